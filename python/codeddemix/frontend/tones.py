"""Fitting and subtracting steady tones, which costs far less of the band than cutting them out."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from . import pulse

# A bin of signal or noise passes 30 times the mean once in 1e13. A weaker tone does no harm.
_TONE_OVER_MEAN = 30.0
_MOST_TONES = 8
# A line with less than this share of what lies near it, in cycles per symbol, is part of a
# modulated signal, which is better cut out whole.
_LEAST_SHARE = 0.4
_NEAR = 0.05
_PIECES = 64


def cancel(samples: NDArray[np.complex64], ratio: float, blanked: NDArray[np.bool_] | None) -> None:
    """Takes the strongest tone out of `samples`, again and again."""
    size = fft.next_fast_len(samples.size, real=True)
    reach = round(_NEAR * size / ratio)
    half_band = int(size / ratio / 2)
    for _ in range(_MOST_TONES):
        spectrum = fft.fft(samples, size, norm="forward")
        powers = spectrum.real**2 + spectrum.imag**2
        peak = int(powers.argmax())
        in_band = np.concatenate([powers[:half_band:4], powers[-half_band::4]])
        level = _mean_level(in_band)
        near = powers.take(peak + np.arange(-reach, reach + 1), mode="wrap")
        excess = near.sum() - level * (near.size + 5 * math.sqrt(near.size))
        if (
            powers[peak] <= _TONE_OVER_MEAN * level
            or near[reach - 1 : reach + 2].sum() < _LEAST_SHARE * excess
        ):
            return
        tone = _fitted(samples, 2 * np.pi * peak / size)
        if blanked is not None:
            tone[blanked] = 0
        samples -= tone * (np.mean(samples * tone.conj()) / np.mean(tone * tone.conj()))


def _mean_level(powers: NDArray[np.float32]) -> float:
    """The mean of exponential variables, from their median, which tones do not move."""
    return float(np.partition(powers, powers.size // 2)[powers.size // 2]) / math.log(2)


def _fitted(samples: NDArray[np.complex64], frequency: float) -> NDArray[np.complex64]:
    """The best-fitting tone of magnitude 1, within half a bin of `frequency` radians per sample."""
    positions = np.arange(samples.size)
    steady = samples * pulse.phasors(-frequency * positions)
    length = samples.size // _PIECES
    means = steady[: _PIECES * length].reshape(_PIECES, length).mean(axis=1)
    times = (np.arange(_PIECES) - (_PIECES - 1) / 2) * length
    error, most = 0.0, np.pi / samples.size
    for _ in range(4):
        turned = means * np.exp(-1j * error * times)
        error += np.clip(
            (np.mean(turned * times) / turned.mean()).imag / np.mean(times**2), -most, most
        )
    return pulse.phasors((frequency + error) * positions)
