"""Payloads to codewords, for all the users of one class."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import checks, limits
from ..codec import Encoder
from ..scheme import SchemeSource
from ._support import parameters, pmts, user_stream
from ._support.block import Block, Buffers
from ._support.buffering import Outbox

_CLOCK_MILLISECONDS = 5


@dataclass(frozen=True)
class _User:
    samples: Callable[[], NDArray[np.float32]]
    bins: tuple[int, ...]
    pdu: pmts.Pmt


class user_encoder(Block):
    """Takes PDUs on `in`, one for each user, and writes their codewords as a user stream.

    A message list closes a frame, with its PDUs and any that were waiting; it may be empty. A bad
    PDU is reported and counted in `messages_refused`, and the others go on.

    Args:
        users_per_frame: A frame closes once this many single PDUs wait; 0 for never.
        period: A frame closes this many seconds after the last, even if empty; 0 for never.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        user_class: int = 0,
        users_per_frame: int = 1,
        period: float = 0.0,
    ) -> None:
        super().__init__("user_encoder", None, [np.float32])
        self._encoder = Encoder(scheme)
        self.scheme = self._encoder.scheme
        self._index = self.scheme.class_index(user_class)
        self.set_users_per_frame(users_per_frame)
        self.set_period(period)
        self.frames_sent = 0
        self._waiting: list[_User] = []
        self._frames: deque[tuple[pmts.Pmt, list[_User]]] = deque()
        self._next_user = 0
        self._closed_at = 0.0
        self._outbox = Outbox(self)
        self.add_message_input("in", self._receive)
        self.widen_output(0, user_stream.BUFFER_SAMPLES)

    def set_users_per_frame(self, users_per_frame: int) -> None:
        self._users = checks.integer("users_per_frame", users_per_frame, 0, limits.MAX_USERS)

    def set_period(self, period: float) -> None:
        self._period = parameters.period(period)
        if self._period and hasattr(self, "set_blkd_input_timer_value"):
            self.set_blkd_input_timer_value(_CLOCK_MILLISECONDS)

    def frames_waiting(self) -> int:
        return len(self._frames)

    def on_start(self) -> None:
        # The buffers are empty now, so a frame that was under way starts over.
        self._outbox.clear()
        self._next_user = 0
        self._closed_at = time.monotonic()

    def on_last_message(self) -> None:
        if self._waiting:
            self._close_frame()

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        due = self._period and time.monotonic() >= self._closed_at + self._period
        if due and not self._frames and not self.messages_ended:
            self._close_frame()
        written = 0
        while self._frames and written < len(outputs[0]):
            metadata, users = self._frames[0]
            if not self._outbox:
                self._queue_codeword(metadata, users)
            written = self._outbox.write(outputs, written)
            if not self._outbox and self._next_user >= len(users):
                self._frames.popleft()
                self._next_user = 0
                self.frames_sent += 1
        return written

    def _receive(self, message: pmts.Pmt) -> None:
        if pmts.is_message_list(message):
            metadata, pdus = pmts.split_list(message)
            for pdu in pdus:
                self._admit(pdu)
            self._close_frame(metadata)
        else:
            self._admit(message)
            if len(self._waiting) >= (self._users or limits.MAX_USERS):
                self._close_frame()

    def _admit(self, pdu: pmts.Pmt) -> None:
        with self.refusing():
            payload = pmts.payload_of(pdu)
            bins, samples = self._encoder.deferred(payload, self._index)
            if len(self._waiting) >= limits.MAX_USERS:
                raise ValueError(f"its frame already has the limit of {limits.MAX_USERS} users")
            metadata = pmts.to_dict({"user_class": self._index, "bin": bins[0]}, pmt.car(pdu))
            self._waiting.append(_User(samples, bins, pmt.cons(metadata, pmt.cdr(pdu))))

    def _close_frame(self, metadata: pmts.Pmt = None) -> None:
        self._frames.append((metadata, self._waiting))
        self._waiting = []
        self._closed_at = time.monotonic()

    def _queue_codeword(self, metadata: pmts.Pmt, users: list[_User]) -> None:
        tags = [(pmts.USER_CLASS, pmt.from_long(self._index))]
        if self._next_user == 0:
            tags.append((pmts.FRAME_START, pmts.to_dict({"frame": self.frames_sent}, metadata)))
            tags.append((pmts.FRAME_USERS, self._contents(users)))
        if not users:
            self._outbox.put(np.zeros(self.scheme.data_length, np.float32), tags)
            return
        user = users[self._next_user]
        self._next_user += 1
        tags.append((pmts.BIN, pmt.from_long(user.bins[0])))
        if len(user.bins) > 1:
            tags.append((pmts.PART_BINS, pmt.init_s32vector(len(user.bins), list(user.bins))))
        self._outbox.put(user.samples(), tags)

    def _contents(self, users: list[_User]) -> pmts.Pmt:
        user_class = self.scheme.classes[self._index]
        first = self.scheme.group_index(self._index, 0)
        occupancy = np.zeros(len(self.scheme.groups))
        for user in users:
            for part, bin_ in enumerate(user.bins):
                occupancy[first + part * user_class.bins + bin_] += 1
        layout = {
            "scheme": self.scheme.fingerprint,
            "length": self.scheme.data_length,
            "true_occupancy": occupancy,
        }
        return pmts.message_list(pmts.to_dict(layout), [user.pdu for user in users])
