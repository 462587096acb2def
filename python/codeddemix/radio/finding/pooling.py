"""Adding up what several antennas say of a sync, on the scale of one antenna."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

# An antenna that others explain to this share of its power is a copy of them.
_COPY = 1e-6
_TINY = 1e-30


def pooled(strengths: NDArray[Any]) -> NDArray[Any]:
    """Each row is an antenna's strengths, which noise passes once in e^strength tries.

    So does noise pass the result, nearly. It is that of their sum or, where the others add only
    noise, that of the best one.
    """
    count = len(strengths)
    if count == 1:
        return np.asarray(strengths[0])
    total = strengths.sum(axis=0, dtype=float)
    # The sum has a gamma distribution, whose tail is e^-total times this polynomial.
    tail = np.polyval([1 / math.factorial(k) for k in reversed(range(count))], total)
    return np.asarray(np.maximum(total - np.log(tail), strengths.max(axis=0) - math.log(count)))


def decorrelated(rows: NDArray[np.complex64], length: int) -> NDArray[np.complex64]:
    """Takes from each row what the earlier ones hold too, in stretches of `length` samples.

    A strong burst's data is the same at every antenna, and would count once for each.
    """
    if len(rows) == 1:
        return rows
    padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % length)))
    stretches = padded.reshape(len(rows), -1, length)
    before = _powers(stretches)
    for index, row in enumerate(stretches):
        powers = _powers(row)
        row[powers < _COPY * before[index]] = 0
        later = stretches[index + 1 :]
        later -= row * ((later * row.conj()).sum(axis=-1) / (powers + _TINY))[..., None]
    return padded[:, : rows.shape[1]]


def _powers(stretches: NDArray[np.complex64]) -> NDArray[np.float32]:
    rails = stretches.view(np.float32)
    return np.asarray(np.einsum("...i,...i->...", rails, rails))
