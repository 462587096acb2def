"""Simulated channels: what lies between the users' frames and the receiver's input."""

import cmath
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks, impairments, limits
from .impairments import impairment

FADING_KINDS = ("random-phase", "rayleigh", "rician", "near-far")
KINDS = ("gaussian", *FADING_KINDS)
MAX_EBN0_DB = 100
MAX_DELAY = 8

ROLL_OFF = 0.25
# Past 12 symbols the raised cosine is under 0.001, and holds a millionth of its energy.
_PULSE_REACH = 12


@dataclass(frozen=True)
class Link:
    """How one user's frame arrives.

    Attributes:
        gain: The factor on the frame. It is a float on the Gaussian channel, and complex otherwise.
        delay: In symbols; late is positive.
        carrier_offset: In cycles per symbol, with no rotation at the middle of the frame.
        gains: The gain at each antenna. `gain` is the first of them.
    """

    gain: float | complex
    delay: float = 0.0
    carrier_offset: float = 0.0
    gains: tuple[float | complex, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "gains", (self.gain, *self.gains[1:]))
        for gain in self.gains:
            if not isinstance(gain, numbers.Complex) or not cmath.isfinite(gain):
                raise ValueError(f"gain = {checks.shown(gain)} must be a finite number")
        checks.number("delay", self.delay, -MAX_DELAY, MAX_DELAY)
        checks.number("carrier_offset", self.carrier_offset, -0.5, 0.5)


