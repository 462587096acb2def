"""The blocks that a gateway puts before and after its receiver."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt

from ..aloha.live import LiveReceiver
from ..blocks._support import pmts, radio_tags
from ..blocks._support.block import WORK_DONE, Block, Buffers
from ..blocks._support.buffering import Outbox
from ..frontend.stream_clock import Time
from ..recordings import Chunk
from .clock import OverflowLedger, WallClock

_BUFFER_SAMPLES = 1 << 16
# gr-soapy tags the rate after each overflow, even if the driver has no clock.
_RX_RATE = pmt.intern("rx_rate")
# No radio's crystal is this fast, so a source that is can be made to wait.
_FASTEST_RADIO = 1.01
_SHORT_BACKLOG_SECONDS = 0.25
_WAIT_SECONDS = 0.005


class ChunkSource(Block):
    """Plays chunks of samples, with `rx_time` where they give a time.

    Attributes:
        error: What cut them short. The stream ends there, so that no message is lost.
    """

    def __init__(self, chunks: Iterator[Chunk], antennas: int) -> None:
        super().__init__("chunk_source", None, [np.complex64] * antennas)
        self._chunks = chunks
        self._outbox = Outbox(self)
        self.error: Exception | None = None
        for port in range(antennas):
            self.widen_output(port, _BUFFER_SAMPLES)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox:
            try:
                samples, seconds = next(self._chunks)
            except StopIteration:
                return WORK_DONE
            except (ValueError, OSError) as error:
                self.error = error
                return WORK_DONE
            stamps = [] if seconds is None else [(math.floor(seconds), seconds % 1)]
            self._outbox.put(
                samples, [(radio_tags.RX_TIME, radio_tags.time_to_pmt(s)) for s in stamps]
            )
        return self._outbox.write(outputs)


class Inlet(Block):
    """Notes when samples come, gives them their true times, and can end a radio's stream.

    Args:
        ledger: For a radio. Without it, the source's time stamps are believed.

    Attributes:
        heard_at: The monotonic time of the latest samples, or None.
        must_end: Set it to end the stream.
    """

    def __init__(
        self, antennas: int, live: LiveReceiver, clock: WallClock, ledger: OverflowLedger | None
    ) -> None:
        super().__init__("inlet", [np.complex64] * antennas, [np.complex64] * antennas)
        self._live, self._clock, self._ledger = live, clock, ledger
        self._sample_rate = live.receiver.sample_rate
        # A sample, counting the lost ones too, and its time.
        self._origin: tuple[int, Time] = (0, (0, 0.0))
        self._began_at, self._last = 0.0, math.inf
        self.heard_at: float | None = None
        self.must_end = False
        for port in range(antennas):
            self.widen_output(port, _BUFFER_SAMPLES)

    def needs(self, ninputs: int) -> list[int]:
        return [0 if self.must_end else 1] * ninputs

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        first, count, now = (
            self.nitems_read(0),
            min(map(len, (*inputs, *outputs))),
            time.monotonic(),
        )
        if self.must_end and (not count or self._is_past_the_end(first)):
            return WORK_DONE
        if self.heard_at is None:
            self._began_at = now
        self.heard_at = now
        is_early = first / self._sample_rate > _FASTEST_RADIO * (now - self._began_at)
        if self._live.shed and is_early and self._live.waiting_seconds > _SHORT_BACKLOG_SECONDS:
            time.sleep(_WAIT_SECONDS)
            return 0
        for sample, stamp in sorted(self._marks(first, count).items()):
            if self._ledger:
                self._ledger.note(sample, stamp, now)
            if stamp and not (self._ledger and self._ledger.overflows):
                self._origin = sample, stamp
            value = radio_tags.time_to_pmt(self._time_of(sample))
            self.add_item_tag(0, sample, radio_tags.RX_TIME, value)
        self._clock.note(sum(self._time_of(first + count)), time.time())
        for source, target in zip(inputs, outputs, strict=True):
            target[:count] = source[:count]
        self.consume_each(count)
        return count

    def _is_past_the_end(self, sample: int) -> bool:
        """What was already on its way at the request is still passed on."""
        self._last = min(self._last, sample + _BUFFER_SAMPLES)
        return sample >= self._last

    def _marks(self, first: int, count: int) -> dict[int, Time | None]:
        marks: dict[int, Time | None] = {}
        for tag in self.get_tags_in_range(0, first, first + count):
            if pmt.eq(tag.key, radio_tags.RX_TIME):
                marks[tag.offset] = radio_tags.time_from_pmt(tag.value)
            elif self._ledger and pmt.eq(tag.key, _RX_RATE):
                marks.setdefault(tag.offset, None)
        return marks

    def _time_of(self, sample: int) -> Time:
        place, (whole, fraction) = self._origin
        lost = self._ledger.lost_samples if self._ledger else 0
        fraction += (sample + lost - place) / self._sample_rate
        return whole + math.floor(fraction), fraction % 1


class Outlet(Block):
    """Hands on each message list, as its metadata and a payload with metadata for each message.

    Attributes:
        finished: Set after the last list.
    """

    def __init__(
        self, take: Callable[[dict[str, Any], list[tuple[bytes, dict[str, Any]]]], None]
    ) -> None:
        super().__init__("outlet", None, None)
        self._take = take
        self.finished = threading.Event()
        self.add_message_input("in", self._receive)

    def on_last_message(self) -> None:
        self.finished.set()

    def _receive(self, message: pmts.Pmt) -> None:
        metadata, pdus = pmts.split_list(message)
        messages = [(pmts.payload_of(pdu), pmts.from_dict(pmt.car(pdu))) for pdu in pdus]
        self._take(pmts.from_dict(metadata), messages)
