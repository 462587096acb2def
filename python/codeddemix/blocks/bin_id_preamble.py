"""The few samples that tell the receiver how many users each bin holds."""

import numpy as np
import pmt
from numpy.typing import NDArray

from ..codec import Encoder
from ..scheme import SchemeSource
from ._support import pmts, user_stream
from ._support.block import Block, Buffers
from ._support.buffering import Outbox, Tags


class bin_id_preamble(Block):
    """Puts each user's bin-ID preamble before its codeword, in a user stream.

    Where the scheme has no preamble, the stream passes unchanged.
    """

    def __init__(self, scheme: SchemeSource) -> None:
        super().__init__("bin_id_preamble", [np.float32], [np.float32])
        self._encoder = Encoder(scheme)
        self.scheme = self._encoder.scheme
        self._gatherer = user_stream.CodewordGatherer(self, self.scheme, self.scheme.data_length)
        self._outbox = Outbox(self)
        self.widen_output(0, user_stream.BUFFER_SAMPLES)

    def on_start(self) -> None:
        self._outbox.clear()

    def needs(self, ninputs: int) -> list[int]:
        return [0 if self._outbox else 1]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples = inputs[0]
        written = self._outbox.write(outputs)
        while len(samples) and not self._outbox:
            taken, codeword = self._gatherer.take(samples)
            if codeword is not None:
                self._outbox.put(self._preamble(), self._tags())
                fits = written + self.scheme.frame_length <= len(outputs[0])
                self._outbox.put(codeword if fits else codeword.copy())
                written = self._outbox.write(outputs, written)
            self.consume(0, taken)
            samples = samples[taken:]
        return written

    def _preamble(self) -> NDArray[np.float32]:
        first, parts = self._gatherer.tag(pmts.BIN), self._gatherer.tag(pmts.PART_BINS)
        if first is None:  # a frame without users
            return np.zeros(self.scheme.preamble_length, np.float32)
        bins = [pmt.to_long(first)] if parts is None else pmt.s32vector_elements(parts)
        return self._encoder.preamble(pmt.to_long(self._gatherer.tag(pmts.USER_CLASS)), bins)

    def _tags(self) -> Tags:
        def lengthened(users: pmts.Pmt) -> pmts.Pmt:
            layout = pmts.to_dict({"length": self.scheme.frame_length}, pmt.car(users))
            return pmt.cons(layout, pmt.cdr(users))

        return [
            (key, lengthened(value) if pmt.eq(key, pmts.FRAME_USERS) else value)
            for key, value in self._gatherer.tags
        ]
