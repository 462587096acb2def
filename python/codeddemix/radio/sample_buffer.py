"""The part of a stream that is still needed."""

import numpy as np
from numpy.typing import NDArray


class SampleBuffer:
    """Holds the samples from position `start` up to `stop`."""

    def __init__(self) -> None:
        self.start = 0
        self.stop = 0
        self._store = np.empty(0, np.complex64)
        self._origin = 0  # the position of the store's first item

    def append(self, samples: NDArray[np.complex64]) -> None:
        if self.stop + samples.size > self._origin + self._store.size:
            kept = self.read(self.start, self.stop)
            self._store = np.empty(2 * (kept.size + samples.size), np.complex64)
            self._store[: kept.size] = kept
            self._origin = self.start
        self._store[self.stop - self._origin :][: samples.size] = samples
        self.stop += samples.size

    def read(self, start: int, stop: int) -> NDArray[np.complex64]:
        """Those samples, not to be changed. The held ones' mean stands in for any others."""
        first, last = np.clip([self.start, self.stop], start, stop)
        held = self._store[max(first - self._origin, 0) :][: last - first]
        if held.size == stop - start:
            return held
        # Zeros beside DC would be a step.
        samples = np.full(stop - start, held.mean() if held.size else 0, np.complex64)
        samples[first - start : last - start] = held
        return samples

    def release(self, position: int) -> None:
        """Forgets the samples before `position`."""
        self.start = min(max(self.start, position), self.stop)
