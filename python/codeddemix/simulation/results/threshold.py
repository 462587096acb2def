"""Finding the Eb/N0 at which PUPE crosses a target, on a grid and in few frames."""

import itertools
import math
from collections.abc import Callable, Sequence

from ...scoring.rates import Rate

# An Eb/N0 in dB, and the PUPE there.
Measured = tuple[float, Rate]
# The Eb/N0 at a target PUPE, then the ends of its 95 % interval. None where one was not found.
Crossing = tuple[float | None, float | None, float | None]

# The search gives up this far from its start.
REACH_DB = 20.0
# How many steps from the crossing it looks for each end of the interval.
_INTERVAL_STEPS = 8


def search(
    rough: Callable[[int], Rate], settle: Callable[[int], Rate], target: float, reach: int
) -> int | None:
    """The place on a grid after which PUPE crosses `target`, if there is one within `reach` of 0.

    `rough` gives a place's PUPE from just enough frames to tell it from the target, and `settle`
    from all of them. Rough looks bracket the crossing; only the two places beside it are settled.
    """
    direction = 1 if rough(0).value > target else -1
    near, stride = 0, 1
    while True:
        far = direction * min(abs(near) + stride, reach)
        if (rough(far).value > target) != (direction > 0):
            break
        if abs(far) == reach:
            return None
        near, stride = far, stride * 2
    below, above = sorted((near, far))
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if rough(middle).value > target else (below, middle)

    while below > -reach and settle(below).value <= target:
        below -= 1
    while below < reach and settle(below + 1).value > target:
        below += 1
    return below


def bound(pupe: Callable[[int], Rate], target: float, below: int) -> None:
    """Measures outwards from a crossing until the intervals leave the target on both sides."""
    for place in range(below, below - _INTERVAL_STEPS, -1):
        if (rate := pupe(place)).low > target or rate.events == rate.trials:
            break
    for place in range(below + 1, below + 1 + _INTERVAL_STEPS):
        if (rate := pupe(place)).high < target or not rate.events:
            break


def crossing(curve: Sequence[Measured], target: float) -> Crossing:
    """Where PUPE crosses `target`, and where the ends of its interval do.

    Between two points each is taken to fall exponentially. Should noise make PUPE cross more than
    once, the crossing with the most messages beside it counts.
    """
    ordered = sorted(curve, key=lambda measured: measured[0])
    levels, rates = [level for level, _ in ordered], [rate for _, rate in ordered]
    falls = [i for i, (a, b) in enumerate(itertools.pairwise(rates)) if a.value > target >= b.value]
    if not falls:
        return None, None, None
    fall = max(falls, key=lambda i: min(rates[i].trials, rates[i + 1].trials))

    def between(i: int | None, part_of: Callable[[Rate], float]) -> float | None:
        if i is None:
            return None
        # No error at all counts as half of one, which has a logarithm.
        before, after = part_of(rates[i]), max(part_of(rates[i + 1]), 0.5 / rates[i + 1].trials)
        share = math.log(before / target) / math.log(before / after) if after < target else 1.0
        return round(levels[i] + share * (levels[i + 1] - levels[i]), 3)

    low = next((i for i in range(fall, -1, -1) if rates[i].low > target), None)
    high = next((i for i in range(fall, len(rates) - 1) if rates[i + 1].high < target), None)
    return (
        between(fall, lambda rate: rate.value),
        between(low, lambda rate: rate.low),
        between(high, lambda rate: rate.high),
    )


def shown_interval(low_db: float | None, high_db: float | None) -> str:
    if low_db is None:
        return "too few frames to tell" if high_db is None else f"at most {high_db:.2f}"
    return f"at least {low_db:.2f}" if high_db is None else f"{low_db:.2f} to {high_db:.2f}"
