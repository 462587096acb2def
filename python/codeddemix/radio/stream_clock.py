"""The time of each sample, and what jumps in it say about lost samples and bursts."""

import math
from collections import deque
from dataclasses import dataclass

Time = tuple[int, float]  # whole seconds and a fraction, since one float cannot hold Unix time

# Recordings often give their times to the microsecond only.
_TIME_RESOLUTION = 2e-6
_CADENCE_TOLERANCE = 0.02


@dataclass(frozen=True)
class _Anchor:
    sample: int
    time: Time
    jumps: int


class StreamClock:
    """Counts from 0 at the first sample until it is told the time."""

    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        self._anchors = deque([_Anchor(0, (0, 0.0), 0)])
        self._told = False

    def set(self, sample: int, time: Time) -> int:
        """Returns the jump in samples: positive where some were lost, 0 for none."""
        late = between(self.time_of(sample, sample), time) if self._told else 0.0
        tolerance = max(_TIME_RESOLUTION, 0.75 / self._sample_rate)
        jump = round(late * self._sample_rate) if abs(late) > tolerance else 0
        jumps = self._anchors[-1].jumps + (jump != 0)
        if not self._told:
            self._anchors.clear()
        elif self._anchors[-1].sample == sample:
            self._anchors.pop()
        self._anchors.append(_Anchor(sample, time, jumps))
        self._told = True
        return jump

    def time_of(self, sample: float, as_at: float) -> Time:
        """The time of `sample`, by the setting that held at the sample `as_at`."""
        anchor = self._anchor(as_at)
        fraction = anchor.time[1] + (sample - anchor.sample) / self._sample_rate
        return anchor.time[0] + math.floor(fraction), fraction - math.floor(fraction)

    def jumps_before(self, sample: float) -> int:
        return self._anchor(sample).jumps

    def release(self, sample: int) -> None:
        while len(self._anchors) > 1 and self._anchors[1].sample <= sample:
            self._anchors.popleft()

    def end_stream(self) -> None:
        """The next setting begins another stream, and is no jump."""
        self._told = False

    def _anchor(self, sample: float) -> _Anchor:
        return next((a for a in reversed(self._anchors) if a.sample <= sample), self._anchors[0])


class Cadence:
    """Infers the bursts that a dropout swallowed from the spacing of those around it."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._last: tuple[Time, int] | None = None
        self._untimed = 0

    def note_untimed(self) -> None:
        """A burst was counted whose time cannot be trusted."""
        self._untimed += 1

    def missed_before(self, time: Time, jumps: int) -> int:
        last, untimed = self._last, self._untimed
        self._last, self._untimed = (time, jumps), 0
        if last is None:
            return 0
        spacing = between(last[0], time)
        periods = round(spacing / self._period)
        in_step = abs(spacing / self._period - periods) < _CADENCE_TOLERANCE
        if jumps != last[1]:
            return max(periods - 1 - untimed, 0) if in_step else 0
        if spacing > 0 and not untimed:
            self._period = spacing
        return 0


def between(earlier: Time, later: Time) -> float:
    return later[0] - earlier[0] + (later[1] - earlier[1])
