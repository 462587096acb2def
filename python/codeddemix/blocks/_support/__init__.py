"""The blocks' base class, and what several blocks share."""
