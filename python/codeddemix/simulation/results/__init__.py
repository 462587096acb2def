"""What a simulation measured, and the files and tables that hold it."""

from ...scoring.outcome import CONFIDENCE_EDGES, Outcome
from .points import Band, Point, Result, Threshold, pooled_band

__all__ = ["CONFIDENCE_EDGES", "Band", "Outcome", "Point", "Result", "Threshold", "pooled_band"]
