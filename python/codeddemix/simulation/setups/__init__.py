"""What a simulation sends and how it decodes, for each mode."""
