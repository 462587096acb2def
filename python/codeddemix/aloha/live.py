"""A receiver behind a bounded backlog, for a source that cannot wait."""

import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..codec.receiver import EFFORTS
from ..frontend.counts import Counts
from ..frontend.samples import as_rows, check_antennas
from ..frontend.stream_clock import StreamClock, Time, checked_time
from .receiver import Message, Receiver

DEFAULT_BACKLOG_SECONDS = 2.0
BACKLOG_SECONDS_RANGE = (0.1, 600.0)

_PIECE_CHIPS = 4096
_FEWEST_PIECES = 16
# Shares of the backlog's limit. Above each, the effort is one step lower.
_LOWER_ABOVE = (1 / 4, 1 / 2)
_RESTORE_BELOW = 1 / 8
# Each gap spoils the bursts at both its edges, so gaps should be few and long.
_KEPT_AFTER_SHEDDING = 1 / 2


@dataclass(frozen=True)
class Slice:
    """The messages of a stretch of time. Each slice starts where the one before it ended.

    Attributes:
        end_time: Every message that starts before this is in this slice or an earlier one.
        overloaded: The band held more bursts than could be decoded.
        effort: That at which the receiver was working.
    """

    messages: list[Message]
    start_time: float
    end_time: float
    overloaded: bool
    effort: str


@dataclass
class _Piece:
    """`settings` has the times that the source gave, each after its place in the piece."""

    first: int
    time: Time
    rows: NDArray[np.complex64]
    settings: list[tuple[int, Time]] = field(default_factory=list)
    filled: int = 0
    ends_stream: bool = False


