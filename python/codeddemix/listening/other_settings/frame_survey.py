"""Looking for synchronous bursts at other settings than those given."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ... import limits
from ...codec import Receiver
from ...radio import Burst, Demodulator
from ...scheme import Scheme
from .survey import SAME_RATE, Budget, FoundSignal, Spectrum, nearby_rates

_MOST_CENTRES = 128
# Noise passes this many times its mean in one bin of 1e7.
_LEAST_LINE = 16.0
_LINES = 2
# A strong burst at wrong settings can pass for a weak one, so under this SNR it must also decode.
_CONVINCING_SNR_DB = 0.0
_FLOOR_BINS = 256
# At a rate that is only nearly right, the end of a burst is lost.
_MOST_ERASED = 0.1

# The best burst in samples at a given rate, which is about two samples per symbol.
FrameProbe = Callable[[NDArray[np.complex64], float], FoundSignal | None]


def frame_probe(scheme: Scheme, symbol_rate: float) -> FrameProbe:
    """Finds the bursts of the air frame."""

    @functools.lru_cache(maxsize=2)
    def demodulator(sample_rate: float) -> Demodulator:
        return Demodulator(scheme, sample_rate, symbol_rate)

    def is_convincing(burst: Burst) -> bool:
        if burst.arrival.erased_share > _MOST_ERASED:
            return False
        if burst.arrival.snr_db >= _CONVINCING_SNR_DB:
            return True
        channel = burst.arrival.channel
        receiver = Receiver(scheme, channel=channel, effort="fast", threads=1)
        return bool(receiver.decode(burst.samples(channel)).messages)

    def probe(samples: NDArray[np.complex64], sample_rate: float) -> FoundSignal | None:
        bursts = demodulator(sample_rate).push(samples) + demodulator(sample_rate).flush()
        bursts.sort(key=lambda b: (b.arrival.erased_share > _MOST_ERASED, -b.arrival.snr_db))
        if not bursts or not is_convincing(bursts[0]):
            return None
        best = bursts[0].arrival
        return FoundSignal(
            sample_rate / (1 + best.clock_error_ppm * 1e-6),
            -best.carrier_offset_hz if best.swapped else best.carrier_offset_hz,
            best.snr_db,
        )

    return probe


class FrameSurvey:
    """Tries settings on one stretch of samples, which should hold a whole burst."""

    def __init__(
        self, samples: NDArray[np.complex64], symbol_rate: float, probe: FrameProbe, budget: Budget
    ) -> None:
        self._budget = budget
        self._symbol_rate = symbol_rate
        self._probe = probe
        self._spectrum = Spectrum(samples, symbol_rate)

    def at(self, sample_rate: float, tuning_offset_hz: float) -> FoundSignal | None:
        """The best burst near these settings, with the settings corrected by it."""
        if not 2 <= sample_rate / self._symbol_rate <= limits.MAX_SAMPLES_A_SYMBOL:
            return None
        if self._budget.is_spent():
            return None
        samples, rate = self._spectrum.band(sample_rate, tuning_offset_hz, 2)
        found = self._probe(samples, rate)
        if found and found.snr_db < _CONVINCING_SNR_DB:  # too weak to improve on the guess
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
        centres = self._spectrum.centres(rate)
        for other in self._rates_by_lines(rate, centres[0]):
            for centre in (offset, *(c * other / rate for c in centres[:3])):
                yield other, centre
        for centre in centres[:_MOST_CENTRES]:
            yield rate, centre
        # A beacon, or a weak burst, has too faint a line.
        for other in nearby_rates(rate):
            yield from ((other, offset), (other, centres[0] * other / rate))

    def _rates_by_lines(self, rate: float, centre: float) -> list[float]:
        """A signal's power has a spectral line at its symbol rate, whatever its carrier is."""
        rates = [rate]
        for samples, own_rate in (
            (self._spectrum.samples, rate),
            self._spectrum.band(rate, centre, 3),
        ):
            for line in _lines(samples, self._symbol_rate / own_rate / 12):
                other = rate * self._symbol_rate / (line * own_rate)
                other = max(other, 2 * self._symbol_rate) if line > 0.499 else other
                if all(abs(other / known - 1) > SAME_RATE for known in rates):
                    rates.append(other)
        return rates[1:]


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
