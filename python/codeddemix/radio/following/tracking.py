"""Refining a burst's clock, phase and gain on its known symbols."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...frontend import pulse
from ..air_frame import HEADER_SYMBOLS, PILOT_SYMBOLS, SYNC_SYMBOLS, AirFrame
from ..sequences import CHIRP_SYMBOLS
from .smoothing import Smoother
from .track import SmoothCurve, Track

# Each chirp is one block, because only a whole one weighs an uneven channel as the pilots do.
_HEADER_STARTS = (0, CHIRP_SYMBOLS, SYNC_SYMBOLS)
HEADER_BLOCKS = len(_HEADER_STARTS)

_LEAST_REFERENCE = 128  # symbols
_PASSES = 3
_MOST_TIMING_STEP = 0.4
# A block with this many times the usual scatter has met interference or lost samples.
_OUTLIER = 3.0
# From this signal-to-noise ratio a block's own angle is safe to unwrap.
_CLEAR_BLOCK = 12.0
_SURE_ANGLE = 0.01  # radians
# Even a clean recording has errors 50 dB down, from the ends of the pulse and the DC removed.
_LEAST_NOISE = 1e-5


class Blocks:
    """The known symbols in runs: each chirp, the rest of the header, and each block of pilots.

    Args:
        usable: Leaves out the others, and any run of which too few are left.

    Attributes:
        indices: Of its symbols among all the known ones.
        positions: Of those symbols in the burst.
        known: Their values, for each kind of burst.
        starts: Of each run, among those symbols.
    """

    def __init__(self, air: AirFrame, usable: NDArray[np.bool_] | None = None) -> None:
        pilots = np.arange(HEADER_SYMBOLS, air.known_at.size, PILOT_SYMBOLS)
        starts = np.concatenate([_HEADER_STARTS, pilots])
        runs = np.repeat(np.arange(starts.size), np.diff(starts, append=air.known_at.size))
        if usable is None:
            usable = np.ones(runs.size, bool)
        left = np.bincount(runs, usable)[runs]
        self.indices = np.flatnonzero(usable & (left >= PILOT_SYMBOLS // 2))
        self.positions = air.known_at[self.indices]
        self.known = {channel: known[self.indices] for channel, known in air.known.items()}
        _, self.starts, self.counts = np.unique(
            runs[self.indices], return_index=True, return_counts=True
        )
        self.centres = self.sums(self.positions) / self.counts

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, self.starts, axis=-1)


@dataclass(frozen=True, eq=False)
class Measurement:
    """The known symbols as a track finds them.

    Attributes:
        indices: Of the symbols measured, among all the known ones.
        gain: That of the header, or else of the first pilots.
        ratios: Each known symbol over what `gain` predicts, so 1 and noise.
        means: Their mean in each block.
        noise: The variance of a ratio.
        trust: For each block, 1, or less for an outlier.
    """

    indices: NDArray[np.intp]
    gain: complex
    ratios: NDArray[np.complex128]
    means: NDArray[np.complex128]
    noise: float
    trust: NDArray[np.float64]


class Tracker:
    def __init__(self, air: AirFrame, blocks: Blocks) -> None:
        self._air = air
        self.blocks = blocks
        in_header = int(np.count_nonzero(blocks.indices < HEADER_SYMBOLS))
        self._reference = slice(max(in_header, _LEAST_REFERENCE))
        self._smoother = Smoother(blocks.centres, blocks.counts)
        self._slopes = {channel: self._known_slopes(channel) for channel in air.known}

    def measure(self, waveform: pulse.Spline, track: Track, channel: str) -> Measurement:
        counts = self.blocks.counts
        values = track.read(waveform, self.blocks.positions).astype(complex)
        products = values * self.blocks.known[channel].conj()
        gain = complex(products[self._reference].mean()) or 1.0
        ratios = products / gain
        means = self.blocks.sums(ratios) / counts
        deviations = np.abs(ratios - np.repeat(means, counts)) ** 2
        scatter = self.blocks.sums(deviations) / (counts - 1) + _LEAST_NOISE
        usual = scatter <= _OUTLIER * np.median(scatter)
        noise = float(scatter[usual].mean())
        trust = np.where(usual, 1, noise / scatter)
        return Measurement(self.blocks.indices, gain, ratios, means, noise, trust)

    def refine(self, waveform: pulse.Spline, track: Track, channel: str) -> Track:
        for _ in range(_PASSES):
            track = self._rephased(track, self.measure(waveform, track, channel))
            track = self._retimed(track, self.measure(waveform, track, channel), channel)
        return self._rephased(track, self.measure(waveform, track, channel))

    def level(self, measured: Measurement) -> SmoothCurve:
        """How the magnitude of the gain moves through the burst, about 1."""
        means = 1.0 + (measured.means.real - 1.0) * measured.trust
        return self._smoother.fit(means, measured.noise / 2, least_terms=1)

    def _rephased(self, track: Track, measured: Measurement) -> Track:
        if measured.noise < PILOT_SYMBOLS / _CLEAR_BLOCK:
            errors = np.zeros(measured.means.size)
            # A chirp scatters while the track is still a little off, but its angle is sure.
            sure = measured.noise < _SURE_ANGLE**2 * measured.trust * self.blocks.counts
            usual = (measured.trust == 1) | (sure & (self.blocks.counts > PILOT_SYMBOLS))
            errors[usual] = np.unwrap(np.angle(measured.means[usual]))
            errors = np.interp(self.blocks.centres, self.blocks.centres[usual], errors[usual])
        else:
            errors = measured.means.imag * measured.trust
        phases = track.phase.at(self.blocks.centres) + np.angle(measured.gain) + errors
        phase = self._smoother.fit(phases, measured.noise / 2, least_terms=2)
        return dataclasses.replace(track, phase=phase)

    def _retimed(self, track: Track, measured: Measurement, channel: str) -> Track:
        # The errors are set against the slope that the known symbols alone would give. Unlike a
        # correlation's peak, this gets no noise from the data beside them once the timing is right.
        slopes, blocks = self._slopes[channel], self.blocks
        errors = measured.ratios - np.repeat(measured.means, blocks.counts)
        pulls = blocks.sums((errors * slopes.conj()).real) * measured.trust
        weights = blocks.sums(np.abs(slopes) ** 2) * measured.trust
        basis = np.array([np.ones(pulls.size), blocks.centres / self._air.symbols])
        first, growth = np.linalg.solve(basis * weights @ basis.T, basis @ pulls)
        first, last = np.clip([first, first + growth], -_MOST_TIMING_STEP, _MOST_TIMING_STEP)
        period = track.period - (last - first) / self._air.symbols
        return Track(track.start - first, period, track.phase)

    def _known_slopes(self, channel: str) -> NDArray[np.complex128]:
        """How each of `Measurement.ratios` leaves its block's mean as the reading gets later."""
        air, counts = self._air, self.blocks.counts
        symbols = np.zeros(air.symbols, complex)
        symbols[air.known_at] = air.known[channel]
        slopes = np.convolve(symbols, pulse.slope_taps(), "same")[self.blocks.positions]
        slopes *= self.blocks.known[channel].conj()
        return np.asarray(slopes - np.repeat(self.blocks.sums(slopes) / counts, counts))
