"""Looking for bursts across the whole band of some samples, and at other sample rates.

One FFT of the samples serves every guess: a slice of it is the band at some centre and rate, with
about two samples per symbol, which is cheap to scan.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ... import limits
from ...radio.finding.detector import MAX_CARRIER_OFFSET
from ...radio.following.acquisition import MAX_CLOCK_ERROR

# Rates that radios commonly run at, in millions of samples per second.
USUAL_RATES = (
    *(0.5, 0.96, 1, 1.024, 1.2, 1.8, 1.92, 2, 2.048, 2.4, 2.5, 2.56, 2.88),
    *(3, 3.2, 3.84, 4, 5, 6, 8, 10),
)
_NEARBY = 1.3
_MOST_CENTRES = 128
# Noise passes this many times its mean in one bin of 1e7.
_LEAST_LINE = 16.0
_LINES = 2
# A strong burst at wrong settings can pass for a weak one, so under this SNR it must also decode.
CONVINCING_SNR_DB = 0.0
_FLOOR_BINS = 256
# Rates nearer than this are the same to a receiver, which follows such an error of its clock.
SAME_RATE = MAX_CLOCK_ERROR


@dataclass(frozen=True)
class Tuning:
    """Where the signal is taken to lie in the samples."""

    sample_rate: float
    symbol_rate: float
    offset_hz: float = 0.0


@dataclass(frozen=True)
class FoundSignal:
    """The settings at which a burst was found, and its SNR per symbol with them.

    Attributes:
        spread_hz: How far the carriers of separate devices lie to either side of the offset.
        swapped: I and Q had to be exchanged, which the receiver does not do by itself.
        certain: The burst cannot be a faint image of one at other settings.
    """

    sample_rate: float
    tuning_offset_hz: float
    snr_db: float
    spread_hz: float = 0.0
    swapped: bool = False
    certain: bool = False


class Advice(NamedTuple):
    """Why a signal was not heard, and the flag that mends that."""

    cause: str
    flag: str


class SettingsSurvey(Protocol):
    """Tries settings on one stretch of samples, as `Survey` does."""

    def at(self, sample_rate: float, tuning_offset_hz: float) -> FoundSignal | None: ...

    def search(
        self, sample_rate: float, tuning_offset_hz: float, least_snr_db: float = ...
    ) -> FoundSignal | None: ...


# The best burst in samples at a given rate, which is about two samples per symbol.
Probe = Callable[[NDArray[np.complex64], float], FoundSignal | None]


class Survey:
    """Tries settings on one stretch of samples, which should hold a whole burst."""

    def __init__(self, samples: NDArray[np.complex64], symbol_rate: float, probe: Probe) -> None:
        self._symbol_rate = symbol_rate
        self._probe = probe
        self._samples = _limited(samples)
        self._spectrum = fft.fft(self._samples, fft.next_fast_len(max(samples.size, 1024)))

    def at(self, sample_rate: float, tuning_offset_hz: float) -> FoundSignal | None:
        """The best burst near these settings, with the settings corrected by it."""
        if not 2 <= sample_rate / self._symbol_rate <= limits.MAX_SAMPLES_A_SYMBOL:
            return None
        samples, rate = self.band(sample_rate, tuning_offset_hz, 2)
        found = self._probe(samples, rate)
        if found and found.snr_db < CONVINCING_SNR_DB:  # too weak to improve on the guess
            found = dataclasses.replace(found, sample_rate=rate)
        return found and dataclasses.replace(
            found,
            sample_rate=sample_rate * found.sample_rate / rate,
            tuning_offset_hz=tuning_offset_hz + found.tuning_offset_hz,
        )

    def search(
        self, sample_rate: float, tuning_offset_hz: float, least_snr_db: float = -math.inf
    ) -> FoundSignal | None:
        """The first burst over that SNR at other settings than these, likeliest first."""
        for rate, centre in self._guesses(sample_rate, tuning_offset_hz):
            if (found := self.at(rate, centre)) and found.snr_db > least_snr_db:
                # The pulse's roll-off holds a faint copy of a burst, one symbol rate to each side.
                sides = (found.tuning_offset_hz + side * self._symbol_rate for side in (-1, 1))
                rivals = filter(
                    None, (self.at(rate, side) for side in sides if abs(side) < rate / 2)
                )
                return max([found, *rivals], key=lambda sighting: sighting.snr_db)
        return None

    def _guesses(self, rate: float, offset: float) -> Iterator[tuple[float, float]]:
        centres = self.centres(rate)
        for other in self._rates_by_lines(rate, centres[0]):
            for centre in (offset, *(c * other / rate for c in centres[:3])):
                yield other, centre
        for centre in centres[:_MOST_CENTRES]:
            yield rate, centre
        # A beacon, or a weak burst, has too faint a line.
        for other in nearby_rates(rate):
            yield from ((other, offset), (other, centres[0] * other / rate))

    def band(self, rate: float, centre: float, ratio: int) -> tuple[NDArray[np.complex64], float]:
        """The samples around `centre` at `ratio` or a few more per symbol, and their rate."""
        size = self._spectrum.size
        kept = min(fft.next_fast_len(math.ceil(size * ratio * self._symbol_rate / rate)), size)
        bins = fft.ifftshift(np.arange(kept) - kept // 2) + round(centre / rate * size)
        return fft.ifft(self._spectrum.take(bins, mode="wrap")), rate * (kept / size)

    def centres(self, rate: float) -> list[float]:
        """Centres that cover the band, the one with the most signal around it first."""
        count = math.ceil(rate / (1.5 * MAX_CARRIER_OFFSET * self._symbol_rate))
        steps = np.array_split(np.abs(self._spectrum), min(count, self._spectrum.size))
        # A median, and then a geometric mean, so that a narrow neighbour counts for little.
        levels = np.log([np.median(step) + 1e-30 for step in steps])
        around = sum(np.roll(levels, shift) for shift in (-1, 0, 1, 2))
        return [float(centre) for centre in fft.fftfreq(levels.size, 1 / rate)[np.argsort(-around)]]

    def _rates_by_lines(self, rate: float, centre: float) -> list[float]:
        """A signal's power has a spectral line at its symbol rate, whatever its carrier is."""
        rates = [rate]
        for samples, own_rate in ((self._samples, rate), self.band(rate, centre, 3)):
            for line in _lines(samples, self._symbol_rate / own_rate / 12):
                other = rate * self._symbol_rate / (line * own_rate)
                other = max(other, 2 * self._symbol_rate) if line > 0.499 else other
                if all(abs(other / known - 1) > SAME_RATE for known in rates):
                    rates.append(other)
        return rates[1:]


