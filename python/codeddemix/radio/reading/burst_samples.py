"""One burst's samples after the matched filter, and which parts of them are of no use."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...frontend import pulse
from ...frontend.cleaner import Cleaned
from ..following.track import Track
from .envelope import Envelope, EnvelopeMeter

# A symbol is erased where this share of the samples under its pulse was blanked.
_MOSTLY_BLANKED = 0.45
_PADDING_SYMBOLS = 64
_SPLINE_RATE = 4


class BurstSamples:
    """Times are in symbols from its first sample, and a `Track` places the burst among them.

    Attributes:
        first: The position of that sample in the stream.
        waveform: The matched filter's output, without the `carrier` in cycles per symbol.
        ratio: The cleaned samples in a symbol.
        swapped: I and Q were swapped, and have been put right.
        steps: The positions in the burst at which `level` found the power to jump.
        allowance: The strength that its sync may owe to chance. One antenna's has none.
    """

    def __init__(
        self,
        symbols: int,
        first: int,
        cleaned: Cleaned,
        ratio: float,
        waveform: pulse.Spline,
        carrier: float,
        swapped: bool,
    ) -> None:
        self.first, self.cleaned, self.waveform, self.carrier = first, cleaned, waveform, carrier
        self.swapped = swapped
        self.allowance = 0.0
        self.length = cleaned.samples.size / ratio
        self.excised_share = 0.0 if cleaned.excised is None else float(cleaned.excised.mean())
        self.steps = np.zeros(0, np.intp)
        self.ratio = ratio
        self._positions = np.arange(symbols)
        self._envelope: tuple[Envelope, Track] | None = None

    def level(self, meter: EnvelopeMeter, track: Track) -> None:
        """Gives the waveform the same power throughout the burst."""
        coefficients, rate = self.waveform.coefficients, self.waveform.rate
        powers = coefficients.real**2 + coefficients.imag**2
        nearest = (self._times(track) * rate).astype(np.intp)
        # The mean of two readings half a symbol apart does not depend on the timing.
        pairs = powers.take(nearest - 1, mode="clip") + powers.take(nearest + 1, mode="clip")
        envelope = meter.measure(pairs.astype(float), ~self.erased(track))
        if envelope is not None:
            self._envelope, self.steps = (envelope, track), envelope.steps
            weights = ~envelope.spoilt / envelope.amplitudes
            positions = self._among_envelope(np.arange(coefficients.size) / rate)
            self.waveform = pulse.Spline(coefficients * weights[positions], rate)

    def amplitudes(self, track: Track, positions: NDArray[np.intp]) -> NDArray[np.float32]:
        """What `level` divided those symbols by."""
        if self._envelope is None:
            return np.ones(positions.size, np.float32)
        return self._envelope[0].amplitudes[self._among_envelope(self._times(track)[positions])]

    def erased(self, track: Track) -> NDArray[np.bool_]:
        """The burst's symbols that lie outside the segment, were blanked, or are spoilt."""
        times = self._times(track)
        erased = (times < 0) | (times > self.length)
        if self.cleaned.blanked is not None:
            shares = np.convolve(self.cleaned.blanked, [0.25, 0.5, 0.25], "same")
            erased |= (
                np.interp(times * self.ratio, np.arange(shares.size), shares) > _MOSTLY_BLANKED
            )
        if self._envelope is not None:
            erased |= self._envelope[0].spoilt[self._among_envelope(times)]
        return np.asarray(erased)

    def blanked_symbols(self, track: Track, first: int, last: int) -> float:
        """How much was blanked between two of the burst's symbols."""
        if self.cleaned.blanked is None:
            return 0.0
        begin, end = np.maximum(self._times(track)[[first, last]] * self.ratio, 0).astype(int)
        return float(self.cleaned.blanked[begin:end].sum()) / self.ratio

    def _times(self, track: Track) -> NDArray[np.float64]:
        return track.start + self._positions * track.period

    def _among_envelope(self, times: NDArray[np.float64]) -> NDArray[np.intp]:
        """The nearest positions by the track with which the envelope was measured."""
        assert self._envelope is not None
        track = self._envelope[1]
        positions = np.rint((times - track.start) / track.period).astype(np.intp)
        return np.clip(positions, 0, self._positions.size - 1)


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
    ) -> tuple[pulse.Spline, float]:
        """The output against symbols from the first sample, and the carrier that was taken out.

        That is near `carrier`, in cycles per symbol.
        """
        spectrum = fft.fft(samples.conj() if swapped else samples, self._size, norm="forward")
        shift = round(carrier / self._spacing)
        values = spectrum.take(self._bins + shift, mode="wrap") * self._taps
        coefficients = pulse.synthesise(self._bins, values, self._output_size)
        rate = self._output_size * self._spacing
        return pulse.Spline(coefficients, rate), shift * self._spacing
