"""Finding the two chirps that begin a burst.

A carrier offset moves an up chirp's correlation peak one way and a down chirp's the other. So two
correlations cover every offset, their peaks give both time and carrier, and their order shows a
swapped spectrum.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...frontend import pulse
from ...frontend.cleaner import Cleaned, Cleaner, limited
from .. import sequences
from ..air_frame import SYNC_SYMBOLS
from ..sequences import CHIRP_SYMBOLS
from .pooling import decorrelated, pooled

MAX_CARRIER_OFFSET = 0.2

# The furthest that a peak moves, in symbols, with room for echoes and the pulse's tails.
_REACH = math.ceil(MAX_CARRIER_OFFSET * CHIRP_SYMBOLS) + 16
# What a scan must see beyond the last start that it covers, in symbols.
LOOKAHEAD = SYNC_SYMBOLS + _REACH

# A peak's strength is exponential with mean 1 on noise, and 512 at most. A symbol offers about 400
# pairs of peaks, so noise passes 24 in all every few seconds at 200 kBd. Pilots reject those.
_LEAST_PEAK = 7.0
_LEAST_PAIR = 24.0
_CLEAR_PEAK = 30.0
_MOST_IMBALANCE = 4.0
# Bins are limited to this many times their median, which removes DC and tones and spares chirps.
_BIN_LIMIT = 3.0
# Each cell is scaled to the same power, so that a pulse, a far stronger burst or an AGC's overshoot
# does not hide a sync. A chirp has one magnitude, and is unharmed.
_CELL_SYMBOLS = 32
_SILENCE = 1e-35
# A fall in power by this factor, from one stretch to the next but one, may be a packet's end.
_FALL = 5.0
_STRETCH_CELLS = 4
_DECORRELATED_CELLS = 16

Peak = tuple[float, float]  # its time in symbols, and its strength


@dataclass(frozen=True)
class PilotFind:
    """What is known of a burst that was found by its pilots.

    Attributes:
        first: The first sample that may belong to it.
        period: The length of its symbols, in the receiver's.
    """

    first: int
    channel: str
    period: float


@dataclass(frozen=True)
class Candidate:
    """What may be a burst.

    Attributes:
        sample: Where its first chirp starts in the stream.
        carrier_offset: In cycles per symbol, once a swapped spectrum has been put right.
        by_pilots: None where it was found by its sync.
    """

    sample: float
    carrier_offset: float
    swapped: bool
    strength: float
    by_pilots: PilotFind | None = None


@dataclass(frozen=True, eq=False)
class Scan:
    """What one block holds.

    Attributes:
        cleaned: For each antenna.
        search_starts: Where in the stream a burst may go on whose sync was spoilt: after a clear
            chirp, and where something strong ends.
    """

    cleaned: list[Cleaned]
    candidates: list[Candidate]
    search_starts: list[int]


class Detector:
    """Scans blocks of `size` samples, `hop` apart, for syncs that start `lead` or more into one."""

    def __init__(self, cleaner: Cleaner, hop_symbols: int) -> None:
        self._ratio = ratio = cleaner.input_ratio
        self.lead = math.ceil(_REACH * ratio)
        self.hop = int(hop_symbols * ratio)
        self.size = self.lead + self.hop + math.ceil(LOOKAHEAD * ratio)
        self._cleaner = cleaner
        self._transform_size = fft.next_fast_len(math.ceil(self.size / cleaner.step), real=True)
        spacing = cleaner.ratio / self._transform_size
        self._output_size = fft.next_fast_len(math.ceil(2 / spacing), real=True)
        self._rate = self._output_size * spacing  # of the correlations, in samples per symbol
        self._bins, response = pulse.band(spacing)
        advance = np.exp(2j * np.pi * spacing * self._bins)
        up = np.polyval(sequences.up_chirp().conj()[::-1], advance)
        down = up[::-1].conj()
        self._filters = np.array([up * response, down * response, response], np.complex64)

    def scan(self, block: NDArray[np.complex64], first: int, start: int) -> Scan:
        """Scans the block at sample `start`, which has a row for each antenna.

        It has samples from `first` on, and may end early.
        """
        cleaned = [self._cleaner.clean(limited(row), rough=True) for row in block]
        step, cell = float(self._cleaner.step), round(_CELL_SYMBOLS * self._cleaner.ratio)
        missing = round((first - start) / step)
        length = missing + cleaned[0].samples.size
        samples = np.zeros((len(block), -(-length // cell) * cell), np.complex64)
        origin, search_starts = first - missing * step, []
        for row, each in zip(samples, cleaned, strict=True):
            row[missing:length] = each.samples
            rails = row.view(np.float32).reshape(-1, 2 * cell)
            powers = np.einsum("ij,ij->i", rails, rails)
            search_starts += [origin + fall * cell * step for fall in _falls(powers)]
            rails /= np.sqrt(np.maximum(powers, _SILENCE))[:, None]
        rows = map(self._strengths, decorrelated(samples, _DECORRELATED_CELLS * cell))
        strengths = [row for row in rows if row is not None]
        if not strengths:
            return Scan(cleaned, [], [])
        ups, downs = (self._peaks(row) for row in pooled(np.array(strengths)))
        clear = [time for time, strength in ups + downs if strength > _CLEAR_PEAK]
        search_starts += [origin + (time + CHIRP_SYMBOLS + _REACH) * self._ratio for time in clear]
        return Scan(cleaned, self._paired(ups, downs, origin), [int(s) for s in search_starts])

    def _paired(self, ups: list[Peak], downs: list[Peak], first: float) -> list[Candidate]:
        pairs = [(a, b, False) for a in ups for b in downs]
        pairs += [(a, b, True) for a in downs for b in ups]
        candidates = []
        for (early, one), (late, other), swapped in pairs:
            shift = (late - early - CHIRP_SYMBOLS) / 2
            start = (early + shift) * self._ratio
            if (
                abs(shift) <= MAX_CARRIER_OFFSET * CHIRP_SYMBOLS + 4
                and one + other >= _LEAST_PAIR
                and max(one, other) <= _MOST_IMBALANCE * min(one, other)
                # A start on the border is found from both sides rather than from neither.
                and -self._ratio <= start - self.lead <= self.hop + self._ratio
            ):
                offset = shift / CHIRP_SYMBOLS
                candidates.append(Candidate(first + start, offset, swapped, one + other))
        return candidates

    def _strengths(self, block: NDArray[np.complex64]) -> NDArray[np.float32] | None:
        """Each chirp's squared correlation over the energy under it, so that no level matters."""
        spectrum = fft.fft(block, self._transform_size)[self._bins]
        magnitudes = np.abs(spectrum)
        middle = magnitudes.size // 2
        median = float(np.partition(magnitudes, middle)[middle])
        if median < _SILENCE:
            return None
        spectrum /= np.maximum(magnitudes / _BIN_LIMIT, median)
        outputs = pulse.synthesise(self._bins, self._filters * spectrum, self._output_size)
        powers = outputs.real**2 + outputs.imag**2
        window = round(CHIRP_SYMBOLS * self._rate)
        running = np.cumsum(powers[2, : int(self.size / self._ratio * self._rate)], dtype=float)
        energies = (running[window:] - running[:-window] + 1e-9 * running[-1]) / self._rate
        return np.asarray(powers[:2, : energies.size] / energies.astype(np.float32))

    def _peaks(self, strengths: NDArray[np.float32]) -> list[Peak]:
        """Each that no stronger one is near."""
        peaks = []
        left = np.flatnonzero(strengths > _LEAST_PEAK)
        while left.size:
            best = left[strengths[left].argmax()]
            peaks.append((float(best / self._rate), float(strengths[best])))
            left = left[np.abs(left - best) > _REACH * self._rate]
        return peaks


def _falls(powers: NDArray[np.float32]) -> NDArray[np.intp]:
    """The cells before which the power has fallen, after being high for two stretches."""
    whole = powers[: powers.size // _STRETCH_CELLS * _STRETCH_CELLS]
    stretches = whole.reshape(-1, _STRETCH_CELLS).sum(axis=1)
    fallen = np.minimum(stretches[:-3], stretches[1:-2]) / _FALL > stretches[3:]
    return (np.flatnonzero(fallen) + 3) * _STRETCH_CELLS
