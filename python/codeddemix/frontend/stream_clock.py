"""The time of each sample, and what jumps in it say about lost samples and bursts."""

import math
from collections import deque
from dataclasses import dataclass

from .. import checks
from .counts import Counts

Time = tuple[int, float]  # whole seconds and a fraction, since one float cannot hold Unix time

# Recordings often give their times to the microsecond only.
_TIME_RESOLUTION = 2e-6
# In seconds. A longer jump is a clock that was set, or a wrong time.
_LONGEST_DROPOUT = 60.0
_CADENCE_TOLERANCE = 0.02


@dataclass(frozen=True)
class Setting:
    """The time of one sample.

    Attributes:
        lost: The seconds that dropouts have taken up to here.
        steps: The other jumps up to here. Times with different numbers cannot be compared.
    """

    sample: int
    time: Time
    lost: float = 0.0
    steps: int = 0


class StreamClock:
    """Counts from 0 at the first sample until it is told the time, and counts the jumps."""

    def __init__(self, sample_rate: float, counts: Counts) -> None:
        self._sample_rate = sample_rate
        self._counts = counts
        self._tolerance = max(_TIME_RESOLUTION, 0.75 / sample_rate)
        self._settings = deque([Setting(0, (0, 0.0))])
        self._told = False
        # The setting before the last jump, and the dropouts, lost samples and missed bursts then.
        self._before_jump: tuple[Setting, tuple[int, int, int]] | None = None

    def set(self, sample: int, time: Time) -> bool:
        """Returns whether the time jumped.

        A time that returns to the course from before the last jump shows that jump to have been a
        wrong time. What was counted as lost in it is then taken back.
        """
        last, counts = self._settings[-1], self._counts
        lost, steps = last.lost, last.steps
        late = self._lateness(last, sample, time) if self._told else 0.0
        jumped = abs(late) > self._tolerance
        if jumped:
            earlier, self._before_jump = self._before_jump, None
            back = math.inf if earlier is None else self._lateness(earlier[0], sample, time)
            if earlier is not None and -self._tolerance <= back < abs(late):
                counts.clock_steps += counts.dropouts - earlier[1][0]
                counts.dropouts, counts.lost_samples, counts.missed = earlier[1]
                late, steps = back, steps + 1
            else:
                self._before_jump = last, (counts.dropouts, counts.lost_samples, counts.missed)
            if self._tolerance < late <= _LONGEST_DROPOUT:
                counts.dropouts += 1
                counts.lost_samples += round(late * self._sample_rate)
                lost += late
            elif abs(late) > self._tolerance:
                counts.clock_steps += 1
                steps += 1
        if not self._told:
            self._settings.clear()
            steps += 1
        elif last.sample == sample:
            self._settings.pop()
        self._settings.append(Setting(sample, time, lost, steps))
        self._told = True
        return jumped

    def time_of(self, sample: float, as_at: float) -> Time:
        """The time of `sample`, by the setting that held at the sample `as_at`."""
        return self._time(self.setting_at(as_at), sample)

    def setting_at(self, sample: float) -> Setting:
        return next((s for s in reversed(self._settings) if s.sample <= sample), self._settings[0])

    def release(self, sample: int) -> None:
        while len(self._settings) > 1 and self._settings[1].sample <= sample:
            self._settings.popleft()

    def end_stream(self) -> None:
        """The next setting begins another stream, and is no jump."""
        self._told = False
        self._before_jump = None

    def _time(self, setting: Setting, sample: float) -> Time:
        fraction = setting.time[1] + (sample - setting.sample) / self._sample_rate
        return setting.time[0] + math.floor(fraction), fraction - math.floor(fraction)

    def _lateness(self, setting: Setting, sample: int, time: Time) -> float:
        return between(self._time(setting, sample), time)


class Cadence:
    """Infers the bursts that a dropout swallowed from the spacing of those around it."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._last: tuple[Time, Setting] | None = None
        self._untimed = 0

    def note_untimed(self) -> None:
        """A burst was counted whose time cannot be trusted."""
        self._untimed += 1

    def missed_before(self, time: Time, setting: Setting) -> int:
        last, untimed = self._last, self._untimed
        self._last, self._untimed = (time, setting), 0
        if last is None or setting.steps != last[1].steps:
            return 0
        spacing = between(last[0], time)
        periods = round(spacing / self._period)
        in_step = abs(spacing / self._period - periods) < _CADENCE_TOLERANCE
        if lost := setting.lost - last[1].lost:
            most = math.ceil(lost / self._period) + 1
            return min(max(periods - 1 - untimed, 0), most) if in_step else 0
        if spacing > 0 and not untimed:
            self._period = spacing
        return 0


def checked_time(seconds: object, fraction: object) -> Time:
    """The arguments of a receiver's `set_time`."""
    whole = checks.integer("seconds", seconds, -(1 << 63), (1 << 64) - 1)
    return whole, checks.number("fraction", fraction, -1e9, 1e9)


def between(earlier: Time, later: Time) -> float:
    return later[0] - earlier[0] + (later[1] - earlier[1])
