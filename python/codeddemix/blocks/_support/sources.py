"""The bases of blocks that have no stream input: one with a thread, and one with frame times."""

import math
import threading
import time

import numpy as np
from numpy.typing import NDArray

from ... import checks, radio
from . import radio_tags
from .block import Block, Buffers
from .buffering import Outbox

# From the start of the flowgraph to the first live burst: time for the radio to start, and for a
# clock that was set a whole second out.
_LEAD_SECONDS = 2.0


class ThreadedSource(Block):
    """Has no inputs, and ends when `send` returns.

    Attributes:
        stopping: Set when `send` must return, because the flowgraph stops or pauses.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, None, None)
        self.stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def send(self) -> None:
        """Hook, run on the thread from each start."""
        raise NotImplementedError

    def on_start(self) -> None:
        self.stopping.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def on_stop(self) -> None:
        self.stopping.set()
        if self._thread is not None:
            self._thread.join()

    def _run(self) -> None:
        self._guarded(self.send)
        if not self.stopping.is_set():
            self.finish()


class TimedSource(Block):
    """Writes a burst for each frame time, with a `tx_time` tag.

    Attributes:
        frames_sent: Frame times served, silent ones too.
        period: Seconds between frame times.
    """

    def __init__(
        self,
        name: str,
        modulator: radio.Modulator,
        period: float,
        start_time: float | None,
        live: bool,
    ) -> None:
        super().__init__(name, None, [np.complex64])
        self.modulator = modulator
        self.scheme = modulator.scheme
        self.live = checks.flag("live", live)
        self._follows_host = start_time is None
        self._times = radio.FrameTimes(modulator, period, 0.0 if start_time is None else start_time)
        self.period = self._times.period
        self.frames_sent = 0
        self._frame = 0
        self._first_started: float | None = None
        self._outbox = Outbox(self)

    def set_amplitude(self, amplitude: float) -> None:
        self.modulator.amplitude = amplitude

    def next_burst(self, delay: float) -> NDArray[np.complex64] | None:
        """Hook: the burst for the coming frame time, or None if there is none yet."""
        raise NotImplementedError

    def burst_written(self) -> None:
        """Hook: until this is called, a restart asks for the same burst again."""

    def on_start(self) -> None:
        # The buffers are empty now. Starting at a frame time keeps summed streams in step.
        self._outbox.clear()
        if not self.live:
            return
        if self._follows_host:
            due = self._times.first_from(time.time() + _LEAD_SECONDS)
        elif self._first_started is None:
            due, self._first_started = 0, time.monotonic()
        else:
            due = math.ceil((time.monotonic() - self._first_started) / self.period)
        self._frame = max(self._frame, due)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox:
            slot = self._times.slot(self._frame)
            if (burst := self.next_burst(slot.delay)) is None:
                return 0
            silence = 0 if self.live else slot.samples - burst.size
            radio_tags.put(
                self._outbox, burst, silence, radio_tags.time_to_pmt(slot.time), self.live
            )
        written = self._outbox.write(outputs)
        if not self._outbox:
            self._frame += 1
            self.frames_sent += 1
            self.burst_written()
        return written
