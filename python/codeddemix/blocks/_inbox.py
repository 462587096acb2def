"""A bounded queue for a block's messages. GNU Radio's has no bound, and no back-pressure."""

from collections import deque
from collections.abc import Iterable

import pmt

from .. import limits
from . import _pmts
from ._pmts import Pmt

# A block posts this to itself, to be called again.
WAKE = pmt.intern("codeddemix_wake")


class Inbox:
    """Holds messages, unread, until `limits.MAX_WAITING_MESSAGES` PDUs wait."""

    def __init__(self) -> None:
        self._messages: deque[tuple[str, Pmt, int]] = deque()
        self._pdus = 0

    def __len__(self) -> int:
        return len(self._messages)

    def add(self, port: str, arrived: Iterable[Pmt]) -> int:
        """Returns how many found no room. Freeing each at once helps to keep up with a flood."""
        dropped = 0
        for message in arrived:
            if message is None or message is WAKE:
                continue
            if self._pdus >= limits.MAX_WAITING_MESSAGES:
                dropped += 1
                continue
            size = _size(message)
            self._messages.append((port, message, size))
            self._pdus += size
        return dropped

    def pop(self) -> tuple[str, Pmt, int]:
        """The oldest message, after its port and before the count of its PDUs."""
        port, message, size = self._messages.popleft()
        self._pdus -= size
        return port, message, size


def _size(message: Pmt) -> int:
    if pmt.is_pdu(message) or not _pmts.is_message_list(message):
        return 1
    return max(int(pmt.length(pmt.cdr(message))), 1)
