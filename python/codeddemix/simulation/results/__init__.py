"""What a simulation measured, and the files and tables that hold it."""

from .points import CONFIDENCE_EDGES, Band, Outcome, Point, Result, Threshold, pooled_band

__all__ = ["CONFIDENCE_EDGES", "Band", "Outcome", "Point", "Result", "Threshold", "pooled_band"]
