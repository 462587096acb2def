"""What two radios and the path between them do to a signal, for tests without hardware."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from .. import checks
from ..frontend import pulse

_PADDING = 256
_SPLINE_RATE = 4
_MOST_DELAY = 1 << 28


@dataclass(frozen=True)
class SimulatedLink:
    """Each field is one impairment, and they act in this order.

    Attributes:
        echoes: The delay in samples and the complex gain of each path beside the direct one.
        delay: In samples, which may be fractional.
        clock_error_ppm: Positive where the transmitter's clock is the faster.
        carrier_offset_hz: At the first sample of the output.
        linewidth_hz: Phase noise, as the width of the carrier at half power.
        noise_power: For each sample. For a symbol SNR it is the signal's power times the samples
            a symbol, over that SNR.
        swapped: I and Q change places.
        bits: Of a converter that clips at 1, or None for none.
    """

    sample_rate: float
    echoes: tuple[tuple[float, complex], ...] = ()
    delay: float = 0.0
    clock_error_ppm: float = 0.0
    gain: complex = 1.0
    carrier_offset_hz: float = 0.0
    carrier_drift_hz_per_s: float = 0.0
    linewidth_hz: float = 0.0
    noise_power: float = 0.0
    swapped: bool = False
    dc: complex = 0.0
    bits: int | None = None

    def __post_init__(self) -> None:
        checks.positive("sample_rate", self.sample_rate)
        for delay in (self.delay, *(delay for delay, _ in self.echoes)):
            checks.number("delay", delay, 0, _MOST_DELAY)
        checks.number("clock_error_ppm", self.clock_error_ppm, -1e5, 1e5)
        checks.number("carrier_offset_hz", self.carrier_offset_hz)
        checks.number("carrier_drift_hz_per_s", self.carrier_drift_hz_per_s)
        checks.number("linewidth_hz", self.linewidth_hz, 0)
        checks.number("noise_power", self.noise_power, 0)
        checks.number("the magnitude of gain", abs(self.gain))
        checks.number("the magnitude of dc", abs(self.dc))
        if self.bits is not None:
            checks.integer("bits", self.bits, 1, 24)

    def apply(self, samples: ArrayLike, rng: np.random.Generator) -> NDArray[np.complex64]:
        """What the receiver records, up to the instant at which the input's direct path ends."""
        received = self._resampled(np.asarray(samples, np.complex64))
        times = np.arange(received.size) / self.sample_rate
        phase = (
            2 * np.pi * times * (self.carrier_offset_hz + self.carrier_drift_hz_per_s * times / 2)
        )
        if self.linewidth_hz:
            step = math.sqrt(2 * np.pi * self.linewidth_hz / self.sample_rate)
            phase += np.cumsum(step * rng.standard_normal(received.size))
        received = received * pulse.phasors(phase) * np.complex64(self.gain)
        if self.noise_power:
            noise = rng.standard_normal(2 * received.size, np.float32).view(np.complex64)
            received += noise * np.float32(math.sqrt(self.noise_power / 2))
        if self.swapped:
            received = np.complex64(1j) * received.conj()
        received += np.complex64(self.dc)
        if self.bits is not None:
            steps = 1 << (self.bits - 1)
            rails = received.view(np.float32)
            rails[:] = np.clip(np.rint(rails * steps), -steps, steps - 1) / steps
        return received

    def _resampled(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        whole = int(self.delay)
        late, speed = self.delay - whole, 1 + self.clock_error_ppm * 1e-6
        if late or self.echoes or self.clock_error_ppm:
            longest = max((delay for delay, _ in self.echoes), default=0)
            size = fft.next_fast_len(samples.size + math.ceil(longest) + _PADDING)
            bins = np.arange(-(size // 2), (size + 1) // 2)
            values = fft.fft(samples, size, norm="forward")[bins]
            paths = (g * pulse.phasors(-2 * np.pi * d / size * bins) for d, g in self.echoes)
            values *= (1 + sum(paths)) * pulse.spline_correction(bins, _SPLINE_RATE * size)
            coefficients = pulse.synthesise(bins, values, _SPLINE_RATE * size)
            times = (np.arange(math.ceil(samples.size / speed + late)) - late) * speed
            samples = pulse.Spline(coefficients, _SPLINE_RATE).at(times)
        return np.concatenate([np.zeros(whole, np.complex64), samples])
