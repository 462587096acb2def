"""Keeps a stream open until a radio has transmitted all of it."""

import threading
import time

import numpy as np
from gnuradio import gr

from .. import checks
from ._support import radio_tags
from ._support.block import WORK_DONE, Block, Buffers

# SoapySDR's HackRF driver holds the most: 15 queued buffers, one that is being filled and four on
# their way over USB, each of 131,072 samples. One more is a margin.
QUEUE_SAMPLES = 21 * 131072
# A radio that took the host's time at a PPS edge may be up to this far behind it.
_CLOCK_MARGIN_SECONDS = 1.0
_POLL_SECONDS = 0.002


class playout(gr.hier_block2):
    """Goes just before a radio's sink, which drops whatever it still holds when its stream ends.

    Samples and tags pass unchanged. Once the input has ended, zeros push the last real samples
    through the driver's queue. A flowgraph that is stopped does not wait.

    Args:
        timed: The sink sends each burst at its `tx_time`, by a clock that was set to the host's.
            The block then adds no zeros, and waits until the last burst is over.
        zeros: How many samples to add. It must be more than the driver and the radio can hold.
    """

    def __init__(self, sample_rate: float, timed: bool = False, zeros: int = QUEUE_SAMPLES) -> None:
        samples = gr.io_signature(1, 1, np.dtype(np.complex64).itemsize)
        super().__init__("playout", samples, samples)
        self._watch = _EndWatch()
        self._relay = _Relay(
            self._watch.ended,
            checks.positive("sample_rate", sample_rate),
            checks.flag("timed", timed),
            checks.integer("zeros", zeros, 0, 1 << 40),
        )
        self.connect(self, self._watch)
        self.connect(self, self._relay, self)


class _EndWatch(Block):
    """A block learns that its input has ended only by being ended, so this one stands beside."""

    def __init__(self) -> None:
        super().__init__("playout_watch", [np.complex64], None)
        self.ended = threading.Event()

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        self.consume(0, len(inputs[0]))
        return 0

    def on_start(self) -> None:
        self.ended.clear()

    def on_end(self) -> None:
        self.ended.set()


class _Relay(Block):
    def __init__(self, ended: threading.Event, sample_rate: float, timed: bool, zeros: int) -> None:
        super().__init__("playout", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self._ended, self._sample_rate, self._timed = ended, sample_rate, timed
        self._zeros = self._zeros_left = 0 if timed else zeros
        self._was_ended = False
        # When the samples passed so far will have been sent, in the host's time.
        self._over_at = 0.0

    def on_start(self) -> None:
        self._zeros_left, self._was_ended, self._over_at = self._zeros, False, 0.0

    def needs(self, ninputs: int) -> list[int]:
        return [0]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if count := min(len(inputs[0]), len(outputs[0])):
            outputs[0][:count] = inputs[0][:count]
            if self._timed:
                self._follow_times(count)
            self.consume(0, count)
            return count
        # The input was measured before this call, so only the next call can trust it to be empty.
        if not self._was_ended:
            self._was_ended = self._ended.wait(_POLL_SECONDS)
            return 0
        if self._zeros_left:
            count = min(self._zeros_left, len(outputs[0]))
            outputs[0][:count] = 0
            self._zeros_left -= count
            return count
        if time.time() < self._over_at + _CLOCK_MARGIN_SECONDS:
            time.sleep(_POLL_SECONDS)
            return 0
        return WORK_DONE

    def _follow_times(self, count: int) -> None:
        tags = self.get_tags_in_window(0, 0, count, radio_tags.TX_TIME)
        if last := max(tags, key=lambda tag: tag.offset, default=None):
            self._over_at = sum(radio_tags.time_from_pmt(last.value))
            count -= last.offset - self.nitems_read(0)
        self._over_at += count / self._sample_rate
