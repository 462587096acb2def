"""Payloads to the message bits of codewords, and back: whitening, and linking of parts."""

import hashlib
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..scheme import Scheme
from .whitening import Whitening

_LINK_LABEL = 255
# Bounds the work on a hostile frame in which very many parts carry one tag.
_MOST_JOINS_A_TAG = 4096


class WordFormat:
    """The mapping for one class. Bit strings are ints, most significant bit first."""

    def __init__(self, scheme: Scheme, user_class: int) -> None:
        self._class = scheme.classes[user_class]
        key = scheme.seed.to_bytes(8, "big") + bytes([user_class])
        self._prefixes = [key + bytes([label]) for label in range(_LINK_LABEL + 1)]
        self._share_bits = self._class.payload_bits // self._class.parts
        self._payload_bytes = self._class.payload_bytes
        bits = self._class.payload_bits
        self._whitening = Whitening(bits, bits // 2, self._digest, f"class {user_class}")

    def split(self, payload: bytes) -> list[list[int]]:
        """The information symbols of each part, with the check bits left zero."""
        c = self._class
        whitened = self._whitening.apply(payload)
        tag = self._digest(_LINK_LABEL, whitened, c.link_bits)
        return [
            _cut(
                (share << c.link_bits | tag) << c.check_bits, c.section_bits, c.information_sections
            )
            for share in _cut(whitened, self._share_bits, c.parts)
        ]

    def join(
        self, parts: Sequence[Sequence[Sequence[int]]]
    ) -> Iterator[tuple[bytes, tuple[int, ...]]]:
        """Each payload that the words of `parts` make, with its word's index in each part."""
        c = self._class
        if not c.link_bits and c.parts == 1:  # as in most schemes, which this spares the sorting
            for index, word in enumerate(parts[0]):
                yield self._whitening.undo(_glue(word, c.section_bits) >> c.check_bits), (index,)
            return
        by_tag: dict[int, list[list[tuple[int, int]]]] = defaultdict(lambda: [[] for _ in parts])
        for part, words in enumerate(parts):
            for index, word in enumerate(words):
                share, tag = divmod(_glue(word, c.section_bits) >> c.check_bits, 1 << c.link_bits)
                by_tag[tag][part].append((index, share))
        most = _MOST_JOINS_A_TAG if c.parts > 1 else None
        for tag, options in by_tag.items():
            for picked in itertools.islice(itertools.product(*options), most):
                indices, shares = zip(*picked, strict=True)
                whitened = _glue(shares, self._share_bits)
                if self._digest(_LINK_LABEL, whitened, c.link_bits) == tag:
                    yield self._whitening.undo(whitened), indices

    def _digest(self, label: int, value: int, bits: int) -> int:
        if not bits:
            return 0
        data = self._prefixes[label] + value.to_bytes(self._payload_bytes, "big")
        digest = hashlib.shake_128(data).digest((bits + 7) // 8)
        return int.from_bytes(digest, "big") >> (-bits % 8)


def _cut(value: int, bits: int, count: int) -> list[int]:
    return [value >> (bits * i) & ((1 << bits) - 1) for i in reversed(range(count))]


def _glue(pieces: Sequence[int], bits: int) -> int:
    value = 0
    for piece in pieces:
        value = value << bits | piece
    return value
