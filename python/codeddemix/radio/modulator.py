"""Frames to bursts of complex baseband."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from .. import checks
from ..frontend import pulse
from ..frontend.rates import DEFAULT_SYMBOL_RATE, samples_per_symbol
from ..scheme import SchemeSource
from .air_frame import AirFrame

# The sum of many users is Gaussian, and passes five times its RMS once in 7e10 samples.
DEFAULT_AMPLITUDE = 0.2
PEAK = 0.98

_MAX_DELAY_SYMBOLS = 4
# Between the ends of a burst in the transform, so that no pulse's tail wraps round.
_PADDING_SYMBOLS = 128
_SPLINE_RATE = 8
_PIECE_SAMPLES = 1 << 15


class Modulator:
    """Makes bursts, each complex64[length], which begin and end in silence.

    Args:
        amplitude: The RMS, where full scale is 1. A burst whose peak would pass 0.98 is scaled
            down as a whole, so none clips.

    Attributes:
        length: Samples per burst.
        duration: Seconds a burst.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        amplitude: float = DEFAULT_AMPLITUDE,
    ) -> None:
        self._ratio = samples_per_symbol(sample_rate, symbol_rate)
        self.amplitude = amplitude
        self.air_frame = AirFrame(scheme)
        self.scheme = self.air_frame.scheme
        self.sample_rate = float(sample_rate)
        self.symbol_rate = float(symbol_rate)
        self.length = math.ceil(round(self.air_frame.symbols * self._ratio, 6))
        self.duration = self.length / self.sample_rate
        self._size = fft.next_fast_len(self.air_frame.symbols + _PADDING_SYMBOLS)
        self._bins, self._response = pulse.band(1 / self._size)

    @property
    def amplitude(self) -> float:
        return self._amplitude

    @amplitude.setter
    def amplitude(self, amplitude: float) -> None:
        self._amplitude = checks.number("amplitude", checks.positive("amplitude", amplitude), 0, 1)

    def burst(self, frame: ArrayLike) -> NDArray[np.complex64]:
        """What one transmitter sends for the sum of its users' frames, at any scale."""
        samples = self._checked(frame)
        if largest := np.abs(samples).max():
            samples /= largest
            samples /= math.sqrt(2 * np.mean(samples**2))
        return self._shaped(self._symbols("gmac", samples), 0.0)

    def beacon(self, delay: float = 0.0) -> NDArray[np.complex64]:
        """The header and pilots alone, for devices to send their frames between.

        Args:
            delay: In samples, for a frame time that falls between two.
        """
        return self._shaped(self._symbols("fading", None), delay)

    def device(self, frame: ArrayLike, delay: float = 0.0) -> NDArray[np.complex64]:
        """One user's `Encoder.encode` frame alone, to start at the same instant as the beacon.

        Its scale is fixed, so that classes and bins keep their power steps: the strongest have
        the stated amplitude.
        """
        samples = self._checked(frame) * self.air_frame.device_gain
        samples /= max(1.0, np.abs(samples).max() / 1e6)  # far over the peak, and safe in float32
        return self._shaped(self._symbols(None, samples), delay)

    def _checked(self, frame: ArrayLike) -> NDArray[np.float64]:
        samples = np.asarray(frame)
        if samples.dtype.kind not in "fiu":
            raise ValueError(f"a frame must hold real numbers, not {samples.dtype}")
        if samples.shape != (self.scheme.frame_length,):
            raise ValueError(
                f"a frame has shape {samples.shape}, but scheme {self.scheme.name!r} takes "
                f"({self.scheme.frame_length},)"
            )
        finite = np.isfinite(samples)
        if not finite.all():
            index = int(finite.argmin())
            raise ValueError(f"sample {index} of the frame is {samples[index]}, and must be finite")
        return samples.astype(np.float64)

    def _symbols(
        self, channel: str | None, frame: NDArray[np.float64] | None
    ) -> NDArray[np.complex64]:
        air = self.air_frame
        symbols = np.zeros(self._size, np.complex64)
        if channel is not None:
            symbols[air.known_at] = air.known[channel]
        if frame is not None:
            symbols[air.data_at] = air.spread(frame.astype(np.float32).view(np.complex64))
        return symbols

    def _shaped(self, symbols: NDArray[np.complex64], delay: float) -> NDArray[np.complex64]:
        bound = _MAX_DELAY_SYMBOLS * self._ratio
        late = checks.number("delay", delay, -bound, bound) / self._ratio
        values = fft.fft(symbols, norm="forward")[self._bins] * self._response
        if late:
            values *= pulse.phasors(-2 * np.pi * late / self._size * self._bins)
        samples = self._sampled(values)
        peak = float(np.abs(samples).max())
        samples *= self._amplitude if self._amplitude * peak <= PEAK else PEAK / peak
        return samples

    def _sampled(self, values: NDArray[np.complex64]) -> NDArray[np.complex64]:
        if self._ratio.is_integer():
            size = self._size * int(self._ratio)
            return pulse.synthesise(self._bins, values, size)[: self.length]
        size = self._size * _SPLINE_RATE
        corrected = values * pulse.spline_correction(self._bins, size)
        waveform = pulse.Spline(pulse.synthesise(self._bins, corrected, size), _SPLINE_RATE)
        samples = np.empty(self.length, np.complex64)
        for start in range(0, self.length, _PIECE_SAMPLES):
            stop = min(start + _PIECE_SAMPLES, self.length)
            samples[start:stop] = waveform.at(np.arange(start, stop) / self._ratio)
        return samples
