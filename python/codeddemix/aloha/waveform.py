"""What the encoder and the receiver both derive from a scheme."""

import functools
import math

from .. import _core, checks
from ..codec.whitening import Whitening
from ..scheme import AlohaScheme

_MASK = (1 << 64) - 1
_WHITENING_STREAM = 2


@functools.lru_cache(maxsize=8)
def core_waveform(scheme: AlohaScheme) -> _core.Waveform:
    return _core.Waveform(scheme.chords, scheme.seed, scheme.section_chips)


def whitening(scheme: AlohaScheme) -> Whitening:
    """It splits at a byte and hashes with SplitMix64, which suits a microcontroller."""
    key = _core.draw(scheme.seed, _WHITENING_STREAM)

    def digest(label: int, half: int, bits: int) -> int:
        state = _core.draw(_core.draw(_core.draw(key, label), half >> 64), half & _MASK)
        return (_core.draw(state, 1) << 64 | _core.draw(state, 0)) & ((1 << bits) - 1)

    low_bits = scheme.payload_bytes // 2 * 8
    return Whitening(scheme.payload_bits, low_bits, digest, f"scheme {scheme.name!r}")


def drift_step(scheme: AlohaScheme, symbol_rate: float) -> float:
    """The hertz per second between the drifts that a search tries. Half of it needs no search."""
    return _core.drift_step(scheme.burst_bits + 1) * symbol_rate**2


def most_drift(scheme: AlohaScheme, symbol_rate: float) -> float:
    return _core.MOST_DRIFT_STEPS * drift_step(scheme, symbol_rate)


def checked_drift(name: str, drift: object, scheme: AlohaScheme, symbol_rate: float) -> float:
    """The span of a search over drifts, if its work is bearable."""
    value, most = checks.number(name, drift, low=0), most_drift(scheme, symbol_rate)
    if value > most:
        searches = 2 * round(value / drift_step(scheme, symbol_rate)) + 1
        raise ValueError(
            f"{name} = {value:.10g} would repeat the search at {searches} drifts, since a burst of "
            f"{scheme.name!r} lasts {1e3 * scheme.burst_bits / symbol_rate:.3g} ms; the most is "
            f"{math.floor(most)} Hz/s. A burst of half that length bears four times the drift"
        )
    return value
