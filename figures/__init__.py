"""The manual's measurements and pictures. `scripts/figures` runs this package."""