def retuning(found: FoundSignal, tuning: Tuning) -> Advice:
    offset = roundest(found.tuning_offset_hz, 0.002 * tuning.symbol_rate)
    return Advice(
        f"the signal is centred {offset:+.10g} Hz from the tuned frequency",
        f"--tuning-offset={offset:.10g}",
    )


def roundest(value: float, doubt: float) -> float:
    """The number with the fewest digits that the measurement allows."""
    nearby = (round(value, places) for places in range(-12, 12))
    return next(number for number in nearby if abs(number - value) <= doubt) + 0.0


def nearby_rates(rate: float) -> list[float]:
    """The usual sample rates that this one could have been mistaken for."""
    others = (1e6 * usual for usual in USUAL_RATES)
    return [o for o in others if SAME_RATE < abs(math.log(o / rate)) < math.log(_NEARBY)]


def _limited(samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """At a scale near 1, and without the spikes or DC that would spread over a whole FFT."""
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = np.abs(samples)
        good = np.isfinite(sizes) & (sizes > 1e-30) & (sizes < 1e30)
        if not good.any():
            return np.zeros(samples.size, np.complex64)
        limit = 10 * np.quantile(sizes[good][::7], 0.9)
        limited = np.where(good, samples / np.maximum(sizes, limit), 0).astype(np.complex64)
    return np.asarray(limited - limited.mean())


def _lines(samples: NDArray[np.complex64], lowest: float) -> Iterator[float]:
    """The frequencies, in cycles per sample, of the strongest lines in the samples' power."""
    size = 2 * fft.next_fast_len(samples.size + _FLOOR_BINS, real=True)
    powers = np.abs(fft.rfft(np.abs(samples) ** 2, size)) ** 2
    rows = np.pad(powers, (0, -powers.size % _FLOOR_BINS), "reflect").reshape(-1, _FLOOR_BINS)
    strengths = (rows * math.log(2) / (np.median(rows, axis=1)[:, None] + 1e-20)).ravel()
    strengths = strengths[: powers.size]
    strengths[: math.ceil(lowest * size)] = 0
    for _ in range(_LINES):
        peak = int(strengths.argmax())
        if strengths[peak] < _LEAST_LINE:
            return
        yield peak / size
        strengths[int(0.99 * peak) : int(1.01 * peak) + 1] = 0
