"""Complex baseband to frames."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import checks, radio
from ..codec.receiver import CHANNELS
from ..diagnosis import troubles
from ..radio.air_frame import GUARD_SYMBOLS
from ..scheme import SchemeSource
from ._support import antenna_ports, pmts, radio_tags
from ._support.block import Block, Buffers
from ._support.buffering import Outbox


class demodulator(Block):
    """Finds bursts in a radio's samples, and writes their frames for a `receiver` block.

    Each frame's `frame_start` tag holds `Burst.metadata()` and `rx_time`, which follows the
    input's `rx_time` tags. Erased samples are exactly zero.

    Args:
        channel: That of the receiver: "gmac" writes float32, and "fading" complex64.
        tuning_offset_hz: How far the signal's centre lies above the centre of the samples.
        remove_interference: Blank impulses and cut out narrow interferers.
        join_late: Decode a burst that began before the stream did, from the part that is there.
            Without it, such a burst is only counted as truncated.
        antennas: The number of inputs, whose first one gives the `rx_time`. With "fading" there is
            an output for each, and with "gmac" they are combined into one.

    Attributes:
        counts: What it has met so far.
        outputs: The number of its output ports.
        last_frames: None, or a list that takes the frames and tags of bursts that the end of the
            stream cuts short. They come too late for the output.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        channel: str = "gmac",
        tuning_offset_hz: float = 0.0,
        remove_interference: bool = True,
        antennas: int = 1,
        join_late: bool = False,
    ) -> None:
        self._channel = checks.choice("channel", channel, CHANNELS)
        dtype = np.complex64 if channel == "fading" else np.float32
        antennas = antenna_ports.count(antennas)
        self.outputs = antennas if channel == "fading" else 1
        super().__init__("demodulator", [np.complex64] * antennas, [dtype] * self.outputs)
        self._demodulator = radio.Demodulator(
            scheme,
            sample_rate,
            symbol_rate,
            tuning_offset_hz=tuning_offset_hz,
            remove_interference=remove_interference,
        )
        self.scheme = self._demodulator.scheme
        self.air_frame = self._demodulator.air_frame
        self.counts = self._demodulator.counts
        self._join_late = checks.flag("join_late", join_late)
        # A burst that has lost no more than its guard is whole.
        self._guard_samples = (GUARD_SYMBOLS + 1) * sample_rate / symbol_rate
        self._stream_start = 0
        self._watch = troubles.TroubleWatch()
        self._joined_late = 0
        self._inputs = antenna_ports.RowInputs(self)
        self._outbox = Outbox(self)
        self.last_frames: list[tuple[NDArray[Any], pmts.Pmt]] | None = None

    def diagnosis(self) -> str:
        """Why nothing has been decoded, given that `counts.messages` is 0."""
        return self._demodulator.findings.diagnosis(self._channel)

    def on_end(self) -> None:
        if self.fault is None and self.last_frames is not None:  # else the reader may have ended it
            self._inputs.report_early_end()
        for burst in self._joined(self._demodulator.flush()):
            if self.last_frames is not None:
                self.last_frames.append(self._frame(burst))
            else:
                self._count_as_truncated(burst)
        self._stream_start = self.counts.samples
        self._report()

    def needs(self, ninputs: int) -> list[int]:
        return [0 if self._outbox else 1] * ninputs

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox:
            radio_tags.feed(self, self._inputs.rows(inputs), self._push, self._demodulator.set_time)
            self._report()
        return self._outbox.write(outputs)

    def _push(self, samples: NDArray[np.complex64]) -> None:
        for burst in self._joined(self._demodulator.push(samples)):
            frame, tag = self._frame(burst)
            self._outbox.put(frame, [(pmts.FRAME_START, tag)])

    def _joined(self, bursts: list[radio.Burst]) -> list[radio.Burst]:
        """Without `join_late`, leaves out a burst that began before the stream."""
        earliest = self._stream_start - self._guard_samples
        if self._join_late or not bursts or bursts[0].arrival.sample >= earliest:
            return bursts
        self._count_as_truncated(bursts[0])
        self._joined_late += 1
        self.warn(troubles.news("joined_late"))
        return [dataclasses.replace(burst, number=burst.number - 1) for burst in bursts[1:]]

    def _count_as_truncated(self, burst: radio.Burst) -> None:
        self.counts.frames -= 1
        self.counts.damaged -= burst.erasures is not None
        self.counts.truncated += 1

    def _frame(self, burst: radio.Burst) -> tuple[NDArray[Any], pmts.Pmt]:
        if burst.arrival.channel == "fading" and self._channel != "fading":
            self.warn(troubles.news("beacon_bursts"))
        metadata = {**burst.metadata(), "rx_time": radio_tags.time_to_pmt(burst.time)}
        frame = burst.samples(self._channel)
        if self.outputs > 1 and frame.ndim == 1:  # one transmitter's, combined already
            frame = np.pad(frame[None], ((0, self.outputs - 1), (0, 0)))
        return frame, pmts.to_dict(metadata)

    def _report(self) -> None:
        # A burst that began too early has had its own warning, and `dropouts` speaks for the loss.
        # Clipping is named only if nothing decodes.
        unsaid = {
            "truncated": self.counts.truncated - self._joined_late,
            "lost_samples": 0,
            "clipped_samples": 0,
        }
        for text in self._watch.news(vars(self.counts) | unsaid):
            self.warn(text)
