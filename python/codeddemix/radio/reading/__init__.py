"""Reading the frame out of a synchronous burst that has been found."""
