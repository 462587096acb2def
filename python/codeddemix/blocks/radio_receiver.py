"""Complex baseband to lists of messages."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from .. import radio
from ..codec import Frame
from ..radio.stream_receiver import gain_for, with_air_offsets
from ..scheme import SchemeSource
from ._support import antenna_ports, faults, pmts
from ._support.block import Block
from .demodulator import demodulator
from .receiver import receiver

_WAIT_SECONDS = 0.5
_PORTS = ("messages", "pdus")


class _CountingReceiver(receiver):
    """A receiver that adds to the demodulator's counts, and says why if it decodes nothing.

    Attributes:
        outlet: The block on whose ports it publishes. Its own subscribers would be told that it is
            done before `on_end` has decoded the last burst.
    """

    def __init__(self, front_end: demodulator, **options: Any) -> None:
        super().__init__(front_end.scheme, **options)
        self._front_end = front_end
        front_end.last_frames = []
        self._said = ""
        self.outlet: Any = Block("outlet", None, None)
        self.outlet.scheme = self.scheme
        for port in _PORTS:
            self.outlet.add_message_output(port)

    def publish(self, port: str, message: pmts.Pmt) -> None:
        self.outlet.publish(port, message)

    def on_end(self) -> None:
        try:
            super().on_end()
            if self.fault is None:
                self._decode_last_frames()
        finally:
            self.outlet.finish()

    def on_stop(self) -> None:
        super().on_stop()
        front_end = self._front_end
        if self.fault or front_end.fault or front_end.counts.messages:
            return
        # Each block stops on its own thread, and the demodulator counts a last burst as it does.
        front_end.stopped.wait(_WAIT_SECONDS)
        if (diagnosis := front_end.diagnosis()) != self._said:
            self._said = diagnosis
            faults.say(f"radio_receiver: nothing was decoded: {diagnosis}")

    def _decode_last_frames(self) -> None:
        # The demodulator ended first, and may still be reading a burst that was cut short.
        self._front_end.stopped.wait()
        frames, self._front_end.last_frames = self._front_end.last_frames, []
        for frame in frames or ():
            self._submit(*frame)
            while self._worker.pending:
                self._publish_results(_WAIT_SECONDS)

    def _publish_frame(self, tag: pmts.Pmt, frame: Frame) -> None:
        self._front_end.counts.add(frame)
        super()._publish_frame(tag, with_air_offsets(frame))


class radio_receiver(gr.hier_block2):
    """A `demodulator` and a `receiver`: a radio's samples in, at two or more a symbol.

    The ports `messages` and `pdus` are the receiver's, with each burst's time, offsets and SNR in
    their metadata. If it stops with nothing decoded, it says why on standard error.

    Args:
        channel: "gmac" for one transmitter, or "fading" for a beacon and its devices.
        users: None estimates them. Only the paper's algorithm must be told.
        shed: For a live source: when behind, drop whole frames instead of holding it up.
        tuning_offset_hz: How far the signal's centre lies above the centre of the samples.
        remove_interference: Blank impulses and cut out narrow interferers.
        antennas: The number of inputs, which must come from radio channels with a common clock.
        join_late: Decode a burst that began before the stream did. Turn it on for a recording.

    Attributes:
        counts: What it has met so far. `receiver.frames_shed` has the frames dropped.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        channel: str = "gmac",
        users: int | Sequence[int] | None = None,
        algorithm: str = "list",
        effort: str = "normal",
        deadline: float | None = None,
        min_confidence: float | None = None,
        threads: int | None = None,
        shed: bool = False,
        tuning_offset_hz: float = 0.0,
        remove_interference: bool = True,
        antennas: int = 1,
        join_late: bool = False,
    ) -> None:
        antennas = antenna_ports.count(antennas)
        samples = gr.io_signature(antennas, antennas, np.dtype(np.complex64).itemsize)
        super().__init__("radio_receiver", samples, gr.io_signature(0, 0, 0))
        self.demodulator = demodulator(
            scheme,
            sample_rate,
            symbol_rate,
            channel,
            tuning_offset_hz,
            remove_interference,
            antennas,
            join_late,
        )
        self.scheme = self.demodulator.scheme
        self.counts = self.demodulator.counts
        self._algorithm = algorithm
        self.receiver = _CountingReceiver(
            self.demodulator,
            users=users,
            gain=self._gain(users),
            algorithm=algorithm,
            channel=channel,
            effort=effort,
            deadline=deadline,
            min_confidence=min_confidence,
            threads=threads,
            track_offsets=channel == "fading",
            shed=shed,
            antennas=self.demodulator.outputs,
        )
        for antenna in range(antennas):
            self.connect((self, antenna), (self.demodulator, antenna))
        for antenna in range(self.demodulator.outputs):
            self.connect((self.demodulator, antenna), (self.receiver, antenna))
        for port in _PORTS:
            self.message_port_register_hier_out(port)
            self.msg_connect(self.receiver.outlet, port, self, port)

    def diagnosis(self) -> str:
        """Why nothing has been decoded, and what to try."""
        return self.demodulator.diagnosis()

    def set_users(self, users: int | Sequence[int] | None) -> None:
        self.receiver.set_gain(self._gain(users))
        self.receiver.set_users(users)

    def set_effort(self, effort: str) -> None:
        self.receiver.set_effort(effort)

    def set_deadline(self, deadline: float | None) -> None:
        self.receiver.set_deadline(deadline)

    def set_min_confidence(self, min_confidence: float | None) -> None:
        self.receiver.set_min_confidence(min_confidence)

    def set_shed(self, shed: bool) -> None:
        self.receiver.set_shed(shed)

    def _gain(self, users: int | Sequence[int] | None) -> float | None:
        return gain_for(self.demodulator.air_frame, self._algorithm, users)
