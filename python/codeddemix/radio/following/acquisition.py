"""From a candidate to a first track, by searches that are coherent and so work in deep noise."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...frontend import pulse
from ..air_frame import GUARD_SYMBOLS, SYNC, SYNC_SYMBOLS, AirFrame
from .track import SmoothCurve, Track
from .tracking import Blocks

MAX_CLOCK_ERROR = 150e-6
# In cycles per symbol squared: 2 kHz/s at 200 kBd. In a long frame _MOST_BOW limits it instead.
MAX_CARRIER_DRIFT = 5e-8

# Echoes can mislead the detector by half their delay.
_SYNC_DELAYS = np.arange(-3, 3.1, 0.25)
_SYNC_OFFSETS = np.arange(-48, 49) / (8 * SYNC_SYMBOLS)
_SYNC_PIECE = 16
# Five standard deviations of the carrier found from the weakest sync, in cycles per symbol.
_CARRIER_DOUBT = 4e-4
# Drift bows the phase away from a straight line. These are radians at the middle of the burst.
_MOST_BOW = 18.0
_BOW_STEP = 1.2
_END_STEP = 0.5  # between clocks, in symbols at the end of the burst


class Acquisition:
    def __init__(self, air: AirFrame, blocks: Blocks) -> None:
        self._air = air
        self._blocks = blocks
        self._middle = GUARD_SYMBOLS + (SYNC_SYMBOLS - 1) / 2
        pieces = air.known_at[SYNC].reshape(-1, _SYNC_PIECE).mean(axis=1)
        self._sync_turns = pulse.phasors(-2 * np.pi * np.outer(pieces, _SYNC_OFFSETS))
        span = air.symbols - self._middle
        self._clocks = grid(MAX_CLOCK_ERROR, _END_STEP / span)
        self._slopes, self._curvatures = _carrier_grid(span)
        times = blocks.centres[:, None] - self._middle
        self._turns = pulse.phasors(-times * (self._slopes + times * self._curvatures))

    def from_sync(self, waveforms: Sequence[pulse.Spline], start: float) -> Track:
        """The time and carrier that best fit the chirps at all antennas, near the candidate's."""
        times = start + _SYNC_DELAYS[:, None] + self._air.known_at[SYNC]
        strengths = np.zeros((_SYNC_DELAYS.size, _SYNC_OFFSETS.size))
        for waveform in waveforms:
            products = pulse.clipped(waveform.at(times)) * self._air.known["gmac"][SYNC].conj()
            pieces = products.reshape(_SYNC_DELAYS.size, -1, _SYNC_PIECE).sum(axis=2)
            energy = float(np.vdot(products[0], products[0]).real) or 1.0
            strengths += _powers(pieces @ self._sync_turns).astype(float) / energy
        delay, offset = _best(strengths)
        slope = 2 * np.pi * _SYNC_OFFSETS[offset]
        return Track(start + _SYNC_DELAYS[delay], 1.0, SmoothCurve(slope=slope))

    def from_pilots(
        self, waveform: pulse.Spline, track: Track, present: NDArray[np.bool_]
    ) -> tuple[Track, str]:
        """The clock, carrier, drift and kind of burst that best fit the `present` known symbols."""
        positions, middle = self._air.known_at, self._middle
        times = track.start + positions + np.outer(self._clocks, positions - middle)
        values = waveform.at(times) * (pulse.phasors(-track.phase.at(positions)) * present)
        sums = [self._blocks.sums(values * known.conj()) for known in self._air.known.values()]
        row, carrier = _best(_powers(np.concatenate(sums) @ self._turns))
        kind, clock = divmod(row, self._clocks.size)
        slope, curvature = self._slopes[carrier], self._curvatures[carrier]
        phase = dataclasses.replace(
            track.phase,
            slope=track.phase.slope + slope - 2 * curvature * middle,
            curvature=curvature,
        )
        error = self._clocks[clock]
        return Track(track.start - error * middle, 1 + error, phase), list(self._air.known)[kind]


def grid(bound: float, step: float) -> NDArray[np.float64]:
    count = math.ceil(bound / step)
    return np.arange(-count, count + 1) * step


def _carrier_grid(span: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Slopes and curvatures of the phase, counted from the middle of the sync."""
    to_curvature = 4 / span**2
    most = min(math.pi * MAX_CARRIER_DRIFT, _MOST_BOW * to_curvature)
    slopes, curvatures = np.meshgrid(
        grid(2 * math.pi * _CARRIER_DOUBT, 2 / span), grid(most, _BOW_STEP * to_curvature)
    )
    return slopes.ravel(), curvatures.ravel()


def _powers(sums: NDArray[np.complex64]) -> NDArray[np.float32]:
    return np.asarray(sums.real**2 + sums.imag**2)


def _best(powers: NDArray[np.floating]) -> tuple[int, int]:
    return divmod(int(powers.argmax()), powers.shape[1])
