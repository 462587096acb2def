"""What the channel blocks share: user streams in, one frame of their sum out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from numpy.typing import DTypeLike, NDArray

from ... import channels, checks, limits
from ...scheme import Scheme, SchemeSource
from . import parameters, pmts
from .block import Block, Buffers
from .buffering import Outbox
from .user_stream import BUFFER_SAMPLES, CodewordGatherer


@dataclass
class _Share:
    """One input's part of the frame under way."""

    metadata: pmts.Pmt
    occupancy: NDArray[np.float64]
    pdus: list[pmts.Pmt]
    total: NDArray[Any]
    codewords: int = 0

    @property
    def whole(self) -> bool:
        return self.codewords >= max(len(self.pdus), 1)


class Superposer(Block):
    """Takes the next frame from every input, and publishes on `sent` what they held.

    Each input has a sum and a random stream of its own, so the output does not depend on the
    order in which the scheduler delivers them.
    """

    def __init__(
        self,
        name: str,
        scheme: SchemeSource,
        inputs: int,
        seed: int,
        dtype: DTypeLike,
        outputs: int = 1,
    ) -> None:
        count = checks.integer("inputs", inputs, 1, limits.MAX_CLASSES)
        super().__init__(name, [np.float32] * count, [dtype] * outputs)
        self.scheme = Scheme.load(scheme)
        self.frames_sent = 0
        rows = np.zeros((outputs, self.scheme.frame_length), np.float32).view(dtype)
        self._silence = rows if outputs > 1 else rows[0]
        self._noise_rng = parameters.generator(seed, "noise")
        self._gatherers = [
            CodewordGatherer(self, self.scheme, self.scheme.frame_length, i) for i in range(count)
        ]
        self._shares: list[_Share | None] = [None] * count
        self._outbox = Outbox(self)
        self._ebn0_db: float | None = None
        self._frame_ebn0_db: float | None = None
        self.add_message_output("sent")
        # Room for a whole frame, so that it takes the next block one work call.
        for port, row in enumerate(rows):
            self.widen_output(port, min(2 * row.size, BUFFER_SAMPLES))

    def set_ebn0_db(self, ebn0_db: float | None) -> None:
        """Takes effect from the next frame."""
        bound = channels.MAX_EBN0_DB
        self._ebn0_db = (
            ebn0_db if ebn0_db is None else checks.number("ebn0_db", ebn0_db, -bound, bound)
        )

    def arriving(
        self, codeword: NDArray[np.float32], pdu: pmts.Pmt, port: int, ebn0_db: float | None
    ) -> tuple[NDArray[Any], pmts.Pmt]:
        """Hook: one user's samples as they join the sum, and its PDU for `sent`."""
        return codeword, pdu

    def received(self, total: NDArray[Any], ebn0_db: float | None) -> NDArray[Any]:
        """Hook: the output for the sum of all users, which has rows if there are several ports."""
        raise NotImplementedError

    def on_start(self) -> None:
        self._shares = [None] * len(self._shares)

    def needs(self, ninputs: int) -> list[int]:
        needed = [0] * ninputs
        if not self._outbox:
            needed[next(i for i in range(ninputs) if not self._has_share(i))] = 1
        return needed

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox:
            for port, samples in enumerate(inputs):
                self._read(port, samples)
            if all(self._has_share(port) for port in range(len(inputs))):
                self._close_frame([share for share in self._shares if share])
                self._shares = [None] * len(inputs)
        return self._outbox.write(outputs)

    def _has_share(self, port: int) -> bool:
        share = self._shares[port]
        return share is not None and share.whole

    def _read(self, port: int, samples: NDArray[np.float32]) -> None:
        gatherer = self._gatherers[port]
        while len(samples) and not self._has_share(port):
            taken, codeword = gatherer.take(samples)
            if codeword is not None:
                self._add(port, codeword)
            self.consume(port, taken)
            samples = samples[taken:]

    def _add(self, port: int, codeword: NDArray[np.float32]) -> None:
        gatherer = self._gatherers[port]
        if (users := gatherer.tag(pmts.FRAME_USERS)) is not None:
            self._open_share(port, users, gatherer.tag(pmts.FRAME_START))
        if (share := self._shares[port]) is None:  # the rest of a frame from before a restart
            return
        if share.pdus:
            arrived, share.pdus[share.codewords] = self.arriving(
                codeword, share.pdus[share.codewords], port, self._frame_ebn0_db
            )
            share.total += arrived
        share.codewords += 1

    def _open_share(self, port: int, users: pmts.Pmt, metadata: pmts.Pmt) -> None:
        if not any(self._shares):
            self._frame_ebn0_db = self._ebn0_db
        layout, pdus = pmts.split_list(users)
        occupancy = pmts.lookup(layout, "true_occupancy")
        self._shares[port] = _Share(metadata, occupancy, pdus, self._silence.copy())

    def _close_frame(self, shares: list[_Share]) -> None:
        metadata = pmt.make_dict()
        for share in reversed(shares):
            metadata = pmt.dict_update(metadata, share.metadata)
        metadata = pmts.to_dict({"frame": self.frames_sent}, metadata)
        truth: dict[str, Any] = {"true_occupancy": sum(share.occupancy for share in shares)}
        if self._frame_ebn0_db is not None:
            truth["ebn0_db"] = self._frame_ebn0_db
        pdus = [pdu for share in shares for pdu in share.pdus]
        self.publish("sent", pmts.message_list(pmts.to_dict(truth, metadata), pdus))
        total = sum((share.total for share in shares[1:]), shares[0].total)
        self._outbox.put(self.received(total, self._frame_ebn0_db), [(pmts.FRAME_START, metadata)])
        self.frames_sent += 1