@dataclass(frozen=True)
class Channel:
    """A law for each user's `Link`, drawn afresh every frame, and noise of variance 1.

    The Gaussian channel gives float32[frame_length]. The others pair samples as I and Q and give
    complex64[frame_length // 2], with that variance in each, for `Receiver(channel="fading")`.
    With more than one antenna they give a row of those for each.

    Attributes:
        kind: "gaussian": the same real gain for all. "random-phase": the same magnitude.
            "rayleigh" and "rician": Eb/N0 is the mean. "near-far": random phases, and gains even
            in dB over `spread_db`; Eb/N0 is that of the weakest possible user.
        antennas: Each has its own noise, and its own phase and fading for every user. A user's
            near-far level, delay and carrier offset are the same at all. Eb/N0 is per antenna.
    """

    kind: str = "gaussian"
    rician_k_db: float = impairment(
        6.0,
        -limits.MAX_POWER_DB,
        limits.MAX_POWER_DB,
        "dB",
        "Rician K",
        "With Rician fading, the ratio of the direct path's power to that of the scattered ones.",
        needs=("kind", "rician"),
        axis="Rician K (dB)",
    )
    spread_db: float = impairment(
        20.0,
        0,
        limits.MAX_POWER_DB,
        "dB",
        "Spread",
        "With near-far gains, how far above the weakest a user may be.",
        needs=("kind", "near-far"),
        axis="Spread of gains (dB)",
    )
    max_delay: float = impairment(
        0.0,
        0,
        MAX_DELAY,
        "symbols",
        "Max Delay",
        "Each user is early or late by a uniform random amount, up to this many symbols. It is "
        "seen through a raised cosine of roll-off 0.25, sampled once per symbol.",
        axis="Largest delay (symbols)",
    )
    max_carrier_offset: float = impairment(
        0.0,
        0,
        0.5,
        "cycles",
        "Max Carrier Offset",
        "Each user has a uniform random carrier offset, up to this many cycles per symbol. To "
        "convert from hertz, divide by the symbol rate.",
        axis="Largest carrier offset (cycles per symbol)",
    )
    antennas: int = 1

    def __post_init__(self) -> None:
        checks.choice("channel", self.kind, KINDS)
        impairments.check(self)
        antennas = checks.integer("antennas", self.antennas, 1, limits.MAX_ANTENNAS)
        object.__setattr__(self, "antennas", antennas)
        if not self.is_fading and antennas > 1:
            raise ValueError(
                f"antennas = {antennas} needs a channel with phases, such as 'rayleigh', "
                "not 'gaussian'"
            )
        if not self.is_fading and (self.max_delay or self.max_carrier_offset):
            raise ValueError(
                f"max_delay = {self.max_delay:g} and max_carrier_offset = "
                f"{self.max_carrier_offset:g} need a channel with phases, such as 'random-phase', "
                "not 'gaussian'"
            )

    @property
    def is_fading(self) -> bool:
        """Whether each user has a complex gain of its own."""
        return self.kind != "gaussian"

    def rms_gain(self, ebn0_db: float) -> float:
        """The root mean square of the gains: the `gain` that a receiver may be told."""
        if self.kind != "near-far" or not self.spread_db:
            return _amplitude(ebn0_db)
        nepers = self.spread_db * math.log(10) / 10
        return _amplitude(ebn0_db) * math.sqrt(math.expm1(nepers) / nepers)

    def draw(self, ebn0_db: float, rng: np.random.Generator) -> Link:
        """One user's link for one frame."""
        amplitude = _amplitude(ebn0_db)
        if not self.is_fading:
            return Link(amplitude)
        # Every kind draws the same numbers, so that runs which differ in one bound share the rest.
        phase, level, delay, offset = rng.uniform(-1, 1, 4)
        gains = [amplitude * self._gain(phase, level, rng)]
        while len(gains) < self.antennas:
            gains.append(amplitude * self._gain(rng.uniform(-1, 1), level, rng))
        return Link(
            gains[0],
            float(delay * self.max_delay),
            float(offset * self.max_carrier_offset),
            tuple(gains),
        )

    def _gain(self, phase: float, level: float, rng: np.random.Generator) -> complex:
        """At one antenna and 0 dB, for a phase and a near-far level from -1 to 1."""
        scattered = complex(*rng.standard_normal(2)) / math.sqrt(2)
        gain = complex(np.exp(1j * math.pi * phase))
        if self.kind == "rayleigh":
            gain = scattered
        elif self.kind == "rician":
            direct = 10 ** (self.rician_k_db / 10)
            gain = (math.sqrt(direct) * gain + scattered) / math.sqrt(direct + 1)
        elif self.kind == "near-far":
            gain *= 10 ** (self.spread_db * (level + 1) / 40)
        return complex(gain)

    def apply(self, frame: ArrayLike, link: Link) -> NDArray[Any]:
        """One user's frame as it arrives, without noise."""
        samples = np.asarray(frame)
        if samples.ndim != 1:
            raise ValueError(f"a frame must have one dimension, not shape {samples.shape}")
        if samples.dtype.kind not in "iuf":
            raise ValueError(f"a frame must be real samples, as encoded, not {samples.dtype}")
        if len(link.gains) != self.antennas:
            raise ValueError(
                f"the link has {len(link.gains)} gains, but antennas = {self.antennas}"
            )
        samples = np.ascontiguousarray(samples, np.float32)
        if not self.is_fading:
            if link.gain.imag or link.delay or link.carrier_offset:
                raise ValueError(f"{link} needs a channel with phases, not 'gaussian'")
            return samples * np.float32(link.gain.real)
        symbols = _paired(samples)
        if link.delay:
            symbols = _delayed(symbols, link.delay)
        if link.carrier_offset:
            times = np.arange(symbols.size) - (symbols.size - 1) / 2
            symbols = symbols * np.exp(2j * math.pi * link.carrier_offset * times)
        return self._shaped([(symbols * gain).astype(np.complex64) for gain in link.gains])

    def _shaped(self, rows: list[NDArray[Any]]) -> NDArray[Any]:
        return rows[0] if self.antennas == 1 else np.stack(rows)

    def noise(self, frame_length: int, rng: np.random.Generator) -> NDArray[Any]:
        """A frame in which nobody sends."""
        rows = rng.standard_normal((self.antennas, frame_length), np.float32)
        return self._shaped([_paired(row) if self.is_fading else row for row in rows])

    def transmit(
        self,
        frames: Iterable[ArrayLike],
        frame_length: int,
        ebn0_db: float,
        rng: np.random.Generator,
    ) -> tuple[NDArray[Any], list[Link]]:
        """The receiver's input when each user sends one of `frames`, and each user's link."""
        _amplitude(ebn0_db)  # refused even if nobody sends
        received = self.noise(frame_length, rng)
        links = []
        for frame in frames:
            if np.shape(frame) != (frame_length,):
                raise ValueError(f"a frame has shape {np.shape(frame)}, not ({frame_length},)")
            links.append(self.draw(ebn0_db, rng))
            received += self.apply(frame, links[-1])
        return received, links


impairments.document(Channel)


def _paired(samples: NDArray[np.float32]) -> NDArray[Any]:
    if samples.size % 2:
        raise ValueError(f"a frame of {samples.size} samples cannot be paired as I and Q")
    return samples.view(np.complex64)


def _amplitude(ebn0_db: float) -> float:
    return float(10 ** (checks.number("ebn0_db", ebn0_db, -MAX_EBN0_DB, MAX_EBN0_DB) / 20))


def raised_cosine(times: NDArray[Any]) -> NDArray[np.float64]:
    """The air frame's pulse after its matched filter, at `times` in symbols."""
    # Two sincs make the cosine over a quadratic, without its points of 0 / 0.
    taper = math.pi / 4 * (np.sinc(ROLL_OFF * times + 0.5) + np.sinc(ROLL_OFF * times - 0.5))
    return np.asarray(np.sinc(times) * taper)


def _delayed(symbols: NDArray[Any], delay: float) -> NDArray[Any]:
    reach = _PULSE_REACH + math.ceil(abs(delay))
    return np.convolve(symbols, raised_cosine(np.arange(-reach, reach + 1) - delay))[
        reach : reach + symbols.size
    ]
