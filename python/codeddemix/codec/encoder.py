"""What a user sends."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..scheme import Scheme, SchemeSource
from .codebook import codebook, codes_of
from .words import WordFormat


@dataclass(frozen=True, eq=False)
class Codeword:
    """The data of one user's frame, without the bin-ID preamble.

    Attributes:
        samples: float32[scheme.data_length].
        bins: The bin of each part. Only connected classes have more than one.
        symbols: int[parts, sections], the entry that each part uses in each section.
    """

    samples: NDArray[np.float32]
    user_class: int
    bins: tuple[int, ...]
    symbols: NDArray[np.int64] = field(default_factory=lambda: np.zeros((0, 0), np.int64))


class Encoder:
    """Turns payloads into frames. One encoder serves any number of users and threads."""

    def __init__(self, scheme: SchemeSource) -> None:
        self.scheme = Scheme.load(scheme)
        self._codebook = codebook(self.scheme)
        self._formats = [WordFormat(self.scheme, i) for i in range(len(self.scheme.classes))]

    def __reduce__(self) -> tuple[type["Encoder"], tuple[Scheme]]:
        return type(self), (self.scheme,)

    def encode(self, payload: bytes, user_class: int = 0) -> NDArray[np.float32]:
        """One user's frame: float32[scheme.frame_length], the bin-ID preamble and then the data.

        Its mean energy is 2 * payload_bits times the class's power offset, so Eb/N0 is 0 dB on
        noise of variance 1. A payload that does not fill its last byte ends in zero bits.
        """
        codeword = self.codeword(payload, user_class)
        return np.concatenate([self.preamble(user_class, codeword.bins), codeword.samples])

    def codeword(self, payload: bytes, user_class: int = 0) -> Codeword:
        """The data alone, with the bins that its preamble must announce."""
        words = self._words(payload, user_class)
        samples = self._codebook.signal(words)
        symbols = np.array([self._codebook.code(c).symbols(word) for c, word in words], np.int64)
        return Codeword(samples, int(user_class), self._bins(words), symbols)

    def deferred(
        self, payload: bytes, user_class: int = 0
    ) -> tuple[tuple[int, ...], Callable[[], NDArray[np.float32]]]:
        """A codeword's bins now, and what makes its samples later, for one that must queue."""
        words = self._words(payload, user_class)
        return self._bins(words), functools.partial(self._codebook.signal, words)

    def bins(self, payload: bytes, user_class: int = 0) -> tuple[int, ...]:
        """The bin that each part of the payload falls in."""
        return self._bins(self._words(payload, user_class))

    def preamble(self, user_class: int, bins: Sequence[int]) -> NDArray[np.float32]:
        """One user's bin-ID preamble: float32[scheme.preamble_length], which may be empty."""
        parts = self.scheme.classes[self.scheme.class_index(user_class)].parts
        if len(bins) != parts:
            raise ValueError(f"bins = {tuple(bins)} must hold {parts}, one for each part")
        groups = [self.scheme.group_index(user_class, b, part) for part, b in enumerate(bins)]
        samples = np.zeros(self.scheme.preamble_length, np.float32)
        if samples.size:
            samples[groups] = [self.scheme.groups[g].preamble_amplitude for g in groups]
        return samples

    def _words(self, payload: bytes, user_class: int) -> list[tuple[int, list[int]]]:
        index = self.scheme.class_index(user_class)
        parts = zip(codes_of(self.scheme, index), self._formats[index].split(payload), strict=True)
        return [(code, self._codebook.code(code).sealed(symbols)) for code, symbols in parts]

    def _bins(self, words: list[tuple[int, list[int]]]) -> tuple[int, ...]:
        return tuple(self._codebook.code(code).bin_of(word) for code, word in words)
