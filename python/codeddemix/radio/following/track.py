"""Where a burst's symbols lie in the matched filter's output, and how they are turned."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...frontend import pulse


@dataclass(frozen=True, eq=False)
class SmoothCurve:
    """A quadratic in the symbol's position, plus a wander that is straight between knots."""

    constant: float = 0.0
    slope: float = 0.0
    curvature: float = 0.0
    knots: NDArray[np.float64] = field(default_factory=lambda: np.zeros(1))
    wander: NDArray[np.float64] = field(default_factory=lambda: np.zeros(1))

    def at(self, positions: NDArray[Any]) -> NDArray[np.float64]:
        values = self.constant + positions * (self.slope + positions * self.curvature)
        if self.wander.any():
            values += np.interp(positions, self.knots, self.wander)
        return np.asarray(values)


@dataclass(frozen=True, eq=False)
class Track:
    """Symbol k is at the time `start + k * period`, turned by `phase.at(k)` radians."""

    start: float
    period: float
    phase: SmoothCurve

    def read(self, waveform: pulse.Spline, positions: NDArray[Any]) -> NDArray[np.complex64]:
        values = waveform.at(self.start + positions * self.period)
        return values * pulse.phasors(-self.phase.at(positions))
