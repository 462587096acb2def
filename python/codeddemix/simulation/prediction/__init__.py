"""Error rates by state evolution, without decoding a frame."""
