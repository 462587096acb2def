"""Lowering the sample rate by a fraction, with many short transforms, which run side by side."""

import math
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

# The share of the output's band that is flat. The rest falls as a raised cosine.
PASSBAND = 0.85
# In samples of the output. The filter's tails are 80 dB down there.
_LEAST_MARGIN = 64
_MARGINS_IN_PIECE = 16


def step_towards(step: float) -> Fraction:
    """A step of at most that many input samples for each output, for which transforms are fast."""
    inputs = int(step * _LEAST_MARGIN)
    while fft.next_fast_len(inputs, real=True) != inputs:
        inputs -= 1
    return Fraction(inputs, _LEAST_MARGIN)


class Decimator:
    """Output sample `k` is the filtered input at the position `k * step`."""

    def __init__(self, step: Fraction) -> None:
        self.step = step
        self._output_margin = step.denominator * math.ceil(_LEAST_MARGIN / step.denominator)
        self._margin = int(self._output_margin * step)
        frequencies = fft.fftfreq(_MARGINS_IN_PIECE * self._output_margin)
        into_slope = np.clip((2 * np.abs(frequencies) - PASSBAND) / (1 - PASSBAND), 0, 1)
        self._response = (np.cos(np.pi / 2 * into_slope) ** 2).astype(np.complex64)

    def apply(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """Takes the input to be zero on both sides. At a step of 1 it returns `samples` itself."""
        if self.step == 1:
            return samples
        margin, hop = self._margin, (_MARGINS_IN_PIECE - 2) * self._margin
        padded = np.empty(-(-samples.size // hop) * hop + 2 * margin, np.complex64)
        padded[:margin] = padded[margin + samples.size :] = 0
        padded[margin : margin + samples.size] = samples
        spectra = fft.fft(sliding_window_view(padded, hop + 2 * margin)[::hop], norm="forward")
        half = self._response.size // 2
        spectra[:, half : 2 * half] = spectra[:, -half:]
        pieces = fft.ifft(spectra[:, : 2 * half] * self._response, norm="forward", overwrite_x=True)
        inner = pieces[:, self._output_margin : -self._output_margin]
        return inner.reshape(-1)[: math.ceil(samples.size / self.step)]

    def shares(self, marks: NDArray[np.bool_]) -> NDArray[np.float32]:
        """The share of the input samples under each output sample that are marked."""
        count = math.ceil(marks.size / self.step)
        edges = np.ceil((np.arange(count + 1) - 0.5) * float(self.step)).astype(int)
        totals = np.diff(np.searchsorted(np.flatnonzero(marks), edges))
        return np.asarray(totals / np.diff(edges), np.float32)
