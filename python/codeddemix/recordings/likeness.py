"""Which of two placings of the antennas' samples makes them hear the same at the same time."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

_BLOCK = 1 << 13
# In standard deviations. Independent noise next to never correlates more.
_CHANCE = 4.0

_Rows = NDArray[np.complex64]


def gain(before: Iterable[_Rows], after: Iterable[_Rows], count: int) -> NDArray[np.float64]:
    """For each pair of `count` rows, how much more they correlate after, in standard deviations.

    It is judged block by block, since a beacon correlates also when it is whole frames out of step.
    """
    total, blocks = np.zeros((2, count, count))
    for old, new in zip(_blocks(before, count), _blocks(after, count), strict=False):
        length = min(old.shape[1], new.shape[1])
        old, new = old[:, :length], new[:, :length]
        # What was moved away cannot count against the move.
        change = _correlation(new) - _correlation(np.where(new == 0, 0, old))
        total += change
        blocks += change != 0
    return total / np.sqrt(np.maximum(blocks, 1))


def _correlation(block: _Rows) -> NDArray[np.float64]:
    """Every frequency has the same weight, so that gains, filters and tones do not count."""
    with np.errstate(all="ignore"):
        spectra = np.fft.fft(block * np.hanning(block.shape[1]))
        phases = np.nan_to_num(spectra / np.abs(spectra))
    return np.maximum(np.abs(phases @ phases.conj().T) / np.sqrt(block.shape[1]), _CHANCE)


def _blocks(chunks: Iterable[_Rows], count: int) -> Iterator[_Rows]:
    rest = np.zeros((count, 0), np.complex64)
    for chunk in chunks:
        joined = np.concatenate([rest, chunk], axis=1)
        *whole, rest = np.split(joined, range(_BLOCK, joined.shape[1] + 1, _BLOCK), axis=1)
        yield from whole
    if rest.size:
        yield rest
