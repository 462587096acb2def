"""Which sent burst each message from an unsynchronised receiver is.

There are no frames, and one payload sent twice is two messages, so bursts are told apart by their
times. `matches` is the rule. `score_stretch` applies it to a whole stretch at once, and
`StreamScorer` to two streams that arrive in slices of their own.
"""

import math
import statistics
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import limits
from .outcome import Outcome

# A listing is of a burst if their times agree this well, apart from the clocks' offset.
_TOLERANCE_SECONDS = 0.005
# The offset may change by this much, as through a delay, and no message is given up too soon.
_MARGIN_SECONDS = 0.25
# A transmitter's messages have no times. Each is given up after this much more signal.
_AWAITED_SECONDS = 10.0

# A slice's start and end, in seconds.
Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class TimedPayload:
    """A burst that was sent or listed. Without a `time`, it may have begun at any."""

    payload: bytes
    time: float | None
    carrier_offset_hz: float = 0.0


def matches(
    listed: Iterable[TimedPayload],
    sent: Iterable[TimedPayload],
    tolerance: float,
    clock_offset: float = 0.0,
) -> list[TimedPayload | None]:
    """For each listing, the nearest burst with its payload that no earlier listing has taken."""

    def distance(entry: TimedPayload, burst: TimedPayload) -> float:
        if entry.time is None or burst.time is None:
            return tolerance
        return abs(entry.time - clock_offset - burst.time)

    waiting, found = _by_payload(sent), []
    for entry in listed:
        near = [burst for burst in waiting[entry.payload] if distance(entry, burst) <= tolerance]
        found.append(nearest := min(near, key=lambda burst: distance(entry, burst), default=None))
        if nearest:
            waiting[entry.payload].remove(nearest)
    return found


def clock_offset(listed: Iterable[TimedPayload], sent: Iterable[TimedPayload]) -> float | None:
    """How far the listed times are ahead, going by the payloads that were sent once."""
    copies = _by_payload(sent)
    pairs = ((e.time, copies[e.payload][0].time) for e in listed if len(copies[e.payload]) == 1)
    lags = [heard - true for heard, true in pairs if heard is not None and true is not None]
    return statistics.median_low(lags) if lags else None


def score_stretch(
    listed: Sequence[TimedPayload], sent: Sequence[TimedPayload], scored: Span, tolerance: float
) -> Outcome:
    """Counts the bursts that begin within `scored`. A listing there that matches none is false."""

    def is_scored(burst: TimedPayload) -> bool:
        return burst.time is None or scored[0] <= burst.time < scored[1]

    found = matches(listed, sent, tolerance)
    heard = list(filter(None, found))
    strays = [e for e, match in zip(listed, found, strict=True) if not match and is_scored(e)]
    total, right = sum(map(is_scored, sent)), sum(map(is_scored, heard))
    heard_payloads = {burst.payload for burst in heard}
    return Outcome(
        missed=(total - right,),
        false=(len(strays),),
        listed=(right + len(strays),),
        bands=(),
        cpu_seconds=0.0,
        timed_out=False,
        overloaded=False,
        sent=(total,),
        repeated=sum(entry.payload in heard_payloads for entry in strays),
    )


class SliceScore(NamedTuple):
    """What one decoded slice settles.

    Attributes:
        origin: What came with that slice. None for bursts that are given up between slices.
        matches: For each of its listings, the burst that it recovers.
        missed: The bursts that can no longer be recovered.
        clock_offset: From their times to the receiver's.
    """

    origin: Any
    matches: list[TimedPayload | None]
    missed: list[TimedPayload]
    clock_offset: float


class _DecodedSlice(NamedTuple):
    listed: Sequence[TimedPayload]
    end_time: float
    origin: Any


class StreamScorer:
    """Holds the bursts and the slices that wait. Its methods yield the scores that they settle."""

    def __init__(self) -> None:
        # Each burst, with the seconds that had been decoded when it was added.
        self._sent: dict[TimedPayload, float] = {}
        self._decoded: deque[_DecodedSlice] = deque()
        # Each side's first start and latest end. The offset is from sent to decoded times.
        self._sent_span: Span | None = None
        self._decoded_span: Span | None = None
        self._offset: float | None = None

    def unscored(self) -> int:
        return len(self._sent)

    def add_sent(self, bursts: Iterable[TimedPayload], span: Span | None) -> Iterator[SliceScore]:
        if span:
            self._sent_span = _extended(self._sent_span, span)
        self._sent |= dict.fromkeys(bursts, self._elapsed())
        yield from self._settle_ready()
        if (excess := len(self._sent) - limits.MAX_WAITING_MESSAGES) > 0:
            yield from self._give_up(list(self._sent)[:excess])

    def add_decoded(
        self, listed: Sequence[TimedPayload], span: Span, origin: Any
    ) -> Iterator[SliceScore]:
        self._decoded_span = _extended(self._decoded_span, span)
        self._decoded.append(_DecodedSlice(listed, span[1], origin))
        yield from self._settle_ready()

    def settle_at_end(self, all_was_sent: bool) -> Iterator[SliceScore]:
        yield from self.settle_at_stop()
        if all_was_sent:
            yield from self._give_up([sent for sent in self._sent if sent.time is None])

    def settle_at_stop(self) -> Iterator[SliceScore]:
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

    def _settle_ready(self) -> Iterator[SliceScore]:
        """A listing that matches nothing waits, in case `sent` is running behind."""
        while self._decoded:
            found, end = self._matches(self._decoded[0]), self._decoded[0].end_time
            sent_until = self._sent_span[1] + self._clock_offset() if self._sent_span else -math.inf
            waited = self._latest_end() - end
            if None in found and sent_until < end + _MARGIN_SECONDS and waited < _AWAITED_SECONDS:
                return
            yield self._settle(found)

    def _matches(self, decoded: _DecodedSlice) -> list[TimedPayload | None]:
        payloads = {entry.payload for entry in decoded.listed}
        copies = [sent for sent in self._sent if sent.payload in payloads]
        if (offset := clock_offset(decoded.listed, copies)) is not None:
            self._offset = offset
        return matches(decoded.listed, copies, _TOLERANCE_SECONDS, self._clock_offset())

    def _settle(self, found: list[TimedPayload | None]) -> SliceScore:
        decoded = self._decoded.popleft()
        for recovered in filter(None, found):
            del self._sent[recovered]
        reached = decoded.end_time - self._clock_offset() - _MARGIN_SECONDS
        added_by = self._elapsed() - (self._latest_end() - decoded.end_time) - _AWAITED_SECONDS
        missed = [
            sent
            for sent, added_at in self._sent.items()
            if (added_at < added_by if sent.time is None else sent.time < reached)
        ]
        return self._score(decoded.origin, found, missed)

    def _give_up(self, missed: list[TimedPayload]) -> Iterator[SliceScore]:
        if missed:
            yield self._score(None, [], missed)

    def _score(
        self, origin: Any, found: list[TimedPayload | None], missed: list[TimedPayload]
    ) -> SliceScore:
        for sent in missed:
            del self._sent[sent]
        return SliceScore(origin, found, missed, self._clock_offset())


def _by_payload(bursts: Iterable[TimedPayload]) -> defaultdict[bytes, list[TimedPayload]]:
    copies = defaultdict(list)
    for burst in bursts:
        copies[burst.payload].append(burst)
    return copies


def _extended(span: Span | None, latest: Span) -> Span:
    return (span or latest)[0], latest[1]
