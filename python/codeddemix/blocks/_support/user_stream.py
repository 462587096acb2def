"""The user stream, which runs from an encoder to a channel: one codeword after another.

A frame without users is one codeword's length of zeros, so that its tags have a sample to sit on.
"""

from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ...scheme import Scheme
from . import pmts
from .block import Block
from .buffering import Gatherer

# Each call into Python is slow, and with GNU Radio's default a frame of 100 users would take 500 in
# each block.
BUFFER_SAMPLES = 1 << 21


class CodewordGatherer(Gatherer):
    """Reads a user stream whose codewords have `length` samples, and checks its origin."""

    def __init__(self, block: Block, scheme: Scheme, length: int, port: int = 0) -> None:
        super().__init__(block, length, np.float32, port, pmts.USER_CLASS)
        self._scheme = scheme
        self._length = length

    def take(self, samples: NDArray[Any], skip: int = 0) -> tuple[int, NDArray[Any] | None]:
        count, codeword = super().take(samples, skip)
        if not count:
            return count, None
        if self.tag(pmts.USER_CLASS) is None:
            if self._block.starts > 1:  # what is left of a codeword from before the restart
                return count, None
            raise ValueError(
                f"input {self._port} has no `user_class` tag where a codeword should start; "
                "it must come from a user_encoder, with no change of rate or delay"
            )
        if (users := self.tag(pmts.FRAME_USERS)) is not None:
            self._check(pmt.car(users))
        if codeword is not None and sum(pmt.eq(key, self._boundary) for key, _ in self.tags) > 1:
            self._block.warn(
                f"input {self._port} is a sum of user streams, and `sent` will lack users; "
                "in place of the Add, give each stream an input of the channel block"
            )
        return count, codeword

    def _check(self, layout: pmts.Pmt) -> None:
        if pmts.lookup(layout, "scheme") != self._scheme.fingerprint:
            raise ValueError(
                f"input {self._port} was encoded with another scheme than {self._scheme.name!r}; "
                "give every block the same one"
            )
        length = pmts.lookup(layout, "length")
        if length != self._length:
            cure = "put a bin_id_preamble before this block"
            raise ValueError(
                f"input {self._port} has codewords of {length} samples, not {self._length}; "
                + (cure if length < self._length else "they already have their bin-ID preamble")
            )
