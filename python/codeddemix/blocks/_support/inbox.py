"""A bounded queue for a block's messages. GNU Radio's has no bound, and no back-pressure."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import pmt

from ... import limits
from . import internals, pmts
from .pmts import Pmt

# An inbox posts this to its own block, so that the scheduler calls it again.
_WAKE = pmt.intern("codeddemix_wake")


class Inbox:
    """Holds messages until the block has room, and refuses them while too many PDUs wait.

    Args:
        block: The `Block` that owns it.
        turn: The PDUs that are handled in one call. In between, the scheduler can stop the block.
    """

    def __init__(self, block: Any, turn: float) -> None:
        self.handlers: dict[str, Callable[[Pmt], None]] = {}
        self._block, self._turn = block, turn
        self._messages: deque[tuple[str, Pmt, int]] = deque()
        self._pdus = 0

    def __len__(self) -> int:
        return len(self._messages)

    def unread(self) -> int:
        """The messages here and in GNU Radio's queues."""
        return len(self) + sum(self._block.nmsgs(pmt.intern(port)) for port in self.handlers)

    def clear(self) -> None:
        self._messages.clear()
        self._pdus = 0

    def fill(self, port: str | None, first: Pmt) -> None:
        """Empties GNU Radio's queues. If the scheduler calls, it has taken `first` from `port`."""
        block = self._block
        for name in self.handlers:
            symbol = pmt.intern(name)
            queued = map(block.delete_head_nowait, itertools.repeat(symbol, block.nmsgs(symbol)))
            if name == port:
                internals.yield_to_scheduler(block, symbol)
            self._add(name, itertools.chain([first], queued) if name == port else queued)

    def handle_some(self) -> None:
        handled = 0
        while self._messages and self._block.has_room():
            if handled >= self._turn:
                self.wake()
                return
            port, message, size = self._messages.popleft()
            self._pdus -= size
            self.handlers[port](message)
            handled += size

    def wake(self) -> None:
        self._block.post(pmt.intern(next(iter(self.handlers))), _WAKE)

    def _add(self, port: str, arrived: Iterable[Pmt]) -> None:
        dropped = 0
        for message in arrived:  # freeing each at once helps to keep up with a flood
            if message is None or message is _WAKE:
                continue
            if self._pdus >= limits.MAX_WAITING_MESSAGES:
                dropped += 1
                continue
            size = _size(message)
            self._messages.append((port, message, size))
            self._pdus += size
        if dropped:
            self._block.refuse(f"too many wait on `{port}` already; send them more slowly", dropped)


def _size(message: Pmt) -> int:
    if pmt.is_pdu(message) or not pmts.is_message_list(message):
        return 1
    return max(int(pmt.length(pmt.cdr(message))), 1)
