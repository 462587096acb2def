"""The law of simulated devices' crystals, modulators and paths."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import checks, impairments, limits
from ..frontend.rates import check_frequency
from ..impairments import impairment
from . import fsk

FADINGS = ("none", "rayleigh")
_SCATTERERS = 16
# A carrier this little outside the span is still found.
_SPAN_SLACK = 1.01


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

    A subclass may replace `arrival`, `noise` and `interference`.

    Attributes:
        fading: "none" gives each antenna the same magnitude and a random phase. With "rayleigh"
            the antennas' gains are independent, and Eb/N0 is the mean at each.
        antennas: Receive antennas. With more than one, samples have a row for each.
    """

    max_ppm: float = impairment(
        2.5,
        0,
        1000,
        "ppm",
        "Crystal Error",
        "Each device's crystal is off by up to this much, which moves its carrier and its chip "
        "rate.",
        axis="Largest crystal error (ppm)",
        phrase="±{:g} ppm",
    )
    carrier_hz: float = impairment(
        915e6,
        0,
        1e12,
        "Hz",
        "Carrier",
        "The radio frequency, which turns ppm into hertz.",
        flag="carrier",
        phrase="carrier {:g} Hz",
    )
    max_drift_hz_per_s: float = impairment(
        100.0,
        0,
        1e6,
        "Hz/s",
        "Drift",
        "Each carrier drifts by up to this much.",
        flag="max_drift",
        axis="Largest carrier drift (Hz/s)",
        phrase="drift ±{:g} Hz/s",
    )
    spread_db: float = impairment(
        0.0,
        0,
        limits.MAX_POWER_DB,
        "dB",
        "Spread",
        "Each burst is stronger than Eb/N0 by a random amount up to this, which is uniform in dB.",
    )
    fading: str = "none"
    doppler_hz: float = impairment(
        0.0,
        0,
        1e4,
        "Hz",
        "Doppler",
        "With Rayleigh fading, the largest Doppler shift, which changes the gains during a burst.",
        flag="doppler",
        needs=("fading", "rayleigh"),
        axis="Largest Doppler shift (Hz)",
        phrase="Doppler {:g} Hz",
    )
    antennas: int = 1
    gaussian_bt: float = impairment(
        0.0,
        0,
        10,
        "",
        "Gaussian BT",
        "The bandwidth-time product of the devices' Gaussian filter (GFSK), or 0 for none.",
        axis="BT of the Gaussian filter",
        phrase="BT {:g}",
    )
    index_error: float = impairment(
        0.0,
        0,
        1,
        "",
        "Index Error",
        "Each modulation index is above or below 0.5 by exactly this fraction of it.",
        axis="Error in the modulation index (fraction)",
        phrase="index error {:g}",
    )
    linewidth_hz: float = impairment(
        0.0,
        0,
        1e5,
        "Hz",
        "Linewidth",
        "Phase noise, as the full width of the carrier's Lorentzian line.",
        flag="linewidth",
        axis="Phase noise, as a linewidth (Hz)",
        phrase="linewidth {:g} Hz",
    )
    echo_delay_s: float = impairment(
        0.0,
        0,
        0.01,
        "s",
        "Echo Delay",
        "A second path arrives this much later, at a random phase, or 0 for none.",
        flag="echo_delay",
        axis="Delay of the echo (s)",
        phrase="echo after {:g} s",
    )
    echo_db: float = impairment(
        -6.0,
        -limits.MAX_POWER_DB,
        limits.MAX_POWER_DB,
        "dB",
        "Echo Power",
        "The second path's power over that of the first. Eb/N0 counts both.",
        needs=("echo_delay_s", None),
        axis="Power of the echo (dB)",
        phrase="echo at {:g} dB",
    )
    settling_hz: float = impairment(
        0.0,
        0,
        1e5,
        "Hz",
        "Settling",
        "At key-up each carrier is this far above or below its final value, which it then "
        "approaches exponentially.",
        flag="settling",
        axis="Step of the carrier after key-up (Hz)",
        phrase="settling by {:g} Hz",
        kw_only=True,
    )
    settling_s: float = impairment(
        0.009,
        1e-6,
        10,
        "s",
        "Settling Time",
        "The time constant of that approach.",
        flag="settling_time",
        needs=("settling_hz", None),
        axis="Time constant of settling (s)",
        phrase="settling in {:g} s",
        kw_only=True,
    )

    def __post_init__(self) -> None:
        checks.choice("fading", self.fading, FADINGS)
        antennas = checks.integer("antennas", self.antennas, 1, limits.MAX_ANTENNAS)
        object.__setattr__(self, "antennas", antennas)
        impairments.check(self)
        if self.doppler_hz and self.fading != "rayleigh":
            raise ValueError(f"doppler_hz = {self.doppler_hz:g} needs fading = 'rayleigh'")

    @property
    def max_offset_hz(self) -> float:
        """The furthest that a carrier can be off, at any time after key-up."""
        return self.max_ppm * 1e-6 * self.carrier_hz + self.settling_hz

    def beyond_search(self, max_offset_hz: float) -> str | None:
        """A warning, if its devices reach past the span that a receiver searches."""
        if self.max_offset_hz <= _SPAN_SLACK * max_offset_hz:
            return None
        return (
            f"crystals within {self.max_ppm:g} ppm put carriers up to {self.max_offset_hz:.0f} Hz "
            f"off, but the receiver searches only {max_offset_hz:g} Hz; raise its max_offset_hz"
        )

    def check_carrier(self, symbol_rate: float) -> None:
        if self.carrier_hz:
            check_frequency("carrier_hz", self.carrier_hz, symbol_rate)

    def noise(self, count: int, rng: np.random.Generator) -> NDArray[np.complex64]:
        """The next `count` samples of noise, of variance 1. Several antennas have a row each."""
        rails = rng.standard_normal((count, 2 * self.antennas), np.float32)
        rows = (rails * np.float32(math.sqrt(0.5))).view(np.complex64).T
        return rows if self.antennas > 1 else rows[0]

    def interference(
        self, times: NDArray[np.float64], rng: np.random.Generator
    ) -> NDArray[np.complex64] | None:
        """Other signals at these times, in seconds along the stream, in the form of `noise`.

        A single row reaches every antenna alike, and None is no interference.
        """
        return None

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
        offset = error * self.carrier_hz
        if self.settling_hz:
            step = math.copysign(self.settling_hz, rng.uniform(-1, 1))
            carrier -= step * self.settling_s * np.exp(-times / self.settling_s)
            offset += step * math.exp(-duration / 2 / self.settling_s)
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
        return samples, offset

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


impairments.document(Channel)
