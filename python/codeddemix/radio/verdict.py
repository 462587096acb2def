"""Whether a candidate is a whole burst of the scheme, and what it is if not."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..codec.receiver import CHANNELS
from ..scheme import Scheme
from . import sequences
from .air_frame import LABEL, LABEL_SYMBOLS, MARKER, PILOT_SYMBOLS, SYNC, AirFrame
from .tracking import HEADER_BLOCKS, Measurement

# A strength is a squared correlation over the power under it. The searches find up to about 35 in
# the sync and 45 in all the known symbols where there is only noise.
_PLAUSIBLE_SYNC = 22.0
_SURE_SYNC = 40.0
_WEAK_BURST = 48.0
_SURE_BURST = 55.0
_LEAST_BALANCE = 0.4

# Pilots that stay under this share of the header's gain, by so many deviations, have been lost.
_LOST_GAIN = 0.6
_LOST_DEVIATIONS = 3.0
_LEAST_LOST_BLOCKS = 3
_NAMING_DEVIATIONS = 4.0


@dataclass(frozen=True)
class Failure:
    """A burst that gives no frame.

    Attributes:
        cause: The field of `Counts` that it goes in.
        header_whole: The header was unbroken, so the burst's time is right.
        preset: The name of the other scheme, where it is a preset.
    """

    cause: str
    header_whole: bool = False
    preset: str | None = None


class Header:
    """The header as the sync alone finds it, before anything about the scheme is assumed."""

    def __init__(self, air: AirFrame, values: NDArray[np.complex64]) -> None:
        self._air = air
        products = values[SYNC] * air.known["gmac"][SYNC].conj()
        self._strength = _strength(products)
        chirps = np.abs(products.reshape(2, -1).mean(axis=1))
        balanced = chirps.min() > _LEAST_BALANCE * chirps.max()
        self.is_plausible = bool(self._strength >= _PLAUSIBLE_SYNC and balanced)
        self._values = values / products.mean() if self.is_plausible else values

    def failure(self, cause: str) -> Failure | None:
        """What a burst is whose pilots failed for `cause`. None if it may have been noise."""
        if self._strength < _SURE_SYNC:
            return None
        known = self._air.known
        if self._gain(MARKER, known["gmac"][MARKER]) < 0.5:
            return Failure(cause)
        if max(self._gain(LABEL, symbols[LABEL]) for symbols in known.values()) >= 0.5:
            return Failure(cause, header_whole=True)
        gain, name = max((self._gain(LABEL, label), name) for name, label in _preset_labels())
        deviation = math.sqrt(np.mean(np.abs(self._values[LABEL]) ** 2) / (2 * LABEL_SYMBOLS))
        named = gain > max(0.5, _NAMING_DEVIATIONS * deviation)
        return Failure("other_scheme", preset=name if named else None)

    def _gain(self, part: slice, known: NDArray[np.complex64]) -> float:
        return float(np.mean(self._values[part] * known.conj()).real)


def judge(header: Header, measured: Measurement) -> Failure | bool:
    """True for a whole burst, False for noise, and otherwise what went wrong."""
    gains = measured.means.real[HEADER_BLOCKS:]
    blocks = np.arange(1, gains.size + 1)
    shortfalls = np.cumsum(_LOST_GAIN - gains[::-1])
    deviations = shortfalls / np.sqrt(blocks * measured.noise / (2 * PILOT_SYMBOLS))
    if deviations[min(_LEAST_LOST_BLOCKS, gains.size) - 1 :].max() > _LOST_DEVIATIONS:
        return header.failure("broken") or False
    strength = _strength(measured.ratios)
    if strength >= _SURE_BURST and gains.mean() > _LOST_GAIN / 2:
        failure = header.failure("weak") if gains.mean() < _LOST_GAIN else None
        return failure if failure and failure.cause == "other_scheme" else True
    return header.failure("weak") or (strength >= _WEAK_BURST and Failure("weak"))


def _strength(products: NDArray[np.complexfloating]) -> float:
    energy = float(np.vdot(products, products).real)
    return abs(complex(products.sum())) ** 2 / energy if energy else 0.0


@functools.cache
def _preset_labels() -> list[tuple[str, NDArray[np.complex64]]]:
    return [
        (scheme.name, sequences.pilots(scheme, channel, LABEL_SYMBOLS))
        for scheme in map(Scheme.load, Scheme.presets())
        for channel in CHANNELS
    ]
