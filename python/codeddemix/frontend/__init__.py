"""What both modes do to a radio's samples first: check, time, clean and resample them."""
