"""Message lists of slices in and out of a `StreamScorer`, in the form that a `Pairing` has.

Each decoded list is paired with a list made for it: the sent messages that it recovers, and those
that can no longer be recovered.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import pmt

from ...scoring.frames import MessageKey, MessageList, Pair
from ...scoring.streams import SliceScore, Span, StreamScorer, TimedPayload
from . import pmts


class SlicePairing:
    """Its methods raise `ValueError` for a list without the right times."""

    def __init__(self) -> None:
        self._scorer = StreamScorer()
        self._last = MessageList(0, pmt.make_dict(), [], [])

    def unscored(self) -> int:
        return self._scorer.unscored()

    def add_sent(self, new: MessageList) -> Iterator[Pair]:
        if pmt.dict_has_key(new.metadata, pmt.intern("end_time")):
            return map(self._pair, self._scorer.add_sent(_timed(new), _span(new)))
        untimed = [TimedPayload(message[1], None) for message in new.messages]
        return map(self._pair, self._scorer.add_sent(untimed, None))

    def add_decoded(self, new: MessageList) -> Iterator[Pair]:
        return map(self._pair, self._scorer.add_decoded(_timed(new), _span(new), new))

    def settle_at_end(self, all_was_sent: bool) -> Iterator[Pair]:
        return map(self._pair, self._scorer.settle_at_end(all_was_sent))

    def settle_at_stop(self) -> Iterator[Pair]:
        return map(self._pair, self._scorer.settle_at_stop())

    def _pair(self, score: SliceScore) -> Pair:
        listing = self._last = score.origin or self._empty_slice()
        # Numbers keep the copies of one payload apart.
        numbers = itertools.count()
        listed: list[MessageKey] = [(key[0], key[1], next(numbers)) for key in listing.messages]
        sent = list(itertools.compress(listed, score.matches))
        sent += [(0, burst.payload, next(numbers)) for burst in score.missed]
        places = [(b.time, b.carrier_offset_hz) for b in score.missed if b.time is not None]
        times, carriers = np.reshape(places, (-1, 2)).T
        missed = {"missed_times": times + score.clock_offset, "missed_offsets_hz": +carriers}
        return (
            MessageList(listing.frame, pmts.to_dict(missed), [], sent),
            MessageList(listing.frame, listing.metadata, listing.pdus, listed),
        )

    def _empty_slice(self) -> MessageList:
        """One of no length, after the last that was decoded."""
        metadata = self._last.metadata
        if (end := pmts.lookup(metadata, "end_time")) is not None:
            metadata = pmts.to_dict({"start_time": end}, metadata)
        return MessageList(self._last.frame, metadata, [], [])


def _timed(listing: MessageList) -> list[TimedPayload]:
    return [
        TimedPayload(key[1], pmts.number(own, "time"), pmts.number(own, "carrier_offset_hz", 0.0))
        for key, own in zip(listing.messages, map(pmt.car, listing.pdus), strict=True)
    ]


def _span(listing: MessageList) -> Span:
    return pmts.number(listing.metadata, "start_time"), pmts.number(listing.metadata, "end_time")
