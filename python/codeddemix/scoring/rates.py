"""Error rates, with intervals that allow for errors coming together in frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

_TAIL = 0.025


@dataclass(frozen=True)
class Rate:
    """`events` out of `trials`, with a 95 % interval from `low` to `high`."""

    events: int
    trials: int
    low: float
    high: float

    @property
    def value(self) -> float:
        """The ratio, or 0 where there was no trial."""
        return self.events / self.trials if self.trials else 0.0

    def __str__(self) -> str:
        low = self.low if self.low > self.value / 1000 else 0  # two or three frames give 1e-28
        return f"{self.value:.3g} ({low:.2g} to {self.high:.2g})"


def rate_over_frames(events: Sequence[int], trials: Sequence[int]) -> Rate:
    """The pooled rate of each frame's `events` in its `trials`.

    The interval is the exact binomial one for as many independent trials as would scatter like
    these frames do, and never more than there were. That number shrinks further by Student's
    factor, since few frames give a poor idea of the scatter. With no event at all there is no
    scatter to see, and the trials count as independent.
    """
    hits, tries = np.asarray(events, float), np.asarray(trials, float)
    frames, total, found = np.count_nonzero(tries), int(tries.sum()), int(hits.sum())
    if frames < 2:
        return Rate(found, total, 0.0, 1.0)
    rate = found / total
    variance = np.sum((hits - rate * tries) ** 2) * frames / (frames - 1) / total**2
    effective = min(total, rate * (1 - rate) / variance) if variance else total
    effective *= (special.ndtri(_TAIL) / special.stdtrit(frames - 1, _TAIL)) ** 2
    wrong, right = rate * effective, (1 - rate) * effective
    low = special.betaincinv(wrong, right + 1, _TAIL) if found else 0.0
    high = special.betaincinv(wrong + 1, right, 1 - _TAIL) if found < total else 1.0
    return Rate(found, total, float(low), float(high))