class LiveReceiver:
    """One thread puts samples in, and another decodes them by iterating over this object.

    As the backlog grows, the receiver's effort is lowered, and it is restored once the backlog is
    nearly gone. Only a full backlog sheds samples, oldest first. Message times count those too.

    Args:
        receiver: Use it only through this object from now on, except to read its `counts`.
        backlog_seconds: The most signal that may wait.
        shed: False makes `put` wait for room instead, and never lowers the effort. The slices
            then depend on the samples alone.

    Attributes:
        effort: The effort that is wanted, at first the receiver's. It may be changed at any time.
        lowered_samples: Samples that were decoded at less than that effort.
        shed_samples: Samples that were dropped. They are not in the receiver's counts.
    """

    def __init__(
        self,
        receiver: Receiver,
        backlog_seconds: float = DEFAULT_BACKLOG_SECONDS,
        shed: bool = True,
    ) -> None:
        self.receiver = receiver
        self.effort = receiver.effort
        self.shed = checks.flag("shed", shed)
        self.lowered_samples = self.shed_samples = 0
        rate = receiver.sample_rate
        limit = rate * checks.number("backlog_seconds", backlog_seconds, *BACKLOG_SECONDS_RANGE)
        usual = _PIECE_CHIPS * rate / receiver.symbol_rate
        self._piece_samples = max(int(min(usual, limit / _FEWEST_PIECES)), 1)
        self._most_pieces = max(int(limit / self._piece_samples), _FEWEST_PIECES)
        self._changed = threading.Condition()
        self._pieces: deque[_Piece] = deque()
        self._steps_down = 0
        # The source's side.
        self._clock = StreamClock(rate, Counts())
        self._filling: _Piece | None = None
        self._next_time: Time | None = None
        self._antennas = self._samples_put = 0
        # The decoder's side.
        self._next_sample = 0
        self._listed_until: float | None = None
        self.ended = False

    @property
    def effort(self) -> str:
        return self._effort

    @effort.setter
    def effort(self, effort: str) -> None:
        self._effort = checks.choice("effort", effort, EFFORTS)

    @property
    def waiting_seconds(self) -> float:
        return len(self._pieces) * self._piece_samples / self.receiver.sample_rate

    def put(self, samples: ArrayLike) -> None:
        """Copies the next samples, which have a row for each antenna if there are several."""
        rows = as_rows(samples)
        if rows.size:
            self._antennas = self._antennas or len(rows)
            check_antennas(rows, self._antennas)
        while rows.size:
            piece = self._filling = self._filling or self._new_piece()
            if self._next_time is not None:
                piece.settings.append((piece.filled, self._next_time))
                self._next_time = None
            count = min(rows.shape[1], self._piece_samples - piece.filled)
            piece.rows[:, piece.filled : piece.filled + count] = rows[:, :count]
            piece.filled += count
            self._samples_put += count
            rows = rows[:, count:]
            if piece.filled == self._piece_samples:
                self._queue(piece)

    def room(self, timeout: float = 0.0) -> int:
        """The samples that `put` can take without waiting or shedding; waits so long for any."""
        with self._changed:
            self._changed.wait_for(self._has_room, timeout)
            return max(self._most_pieces - len(self._pieces), 0) * self._piece_samples

    def set_time(self, seconds: int, fraction: float = 0.0) -> None:
        """Gives the time of the next sample that is put, as `Receiver.set_time` does."""
        self._next_time = checked_time(seconds, fraction)
        self._clock.set(self._samples_put, self._next_time)
        self._clock.release(self._samples_put)

    def end(self) -> None:
        """Ends the stream, without waiting. Another stream may follow."""
        piece = self._filling or self._new_piece()
        piece.ends_stream = True
        self._queue(piece)

    def decode(self, timeout: float | None = 0.0) -> Slice | None:
        """Decodes a little of the backlog, and returns the slice that this completes, if any.

        It waits up to `timeout` seconds for samples. `ended` then says whether the stream is over.
        """
        with self._changed:
            self.ended = False
            if not self._changed.wait_for(lambda: self._pieces, timeout):
                return None
            effort = self._affordable_effort()
            piece = self._pieces.popleft()
            self._changed.notify_all()
        receiver, messages = self.receiver, []
        receiver.effort = effort
        self.lowered_samples += piece.filled * (effort != self._effort)
        if piece.first != self._next_sample:
            # As the end of a stream, a gap leaves the bursts at its edges partly erased. Joining
            # the two sides would overwrite those parts with other bursts.
            messages += receiver.flush()
            receiver.set_time(*piece.time)
        self._next_sample = piece.first + piece.filled
        messages += self._push(piece)
        if piece.ends_stream:
            messages += receiver.flush()
        self.ended = piece.ends_stream
        return self._slice(piece, messages)

    def __iter__(self) -> Iterator[Slice]:
        """Decodes until the end of the stream."""
        self.ended = False
        while not self.ended:
            if (decoded := self.decode(None)) is not None:
                yield decoded

    def _new_piece(self) -> _Piece:
        first = self._samples_put
        rows = np.empty((self._antennas or 1, self._piece_samples), np.complex64)
        return _Piece(first, self._clock.time_of(first, first), rows)

    def _has_room(self) -> bool:
        return len(self._pieces) < self._most_pieces

    def _queue(self, piece: _Piece) -> None:
        with self._changed:
            if not (self._has_room() or piece.ends_stream):
                if self.shed:
                    self._shed_oldest()
                self._changed.wait_for(self._has_room)
            self._pieces.append(piece)
            self._filling = None
            self._changed.notify_all()

    def _shed_oldest(self) -> None:
        self._steps_down = len(_LOWER_ABOVE)
        while len(self._pieces) > _KEPT_AFTER_SHEDDING * self._most_pieces:
            self.shed_samples += self._pieces.popleft().filled

    def _affordable_effort(self) -> str:
        share = len(self._pieces) / self._most_pieces
        if share < _RESTORE_BELOW or not self.shed:
            self._steps_down = 0
        else:
            self._steps_down = max(self._steps_down, sum(share > mark for mark in _LOWER_ABOVE))
        return EFFORTS[max(EFFORTS.index(self._effort) - self._steps_down, 0)]

    def _push(self, piece: _Piece) -> list[Message]:
        messages, done = [], 0
        for place, time in piece.settings:
            messages += self.receiver.push(piece.rows[:, done:place])
            self.receiver.set_time(*time)
            done = place
        return messages + self.receiver.push(piece.rows[:, done : piece.filled])

    def _slice(self, piece: _Piece, messages: list[Message]) -> Slice | None:
        receiver = self.receiver
        start = sum(piece.time) if self._listed_until is None else self._listed_until
        self._listed_until = start
        if receiver.settled_time == start and not messages:
            return None
        self._listed_until = receiver.settled_time
        return Slice(messages, start, receiver.settled_time, receiver.overloaded, receiver.effort)
