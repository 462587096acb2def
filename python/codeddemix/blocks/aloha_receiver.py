"""Complex baseband to the messages of unsynchronised devices."""

import time
from collections.abc import Callable

import numpy as np
import pmt
from gnuradio import gr

from .. import aloha, radio
from ..aloha.live import DEFAULT_BACKLOG_SECONDS, LiveReceiver, Slice
from ..aloha.receiver import DEFAULT_MAX_OFFSET_HZ
from ..diagnosis.aloha import in_block_terms
from ..listening.diagnosing_receiver import DiagnosingReceiver
from ..listening.other_settings.survey import Tuning
from ..scheme.aloha import AlohaSource
from ._support import antenna_ports, faults, pmts, radio_tags
from ._support.block import Block, Buffers
from ._support.sources import ThreadedSource

_PORTS = ("messages", "pdus")
# Either half waits this long for the other, before it looks whether it must stop.
_WAIT_SECONDS = 0.05
_REST_FACTOR = 10


class ReceiverBlock(gr.hier_block2):
    """An `aloha_receiver` around a receiver that is already made.

    Args:
        warn: Takes the warnings, which then name flags. The verdict is then left to the caller.
    """

    def __init__(
        self,
        receiver: DiagnosingReceiver,
        antennas: int,
        shed: bool,
        backlog_seconds: float = DEFAULT_BACKLOG_SECONDS,
        warn: Callable[[str], None] | None = None,
    ) -> None:
        samples = gr.io_signature(antennas, antennas, np.dtype(np.complex64).itemsize)
        super().__init__("aloha_receiver", samples, gr.io_signature(0, 0, 0))
        self.scheme, self.counts = receiver.scheme, receiver.counts
        self.live = receiver.live = LiveReceiver(receiver, backlog_seconds, shed)
        decoder = _Publisher(self.live, receiver, warn)
        intake = Intake(self.live, antennas, decoder)
        for antenna in range(antennas):
            self.connect((self, antenna), (intake, antenna))
        # A block without a connection is left out of the flowgraph, and both ports are optional.
        decoder.add_message_output("idle")
        intake.add_message_input("idle", lambda message: None)
        self.msg_connect(decoder, "idle", intake, "idle")
        for port in _PORTS:
            self.message_port_register_hier_out(port)
            self.msg_connect(decoder, port, self, port)

    def set_effort(self, effort: str) -> None:
        self.live.effort = effort


class aloha_receiver(ReceiverBlock):
    """A gateway: a radio's samples in, with a port for each antenna, and messages out.

    `messages` has a message list for each slice of time, also an empty one, and `pdus` has each
    message by itself. The other arguments are those of `aloha.Receiver`. It warns of troubles as
    they come, and when it stops it says why it has lost messages, as `codeddemix decode` does.

    Args:
        shed: For a live source: when behind, lower the effort and then drop samples. False holds
            the source up instead, and the messages then depend on the samples alone.
        backlog_seconds: The most signal that may wait for the decoder.

    Attributes:
        counts: What the receiver has met so far.
        live: The `aloha.LiveReceiver`, which counts `lowered_samples` and `shed_samples`.
    """

    def __init__(
        self,
        scheme: AlohaSource,
        sample_rate: float,
        symbol_rate: float = radio.DEFAULT_SYMBOL_RATE,
        max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
        antennas: int = 1,
        effort: str = "normal",
        threads: int | None = None,
        shed: bool = False,
        backlog_seconds: float = DEFAULT_BACKLOG_SECONDS,
        tuning_offset_hz: float = 0.0,
        remove_interference: bool = True,
        max_drift_hz_per_s: float = 0.0,
    ) -> None:
        antennas = antenna_ports.count(antennas)
        tuning = Tuning(sample_rate, symbol_rate, tuning_offset_hz)
        receiver = DiagnosingReceiver(
            aloha.Scheme.load(scheme),
            tuning,
            max_offset_hz,
            antennas=antennas,
            effort=effort,
            threads=threads,
            remove_interference=remove_interference,
            max_drift_hz_per_s=max_drift_hz_per_s,
        )
        super().__init__(receiver, antennas, shed, backlog_seconds)


