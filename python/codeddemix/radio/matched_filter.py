"""One burst's samples to the matched filter's output, free of DC and tones."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from . import pulse
from .detector import Candidate

_PADDING_SYMBOLS = 64
_SPLINE_RATE = 4
# A bin of signal or noise passes 30 times the mean once in 1e13. A weaker tone does no harm.
_TONE_OVER_MEAN = 30.0
_MOST_TONES = 8


class MatchedFilter:
    """Filters segments of up to `length` samples, at `ratio` samples a symbol."""

    def __init__(self, ratio: float, length: int) -> None:
        self._ratio = ratio
        self._size = fft.next_fast_len(length + math.ceil(_PADDING_SYMBOLS * ratio))
        self._spacing = ratio / self._size
        self._output_size = fft.next_fast_len(math.ceil(_SPLINE_RATE / self._spacing))
        self._bins, self._response = pulse.band(self._spacing)
        self._taps = self._response * pulse.spline_correction(self._bins, self._output_size)

    def apply(
        self, segment: NDArray[np.complex64], candidate: Candidate
    ) -> tuple[pulse.Waveform, float, float]:
        """The output against symbols from the segment's start, and what was taken out of it.

        Those are a carrier offset near the candidate's, and a scale that keeps squares in range.
        """
        centred = segment - segment.mean()
        spectrum = fft.fft(centred.conj() if candidate.swapped else centred, self._size)
        shift = round(candidate.carrier_offset / self._spacing)
        values = spectrum.take(self._bins + shift, mode="wrap")
        magnitudes = np.abs(values)
        largest = max(float(magnitudes.max()), 1e-35)
        values /= largest
        coefficients = pulse.synthesise(self._bins, values * self._taps, self._output_size)
        rate = self._output_size * self._spacing
        if _holds_tone((magnitudes / largest) ** 2, self._response**2):
            _cancel_tones(coefficients[: int(segment.size / self._ratio * rate)], rate)
        return pulse.Waveform(coefficients, rate), shift * self._spacing, largest / self._size


def _mean_level(powers: NDArray[np.float32]) -> float:
    """The mean of exponential variables, from their median, which tones do not move."""
    return float(np.median(powers[::4])) / math.log(2)


def _holds_tone(powers: NDArray[np.float32], response: NDArray[np.float32]) -> bool:
    return bool((powers * response).max() > _TONE_OVER_MEAN * _mean_level(powers[response > 0.5]))


def _cancel_tones(samples: NDArray[np.complex64], rate: float) -> None:
    """Fits and subtracts the strongest tone, again and again. Zeroing bins would leave skirts."""
    size = fft.next_fast_len(2 * samples.size)
    times = np.arange(samples.size) - (samples.size - 1) / 2
    half_band = int(size / rate / 2)
    for _ in range(_MOST_TONES):
        spectrum = fft.fft(samples, size)
        powers = spectrum.real**2 + spectrum.imag**2
        peak = int(powers.argmax())
        in_band = np.concatenate([powers[:half_band], powers[-half_band:]])
        if powers[peak] <= _TONE_OVER_MEAN * _mean_level(in_band):
            return
        frequency = 2 * np.pi * peak / size
        for _ in range(3):
            steady = samples * pulse.phasors(-frequency * times)
            frequency += (np.mean(steady * times) / steady.mean()).imag / np.mean(times**2)
        tone = pulse.phasors(frequency * times)
        samples -= tone * np.mean(samples * tone.conj())
