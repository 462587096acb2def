"""Counting what the scan blanked and excised."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from ...frontend.cleaner import Cleaned
from ...frontend.counts import Counts


class InterferenceTally:
    """The scan blanks a strong beacon's pilots too, so within a burst the reader's count holds."""

    def __init__(self, counts: Counts) -> None:
        self._counts = counts
        self._blanked: deque[tuple[NDArray[np.float64], NDArray[np.float32]]] = deque()
        self._bursts: deque[tuple[float, float]] = deque()

    def add_scan(self, cleaned: Cleaned, first: int, step: float, start: int, stop: int) -> None:
        """Takes samples `start` to `stop` of a block at `first`, whose outputs are `step` apart."""
        part = slice(round((start - first) / step), round((stop - first) / step))
        if cleaned.excised is not None:
            self._counts.excised_samples += round(np.count_nonzero(cleaned.excised[part]) * step)
        if cleaned.blanked is not None and (hits := np.flatnonzero(cleaned.blanked[part])).size:
            hits += part.start
            self._blanked.append((first + hits * step, cleaned.blanked[hits] * step))

    def add_burst(self, start: float, stop: float, blanked_samples: int) -> None:
        self._bursts.append((start, stop))
        self._counts.blanked_samples += blanked_samples

    def release(self, position: float) -> None:
        """No burst that is yet to be read begins before `position`."""
        while self._blanked and self._blanked[0][0][-1] < position:
            positions, amounts = self._blanked.popleft()
            for start, stop in self._bursts:
                amounts[(positions >= start) & (positions <= stop)] = 0
            self._counts.blanked_samples += round(float(amounts.sum()))
        oldest = min(position, self._blanked[0][0][0]) if self._blanked else position
        while self._bursts and self._bursts[0][1] < oldest:
            self._bursts.popleft()
