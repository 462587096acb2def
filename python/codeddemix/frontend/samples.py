"""Checking the samples that a receiver is given, and holding those that it still needs."""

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


class SampleBuffer:
    """Holds the samples from position `start` up to `stop`, along the last axis."""

    def __init__(self) -> None:
        self.start = 0
        self.stop = 0
        self._store = np.empty(0, np.complex64)
        self._origin = 0  # the position of the store's first item

    def append(self, samples: NDArray[np.complex64]) -> None:
        """The number of rows may change only while nothing is held."""
        rows, count, held = samples.shape[:-1], samples.shape[-1], self.stop - self.start
        if (
            self.stop + count > self._origin + self._store.shape[-1]
            or rows != self._store.shape[:-1]
        ):
            kept = self.read(self.start, self.stop)
            self._store = np.empty((*rows, 2 * (held + count)), np.complex64)
            if held:
                self._store[..., :held] = kept
            self._origin = self.start
        self._store[..., self.stop - self._origin :][..., :count] = samples
        self.stop += count

    def read(self, start: int, stop: int) -> NDArray[np.complex64]:
        """Those samples, as far as they are held. They are not to be changed."""
        first, last = (min(max(k, self.start), self.stop) - self._origin for k in (start, stop))
        return self._store[..., first:last]

    def release(self, position: int) -> None:
        """Forgets the samples before `position`."""
        self.start = min(max(self.start, position), self.stop)
