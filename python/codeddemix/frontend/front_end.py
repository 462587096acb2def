"""A stream of a radio's samples to a clean stream at another rate, for any receiver."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from .. import checks
from . import pulse
from .cleaner import Cleaned, Cleaner
from .counts import Counts
from .dc import DcTracker
from .decimator import step_towards
from .rates import DEFAULT_SYMBOL_RATE, cycles_per_sample, samples_per_symbol
from .samples import SampleBuffer, as_stream, finite

_BLOCK_SYMBOLS = 12_000
# What a block holds on each side of the samples that it gives. Levels are judged over as much.
_MARGIN_SYMBOLS = 1152
# The rates' ratio is met by the transforms alone if it repeats within so many symbols.
_LONGEST_PERIOD_SYMBOLS = 384
_SPLINE_RATE = 4
_PADDING = 256  # samples, so that a block's end does not wrap round to its start


class FrontEnd:
    """Checks samples, removes DC, shifts, blanks impulses, excises narrow interferers, resamples.

    Output sample `k` is at the time `k / output_rate`, counted from the first input sample. It
    comes out at most 11,000 symbols late. Memory is bounded, and the result does not depend on how
    the stream is cut into chunks. A blanked sample is exactly zero, so `output == 0` marks the
    erasures. A signal that fills the band and lasts 1,000 symbols passes unchanged at any level.

    Args:
        tuning_offset_hz: Where the signal's centre lies in the samples. It is moved to 0 Hz.
        remove_interference: False turns off blanking and excision.
        output_rate: From twice the symbol rate up to the sample rate, which is the default. The
            inner 85 % of the output's band is flat, and its phase is linear.

    Attributes:
        counts: `samples`, `bad_samples`, `blanked_samples` and `excised_samples`, all in samples
            of the input.
    """

    def __init__(
        self,
        sample_rate: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        *,
        tuning_offset_hz: float = 0.0,
        remove_interference: bool = True,
        output_rate: float | None = None,
    ) -> None:
        ratio = samples_per_symbol(sample_rate, symbol_rate)
        self.sample_rate = float(sample_rate)
        wanted = sample_rate if output_rate is None else output_rate
        self.output_rate = checks.number("output_rate", wanted, 2 * symbol_rate, sample_rate)
        self._offset = cycles_per_sample(tuning_offset_hz, sample_rate)
        self._step = Fraction(self.sample_rate) / Fraction(self.output_rate)
        self._aligned = self._step.numerator <= _LONGEST_PERIOD_SYMBOLS * ratio
        period = self._step.numerator if self._aligned else 1
        self._length = period * int(_BLOCK_SYMBOLS * ratio / period)
        self._margin = period * math.ceil(_MARGIN_SYMBOLS * ratio / period)
        step = self._step if self._aligned else step_towards(float(self._step))
        removing = checks.flag("remove_interference", remove_interference)
        self._cleaner = Cleaner(ratio, step, self._offset, removing)
        self.counts = Counts()
        self._begin_stream()

    def push(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """Takes the next samples, at any scale, and returns the output that they complete."""
        stream, blocks = as_stream(samples), [np.zeros(0, np.complex64)]
        for start in range(0, stream.size, self._length):
            self._buffer.append(finite(stream[start : start + self._length], self.counts))
            while self._buffer.stop >= self._buffer.start + self._length:
                blocks.append(self._next(self._buffer.start + self._length - self._margin))
        return np.concatenate(blocks)

    def flush(self) -> NDArray[np.complex64]:
        """Ends the stream, and returns the rest of the output. Another stream may follow."""
        rest = np.zeros(0, np.complex64)
        if self._buffer.stop > self._done:
            rest = self._next(self._buffer.stop)
        self._begin_stream()
        return rest

    def _begin_stream(self) -> None:
        self._buffer = SampleBuffer()
        self._dc = DcTracker()
        self._done = 0

    def _next(self, stop: int) -> NDArray[np.complex64]:
        """The output for the input from `_done` up to `stop`."""
        first = self._buffer.start
        block = self._buffer.read(first, min(first + self._length, self._buffer.stop))
        cleaned = self._cleaner.clean(block, self._dc)
        shrink = 1 / self._cleaner.step
        self._count(cleaned, slice(*(math.ceil((k - first) * shrink) for k in (self._done, stop))))
        begin, end = (math.ceil(k / self._step) for k in (self._done, stop))
        start = (begin * self._step - first) * shrink
        if self._aligned:
            output = cleaned.samples[int(start) :][: end - begin]
        else:
            steps = np.arange(end - begin) * float(self._step * shrink)
            output = _interpolated(cleaned, float(start) + steps)
        self._done = stop
        self._buffer.release(stop - self._margin)
        turn = float(first * Fraction(self._offset) % 1)
        return output * np.complex64(cleaned.scale * np.exp(-2j * np.pi * turn))

    def _count(self, cleaned: Cleaned, part: slice) -> None:
        inputs = float(self._cleaner.step)
        if cleaned.blanked is not None:
            self.counts.blanked_samples += round(float(cleaned.blanked[part].sum()) * inputs)
        if cleaned.excised is not None:
            self.counts.excised_samples += round(np.count_nonzero(cleaned.excised[part]) * inputs)


def _interpolated(cleaned: Cleaned, positions: NDArray[np.float64]) -> NDArray[np.complex64]:
    size = fft.next_fast_len(cleaned.samples.size + _PADDING)
    bins = np.arange(-(size // 2), (size + 1) // 2)
    values = fft.fftshift(fft.fft(cleaned.samples, size, norm="forward"))
    values *= pulse.spline_correction(bins, _SPLINE_RATE * size)
    coefficients = pulse.synthesise(bins, values, _SPLINE_RATE * size)
    output = pulse.Spline(coefficients, _SPLINE_RATE).at(positions)
    if cleaned.erased is not None:
        output[cleaned.erased.take(np.rint(positions).astype(int), mode="clip")] = 0
    return output
