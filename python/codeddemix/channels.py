"""Simulated channels: what lies between the users' frames and the receiver's input."""

import cmath
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks, limits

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
        carrier_offset: In cycles a symbol, with no rotation at the middle of the frame.
    """

    gain: float | complex
    delay: float = 0.0
    carrier_offset: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.gain, numbers.Complex) or not cmath.isfinite(self.gain):
            raise ValueError(f"gain = {checks.shown(self.gain)} must be a finite number")
        checks.number("delay", self.delay, -MAX_DELAY, MAX_DELAY)
        checks.number("carrier_offset", self.carrier_offset, -0.5, 0.5)


@dataclass(frozen=True)
class Channel:
    """A law for each user's `Link`, drawn afresh every frame, and noise of variance 1.

    The Gaussian channel gives float32[frame_length]. The others pair samples as I and Q and give
    complex64[frame_length // 2], with that variance in each, for `Receiver(channel="fading")`.

    Attributes:
        kind: "gaussian": the same real gain for all. "random-phase": the same magnitude.
            "rayleigh" and "rician": Eb/N0 is the mean. "near-far": random phases, and gains even
            in dB over `spread_db`; Eb/N0 is that of the weakest possible user.
        rician_k_db: For "rician", the power of the direct path over that of the scattered ones.
        spread_db: For "near-far", the strongest possible user's Eb/N0 over the weakest's.
        max_delay: Delays are uniform within plus or minus this many symbols, and are seen through
            a raised cosine of roll-off 0.25 sampled once a symbol.
        max_carrier_offset: Likewise, in cycles a symbol: hertz over the symbol rate.
    """

    kind: str = "gaussian"
    rician_k_db: float = 6.0
    spread_db: float = 20.0
    max_delay: float = 0.0
    max_carrier_offset: float = 0.0

    def __post_init__(self) -> None:
        checks.choice("channel", self.kind, KINDS)
        for name, low, high in (
            ("rician_k_db", -limits.MAX_POWER_DB, limits.MAX_POWER_DB),
            ("spread_db", 0, limits.MAX_POWER_DB),
            ("max_delay", 0, MAX_DELAY),
            ("max_carrier_offset", 0, 0.5),
        ):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), low, high))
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
        scattered = complex(*rng.standard_normal(2)) / math.sqrt(2)
        gain = complex(np.exp(1j * math.pi * phase))
        if self.kind == "rayleigh":
            gain = scattered
        elif self.kind == "rician":
            direct = 10 ** (self.rician_k_db / 10)
            gain = (math.sqrt(direct) * gain + scattered) / math.sqrt(direct + 1)
        elif self.kind == "near-far":
            gain *= 10 ** (self.spread_db * (level + 1) / 40)
        return Link(
            complex(amplitude * gain),
            float(delay * self.max_delay),
            float(offset * self.max_carrier_offset),
        )

    def apply(self, frame: ArrayLike, link: Link) -> NDArray[Any]:
        """One user's frame as it arrives, without noise."""
        samples = np.asarray(frame)
        if samples.ndim != 1:
            raise ValueError(f"a frame must have one dimension, not shape {samples.shape}")
        if samples.dtype.kind not in "iuf":
            raise ValueError(f"a frame must be real samples, as encoded, not {samples.dtype}")
        samples = np.ascontiguousarray(samples, np.float32)
        if not self.is_fading:
            if link.gain.imag or link.delay or link.carrier_offset:
                raise ValueError(f"{link} needs a channel with phases, not 'gaussian'")
            return samples * np.float32(link.gain.real)
        if samples.size % 2:
            raise ValueError(f"a frame of {samples.size} samples cannot be paired as I and Q")
        symbols: NDArray[Any] = samples.view(np.complex64)
        if link.delay:
            symbols = _delayed(symbols, link.delay)
        if link.carrier_offset:
            times = np.arange(symbols.size) - (symbols.size - 1) / 2
            symbols = symbols * np.exp(2j * math.pi * link.carrier_offset * times)
        return (symbols * link.gain).astype(np.complex64)

    def noise(self, frame_length: int, rng: np.random.Generator) -> NDArray[Any]:
        """A frame in which nobody sends."""
        return self.apply(rng.standard_normal(frame_length, np.float32), Link(1.0))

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
