"""One burst's cleaned samples to the matched filter's output."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...frontend import pulse

_PADDING_SYMBOLS = 64
_SPLINE_RATE = 4


class MatchedFilter:
    """Filters up to `length` samples, at `ratio` samples per symbol."""

    def __init__(self, ratio: float, length: int) -> None:
        self._size = fft.next_fast_len(length + math.ceil(_PADDING_SYMBOLS * ratio), real=True)
        self._spacing = ratio / self._size
        self._output_size = fft.next_fast_len(
            math.ceil(_SPLINE_RATE * self._size / ratio), real=True
        )
        self._bins, response = pulse.band(self._spacing)
        self._taps = response * pulse.spline_correction(self._bins, self._output_size)

    def apply(
        self, samples: NDArray[np.complex64], carrier: float, swapped: bool
    ) -> tuple[pulse.Waveform, float]:
        """The output against symbols from the first sample, and the carrier that was taken out.

        That is near `carrier`, in cycles per symbol.
        """
        spectrum = fft.fft(samples.conj() if swapped else samples, self._size, norm="forward")
        shift = round(carrier / self._spacing)
        values = spectrum.take(self._bins + shift, mode="wrap") * self._taps
        coefficients = pulse.synthesise(self._bins, values, self._output_size)
        rate = self._output_size * self._spacing
        return pulse.Waveform(coefficients, rate), shift * self._spacing
