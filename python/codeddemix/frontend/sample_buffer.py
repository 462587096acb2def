"""The part of a stream that is still needed."""

import numpy as np
from numpy.typing import NDArray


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
