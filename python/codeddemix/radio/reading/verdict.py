"""Whether a candidate is a burst of the scheme, and what it is if not."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...codec.receiver import CHANNELS
from ...frontend import pulse
from ...scheme import Scheme
from .. import sequences
from ..air_frame import (
    GUARD_SYMBOLS,
    HEADER_SYMBOLS,
    LABEL,
    LABEL_SYMBOLS,
    MARKER,
    SYNC,
    SYNC_SYMBOLS,
    AirFrame,
)
from ..following.track import Track
from ..following.tracking import Measurement
from ..sequences import CHIRP_SYMBOLS

# A strength is a squared correlation over the power under it. Noise passes s once in e^s tries,
# and at 200 kBd a day's searches amount to e^32 tries of the sync and e^40 of all known symbols.
_PLAUSIBLE_SYNC = 22.0
_SURE_SYNC = 36.0
_WEAK_BURST = 44.0
_SURE_BURST = 50.0
_LEAST_BALANCE = 0.4

# Other systems send chirps too, so the symbols after the sync must speak for a burst by themselves.
# Anything else passes these strengths about once in a million candidates.
_SURE_MARKER = 12.0
_SURE_PILOTS = 16.0
# Less will do where no further chirp follows the sync, as one does in LoRa or a radar's sweep.
_LIKELY_MARKER = 4.0
_LIKELY_PILOTS = 7.0
_FURTHER_CHIRP = 11.0

# Shares of the header's gain.
_LEAST_GAIN = 0.3
_FAINT_GAIN = 0.6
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
    """The header as the sync alone finds it, before anything about the scheme is assumed.

    Attributes:
        allowance: The part of the sync's strength that is owed to chance, and does not count.
    """

    def __init__(
        self, air: AirFrame, waveform: pulse.Spline, track: Track, allowance: float
    ) -> None:
        self.allowance = allowance
        values = track.read(waveform, GUARD_SYMBOLS + np.arange(SYNC_SYMBOLS + CHIRP_SYMBOLS))
        values[SYNC] = pulse.clipped(values[SYNC])
        self._air = air
        products = values[SYNC] * air.known["gmac"][SYNC].conj()
        self._strength = _strength(products) - allowance
        chirps = np.abs(products.reshape(2, -1).mean(axis=1))
        balanced = chirps.min() > _LEAST_BALANCE * chirps.max()
        self.is_plausible = bool(self._strength >= _PLAUSIBLE_SYNC and balanced)
        self._values = values / products.mean() if self.is_plausible else values
        after = values[SYNC_SYMBOLS:]
        tones = fft.fft(after * air.known["gmac"][SYNC].reshape(2, -1), 2 * CHIRP_SYMBOLS)
        energy = float(np.vdot(after, after).real)
        self.chirps_go_on = bool(np.abs(tones).max() ** 2 > _FURTHER_CHIRP * energy)

    def failure(self, cause: str) -> Failure | None:
        """What a burst is whose pilots failed for `cause`. None if it may be no burst of ours."""
        known = self._air.known
        marker = self._gain(MARKER, known["gmac"][MARKER])
        own = max(self._gain(LABEL, symbols[LABEL]) for symbols in known.values())
        gain, name = max((self._gain(LABEL, label), name) for name, label in _preset_labels())
        power = float(np.mean(np.abs(self._values[SYNC_SYMBOLS:HEADER_SYMBOLS]) ** 2))
        deviation = math.sqrt(power / (2 * LABEL_SYMBOLS)) + 1e-9
        best = max(marker, own, (marker + max(own, gain - deviation)) / math.sqrt(2))
        likely = self._strength >= _SURE_SYNC and best >= 0.5 and not self.chirps_go_on
        if best < math.sqrt(2 * (_LIKELY_MARKER if likely else _SURE_MARKER)) * deviation:
            return None
        if marker < 0.5:
            return Failure(cause)
        if own >= 0.5:
            return Failure(cause, header_whole=True)
        named = gain > max(0.5, _NAMING_DEVIATIONS * deviation)
        return Failure("other_scheme", preset=name if named else None)

    def _gain(self, part: slice, known: NDArray[np.complex64]) -> float:
        return float(np.mean(self._values[part] * known.conj()).real)


def is_ours(header: Header | None, measured: Measurement) -> bool:
    """Whether the pilots that were measured are those of the scheme."""
    gain = measured.ratios[measured.indices >= HEADER_SYMBOLS].real.mean()
    if (
        gain < _LEAST_GAIN
        or _strength(measured.ratios) < _SURE_BURST + (header.allowance if header else 0)
        or not _keyed(header, measured)
    ):
        return False
    # In deep noise faint pilots prove nothing by themselves, so the label has a say.
    doubt = header.failure("weak") if header is not None and gain < _FAINT_GAIN else None
    return doubt is None or doubt.cause != "other_scheme"


def failure(header: Header | None, measured: Measurement) -> Failure | None:
    """What a burst is whose pilots did not pass. None if it may be no burst of ours."""
    if header is None:
        return Failure("weak")
    strength = _strength(measured.ratios) - header.allowance
    by_header = header.failure("broken" if strength >= _SURE_BURST else "weak")
    return by_header or (
        Failure("weak") if strength >= _WEAK_BURST and _keyed(header, measured) else None
    )


def _keyed(header: Header | None, measured: Measurement) -> bool:
    least = _SURE_PILOTS if header is None or header.chirps_go_on else _LIKELY_PILOTS
    return _strength(measured.ratios[measured.indices >= SYNC_SYMBOLS]) >= least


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
