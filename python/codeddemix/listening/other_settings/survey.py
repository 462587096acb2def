"""What the surveys of both modes share, as they look for bursts at other frequencies and rates.

One FFT of the samples serves every guess: a slice of it is the band at some centre and rate, with
about two samples per symbol, which is cheap to scan.
"""

import dataclasses
import math
import time
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ... import checks
from ...radio.finding.detector import MAX_CARRIER_OFFSET
from ...radio.following.acquisition import MAX_CLOCK_ERROR
from ...scheme import AlohaScheme

# Rates that radios commonly run at, in millions of samples per second.
USUAL_RATES = (
    *(0.5, 0.96, 1, 1.024, 1.2, 1.8, 1.92, 2, 2.048, 2.4, 2.5, 2.56, 2.88),
    *(3, 3.2, 3.84, 4, 5, 6, 8, 10),
)
MOST_PPM = 1000

_SEARCH_SECONDS = 3.0
_NEARBY = 1.3
# Rates nearer than this are the same to a receiver, which follows such an error of its clock.
SAME_RATE = MAX_CLOCK_ERROR


@dataclass(frozen=True)
class Tuning:
    """Where the signal is taken to lie in the samples.

    Attributes:
        frequency_hz: What the radio was tuned to, if that is known.
        ppm: The error of its crystal that `corrected` has put into the rate and the offset.
    """

    sample_rate: float
    symbol_rate: float
    offset_hz: float = 0.0
    frequency_hz: float | None = None
    ppm: float = 0.0

    def corrected(self, ppm: float) -> "Tuning":
        """For a radio whose crystal runs so much fast: it samples sooner, and is tuned higher."""
        if not checks.number("--ppm", ppm, -MOST_PPM, MOST_PPM):
            return self
        if self.frequency_hz is None:
            raise ValueError(f"--ppm {ppm:g} needs --frequency, which turns it into hertz")
        return dataclasses.replace(
            self,
            # At just two samples per symbol, the receiver is left to follow a slow clock.
            sample_rate=max(self.sample_rate * (1 + ppm * 1e-6), 2 * self.symbol_rate),
            offset_hz=self.offset_hz - ppm * 1e-6 * self.frequency_hz,
            ppm=ppm,
        )


class Budget:
    """The processor time that is left to a search, on the thread that runs it."""

    def __init__(self, seconds: float = _SEARCH_SECONDS) -> None:
        self._seconds = seconds
        self._began: float | None = None

    def cancel(self) -> None:
        self._seconds = -1.0

    def is_spent(self) -> bool:
        if self._began is None:
            self._began = time.thread_time()
        return time.thread_time() - self._began > self._seconds


@dataclass(frozen=True)
class FoundSignal:
    """The settings at which a burst was found, and its SNR per symbol with them.

    Attributes:
        spread_hz: How far the carriers of separate devices lie to either side of the offset.
        swapped: I and Q had to be exchanged, which the receiver does not do by itself.
        certain: The burst cannot be a faint image of one at other settings.
        bursts: How many were decoded.
        scheme: Theirs, if it is not the one that was given.
        drift_hz_per_s: The fastest drift among them, if only a search over drifts found them.
    """

    sample_rate: float
    tuning_offset_hz: float
    snr_db: float
    spread_hz: float = 0.0
    swapped: bool = False
    certain: bool = False
    bursts: int = 1
    scheme: AlohaScheme | None = None
    drift_hz_per_s: float = 0.0


class Advice(NamedTuple):
    """Why a signal was not heard, and the flag that mends that."""

    cause: str
    flag: str
    aside: str = ""


class SettingsSurvey(Protocol):
    """Tries settings on one stretch of samples, in one mode."""

    def at(self, sample_rate: float, tuning_offset_hz: float) -> FoundSignal | None: ...

    def search(
        self, sample_rate: float, tuning_offset_hz: float, least_snr_db: float = ...
    ) -> FoundSignal | None: ...


class Spectrum:
    """One stretch of samples, which should hold a whole burst, at any centre and rate."""

    def __init__(self, samples: NDArray[np.complex64], symbol_rate: float) -> None:
        self._symbol_rate = symbol_rate
        self.samples = _limited(samples)
        self._spectrum = fft.fft(self.samples, fft.next_fast_len(max(samples.size, 1024)))

    def band(self, rate: float, centre: float, ratio: int) -> tuple[NDArray[np.complex64], float]:
        """The samples around `centre` at `ratio` or a few more per symbol, and their rate."""
        size = self._spectrum.size
        kept = min(fft.next_fast_len(math.ceil(size * ratio * self._symbol_rate / rate)), size)
        bins = fft.ifftshift(np.arange(kept) - kept // 2) + round(centre / rate * size)
        # Rounding must not take the rate under the two samples per symbol that a receiver needs.
        own_rate = max(rate * (kept / size), 2 * self._symbol_rate)
        return fft.ifft(self._spectrum.take(bins, mode="wrap")), own_rate

    def centres(self, rate: float) -> list[float]:
        """Centres that cover the band, the one with the most signal around it first."""
        count = math.ceil(rate / (1.5 * MAX_CARRIER_OFFSET * self._symbol_rate))
        steps = np.array_split(np.abs(self._spectrum), min(count, self._spectrum.size))
        # A median, and then a geometric mean, so that a narrow neighbour counts for little.
        levels = np.log([np.median(step) + 1e-30 for step in steps])
        around = sum(np.roll(levels, shift) for shift in (-1, 0, 1, 2))
        return [float(centre) for centre in fft.fftfreq(levels.size, 1 / rate)[np.argsort(-around)]]


def retuning(found: FoundSignal, tuning: Tuning) -> Advice:
    corrected = tuning.ppm * 1e-6 * (tuning.frequency_hz or 0)
    offset = roundest(found.tuning_offset_hz + corrected, 0.002 * tuning.symbol_rate)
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
