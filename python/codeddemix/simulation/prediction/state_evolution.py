"""State evolution: where the list receiver's residual settles, found without decoding a frame.

The residual's variance tau^2 is the noise's plus what the users leave in it, and what each leaves
depends on tau^2 (`bin_response`). Decoding starts with all their energy left and stops at the first
fixed point. A frame holds a few hundred users, not infinitely many, so what they leave scatters
from frame to frame; PUPE is averaged over that scatter, taken to be Gaussian.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ... import checks, limits
from ...channels import MAX_EBN0_DB
from ...scheme import Scheme, SchemeSource
from ..setups.frames import users_by_class
from .bin_response import Array, bin_response

# Decoding has stalled if the mean word leaves more than this share of its energy in the residual.
STALLED_SHARE = 0.1
# Thresholds are looked for between these Eb/N0, in dB.
LOWEST_DB, HIGHEST_DB = -20.0, 30.0

_VARIANCES = 300
# How far a frame lies from the mean, in standard deviations, and how likely each such frame is.
_SCATTER = np.linspace(-4, 4, 241)
_WEIGHTS = special.softmax(-(_SCATTER**2) / 2)


@dataclass(frozen=True)
class Prediction:
    """How decoding ends on the Gaussian channel, with the load and the gain known.

    Attributes:
        residual_variance: tau^2 at the end of a typical frame, over the noise's variance.
        left: The share of a word's energy that is then still in the residual, averaged over words.
        pupe: The mean over frames.
    """

    residual_variance: float
    left: float
    pupe: float

    @property
    def is_stalled(self) -> bool:
        return self.left > STALLED_SHARE


def predict(
    scheme: SchemeSource, users: int | Sequence[int], ebn0_db: float, search: bool = True
) -> Prediction:
    """The end of decoding at `effort="max"`; without `search`, that of AMP with no cancelling."""
    scheme = Scheme.load(scheme)
    counts = users_by_class(scheme, users)
    if not sum(counts):
        raise ValueError("users = 0 leaves nothing to predict")
    power = 10 ** (checks.number("ebn0_db", ebn0_db, -MAX_EBN0_DB, MAX_EBN0_DB) / 10)
    energy = sum(count * c.energy for count, c in zip(counts, scheme.classes, strict=True))
    variances = np.geomspace(1.2 * (1 + power * energy / scheme.data_length), 0.8, _VARIANCES)
    mean, left, missed = np.ones(_VARIANCES), np.zeros(_VARIANCES), np.zeros(_VARIANCES)
    scatter = 2 * variances**2 / scheme.data_length
    for index, count in enumerate(counts):
        if count:
            added, spread, class_left, class_missed = _class(
                scheme, index, count, power / variances, search
            )
            mean += count * power * added
            scatter += count * power**2 * spread
            left += class_left * count / sum(counts)
            missed += class_missed * count / sum(counts)
    ends = _first_zeros(variances - mean - _SCATTER[:, None] * np.sqrt(scatter))
    at_ends = [np.interp(ends, np.arange(_VARIANCES), y) for y in (variances, left, missed)]
    typical = len(ends) // 2
    return Prediction(
        float(at_ends[0][typical]), float(at_ends[1][typical]), float(at_ends[2] @ _WEIGHTS)
    )


def predicted_ebn0(
    scheme: SchemeSource, users: int | Sequence[int], target: float = 0.05
) -> float | None:
    """The Eb/N0 in dB at which PUPE is predicted to be `target`, or None if there is none."""
    scheme, target = Scheme.load(scheme), checks.number("target", target, 0.001, 0.99)
    return _root(lambda level: predict(scheme, users, level).pupe - target)


def stall_ebn0(
    scheme: SchemeSource, users: int | Sequence[int], search: bool = True
) -> float | None:
    """The Eb/N0 in dB under which a typical frame stalls, or None if it stalls at any."""
    scheme = Scheme.load(scheme)
    return _root(lambda level: predict(scheme, users, level, search).left - STALLED_SHARE)


def stall_users(scheme: SchemeSource, ebn0_db: float, search: bool = True) -> int:
    """The most users with which a typical frame does not stall, to within 1 %."""
    scheme = Scheme.load(scheme)
    level = checks.number("ebn0_db", ebn0_db, LOWEST_DB, HIGHEST_DB)

    # Each load costs a second, so the search is on the smooth threshold, not on yes or no.
    @functools.cache
    def shortfall(users: int) -> float:
        needed = stall_ebn0(scheme, users, search)
        return (HIGHEST_DB + 1 if needed is None else needed) - level

    low = high = min(max(scheme.data_length // 256, 1), limits.MAX_USERS)
    while shortfall(low) > 0:
        if low == 1:
            return 0
        low, high = max(low // 3, 1), low
    while shortfall(high) <= 0:
        if high >= limits.MAX_USERS:
            return limits.MAX_USERS
        low, high = high, min(2 * high, limits.MAX_USERS)
    return int(optimize.brentq(lambda users: shortfall(round(users)), low, high, xtol=1, rtol=0.01))


def _class(
    scheme: Scheme, index: int, users: int, gains: Array, search: bool
) -> tuple[Array, Array, Array, Array]:
    """At each squared gain over tau^2: the mean and variance of what one user of gain 1 adds to
    tau^2, the share of its energy that it leaves, and the chance that it is missed."""
    user_class = scheme.classes[index]
    response = bin_response(user_class, users / user_class.bins, search)
    groups = [group for group in scheme.groups if (group.user_class, group.part) == (index, 0)]
    entries = np.array([[group.amplitude**2] for group in groups])
    left, left_square, missed = (
        np.interp(entries * gains, response.snr, values)
        for values in (response.left, response.left_square, response.missed)
    )
    word = entries * user_class.sections / scheme.data_length
    added = np.mean(word * left, axis=0)
    spread = np.maximum(np.mean(word**2 * left_square, axis=0) - added**2, 0)
    parts = user_class.parts
    return parts * added, parts * spread, left.mean(axis=0), 1 - (1 - missed.mean(axis=0)) ** parts


def _first_zeros(gaps: Array) -> Array:
    """The place along each row, between indices, at which it first falls to zero."""
    gaps[:, -1] = np.minimum(gaps[:, -1], 0)
    rows, after = np.arange(len(gaps)), np.argmax(gaps <= 0, axis=1)
    below, above = gaps[rows, after], gaps[rows, np.maximum(after - 1, 0)]
    return np.asarray(np.maximum(after + below / np.maximum(above - below, 1e-30), 0))


def _root(falling: Callable[[float], float]) -> float | None:
    if falling(HIGHEST_DB) > 0:
        return None
    if falling(LOWEST_DB) <= 0:
        return LOWEST_DB
    return float(optimize.brentq(falling, LOWEST_DB, HIGHEST_DB, xtol=1e-3))
