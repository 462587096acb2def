"""Finding a burst by its pilots alone, where its sync was lost, covered or never recorded.

The product of two symbols a few apart does not turn with the carrier, so one correlation finds the
time. A coherent search near that time then finds the clock and the carrier.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...frontend import pulse
from ..air_frame import HEADER_SYMBOLS, PILOT_SYMBOLS, RUN_SYMBOLS, AirFrame
from ..following.acquisition import MAX_CLOCK_ERROR, grid
from ..following.track import SmoothCurve, Track

LEAST_BLOCKS = 6
PERIOD = RUN_SYMBOLS + PILOT_SYMBOLS

_LAGS = (1, 2, 3)
# Noise passes the first in about one search of ten, and the second once in 1e8.
_LIKELY = 19.0
_SURE = 38.0
_DELAYS = np.arange(-1, 1.1, 0.25)
# Evenly spaced pilots fit carriers 1 / PERIOD apart almost equally. So many on each side are tried.
_ALIASES = 12
_HINT_BONUS = 8.0  # in log likelihood, for the carrier that another burst had
_HINT_TOLERANCE = 0.3 / PERIOD


class PilotSearch:
    def __init__(self, air: AirFrame) -> None:
        self._air = air
        self._positions = air.known_at[HEADER_SYMBOLS:].reshape(-1, PILOT_SYMBOLS)
        self._pilots = {
            channel: known[HEADER_SYMBOLS:].reshape(-1, PILOT_SYMBOLS)
            for channel, known in air.known.items()
        }

    def find(
        self, waveform: pulse.Spline, length: float, latest: float, hints: Sequence[float]
    ) -> tuple[Track, str, bool] | None:
        """The track and kind of a burst that starts by `latest`, and whether it is swapped.

        Args:
            length: Of the waveform, in symbols.
            hints: Likely carriers, in cycles per symbol.
        """
        strength, start, channel, swapped, carrier = self._likeliest_start(waveform, length, latest)
        if strength < _LIKELY:
            return None
        if swapped:
            waveform = pulse.Spline(waveform.coefficients.conj(), waveform.rate)
        times = start + self._positions
        inside = (times[:, 0] >= 0) & (times[:, -1] <= length)
        if np.count_nonzero(inside) < LEAST_BLOCKS:
            return None
        positions, pilots = self._positions[inside], self._pilots[channel][inside]
        track = _coherent_track(waveform, positions, pilots, start, carrier)
        if track is None:
            return None
        return self._unaliased(waveform, length, track, positions, pilots, hints), channel, swapped

    def _likeliest_start(
        self, waveform: pulse.Spline, length: float, latest: float
    ) -> tuple[float, float, str, bool, float]:
        """Its strength, start, kind, whether it is swapped, and its rough carrier."""
        values = waveform.at(np.arange(int(2 * length)) / 2)
        values /= np.abs(values) + np.float32(1e-20)  # so no pulse or packet outweighs the rest
        halves = 2 * self._air.symbols
        size = fft.next_fast_len(values.size + halves)
        starts = np.arange(-halves, int(2 * latest) + 1)
        firsts = 2 * self._positions[:, 0]
        blocks = np.searchsorted(firsts, values.size - starts) - np.searchsorted(firsts, -starts)
        scales = ((blocks >= LEAST_BLOCKS) / np.maximum(blocks, 1)).astype(np.float32)
        lagged = [values[2 * lag :] * values[: -2 * lag].conj() for lag in _LAGS]
        spectra = np.array([fft.fft(row - row.mean(), size) for row in lagged])
        terms = PILOT_SYMBOLS - np.array(_LAGS, np.float32)[:, None]
        best = 0.0, 0.0, "", False, 0.0
        for channel, pilots in self._pilots.items():
            patterns = np.zeros((len(_LAGS), size), np.complex64)
            for row, lag in zip(patterns, _LAGS, strict=True):
                row[2 * self._positions[:, :-lag]] = pilots[:, lag:] * pilots[:, :-lag].conj()
            for swapped in (False, True):
                wanted = fft.fft(patterns.conj() if swapped else patterns).conj()
                sums = fft.ifft(spectra * wanted, overwrite_x=True)[:, starts]
                strengths = ((sums.real**2 + sums.imag**2) / terms).sum(axis=0) * scales
                peak = int(strengths.argmax())
                if strengths[peak] > best[0]:
                    carriers = np.arange(-64, 65) / 256
                    fits = (
                        pulse.phasors(-2 * np.pi * np.outer(carriers, _LAGS)) @ sums[:, peak]
                    ).real
                    carrier = carriers[fits.argmax()] * (-1 if swapped else 1)
                    best = float(strengths[peak]), starts[peak] / 2, channel, swapped, carrier
        return best

    def _unaliased(
        self,
        waveform: pulse.Spline,
        length: float,
        track: Track,
        positions: NDArray[np.intp],
        pilots: NDArray[np.complex64],
        hints: Sequence[float],
    ) -> Track:
        """Chooses among the carriers by the pilots, the hints and the bin-ID preamble."""
        air = self._air
        shifts = np.arange(-_ALIASES, _ALIASES + 1) / PERIOD
        products = (track.read(waveform, positions) * pilots.conj()).astype(complex)
        # Only the turn within each block differs between these carriers.
        within = np.exp(-2j * np.pi * np.outer(np.arange(PILOT_SYMBOLS), shifts))
        fits = np.abs(products.sum(axis=0) @ within) ** 2 / products.size
        power = np.mean(np.abs(products) ** 2)
        scores = fits / max(power - fits.max() / products.size, 0.1 * power)
        carriers = track.phase.slope / (2 * np.pi) + shifts
        for index, carrier in enumerate(carriers):
            if any(abs(carrier - hint) < _HINT_TOLERANCE for hint in hints):
                scores[index] += _HINT_BONUS
        times = track.start + air.data_at * track.period
        data = track.read(waveform, air.data_at) * ((times >= 0) & (times <= length))
        data /= np.abs(data) + np.float32(1e-20)
        share = max(np.count_nonzero(data) / data.size, 1e-3)
        count = air.scheme.preamble_length // 2
        for index, shift in enumerate(shifts if count else ()):
            preamble = air.spread(data * pulse.phasors(-2 * np.pi * shift * air.data_at))[:count]
            scores[index] += np.sum(np.abs(preamble) ** 2) / share / 2
        slope = 2 * np.pi * carriers[scores.argmax()]
        return Track(track.start, track.period, SmoothCurve(slope=slope))


def _coherent_track(
    waveform: pulse.Spline,
    positions: NDArray[np.intp],
    pilots: NDArray[np.complex64],
    start: float,
    carrier: float,
) -> Track | None:
    """The clock and one of the carriers that fit the pilots best, or None where none is sure."""
    middle, span = positions.mean(), float(np.ptp(positions))
    clocks = grid(MAX_CLOCK_ERROR, 0.5 / span)
    delays, errors = (a.ravel() for a in np.meshgrid(_DELAYS, clocks))
    times = start + delays[:, None, None] + positions + errors[:, None, None] * (positions - middle)
    products = waveform.at(times) * (
        pilots.conj() * pulse.phasors(-2 * np.pi * carrier * positions)
    )
    products /= np.abs(products) + np.float32(1e-20)
    offsets = grid(0.5 / PERIOD, 0.2 / span)
    turns = pulse.phasors(-2 * np.pi * np.outer(positions[:, 0], offsets))
    strengths = np.abs(products.sum(axis=2) @ turns) ** 2 / positions.size
    row, column = np.unravel_index(strengths.argmax(), strengths.shape)
    if strengths[row, column] < _SURE:
        return None
    phase = SmoothCurve(slope=2 * np.pi * float(carrier + offsets[column]))
    return Track(start + delays[row] - errors[row] * middle, 1 + errors[row], phase)
