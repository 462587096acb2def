"""Which sent list each decoded list belongs to.

A radio receiver numbers the bursts that it hears, so after a lost one its `frame` is not the
sender's. Lists are therefore paired by the messages that they share. Both kinds come in order, so
such a pair also settles all that waits before it. Lists that share nothing score the same however
they are paired.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .. import limits

# A class and a payload, and for a stream a number that tells repeats apart.
MessageKey = tuple[int, bytes] | tuple[int, bytes, int]

# A decoded list that matches nothing waits for this many more, in case it is a stranger's burst.
_LISTS_AWAITED = 8

_arrivals = itertools.count()


@dataclass(eq=False)
class MessageList:
    """One frame's list.

    Attributes:
        metadata, pdus: The caller's own, which come back with the pair and are not read here.
        from_radio: Its `frame` is a receiver's own count.
    """

    frame: int
    metadata: Any
    pdus: list[Any]
    messages: list[MessageKey]
    from_radio: bool = False
    arrival: int = field(default_factory=lambda: next(_arrivals))

    def __post_init__(self) -> None:
        self.distinct = set(self.messages)

    def has_number_of(self, other: "MessageList") -> bool:
        return self.frame == other.frame and not (self.from_radio or other.from_radio)


# A sent list and its decoded list. None stands for a partner that never came.
Pair = tuple[MessageList | None, MessageList | None]


class Pairing:
    """Holds the lists that wait for a partner. Its methods yield the pairs that they settle."""

    def __init__(self) -> None:
        self.sent: list[MessageList] = []
        self.decoded: list[MessageList] = []

    def add_sent(self, new: MessageList) -> Iterator[Pair]:
        # Several publishers, such as a source for each device, each send a part of a frame.
        if part := next(filter(new.has_number_of, self.sent), None):
            part.messages += new.messages
            part.distinct |= new.distinct
            new = part
        else:
            self.sent.append(new)
        if partner := _closest(new, self.decoded):
            yield from self._settle_through(new, partner)
        elif len(self.sent) > limits.MAX_WAITING_FRAMES:
            yield from self.settle_decoded(1)
            if len(self.sent) > limits.MAX_WAITING_FRAMES:
                yield self.sent.pop(0), None

    def add_decoded(self, new: MessageList) -> Iterator[Pair]:
        self.decoded.append(new)
        if partner := _closest(new, self.sent) or next(filter(new.has_number_of, self.sent), None):
            yield from self._settle_through(partner, new)
            return
        # Where `sent` runs behind, the true partner may be yet to come.
        sent_is_ahead = self.sent and self.sent[0].arrival < self.decoded[0].arrival
        if len(self.decoded) > (_LISTS_AWAITED if sent_is_ahead else limits.MAX_WAITING_FRAMES):
            yield from self.settle_decoded(1)

    def unscored(self) -> int:
        return len(self.sent)

    def settle_at_end(self, all_was_sent: bool) -> Iterator[Pair]:
        yield from self.settle_decoded(len(self.decoded))
        if all_was_sent:
            yield from self.settle_sent(len(self.sent))

    def settle_at_stop(self) -> Iterator[Pair]:
        """To leave out the frames that matched nothing would flatter the result."""
        return self.settle_decoded(min(len(self.decoded), len(self.sent)))

    def settle_decoded(self, count: int) -> Iterator[Pair]:
        """Pairs the oldest decoded lists by their numbers, or else in order."""
        for decoded in _take(self.decoded, count):
            index = next((i for i, s in enumerate(self.sent) if s.has_number_of(decoded)), 0)
            yield from self.settle_sent(index)
            yield (self.sent.pop(0) if self.sent else None), decoded

    def settle_sent(self, count: int) -> Iterator[Pair]:
        """Gives the oldest sent lists up as lost."""
        return ((sent, None) for sent in _take(self.sent, count))

    def _settle_through(self, sent: MessageList, decoded: MessageList) -> Iterator[Pair]:
        before = Pairing()
        *before.sent, _ = _take(self.sent, self.sent.index(sent) + 1)
        *before.decoded, _ = _take(self.decoded, self.decoded.index(decoded) + 1)
        yield from before.settle_decoded(len(before.decoded))
        yield from before.settle_sent(len(before.sent))
        yield sent, decoded


def _closest(new: MessageList, others: list[MessageList]) -> MessageList | None:
    """The list that shares most with `new`; among equals, that of its number, or the oldest."""
    sharing = [other for other in others if not new.distinct.isdisjoint(other.distinct)]
    return max(
        sharing,
        key=lambda other: (len(new.distinct & other.distinct), new.has_number_of(other)),
        default=None,
    )


def _take(lists: list[MessageList], count: int) -> list[MessageList]:
    taken, lists[:count] = lists[:count], []
    return taken
