"""Where this copy is installed, and whether it works there."""
