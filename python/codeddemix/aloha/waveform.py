"""What the encoder and the receiver both derive from a scheme."""

import functools

from .. import _core
from ..codec.whitening import Whitening
from ..scheme import AlohaScheme

_MASK = (1 << 64) - 1
_WHITENING_STREAM = 2


@functools.lru_cache(maxsize=8)
def core_waveform(scheme: AlohaScheme) -> _core.Waveform:
    return _core.Waveform(scheme.chords, scheme.seed)


def whitening(scheme: AlohaScheme) -> Whitening:
    """It splits at a byte and hashes with SplitMix64, which suits a microcontroller."""
    key = _core.draw(scheme.seed, _WHITENING_STREAM)

    def digest(label: int, half: int, bits: int) -> int:
        state = _core.draw(_core.draw(_core.draw(key, label), half >> 64), half & _MASK)
        return (_core.draw(state, 1) << 64 | _core.draw(state, 0)) & ((1 << bits) - 1)

    low_bits = scheme.payload_bytes // 2 * 8
    return Whitening(scheme.payload_bits, low_bits, digest, f"scheme {scheme.name!r}")
