"""A curve through noisy measurements that is no more flexible than they call for.

Each free parameter adds noise, so a steady carrier must get a straight line. Drift earns a
quadratic, and phase noise a random walk whose size is the likeliest given the measurements.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .track import SmoothCurve

# In standard deviations, and in log likelihood: noise alone passes each about once in 100.
_SIGNIFICANT_TERM = 2.6
_SIGNIFICANT_WALK = 2.7
_WALK_SIZES = np.logspace(-1, 8, 37)


@dataclass(frozen=True)
class _Model:
    """A polynomial's weighted basis, and the modes of the walk that it cannot follow."""

    solve: NDArray[np.float64]
    modes: NDArray[np.float64]
    variances: NDArray[np.float64]
    wander: NDArray[np.float64]


class Smoother:
    """Fits measurements at `knots`, of which each is the mean of `counts` symbols."""

    def __init__(self, knots: NDArray[np.float64], counts: NDArray[np.intp]) -> None:
        self._knots = knots
        self._span = knots[-1]
        self._weights = np.sqrt(counts)
        times = knots / self._span
        basis = self._weights[:, None] * np.vander(times, 3, increasing=True)
        self._orthogonal = np.linalg.qr(basis, mode="complete")[0]
        covariance = np.minimum.outer(times, times) * self._weights
        self._models = []
        for terms in (1, 2, 3):
            rest = self._orthogonal[:, terms:]
            variances, vectors = np.linalg.eigh(rest.T * self._weights @ covariance @ rest)
            modes, largest = rest @ vectors, variances[-1]
            solve = np.linalg.pinv(basis[:, :terms])
            wander = covariance @ modes / largest
            self._models.append(_Model(solve, modes.T, variances / largest, wander))

    def fit(self, values: NDArray[np.float64], variance: float, least_terms: int) -> SmoothCurve:
        """`variance` is that of one symbol. The polynomial has at least `least_terms` terms."""
        weighted = values * self._weights
        scores = np.abs(weighted @ self._orthogonal[:, :3]) / np.sqrt(variance)
        terms = max([least_terms, *(np.flatnonzero(scores > _SIGNIFICANT_TERM) + 1)])
        model = self._models[terms - 1]
        along = model.modes @ weighted
        spreads = 1 + np.outer(_WALK_SIZES, model.variances)
        evidence = (along**2 / variance * (1 - 1 / spreads) - np.log(spreads)).sum(axis=1) / 2
        best = int(evidence.argmax())
        wander = np.zeros_like(values)
        if evidence[best] > _SIGNIFICANT_WALK:
            wander = model.wander @ (along * _WALK_SIZES[best] / spreads[best])
        polynomial = model.solve @ (weighted - wander * self._weights)
        constant, slope, curvature = np.pad(polynomial, (0, 3 - terms))
        return SmoothCurve(
            constant, slope / self._span, curvature / self._span**2, self._knots, wander
        )
