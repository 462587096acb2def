"""Finding impulses: samples that are far stronger than those around them, and not for long."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

# The length of the blocks of pilots that a caller may ask to have spared.
PILOT_SYMBOLS = 8

_CELL_SYMBOLS = 4
_STRETCH_CELLS = 64
_PROBES = 128  # samples that give a stretch's level
# A level that lasts this many stretches is a signal, as the sync is with its four and a half.
_LASTING_STRETCHES = 3
_SHORT_CELLS = 9

# In times the level. Gaussian samples pass the first once in 1e11, and their cells the second.
_LOUD_SAMPLE = 25.0
_LOUD_CELL = 9.0
# Beside a loud sample or cell, this is enough to belong to the same impulse.
_FLANK = 7.0
# Without pulses, no stretch's level is under this share of the quietest stretch's mean power.
_CALM = 0.8


def impulses(
    samples: NDArray[np.complex64],
    ratio: float,
    pilots: NDArray[np.float64] | None = None,
    *,
    short_only: bool = False,
) -> NDArray[np.bool_] | None:
    """Marks pulses of up to about 600 symbols. None where there is none.

    Args:
        ratio: Samples per symbol.
        pilots: The middle of each block of pilots, in symbols. A beacon's are a train of pulses.
        short_only: Leaves pulses of over 32 symbols, which a filter may remove at less cost.
    """
    width = round(_CELL_SYMBOLS * ratio)
    stretch = width * _STRETCH_CELLS
    if samples.size < stretch:
        return None
    if pilots is None and _is_plainly_calm(samples, width):
        return None
    powers = np.zeros(-(-samples.size // width) * width, np.float32)
    squares = np.square(samples.view(np.float32))
    np.add(squares[::2], squares[1::2], out=powers[: samples.size])
    cells = powers.reshape(-1, width)
    levels = np.repeat(_levels(powers[: samples.size], stretch), _STRETCH_CELLS)[: len(cells)]
    if pilots is not None:
        _allow_for_pilots(levels, powers, pilots * ratio, ratio, width)
    sums = np.einsum("ij->i", cells)  # a matrix product would wake threads, which then spin
    loud = sums > _LOUD_CELL * width * levels
    if powers.max() > _LOUD_SAMPLE * levels.min():
        suspects = np.flatnonzero(sums > _LOUD_SAMPLE * levels)
        loud[suspects] |= cells[suspects].max(axis=1) > _LOUD_SAMPLE * levels[suspects]
    if not loud.any():
        return None
    near = np.asarray(ndimage.maximum_filter1d(loud, 3))
    if short_only:
        filled = np.count_nonzero(cells > 2 * levels[:, None], axis=1) > 0.6 * width
        lasting = ndimage.minimum_filter1d(filled, _SHORT_CELLS)
        near &= ~ndimage.maximum_filter1d(lasting, _SHORT_CELLS + 4)
    marks = (cells > _FLANK * levels[:, None]) & near[:, None]
    marks[np.count_nonzero(marks, axis=1) > 0.7 * width] = True
    return np.asarray(marks.reshape(-1)[: samples.size]) if marks.any() else None


def _is_plainly_calm(samples: NDArray[np.complex64], width: int) -> bool:
    """A quick look that spares most blocks the medians. It errs only towards False."""
    rails = samples.view(np.float32)
    cells = rails[: rails.size // (2 * width) * 2 * width].reshape(-1, 2 * width)
    sums = np.einsum("ij,ij->i", cells, cells)
    stretches = sums[: sums.size // _STRETCH_CELLS * _STRETCH_CELLS].reshape(-1, _STRETCH_CELLS)
    level = _CALM * float(stretches.mean(axis=1).min()) / width
    rest = np.abs(samples[len(cells) * width :]) ** 2
    if not max(sums.max(), rest.sum()) < _LOUD_CELL * width * level:
        return False
    suspects = cells[sums > _LOUD_SAMPLE * level].view(np.complex64)
    peak = max((suspects.real**2 + suspects.imag**2).max(initial=0), rest.max(initial=0))
    # Dense pulses raise the mean, and leave many samples far under it.
    some = np.abs(samples[:: samples.size // 512 | 1]) ** 2
    return bool(
        peak < _LOUD_SAMPLE * level and np.count_nonzero(some < level / 2) < 0.4 * some.size
    )


def _levels(powers: NDArray[np.float32], stretch: int) -> NDArray[np.float32]:
    """The mean power without the pulses, for each stretch and for the rest after the last."""
    starts = np.minimum(np.arange(0, powers.size + 1, stretch), powers.size - stretch)
    probes = powers.take(starts[:, None] + np.arange(_PROBES) * stretch // _PROBES)
    medians = np.partition(probes, _PROBES // 2)[:, _PROBES // 2]
    # Equal samples are silence, or a signal under a converter's first step, and give no level.
    tied = np.count_nonzero(probes == medians[:, None], axis=1) > _PROBES // 4
    levels = medians / np.float32(math.log(2))
    if tied.any():
        levels[tied] = np.maximum.reduceat(powers, starts)[tied]
    lasting = ndimage.minimum_filter1d(levels, _LASTING_STRETCHES, mode="nearest")
    # The stretch in which a strong burst begins takes that burst's level.
    return np.asarray(ndimage.maximum_filter1d(lasting, _LASTING_STRETCHES + 2, mode="nearest"))


def _allow_for_pilots(
    levels: NDArray[np.float32],
    powers: NDArray[np.float32],
    middles: NDArray[np.float64],
    ratio: float,
    width: int,
) -> None:
    """Raises the level of the cells at each block of pilots to that of the blocks around it."""
    middles = middles[(middles >= 0) & (middles < powers.size)]
    if not middles.size:
        return
    offsets = (np.arange(PILOT_SYMBOLS) - (PILOT_SYMBOLS - 1) / 2) * ratio
    probes = np.sort(powers.take((middles[:, None] + offsets).astype(int), mode="clip"))
    usual = ndimage.median_filter(probes[:, PILOT_SYMBOLS // 2], 7, mode="mirror")
    cells = np.clip((middles // width).astype(int)[:, None] + np.arange(-4, 5), 0, levels.size - 1)
    levels[cells] = np.maximum(levels[cells], usual[:, None] / 2)
