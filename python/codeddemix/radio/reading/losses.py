"""Which stretches of a burst are lost, going by where its known symbols fail to show."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..air_frame import PILOT_SYMBOLS, AirFrame
from ..following.tracking import HEADER_BLOCKS, Blocks

# Under this share of the gain, a stretch does more harm than its erasure.
_LOST_GAIN = 0.6
_WILD_GAIN = 4.0
# In log likelihood: the most that one block says, and the price of a change between good and lost.
_MOST_EVIDENCE = 8.0
_CHANGE_PRICE = 7.0
_CHANGE_PRICE_AT_STEP = 2.0
_STEP_MARGIN = 8  # symbols


def lost_symbols(
    air: AirFrame,
    blocks: Blocks,
    products: NDArray[np.complex64],
    kept: NDArray[np.bool_],
    steps: NDArray[np.intp],
) -> NDArray[np.bool_]:
    """A flag for each symbol of the burst.

    Args:
        blocks: Of all the known symbols.
        products: Each known symbol as read, times the conjugate of the one sent.
        kept: The known symbols that are not erased already.
        steps: Where the power jumps, and so where a lost stretch is likely to begin or end.
    """
    evidence = _evidence(blocks, products * kept, blocks.sums(kept.astype(int)))
    lost = np.zeros(air.symbols, bool)
    if evidence.min() >= 0:
        return lost
    firsts = air.known_at[blocks.starts]
    stops = firsts + blocks.counts
    gaps = np.searchsorted(blocks.centres, steps)
    prices = np.full(evidence.size + 1, _CHANGE_PRICE)
    prices[gaps] = _CHANGE_PRICE_AT_STEP
    bad = _likeliest(evidence, prices)
    for index in np.flatnonzero(bad):
        begin = stops[index - 1] if index else 0
        end = firsts[index + 1] if index + 1 < bad.size else air.symbols
        if index and not bad[index - 1] and index in gaps:
            begin = max(begin, steps[gaps == index].min() - _STEP_MARGIN)
        if index + 1 < bad.size and not bad[index + 1] and index + 1 in gaps:
            end = min(end, steps[gaps == index + 1].max() + _STEP_MARGIN)
        lost[min(begin, firsts[index]) : max(end, stops[index])] = True
    return lost


def _evidence(
    blocks: Blocks, products: NDArray[np.complex64], counts: NDArray[np.intp]
) -> NDArray[np.float64]:
    """For each block, the log likelihood of its being good rather than lost."""
    sums = blocks.sums(products.astype(complex))
    means = sums / np.maximum(counts, 1)
    present = counts > 1
    pilots = present & (np.arange(counts.size) >= HEADER_BLOCKS)
    if not pilots.any():
        return np.zeros(counts.size)
    energies = blocks.sums(np.abs(products).astype(float) ** 2) - counts * np.abs(means) ** 2
    noise = float(np.median(energies[pilots] / (counts[pilots] - 1)))
    header = np.abs(sums[:HEADER_BLOCKS]).sum() / max(counts[:HEADER_BLOCKS].sum(), 1)
    rough = max(header, float(np.median(np.abs(means[pilots]))), 1e-30)
    wild = np.abs(means) > _WILD_GAIN * rough
    sums[wild] = means[wild] = 0
    noise = max(noise, 1e-2 * rough**2)

    # A block's phase is judged by its neighbours, of which more are needed in more noise.
    span = int(min(noise / rough**2, counts.size))
    around = np.convolve(sums, np.ones(4 * span + 5))[2 * span + 2 :][: sums.size] - sums
    gains = (means * np.exp(-1j * np.angle(around))).real
    gains[:HEADER_BLOCKS] = np.abs(means[:HEADER_BLOCKS])

    window = min(8 * span + 4, np.count_nonzero(pilots))
    best = ndimage.uniform_filter1d(gains[pilots], window).max()
    deviation = np.sqrt(noise / (2 * PILOT_SYMBOLS * window))
    # The pilots set the gain where they clearly differ from the header, whose own may be off.
    clear = best > 5 * deviation and not header - deviation < best < 1.3 * header + 3 * deviation
    gain = best - 2 * deviation if clear else max(header, 1e-30)
    shares = gains / gain
    # A header that is far too strong fits the pilots no better than one that is too weak.
    shares[:HEADER_BLOCKS] = np.minimum(shares, 1 / np.maximum(shares, 1))[:HEADER_BLOCKS]
    evidence = (shares - _LOST_GAIN) * 1.6 * counts * gain**2 / noise
    return np.asarray(np.clip(evidence, -_MOST_EVIDENCE, _MOST_EVIDENCE))


def _likeliest(evidence: NDArray[np.float64], prices: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The lost blocks on the best path, where a change of state before block k costs prices[k]."""
    leads = [float(evidence[0])]  # of the best path that ends good over the best that ends lost
    for value, price in zip(evidence[1:], prices[1:], strict=False):
        leads.append(min(max(leads[-1], -price), price) + value)
    bad = np.zeros(evidence.size, bool)
    bad[-1] = leads[-1] < 0
    for index in range(evidence.size - 2, -1, -1):
        decided = abs(leads[index]) > prices[index + 1]
        bad[index] = leads[index] < 0 if decided else bad[index + 1]
    return bad
