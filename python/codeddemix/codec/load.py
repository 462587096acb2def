"""What the receiver is told of the load, and the bin occupancy that follows from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import checks, limits
from ..scheme import Scheme

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Quota:
    """So many users among these classes together."""

    classes: tuple[int, ...]
    users: int


@dataclass(frozen=True, eq=False)
class Occupancy:
    """An estimate of the users in each group, and its variance."""

    users: Floats
    variances: Floats


def quotas(scheme: Scheme, users: object) -> list[Quota]:
    """The quotas that `users` states: a total, a count for each class, or None for no quota."""
    classes = range(len(scheme.classes))
    if users is None:
        return []
    if isinstance(users, np.ndarray):
        users = users.tolist()
    if isinstance(users, str | bytes) or not isinstance(users, Sequence):
        return [Quota(tuple(classes), checks.integer("users", users, 0, limits.MAX_USERS))]
    if len(users) != len(classes):
        raise ValueError(
            f"users = {checks.shown(users)} has {len(users)} counts, but scheme {scheme.name!r} "
            f"needs {len(classes)}, one for each class"
        )
    return [
        Quota((c,), checks.integer(f"users[{c}]", users[c], 0, limits.MAX_USERS)) for c in classes
    ]


def heard_counts(scheme: Scheme, erased: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The groups whose sample of the preamble is there. The preamble may end in padding."""
    return np.flatnonzero(~erased[: min(scheme.preamble_length, len(scheme.groups))])


def estimate_occupancy(
    scheme: Scheme,
    stated: Iterable[Quota],
    samples: NDArray[np.float32],
    gain: float | None,
    erased: NDArray[np.bool_] | None = None,
) -> Occupancy:
    """The LMMSE estimate from the bin-ID preamble, or without a gain or a preamble, the prior."""
    mean, covariance = _prior(scheme, stated)
    erased = np.zeros(samples.shape, bool) if erased is None else erased
    heard = heard_counts(scheme, erased)
    data = samples[scheme.preamble_length :][~erased[scheme.preamble_length :]]
    if gain is None or not heard.size or not data.any():
        return Occupancy(mean, np.diag(covariance).clip(0))
    signal = gain**2 * sum(
        users * group.amplitude**2 * scheme.classes[group.user_class].sections
        for users, group in zip(mean, scheme.groups, strict=True)
    )
    power = float(np.mean(np.square(data, dtype=np.float64)))
    # The noise is what the signal leaves of the power, which cannot be told finer than this.
    noise = max(power - signal / scheme.data_length, 0.02 * power, np.finfo(np.float32).tiny)
    levels = gain * np.array([scheme.groups[g].preamble_amplitude for g in heard])
    error = covariance[np.ix_(heard, heard)] + np.diag(noise / levels**2)
    weights = covariance[:, heard] @ np.linalg.pinv(error, hermitian=True)
    users = (mean + weights @ (samples[heard] / levels - mean[heard])).clip(0)
    # No bin holds under zero users, so what clipping added is taken from all.
    users = users * mean.sum() / users.sum() if users.any() else mean
    return Occupancy(users, np.diag(covariance - weights @ covariance[heard]).clip(0))


def rounded_preamble(
    scheme: Scheme, samples: NDArray[np.float32], gain: float, erased: NDArray[np.bool_]
) -> Floats:
    """The paper's count of each group's users where the load is unknown."""
    levels = gain * np.array([group.preamble_amplitude for group in scheme.groups])
    counts: Floats = np.rint(samples[: levels.size] / levels).clip(0, limits.MAX_USERS)
    classes = np.array([group.user_class for group in scheme.groups])
    lost = erased[: levels.size]
    for user_class in np.unique(classes[lost]):
        own = classes == user_class
        if lost[own].all():
            raise ValueError(
                f"users = None, but the paper's receiver counts users by the bin-ID preamble, and "
                f"all of class {user_class}'s is erased"
            )
        counts[own & lost] = np.rint(counts[own & ~lost].mean())
    return counts


def _prior(scheme: Scheme, stated: Iterable[Quota]) -> tuple[Floats, Floats]:
    """Every split of a quota among its classes is as likely, and each user picks a bin evenly."""
    count = len(scheme.classes)
    class_mean, class_covariance = np.zeros(count), np.zeros((count, count))
    for quota in stated:
        size = len(quota.classes)
        class_mean[list(quota.classes)] = quota.users / size
        spread = quota.users * (quota.users + size) / (size + 1)
        class_covariance[np.ix_(quota.classes, quota.classes)] = spread * (
            np.eye(size) / size - 1 / size**2
        )
    classes = np.array([group.user_class for group in scheme.groups])
    parts = np.array([group.part for group in scheme.groups])
    shares = np.array([1 / scheme.classes[c].bins for c in classes])
    mean = shares * class_mean[classes]
    same_code = np.equal.outer(classes, classes) & np.equal.outer(parts, parts)
    multinomial = np.diag(mean) - same_code * np.outer(mean, shares)
    return mean, multinomial + np.outer(shares, shares) * class_covariance[np.ix_(classes, classes)]
