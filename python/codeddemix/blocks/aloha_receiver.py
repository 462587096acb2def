"""Complex baseband to the messages of unsynchronised devices."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import aloha, radio
from ..aloha.live import DEFAULT_BACKLOG_SECONDS, LiveReceiver, Slice
from ..aloha.receiver import DEFAULT_MAX_OFFSET_HZ
from ..diagnosis.aloha import without_samples
from ..diagnosis.troubles import TroubleWatch
from ..scheme.aloha import AlohaSource
from ._support import antenna_ports, faults, pmts, radio_tags
from ._support.block import Block, Buffers
from ._support.sources import ThreadedSource

_PORTS = ("messages", "pdus")
# Either half waits this long for the other, before it looks whether it must stop.
_WAIT_SECONDS = 0.05


class aloha_receiver(gr.hier_block2):
    """A gateway: a radio's samples in, with a port for each antenna, and messages out.

    `messages` has a message list for each slice of time, also an empty one, and `pdus` has each
    message by itself. The other arguments are those of `aloha.Receiver`.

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
        samples = gr.io_signature(antennas, antennas, np.dtype(np.complex64).itemsize)
        super().__init__("aloha_receiver", samples, gr.io_signature(0, 0, 0))
        receiver = aloha.Receiver(
            scheme,
            sample_rate,
            symbol_rate,
            max_offset_hz,
            antennas=antennas,
            effort=effort,
            threads=threads,
            tuning_offset_hz=tuning_offset_hz,
            remove_interference=remove_interference,
            max_drift_hz_per_s=max_drift_hz_per_s,
        )
        self.scheme, self.counts = receiver.scheme, receiver.counts
        self.live = LiveReceiver(receiver, backlog_seconds, shed)
        decoder = _Publisher(self.live)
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

    def __init__(self, live: LiveReceiver) -> None:
        super().__init__("aloha_receiver")
        self._live = live
        self.scheme = live.receiver.scheme
        # The start in which the intake last ended. A flag would have to be cleared in a race.
        self.input_ended_at = 0
        self._slices = 0
        self._overloaded_slices = 0
        self._watch = TroubleWatch(at_onset=True)
        for port in _PORTS:
            self.add_message_output(port)

    def on_end(self) -> None:
        receiver = self._live.receiver
        counts = receiver.counts
        if self.fault is None and not counts.messages:
            seconds = counts.samples / receiver.sample_rate
            cause = without_samples(seconds, counts.undecoded, receiver.max_offset_hz)
            faults.say(f"aloha_receiver: {cause}")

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
        self._report(metadata)
        pdus = [_pdu(message) for message in decoded.messages]
        self.publish("messages", pmts.message_list(pmts.to_dict(metadata), pdus))
        for pdu in pdus:
            self.publish("pdus", pdu)

    def _report(self, metadata: dict[str, Any]) -> None:
        self._overloaded_slices += metadata["overloaded"]
        others = {
            "bad_samples": self._live.receiver.counts.bad_samples,
            "overloaded_slices": self._overloaded_slices,
        }
        for text in self._watch.news(metadata | others):
            self.warn(f"at {metadata['start_time']:.1f} s, {text}")


def _pdu(message: aloha.Message) -> pmts.Pmt:
    details = {
        **message.metadata(),
        "rx_time": radio_tags.time_to_pmt(message.timestamp),
        "gains": pmt.init_c32vector(len(message.gains), list(message.gains)),
    }
    return pmts.pdu(message.payload, pmts.to_dict(details))
