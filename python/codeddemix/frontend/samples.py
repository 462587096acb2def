"""Checking the samples that a receiver is given."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks, limits
from ..text import counted
from .counts import Counts

_LARGEST_SAMPLE = 1e30  # sums over a burst still fit a float32


def as_rows(samples: ArrayLike) -> NDArray[np.complexfloating]:
    """A row for each antenna. One antenna's samples may also come with one dimension."""
    checks.one_length("the stream", samples)
    rows = _complex(samples)
    if rows.ndim != 1 and (rows.ndim != 2 or not 1 <= len(rows) <= limits.MAX_ANTENNAS):
        raise ValueError(
            f"samples must have one dimension, or a row for each of up to {limits.MAX_ANTENNAS} "
            f"antennas, not shape {rows.shape}"
        )
    return np.atleast_2d(rows)


def check_antennas(rows: NDArray[np.complexfloating], antennas: int) -> None:
    if len(rows) != antennas:
        raise ValueError(
            f"samples have {counted(len(rows), 'row')}, but the stream has "
            f"{counted(antennas, 'antenna')}"
        )


def as_stream(samples: ArrayLike) -> NDArray[np.complexfloating]:
    stream = _complex(samples)
    if stream.ndim != 1:
        raise ValueError(f"samples must have one dimension, not shape {stream.shape}")
    return stream


def finite(piece: NDArray[np.complexfloating], counts: Counts) -> NDArray[np.complex64]:
    """Counts the samples, and takes as zero those that are NaN, infinite or huge."""
    counts.samples += piece.shape[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        samples = np.ascontiguousarray(piece, np.complex64)
        rails = samples.view(np.float32)
        if rails.min() >= -_LARGEST_SAMPLE and rails.max() <= _LARGEST_SAMPLE:
            return samples
        good = (np.abs(rails) <= _LARGEST_SAMPLE).reshape(*samples.shape, 2).all(axis=-1)
    counts.bad_samples += samples.size - int(np.count_nonzero(good))
    return np.where(good, samples, np.complex64(0))


def _complex(samples: ArrayLike) -> NDArray[np.complexfloating]:
    values = np.asarray(samples)
    if values.size and values.dtype.kind != "c":
        raise ValueError(f"samples must be complex (I and Q), not {values.dtype}")
    return values
