"""The law of simulated devices' crystals, modulators and paths."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import checks, limits
from . import fsk

FADINGS = ("none", "rayleigh")
_SCATTERERS = 16


@dataclass(frozen=True)
class Transmission:
    """One simulated burst. `time` is in seconds at its start, and `ebn0_db` is before fading."""

    payload: bytes
    time: float
    carrier_offset_hz: float
    ebn0_db: float


@dataclass(frozen=True)
class Channel:
    """Each burst draws its own values. Those with a bound are uniform within plus or minus it.

    Attributes:
        max_ppm: Bounds the crystal's error, which moves both the carrier and the chip rate.
        carrier_hz: The radio frequency, which turns ppm into hertz.
        max_drift_hz_per_s: Bounds the carrier's drift.
        spread_db: Eb/N0 is even in dB, from the stated value to this much above it.
        fading: "none" gives each antenna the same magnitude and a random phase. With "rayleigh"
            the antennas' gains are independent, and Eb/N0 is the mean at each.
        doppler_hz: With "rayleigh", the largest Doppler shift, by which gains change in a burst.
        antennas: Receive antennas. With more than one, samples have a row for each.
        gaussian_bt: The bandwidth-time product of the modulator's Gaussian filter; 0 for none.
        index_error: The modulation index is 0.5 times 1 plus or minus exactly this.
        linewidth_hz: Phase noise, as the full width of the carrier's Lorentzian line.
        echo_delay_s: A second path arrives this much later, at a random phase; 0 for none.
        echo_db: Its power over the first path's. Eb/N0 counts both.
    """

    max_ppm: float = 2.5
    carrier_hz: float = 915e6
    max_drift_hz_per_s: float = 100.0
    spread_db: float = 0.0
    fading: str = "none"
    doppler_hz: float = 0.0
    antennas: int = 1
    gaussian_bt: float = 0.0
    index_error: float = 0.0
    linewidth_hz: float = 0.0
    echo_delay_s: float = 0.0
    echo_db: float = -6.0

    def __post_init__(self) -> None:
        checks.choice("fading", self.fading, FADINGS)
        antennas = checks.integer("antennas", self.antennas, 1, limits.MAX_ANTENNAS)
        object.__setattr__(self, "antennas", antennas)
        for name, low, high in (
            ("max_ppm", 0, 1000),
            ("carrier_hz", 0, 1e12),
            ("max_drift_hz_per_s", 0, 1e6),
            ("spread_db", 0, limits.MAX_POWER_DB),
            ("doppler_hz", 0, 1e4),
            ("gaussian_bt", 0, 10),
            ("index_error", 0, 1),
            ("linewidth_hz", 0, 1e5),
            ("echo_delay_s", 0, 0.01),
            ("echo_db", -limits.MAX_POWER_DB, limits.MAX_POWER_DB),
        ):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), low, high))
        if self.doppler_hz and self.fading != "rayleigh":
            raise ValueError(f"doppler_hz = {self.doppler_hz:g} needs fading = 'rayleigh'")

    @property
    def max_offset_hz(self) -> float:
        return self.max_ppm * 1e-6 * self.carrier_hz

    def arrival(
        self,
        bits: bytes,
        lateness: float,
        sample_rate: float,
        symbol_rate: float,
        rng: np.random.Generator,
    ) -> tuple[NDArray[np.complex64], float]:
        """A burst of mean power 1 at each antenna, and its carrier offset in hertz.

        The first sample is `lateness` seconds after the burst's start.
        """
        error = rng.uniform(-1, 1) * self.max_ppm * 1e-6
        drift = rng.uniform(-1, 1) * self.max_drift_hz_per_s
        index = fsk.INDEX * (1 + math.copysign(self.index_error, rng.uniform(-1, 1)))
        chip_rate = symbol_rate * (1 + error)
        duration = 8 * len(bits) / chip_rate
        count = math.ceil((duration + self.echo_delay_s - lateness) * sample_rate)
        times = np.arange(count, dtype=np.float64) / sample_rate + lateness
        from_middle = times - duration / 2
        carrier = (error * self.carrier_hz + drift / 2 * from_middle) * from_middle
        if self.linewidth_hz:
            step = math.sqrt(self.linewidth_hz / (2 * math.pi * sample_rate))
            carrier += np.cumsum(rng.normal(0, step, count))

        samples = np.zeros((self.antennas, count), np.complex64)
        for delay, share in self._paths():
            on = slice(*np.searchsorted(times, [delay, delay + duration]))
            phase = fsk.phase_at(
                bits, (times[on] - delay) * chip_rate, index, self.gaussian_bt or None
            )
            wave = fsk.phasors(phase + carrier[on]) * np.float32(math.sqrt(share))
            samples[:, on] += self._gains(times[on], rng) * wave
        return samples, error * self.carrier_hz

    def _paths(self) -> list[tuple[float, float]]:
        if not self.echo_delay_s:
            return [(0.0, 1.0)]
        first = 1 / (1 + 10 ** (self.echo_db / 10))
        return [(0.0, first), (self.echo_delay_s, 1 - first)]

    def _gains(self, times: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.complex64]:
        """A row for each antenna, with one gain or one for each time."""
        if self.fading == "none":
            return fsk.phasors(rng.random((self.antennas, 1)))
        count = _SCATTERERS if self.doppler_hz else 1
        gains = rng.normal(0, math.sqrt(0.5 / count), (self.antennas, 2 * count)).view(complex)
        if self.doppler_hz:  # Clarke's model: scatterers at random angles
            shifts = self.doppler_hz * np.cos(rng.uniform(0, 2 * np.pi, (count, 1)))
            return gains.astype(np.complex64) @ fsk.phasors(shifts * times)
        return gains.astype(np.complex64)
