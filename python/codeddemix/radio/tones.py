"""Fitting and subtracting steady tones, which costs far less of the band than cutting them out."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from . import pulse

# A bin of signal or noise passes 30 times the mean once in 1e13. A weaker tone does no harm.
_TONE_OVER_MEAN = 30.0
_MOST_TONES = 8
_NEAR_BINS = 256


def cancel(samples: NDArray[np.complex64], ratio: float, blanked: NDArray[np.bool_] | None) -> int:
    """Takes the strongest tone out of `samples`, again and again, and returns their number."""
    size = fft.next_fast_len(samples.size)
    half_band = int(size / ratio / 2)
    for count in range(_MOST_TONES):
        spectrum = fft.fft(samples, size, norm="forward")
        powers = spectrum.real**2 + spectrum.imag**2
        peak = int(powers.argmax())
        in_band = np.concatenate([powers[:half_band:4], powers[-half_band::4]])
        near = powers.take(peak + np.arange(-_NEAR_BINS, _NEAR_BINS), mode="wrap")
        if powers[peak] <= _TONE_OVER_MEAN * max(_mean_level(in_band), _mean_level(near)):
            return count
        tone = _fitted(samples, 2 * np.pi * peak / size)
        if blanked is not None:
            tone[blanked] = 0
        samples -= tone * (np.mean(samples * tone.conj()) / np.mean(tone * tone.conj()))
    return _MOST_TONES


def _mean_level(powers: NDArray[np.float32]) -> float:
    """The mean of exponential variables, from their median, which tones do not move."""
    return float(np.partition(powers, powers.size // 2)[powers.size // 2]) / math.log(2)


def _fitted(samples: NDArray[np.complex64], frequency: float) -> NDArray[np.complex64]:
    """The tone of magnitude 1 that fits best, within half a bin of `frequency` radians a sample."""
    times = np.arange(samples.size) - (samples.size - 1) / 2
    most = np.pi / samples.size
    for _ in range(4):
        steady = samples * pulse.phasors(-frequency * times)
        step = (np.mean(steady * times) / steady.mean()).imag / np.mean(times**2)
        frequency += np.clip(step, -most, most)
    return pulse.phasors(frequency * times)
