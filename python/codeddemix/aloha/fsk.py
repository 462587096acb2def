"""The phase of a binary FSK transmitter."""

import math

import numpy as np
from numpy.typing import NDArray

INDEX = 0.5
_STEPS_PER_BIT = 8
_FILTER_BITS = 3


def phase_at(
    bits: bytes, times: NDArray[np.float64], index: float = INDEX, bt: float | None = None
) -> NDArray[np.float64]:
    """In cycles, at `times` in bits from the first bit's start.

    `bt` is the bandwidth-time product of a Gaussian filter on the frequency, or None for none.
    """
    tones = np.unpackbits(np.frombuffer(bits, np.uint8)) * index - index / 2
    steps = 1
    if bt is not None:
        steps = _STEPS_PER_BIT
        lags = np.arange(-_FILTER_BITS * steps, _FILTER_BITS * steps + 1) / steps
        taps = np.exp(-2 * (math.pi * bt * lags) ** 2 / math.log(2))
        tones = np.convolve(np.repeat(tones, steps), taps / taps.sum() / steps, "same")
    places = times * steps
    whole = places.astype(np.intp).clip(0, tones.size - 1)
    return np.cumsum(tones)[whole] + (places - whole - 1) * tones[whole]


def phasors(cycles: NDArray[np.float64]) -> NDArray[np.complex64]:
    angles = ((cycles - np.rint(cycles)) * (2 * np.pi)).astype(np.float32)
    samples = np.empty(angles.shape, np.complex64)
    samples.real, samples.imag = np.cos(angles), np.sin(angles)
    return samples
