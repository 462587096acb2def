"""What a gateway knows of itself, for its page, its metrics and its summary."""

import collections
import math
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

from ..aloha.live import LiveReceiver
from ..listening.diagnosing_receiver import DiagnosingReceiver
from ..text import counted
from .clock import OverflowLedger
from .log import Log
from .outputs import Output

RECENT_SECONDS = 60
_MOST_RECENT = 2000


class RecentMessage(NamedTuple):
    unix_time: float
    payload: bytes
    carrier_offset_hz: float
    ebn0_db: float


class GatewayStatus:
    """One thread adds messages, and any other may read.

    Attributes:
        messages: Those that were handed to the outputs.
    """

    def __init__(
        self,
        source: str,
        receiver: DiagnosingReceiver,
        live: LiveReceiver,
        ledger: OverflowLedger | None,
        outputs: Sequence[Output],
        log: Log,
    ) -> None:
        self.source, self.receiver, self.live = source, receiver, live
        self.ledger, self.outputs, self.log = ledger, outputs, log
        self.messages = 0
        self.began_at = time.monotonic()
        self._recent: collections.deque[RecentMessage] = collections.deque(maxlen=_MOST_RECENT)
        # The count of messages at the start of each of the latest seconds.
        self._totals = collections.deque([(self.began_at, 0)], maxlen=RECENT_SECONDS)
        self._lock = threading.Lock()

    def add(self, messages: Sequence[RecentMessage]) -> None:
        with self._lock:
            if (now := time.monotonic()) >= self._totals[-1][0] + 1:
                self._totals.append((now, self.messages))
            self._recent += messages
            self.messages += len(messages)

    def recent(self) -> list[RecentMessage]:
        with self._lock:
            return list(self._recent)

    def messages_per_second(self) -> float:
        """Over the last minute."""
        with self._lock:
            since, before = self._totals[0]
            return (self.messages - before) / max(time.monotonic() - since, 1)

    def noise_dbfs(self) -> float:
        """The noise in a band as wide as the chip rate, or NaN before it has been measured."""
        variance = self.receiver.noise_variance  # at two samples per chip
        return 10 * math.log10(variance / 2) if variance else math.nan

    def troubled_seconds(self) -> dict[str, float]:
        """The seconds of signal so far that had each trouble."""
        counts, rate = self.receiver.counts, self.receiver.sample_rate
        lost = self.ledger.lost_samples if self.ledger else counts.lost_samples
        return {
            "overloaded": self.receiver.shown_overload,
            "at a lowered effort": self.live.lowered_samples / rate,
            "shed": self.live.shed_samples / rate,
            "lost by the radio": lost / rate,
        }

    def summary(self) -> str:
        seconds = self.receiver.counts.samples / self.receiver.sample_rate
        parts = [f"{counted(self.messages, 'message')} in {seconds:.2f} s"]
        parts += (
            f"{value:.3f} s {what}" for what, value in self.troubled_seconds().items() if value
        )
        if self.ledger and self.ledger.unmeasured:
            parts.append(f"{counted(self.ledger.unmeasured, 'overflow')} of unknown length")
        parts += (f"{each.dropped} dropped by {each.name}" for each in self.outputs if each.dropped)
        return "; ".join(parts)
