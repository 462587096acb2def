"""Pictures of results, beside published curves."""
