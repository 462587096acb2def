"""A payload to the bits of an FSK radio, or to complex baseband."""

import math

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..frontend.rates import DEFAULT_SYMBOL_RATE, samples_per_symbol
from ..scheme.aloha import DEFAULT_PRESET, AlohaScheme, AlohaSource
from . import fsk
from .waveform import core_waveform, whitening


class Encoder:
    """One encoder serves any number of devices and threads."""

    def __init__(self, scheme: AlohaSource = DEFAULT_PRESET) -> None:
        self.scheme = AlohaScheme.load(scheme)
        self._waveform = core_waveform(self.scheme)
        self._whitening = whitening(self.scheme)

    def __reduce__(self) -> tuple[type, tuple[AlohaScheme]]:
        return type(self), (self.scheme,)

    def symbols(self, payload: bytes) -> bytes:
        """The codeword, with a byte for each section."""
        return bytes(self._waveform.symbols(self._whitened(payload)))

    def bits(self, payload: bytes) -> bytes:
        """What an FSK radio sends at a modulation index of 0.5.

        The first bit is the top one of the first byte, and 1 is the upper tone.
        """
        return self._waveform.bits(self._whitened(payload))

    def burst(
        self,
        payload: bytes,
        sample_rate: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        amplitude: float = 1.0,
    ) -> NDArray[np.complex64]:
        """Those bits as minimum-shift keying of constant magnitude, for an SDR."""
        ratio = samples_per_symbol(sample_rate, symbol_rate)
        scale = np.float32(checks.number("amplitude", amplitude, 0, 1e6))
        times = np.arange(math.ceil(self.scheme.burst_bits * ratio), dtype=np.float64) / ratio
        return fsk.phasors(fsk.phase_at(self.bits(payload), times)) * scale

    def _whitened(self, payload: bytes) -> bytes:
        return self._whitening.apply(payload).to_bytes(self.scheme.payload_bytes, "big")
