"""Which sent message each message from an unsynchronised receiver is.

There are no frames, and the two sides cut time into different slices. So each decoded list is
paired with a list made for it: the sent messages that it recovers, and those that can no longer be
recovered. Every message gets a number of its own, because one payload sent twice is two messages.
"""

import itertools
import math
import statistics
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pmt

from .. import limits
from ..blocks._support import pmts
from .frames import Message, MessageList, Pair

# In seconds. A listing is of a burst if their times agree this well, apart from the clocks' offset.
_TOLERANCE = 0.005
# The offset may change by this much, as through a delay, and no message is given up too soon.
_MARGIN = 0.25
# A transmitter's messages have no times. Each is given up after this much more signal.
_PATIENCE = 10.0


@dataclass(eq=False)
class _Sent:
    """`told_at` is the seconds that had been decoded when the meter was told of it."""

    number: int
    payload: bytes
    time: float | None
    carrier_offset_hz: float
    told_at: float


@dataclass
class _Decoded:
    listing: MessageList
    times: list[float]
    end_time: float


class Timeline:
    """Has the methods of `Pairing`. They raise `ValueError` for a list without the right times."""

    def __init__(self) -> None:
        self._sent: list[_Sent] = []
        self._decoded: deque[_Decoded] = deque()
        self._numbers = itertools.count()
        # Each side's first start and latest end. The offset is from sent to decoded times.
        self._sent_span: tuple[float, float] | None = None
        self._decoded_span: tuple[float, float] | None = None
        self._offset: float | None = None
        self._last = MessageList(0, pmt.make_dict(), [], [])

    def unscored(self) -> int:
        return len(self._sent)

    def add_sent(self, new: MessageList) -> Iterator[Pair]:
        timed = pmt.dict_has_key(new.metadata, pmt.intern("end_time"))
        times = _times(new) if timed else [None] * len(new.pdus)
        if timed:
            self._sent_span = _extended(self._sent_span, new)
        for pdu, message, time in zip(new.pdus, new.messages, times, strict=True):
            carrier = pmts.number(pmt.car(pdu), "carrier_offset_hz", 0.0) if timed else 0.0
            self._sent.append(
                _Sent(next(self._numbers), message[1], time, carrier, self._elapsed())
            )
        yield from self._settle_ready()
        if (excess := len(self._sent) - limits.MAX_WAITING_MESSAGES) > 0:
            yield from self._give_up(self._sent[:excess])

    def add_decoded(self, new: MessageList) -> Iterator[Pair]:
        times = _times(new)
        self._decoded_span = _extended(self._decoded_span, new)
        self._decoded.append(_Decoded(new, times, self._decoded_span[1]))
        yield from self._settle_ready()

    def settle_at_end(self, all_was_sent: bool) -> Iterator[Pair]:
        yield from self.settle_at_stop()
        if all_was_sent:
            yield from self._give_up([sent for sent in self._sent if sent.time is None])

    def settle_at_stop(self) -> Iterator[Pair]:
        """Leaves only the bursts that the receiver has not reached."""
        while self._decoded:
            yield self._settle(self._matches(self._decoded[0]))
        reached = self._latest_end() - self._clock_offset()
        yield from self._give_up([s for s in self._sent if s.time is not None and s.time < reached])

    def _latest_end(self) -> float:
        return self._decoded_span[1] if self._decoded_span else -math.inf

    def _elapsed(self) -> float:
        return self._decoded_span[1] - self._decoded_span[0] if self._decoded_span else 0.0

    def _clock_offset(self) -> float:
        if self._offset is None and self._sent_span and self._decoded_span:
            return self._decoded_span[0] - self._sent_span[0]
        return self._offset or 0.0

    def _settle_ready(self) -> Iterator[Pair]:
        """A listing that matches nothing waits, in case `sent` is running behind."""
        while self._decoded:
            matches, end = self._matches(self._decoded[0]), self._decoded[0].end_time
            sent_until = self._sent_span[1] + self._clock_offset() if self._sent_span else -math.inf
            waited = self._latest_end() - end
            if None in matches and sent_until < end + _MARGIN and waited < _PATIENCE:
                return
            yield self._settle(matches)

    def _matches(self, decoded: _Decoded) -> list[_Sent | None]:
        """For each of its messages, the waiting one that it recovers."""
        copies: dict[bytes, list[_Sent]] = {message[1]: [] for message in decoded.listing.messages}
        for sent in self._sent:
            if sent.payload in copies:
                copies[sent.payload].append(sent)
        heard = [
            (copies[message[1]], time)
            for message, time in zip(decoded.listing.messages, decoded.times, strict=True)
        ]
        lags = [t - c[0].time for c, t in heard if len(c) == 1 and c[0].time is not None]
        if lags:
            self._offset = statistics.median_low(lags)
        return [_take_nearest(waiting, time - self._clock_offset()) for waiting, time in heard]

    def _settle(self, matches: list[_Sent | None]) -> Pair:
        decoded = self._decoded.popleft()
        listing, recovered = decoded.listing, set(filter(None, matches))
        self._last = listing
        reached = decoded.end_time - self._clock_offset() - _MARGIN
        told_by = self._elapsed() - (self._latest_end() - decoded.end_time) - _PATIENCE
        missed = [
            sent
            for sent in self._sent
            if sent not in recovered
            and (sent.told_at < told_by if sent.time is None else sent.time < reached)
        ]
        numbered: list[Message] = [
            (*message[:2], match.number if match else next(self._numbers))
            for message, match in zip(listing.messages, matches, strict=True)
        ]
        return (
            self._take(listing.frame, list(recovered), missed),
            MessageList(listing.frame, listing.metadata, listing.pdus, numbered),
        )

    def _give_up(self, missed: list[_Sent]) -> Iterator[Pair]:
        """Their list is an empty slice of no length, after the last that was decoded."""
        if missed:
            frame, metadata = self._last.frame, self._last.metadata
            if (end := pmts.lookup(metadata, "end_time")) is not None:
                metadata = pmts.to_dict({"start_time": end}, metadata)
            yield self._take(frame, [], missed), MessageList(frame, metadata, [], [])

    def _take(self, frame: int, recovered: list[_Sent], missed: list[_Sent]) -> MessageList:
        taken = {*recovered, *missed}
        self._sent = [sent for sent in self._sent if sent not in taken]
        places = [(s.time, s.carrier_offset_hz) for s in missed if s.time is not None]
        times, carriers = np.reshape(places, (-1, 2)).T
        metadata = {"missed_times": times + self._clock_offset(), "missed_offsets_hz": +carriers}
        messages: list[Message] = [(0, sent.payload, sent.number) for sent in taken]
        return MessageList(frame, pmts.to_dict(metadata), [], messages)


def _take_nearest(copies: list[_Sent], time: float) -> _Sent | None:
    def distance(sent: _Sent) -> float:
        return _TOLERANCE if sent.time is None else abs(sent.time - time)

    nearest = min(copies, key=distance, default=None)
    if nearest is None or distance(nearest) > _TOLERANCE:
        return None
    copies.remove(nearest)
    return nearest


def _times(listing: MessageList) -> list[float]:
    return [pmts.number(pmt.car(pdu), "time") for pdu in listing.pdus]


def _extended(span: tuple[float, float] | None, new: MessageList) -> tuple[float, float]:
    start = pmts.number(new.metadata, "start_time")
    return span[0] if span else start, pmts.number(new.metadata, "end_time")
