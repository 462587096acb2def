"""Looking for the bursts of unsynchronised devices at other settings than those given."""

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ... import _core
from ...aloha.receiver import Receiver
from ...scheme import AlohaScheme
from .survey import FoundSignal, Survey, nearby_rates

# The furthest that a receiver can search, as a fraction of the chip rate.
WIDEST_SPAN: float = _core.MAX_OFFSET

_USUAL_CHIP_RATES = (100e3, 200e3, 50e3, 250e3, 125e3, 150e3, 300e3, 400e3, 500e3)
_CENTRES = 3
# Noise passes this many times its median in one bin of 1e7.
_LEAST_LINE = 23.0


class BurstSurvey:
    """Tries settings on one stretch of samples. Only a decoded message counts as a burst.

    Args:
        max_offset_hz: The span that is searched at rates which nothing in the samples suggests.
            Other guesses get the widest span, which takes longer.
    """

    def __init__(
        self,
        samples: NDArray[np.complex64],
        scheme: AlohaScheme,
        symbol_rate: float,
        max_offset_hz: float,
    ) -> None:
        self._scheme, self._symbol_rate = scheme, symbol_rate
        self._wide, self._narrow = (
            Survey(samples, symbol_rate, functools.partial(self._probe, span))
            for span in (WIDEST_SPAN * symbol_rate, max_offset_hz)
        )

    def at(self, sample_rate: float, tuning_offset_hz: float) -> FoundSignal | None:
        return self._wide.at(sample_rate, tuning_offset_hz)

    def search(
        self, sample_rate: float, tuning_offset_hz: float, least_snr_db: float = -math.inf
    ) -> FoundSignal | None:
        """The first burst over that SNR at other settings than these, likeliest first."""
        for survey, rate, centre in self._guesses(sample_rate, tuning_offset_hz):
            if (found := survey.at(rate, centre)) and found.snr_db > least_snr_db:
                return found
        return None

    def _guesses(self, rate: float, offset: float) -> Iterator[tuple[Survey, float, float]]:
        centres = self._wide.centres(rate)[:_CENTRES]
        if lines := _rate_and_carrier(*self._wide.band(rate, centres[0], 6)):
            factor = self._symbol_rate / lines[0]
            yield self._wide, rate * factor, (centres[0] + lines[1]) * factor
        factors = [self._symbol_rate / chip_rate for chip_rate in _USUAL_CHIP_RATES]
        for factor in (*factors, *(other / rate for other in nearby_rates(rate))):
            if factor != 1:
                yield self._narrow, rate * factor, offset * factor
        for centre in centres:
            yield self._wide, rate, centre

    def _probe(
        self, span: float, samples: NDArray[np.complex64], sample_rate: float
    ) -> FoundSignal | None:
        rates = sample_rate, self._symbol_rate
        receiver = Receiver(self._scheme, *rates, span, effort="fast", threads=1)
        for sign, stream in ((1, samples), (-1, samples.conj())):
            if messages := receiver.push(stream) + receiver.flush():
                carriers = [sign * message.carrier_offset_hz for message in messages]
                per_chip = 10 * math.log10(self._scheme.payload_bits / self._scheme.burst_bits)
                return FoundSignal(
                    sample_rate,
                    (max(carriers) + min(carriers)) / 2,
                    max(message.ebn0_db for message in messages) + per_chip,
                    spread_hz=(max(carriers) - min(carriers)) / 2,
                    swapped=sign < 0,
                    certain=True,
                )
        return None


def _rate_and_carrier(samples: NDArray[np.complex64], rate: float) -> tuple[float, float] | None:
    """The square of an MSK burst has two lines, a chip rate apart, around twice its carrier."""
    size = fft.next_fast_len(2 * samples.size)
    unit = samples / (np.abs(samples).max() + np.float32(1e-30))
    powers = fft.fftshift(np.abs(fft.fft(unit**2, size)) ** 2)
    lines = np.maximum(powers / (np.median(powers) + 1e-20) - _LEAST_LINE, 0)
    # Every burst's pair of lines has the same spacing, whatever its carrier is.
    pairs = fft.irfft(np.abs(fft.rfft(lines, 2 * size)) ** 2)[:size]
    nearest = size // 100
    spacing = nearest + int(pairs[nearest:].argmax())
    products = lines[: size - spacing] * lines[spacing:]
    if not products.any():
        return None
    chip_rate, step = spacing * rate / size, rate / size
    rounded = float(f"{chip_rate:.4g}")
    carrier = (int(products.argmax()) + spacing / 2 - size // 2) * step / 2
    return rounded if abs(rounded - chip_rate) < 4 * step else chip_rate, carrier
