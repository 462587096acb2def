"""The symbols that both ends know. docs/reference/air-frame.md specifies them."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from ..scheme import Scheme

AIR_FRAME_VERSION = 1
CHIRP_SYMBOLS = 512


def up_chirp() -> NDArray[np.complex64]:
    """Sweeps from minus to plus half the symbol rate. Its conjugate sweeps down."""
    centred = np.arange(CHIRP_SYMBOLS) - (CHIRP_SYMBOLS - 1) / 2
    return np.exp(1j * np.pi * centred**2 / CHIRP_SYMBOLS).astype(np.complex64)


def marker(count: int) -> NDArray[np.complex64]:
    """The same in every burst, whatever its scheme or version."""
    return _qpsk("codeddemix marker", count)


def pilots(scheme: Scheme, channel: str, count: int) -> NDArray[np.complex64]:
    """Differ with the version, the scheme and the kind of burst, and so tell the receiver them."""
    return _qpsk(f"codeddemix {AIR_FRAME_VERSION} {channel} {_scheme_key(scheme)}", count)


def spreading_signs(count: int) -> NDArray[np.float32]:
    return _signs(f"codeddemix {AIR_FRAME_VERSION} spreading", count)


def _scheme_key(scheme: Scheme) -> str:
    """What decides the waveform, in whole numbers that any language writes alike."""
    numbers = [scheme.channel_uses, scheme.seed, round(scheme.preamble_share * 1e6)]
    numbers.append(int(scheme.sensing == "gaussian"))
    for c in scheme.classes:
        numbers += [c.payload_bits, c.section_bits, c.information_sections, c.parts, c.link_bits]
        numbers += [c.bins, int(c.binning == "hash")]
        numbers += [round(level * 1000) for level in (c.power_offset_db, *c.power_steps_db)]
        numbers += [end for edge in c.graph for end in edge]
        numbers += [number for equation in c.equations for term in equation for number in term]
    return " ".join(map(str, numbers))


def _signs(key: str, count: int) -> NDArray[np.float32]:
    stream = hashlib.shake_128(key.encode("ascii")).digest(-(-count // 8))
    bits = np.unpackbits(np.frombuffer(stream, np.uint8), count=count)
    return np.where(bits, -1, 1).astype(np.float32)


def _qpsk(key: str, count: int) -> NDArray[np.complex64]:
    return (_signs(key, 2 * count) * np.float32(0.5**0.5)).view(np.complex64)