class Intake(Block):
    """Fills the backlog. It cannot also publish, since it learns of the stream's end too late."""

    def __init__(self, live: LiveReceiver, antennas: int, decoder: "_Publisher") -> None:
        super().__init__("aloha_intake", [np.complex64] * antennas, None)
        self._live, self._decoder = live, decoder
        self.receiver = live.receiver

    def on_end(self) -> None:
        self._live.end()
        self._decoder.input_ended_at = self.starts

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if self._decoder.fault is not None:
            return self._decoder.halted()
        count = min(map(len, inputs))
        if not self._live.shed:
            count = min(count, self._live.room(_WAIT_SECONDS))
        rows = np.stack([row[:count] for row in inputs])
        radio_tags.feed(self, rows, self._live.put, self._live.set_time)
        return 0


class _Publisher(ThreadedSource):
    """Empties the backlog on a thread of its own, and ends when it has published all of it."""

    def __init__(
        self, live: LiveReceiver, receiver: DiagnosingReceiver, warn: Callable[[str], None] | None
    ) -> None:
        super().__init__("aloha_receiver")
        self._live, self._receiver, self._warn = live, receiver, warn
        self.scheme = live.receiver.scheme
        # The start in which the intake last ended. A flag would have to be cleared in a race.
        self.input_ended_at = 0
        self._slices = 0
        self._rested_at = 0.0
        self._said: set[str | None] = set()
        for port in _PORTS:
            self.add_message_output(port)

    def on_stop(self) -> None:
        super().on_stop()
        # `lock()` stops it too, and a search at each would make rewiring slow.
        began = time.monotonic()
        if self.fault or self._warn or not self._receiver.counts.samples or began < self._rested_at:
            return
        warnings, silence, _ = self._receiver.verdict()
        self._rested_at = began + (time.monotonic() - began) * _REST_FACTOR
        for text in warnings:
            if text not in self._said:
                self.warn(in_block_terms(text))
        if silence and silence not in self._said:
            seconds = self._receiver.counts.samples / self._receiver.sample_rate
            faults.say(
                f"aloha_receiver: nothing was decoded in {seconds:.1f} s of signal: "
                + in_block_terms(silence)
            )
        self._said = {*warnings, silence}

    def send(self) -> None:
        while not self.stopping.is_set():
            if self.input_ended_at == self.starts and not self._live.waiting_seconds:
                return
            if (decoded := self._live.decode(_WAIT_SECONDS)) is not None:
                self._publish(decoded)

    def _publish(self, decoded: Slice) -> None:
        live = self._live
        metadata = {
            "frame": self._slices,
            "start_time": decoded.start_time,
            "end_time": decoded.end_time,
            "burst_seconds": live.receiver.scheme.burst_bits / live.receiver.symbol_rate,
            "overloaded": decoded.overloaded,
            "effort": decoded.effort,
            "lowered_samples": live.lowered_samples,
            "shed_samples": live.shed_samples,
            "lost_samples": live.receiver.counts.lost_samples,
        }
        self._slices += 1
        for text in self._receiver.news():
            if self._warn:
                self._warn(text)
            else:
                self.warn(f"at {decoded.start_time:.1f} s, {in_block_terms(text)}")
        pdus = [_pdu(message) for message in decoded.messages]
        self.publish("messages", pmts.message_list(pmts.to_dict(metadata), pdus))
        for pdu in pdus:
            self.publish("pdus", pdu)


def _pdu(message: aloha.Message) -> pmts.Pmt:
    details = {
        **message.metadata(),
        "rx_time": radio_tags.time_to_pmt(message.timestamp),
        "gains": pmt.init_c32vector(len(message.gains), list(message.gains)),
    }
    return pmts.pdu(message.payload, pmts.to_dict(details))
