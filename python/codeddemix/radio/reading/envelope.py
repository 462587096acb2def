"""How the power moves through a burst, as it does under an AGC or another system's packet.

A frame has the same power throughout, and its data shows a change far sooner than its pilots do.
Only the pilots can then tell a change of gain from interference.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..air_frame import GUARD_SYMBOLS, HEADER_SYMBOLS, PILOT_SYMBOLS, RUN_SYMBOLS, AirFrame

_CELL = 60  # symbols. Four fit a run, clear of a beacon's pilots even where the clock is off.
_CLEARANCE = 8
_LEAST_CELLS = 4
_LEAST_POWER = 1e-5  # times that of the known symbols
# A cell this far from those around it, in log power, holds a pulse or a hole. Noise gives 0.13.
_OUTLIER = 0.9
_AROUND_CELLS = 25
_FLAT_DEVIATIONS = 5.5
# What one more piece, and a slope within one, must take off the squared error, in variances.
_PIECE_PRICE = 24.0
_SLOPE_PRICE = 12.0
_LEAST_STEP = 0.25
_HIGH_STEP = 2.5
_MISFIT = 25.0  # a symbol's power over the curve's
# Echoes make a chirp's power swing, so in the header only this much over its lower quarter counts.
_LOUD_HEADER = 2.1


@dataclass(frozen=True, eq=False)
class Envelope:
    """Each array has a value for every symbol of the burst.

    Attributes:
        amplitudes: Relative to their median.
        spoilt: The symbols in a short stretch of far more or far less power.
        steps: The positions at which the amplitude jumps.
    """

    amplitudes: NDArray[np.float32]
    spoilt: NDArray[np.bool_]
    steps: NDArray[np.intp]


class EnvelopeMeter:
    def __init__(self, air: AirFrame) -> None:
        self._air = air
        header = GUARD_SYMBOLS + _CLEARANCE + _CELL * np.arange(HEADER_SYMBOLS // _CELL)
        runs = air.data_at[0] + (RUN_SYMBOLS + PILOT_SYMBOLS) * np.arange(air.pilot_blocks)
        data = (runs[:, None] + _CLEARANCE + _CELL * np.arange(RUN_SYMBOLS // _CELL)).ravel()
        self._starts = np.concatenate([header, data[data + _CELL + _CLEARANCE <= air.data_at[-1]]])
        pilots = air.known_at[HEADER_SYMBOLS:, None]
        self._near_pilots = np.unique(pilots + np.arange(-_CLEARANCE, _CLEARANCE + 1))
        self._cells = self._starts[:, None] + np.arange(_CELL)

    def measure(self, powers: NDArray[np.float64], kept: NDArray[np.bool_]) -> Envelope | None:
        """From each symbol's power, of which only the `kept` count. None where it is steady."""
        air = self._air
        counts = np.count_nonzero(kept[self._cells], axis=1)
        used = counts > _CELL // 2
        pilots = air.known_at[HEADER_SYMBOLS:]
        pilots = pilots[kept[pilots]]
        if not pilots.size:
            return None
        powers = np.maximum(powers, _LEAST_POWER * np.median(powers[pilots]))
        logs = np.log((powers * kept)[self._cells[used]].sum(axis=1) / counts[used] + 1e-60)
        middles = self._starts[used] + _CELL // 2
        in_data = middles > air.data_at[0]
        header, data = logs[~in_data], logs[in_data]
        if data.size < _LEAST_CELLS:
            return None
        loud = header > np.sort(header)[header.size // 4 :][:1].sum() + _LOUD_HEADER
        variance = max(1 / _CELL, float(np.median(np.diff(data) ** 2)) / 0.91)
        steady = not loud.any() and _is_flat(data, variance)
        if steady and not self._misfits(powers / np.exp(data.mean()), pilots).any():
            return None

        around = ndimage.median_filter(data, min(_AROUND_CELLS, data.size // 2 | 1), mode="nearest")
        outliers = np.concatenate([loud, np.abs(data - around) > _OUTLIER])
        spoilt = np.zeros(air.symbols, bool)
        for middle in middles[outliers]:
            spoilt[max(middle - _CELL, 0) : middle + _CELL] = True
        usual = in_data & ~outliers
        telling = kept & ~spoilt
        telling[air.known_at] = False
        curve, steps = _fitted(middles[usual], logs[usual], variance, powers, telling)
        misfits = self._misfits(powers * ~spoilt / np.exp(curve), pilots)
        # An edge rings and is never placed exactly, which matters where it is high.
        misfits[steps[np.abs(curve[steps] - curve[steps - 1]) > _HIGH_STEP]] = True
        spoilt |= ndimage.maximum_filter1d(misfits, 2 * _CLEARANCE + 1)
        amplitudes = np.exp((curve - np.median(curve[kept])) / 2).astype(np.float32)
        return Envelope(amplitudes, spoilt, steps)

    def _misfits(self, excess: NDArray[np.float64], pilots: NDArray[np.intp]) -> NDArray[np.bool_]:
        """The symbols after the header with far more than the expected power."""
        excess[self._near_pilots] /= max(float(np.median(excess[pilots])), 1.0)
        excess[: self._air.data_at[0] + _CLEARANCE] = 0
        return excess > _MISFIT


def _is_flat(logs: NDArray[np.float64], variance: float) -> bool:
    sums = np.concatenate([[0], np.cumsum(logs - logs.mean())])
    return all(
        np.abs(sums[length:] - sums[:-length]).max() ** 2
        < _FLAT_DEVIATIONS**2 * variance * length * (1 - length / logs.size)
        for length in 2 ** np.arange(int(np.log2(logs.size)))
    )


def _fitted(
    middles: NDArray[np.intp],
    logs: NDArray[np.float64],
    variance: float,
    powers: NDArray[np.float64],
    telling: NDArray[np.bool_],
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The log power of each symbol, in straight pieces, and the positions at which it jumps."""
    positions = np.arange(powers.size)
    curve, steps = np.zeros(powers.size), []
    for first, stop, sloped in _pieces(middles / powers.size, logs, variance):
        line = np.polyfit(middles[first:stop], logs[first:stop], int(sloped))
        reach = middles[first] - _CELL, middles[stop - 1] + _CELL
        values = np.polyval(line, np.clip(positions, *reach))
        edge = 0
        if first:
            # The edge goes where the symbols' own powers make it likeliest.
            near = slice(middles[first - 1] - _CELL // 2, middles[first] + _CELL // 2)
            old, new = curve[near], values[near]
            gains = (new - old + powers[near] * (np.exp(-new) - np.exp(-old))) * telling[near]
            sums = np.cumsum(gains)
            edge = near.start + int(np.median(np.flatnonzero(sums == sums.max()))) + 1
            if abs(values[edge] - curve[edge]) > _LEAST_STEP:
                steps.append(edge)
        curve[edge:] = values[edge:]
    return curve, np.array(steps, np.intp)


def _pieces(
    times: NDArray[np.float64], values: NDArray[np.float64], variance: float
) -> list[tuple[int, int, bool]]:
    """The start, stop and sloping of the pieces with the least squared error and price."""
    values = (values - values.mean()) / np.sqrt(variance)
    terms = [np.ones(times.size), times, values, times**2, times * values, values**2]
    totals = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
    costs, best = np.zeros(times.size + 1), []
    for stop in range(1, times.size + 1):
        count, t, v, tt, tv, vv = totals[:, stop, None] - totals[:, :stop]
        by_slope = (tv - t * v / count) ** 2 / (tt - t * t / count + 1e-12) * (count > 2)
        options = costs[:stop] + vv - v * v / count - np.maximum(by_slope - _SLOPE_PRICE, 0)
        first = int(options.argmin())
        costs[stop] = options[first] + _PIECE_PRICE
        best.append((first, stop, bool(by_slope[first] > _SLOPE_PRICE)))
    pieces = [best[-1]]
    while pieces[-1][0]:
        pieces.append(best[pieces[-1][0] - 1])
    return pieces[::-1]
