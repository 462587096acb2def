"""Finding where a synchronous burst begins, by its sync or by its pilots."""
