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

# A strength is a squared correlation over the power under it. Noise passes s once in e^s tries,
# and at 200 kBd a day's searches amount to e^32 tries of the sync and e^40 of all known symbols.
_PLAUSIBLE_SYNC = 22.0
_SURE_SYNC = 36.0
_WEAK_BURST = 44.0
_SURE_BURST = 50.0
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


def is_whole(header: Header, measured: Measurement) -> bool:
    """Whether the pilots are those of the scheme, from the first to the last."""
    gain = measured.means.real[HEADER_BLOCKS:].mean()
    if _breaks_off(measured) or _strength(measured.ratios) < _SURE_BURST or gain < _LOST_GAIN / 2:
        return False
    # In deep noise faint pilots prove nothing by themselves, so the label has a say.
    doubt = header.failure("weak") if gain < _LOST_GAIN else None
    return doubt is None or doubt.cause != "other_scheme"


def failure(header: Header, measured: Measurement) -> Failure | None:
    """What a burst is that is not whole. None if it may have been noise."""
    strength = _strength(measured.ratios)
    if _breaks_off(measured) or strength >= _SURE_BURST:
        return header.failure("broken")
    return header.failure("weak") or (Failure("weak") if strength >= _WEAK_BURST else None)


def _breaks_off(measured: Measurement) -> bool:
    gains = measured.means.real[HEADER_BLOCKS:]
    blocks = np.arange(1, gains.size + 1)
    shortfalls = np.cumsum(_LOST_GAIN - gains[::-1])
    deviations = shortfalls / np.sqrt(blocks * measured.noise / (2 * PILOT_SYMBOLS))
    return bool(deviations[min(_LEAST_LOST_BLOCKS, gains.size) - 1 :].max() > _LOST_DEVIATIONS)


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
