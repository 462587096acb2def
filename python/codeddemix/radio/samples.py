"""Checking the samples that a receiver is given."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .counts import Counts

_LARGEST_SAMPLE = 1e30  # sums over a burst still fit a float32


def as_stream(samples: ArrayLike) -> NDArray[np.complexfloating]:
    stream = np.asarray(samples)
    if stream.size and stream.dtype.kind != "c":
        raise ValueError(f"samples must be complex (I and Q), not {stream.dtype}")
    if stream.ndim != 1:
        raise ValueError(f"samples must have one dimension, not shape {stream.shape}")
    return stream


def finite(piece: NDArray[np.complexfloating], counts: Counts) -> NDArray[np.complex64]:
    """Counts the samples, and takes as zero those that are NaN, infinite or huge."""
    counts.samples += piece.size
    with np.errstate(over="ignore", invalid="ignore"):
        samples = np.ascontiguousarray(piece, np.complex64)
        rails = samples.view(np.float32)
        if rails.min() >= -_LARGEST_SAMPLE and rails.max() <= _LARGEST_SAMPLE:
            return samples
        good = (np.abs(rails) <= _LARGEST_SAMPLE).reshape(-1, 2).all(axis=1)
    counts.bad_samples += samples.size - int(np.count_nonzero(good))
    return np.where(good, samples, np.complex64(0))
