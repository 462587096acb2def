"""Where in a stream to search for a burst that has no sync. A search is too dear to run always."""

import bisect
import math


class SearchStarts:
    """The samples from which such a burst may go on, in order."""

    def __init__(self, stream_start: int) -> None:
        self._waiting = [(stream_start, 0)]
        self._explained_until = -math.inf

    @property
    def first(self) -> float:
        """The earliest, or infinity where there is none."""
        return self._waiting[0][0] if self._waiting else math.inf

    def add(self, sample: int, least_length: int = 0) -> None:
        """It is searched only if so many samples follow it before the next sync."""
        if (sample, least_length) not in self._waiting:
            bisect.insort(self._waiting, (sample, least_length))

    def explain(self, stop: float) -> None:
        """What lies before `stop` belongs to a burst that was found, or has been searched."""
        self._explained_until = stop

    def take(self, stop: int) -> int | None:
        """Removes the earliest, and returns it if a search from there to `stop` is worthwhile."""
        sample, least_length = self._waiting.pop(0)
        return sample if self._explained_until <= sample <= stop - least_length else None
