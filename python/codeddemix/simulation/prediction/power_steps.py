"""Choosing each bin's power by state evolution."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize

from ... import checks, limits
from ...scheme import Scheme, SchemeSource
from .bin_response import Array
from .state_evolution import HIGHEST_DB, predicted_ebn0

# The steps follow a polynomial in the bin's index. A cubic can level off at both ends.
_DEGREE = 3
_SPREADS_DB = (0, 2, 4, 7, 10, 15, 20)


def with_power_steps(scheme: Scheme, steps_db: Sequence[float]) -> Scheme:
    """A scheme of one class, with other steps."""
    (user_class,) = scheme.classes
    stepped = dataclasses.replace(user_class, power_steps_db=tuple(steps_db))
    return dataclasses.replace(scheme, classes=(stepped,))


def best_power_steps(scheme: SchemeSource, users: int, target: float = 0.05) -> tuple[float, ...]:
    """Each bin's power in dB over the weakest's, for the least mean Eb/N0 at a PUPE of `target`."""
    loaded = Scheme.load(scheme)
    checks.integer("users", users, 1, limits.MAX_USERS)
    bins = loaded.classes[0].bins
    if len(loaded.classes) > 1 or bins == 1:
        raise ValueError(
            f"power steps are chosen for one class with several bins, which scheme {loaded.name!r} "
            "is not"
        )
    shapes = legendre.legvander(np.linspace(-1, 1, bins), min(_DEGREE, bins - 1))[:, 1:] / 2

    def steps(weights: Array) -> list[float]:
        levels = np.sort(shapes @ weights)
        return [float(level) for level in np.minimum(levels - levels[0], limits.MAX_POWER_DB)]

    def cost(weights: Array) -> float:
        level = predicted_ebn0(with_power_steps(loaded, steps(weights)), users, target)
        return HIGHEST_DB if level is None else level

    axes = np.eye(shapes.shape[1])
    start = min((spread * axes[0] for spread in _SPREADS_DB), key=cost)
    options = {"initial_simplex": [start, *(start + axes)], "xatol": 0.1, "fatol": 0.002}
    best = optimize.minimize(cost, start, method="Nelder-Mead", options=options)
    return tuple(round(step, 1) for step in steps(best.x))
