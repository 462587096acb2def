"""The grid of frame times that a beacon and its devices share."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .. import checks, limits
from .modulator import Modulator

_MAX_START_TIME = 1e12
# A radio needs a moment between timed bursts.
_LEAST_GAP_MS = 1


@dataclass(frozen=True)
class Slot:
    """One frame's place in a transmitter's stream.

    Attributes:
        time: Of its first sample, as whole seconds and a fraction.
        delay: The part of a sample by which the frame time comes after that.
        samples: Up to the next slot.
    """

    time: tuple[int, float]
    delay: float
    samples: int


class FrameTimes:
    """Frame k starts at exactly `start_time + k * period`, whatever the sample rate.

    Args:
        period: In seconds. 0 takes the shortest that divides a second into whole milliseconds, so
            that radios agree on the grid even if their clocks differ by whole seconds.
    """

    def __init__(self, modulator: Modulator, period: float = 0.0, start_time: float = 0.0) -> None:
        self._rate = _exact(modulator.sample_rate)
        self._start = _exact(checks.number("start_time", start_time, 0, _MAX_START_TIME))
        self._period = _exact(checks.number("period", period, 0, limits.MAX_PERIOD_SECONDS))
        if not self._period:
            self._period = _default_period(modulator.air_frame.symbols / modulator.symbol_rate)
        self.period = float(self._period)
        if self._period * self._rate < modulator.length:
            raise ValueError(
                f"period = {self.period:g} is shorter than a burst of scheme "
                f"{modulator.scheme.name!r}, which takes {modulator.duration:.6g} s"
            )

    def slot(self, frame: int) -> Slot:
        position = frame * self._period * self._rate
        first = math.floor(position)
        seconds, fraction = divmod(self._start + first / self._rate, 1)
        samples = math.floor(position + self._period * self._rate) - first
        return Slot((int(seconds), float(fraction)), float(position - first), samples)

    def first_from(self, time: float) -> int:
        """The first frame that starts at `time` or later."""
        return max(math.ceil((Fraction(time) - self._start) / self._period), 0)


def _exact(value: float) -> Fraction:
    """The decimal that was meant, since 0.1 as a float would drift over the Unix epoch."""
    return Fraction(repr(value))


def _default_period(duration: float) -> Fraction:
    least = duration * 1000 + _LEAST_GAP_MS
    divisors = (ms for ms in range(1, 1001) if 1000 % ms == 0 and ms >= least)
    return Fraction(next(divisors, 1000 * math.ceil(least / 1000)), 1000)
