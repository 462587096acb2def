"""Frames to lists of messages."""

import copy
import dataclasses
import functools
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import checks, limits
from ..codec import Frame, Message, Receiver
from ..codec.load import quotas
from ..codec.receiver import EFFORTS
from ..codec.side_by_side import OrderedWorker, ReceiverPool
from ..scheme import Scheme, SchemeSource
from ._support import antenna_ports, pmts
from ._support.block import Block, Buffers
from ._support.buffering import FrameGatherer

# How long a work call waits for the decoder. A result ends the wait at once, new input does not.
_WAIT_WITH_ROOM = 0.01
_WAIT_WHEN_FULL = 0.1


@dataclass(frozen=True)
class _Settings:
    """What may change while running. A frame keeps those that held when its last sample came."""

    users: int | Sequence[int] | None = None
    gain: float | None = None
    effort: str = "normal"
    deadline: float | None = None
    min_confidence: float | None = None


@dataclass(frozen=True)
class _WaitingFrame:
    samples: NDArray[Any]
    metadata: pmts.Pmt
    settings: _Settings


class receiver(Block):
    """Decodes successive frames side by side on `threads` threads, and publishes them in order.

    The input is float32, or complex64 with `channel="fading"`. A `frame_start` tag begins a frame,
    and its dict joins the metadata. `messages` has a message list for each frame, also an empty
    one, and `pdus` has each message by itself. The other arguments are those of `Receiver` and
    `Receiver.decode`. Where the dict has an `erased_share` above 0, samples that are exactly zero
    count as erased.

    Args:
        shed: When the queue is full, drop its oldest frame instead of holding the source up.
        queue_length: Frames that may wait for the decoder.
        antennas: With fading, the number of inputs. The tags of the first one stand for all.

    Attributes:
        frames_decoded: Frames that went through the decoder.
        frames_shed: Frames dropped from a full queue.
        frames_refused: Frames with NaN or infinity. Each gives an empty list with an `error`.
        frames_cut: Frames that a tag, a restart or the end of the stream cut short.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        users: int | Sequence[int] | None = None,
        gain: float | None = None,
        algorithm: str = "list",
        channel: str = "gmac",
        effort: str = "normal",
        deadline: float | None = None,
        min_confidence: float | None = None,
        threads: int | None = None,
        demixing: str = "joint",
        track_offsets: bool = False,
        shed: bool = False,
        queue_length: int = 4,
        antennas: int = 1,
    ) -> None:
        fading = channel == "fading"
        dtype = np.complex64 if fading else np.float32
        antennas = antenna_ports.count(antennas)
        if antennas > 1 and not fading:
            raise ValueError(f"antennas = {antennas} needs channel = 'fading', not {channel!r}")
        super().__init__("receiver", [dtype] * antennas, None)
        self.scheme = Scheme.load(scheme)
        self._algorithm, self._track_offsets = algorithm, track_offsets
        self._channel = channel
        self._receivers = ReceiverPool(
            functools.partial(
                Receiver, self.scheme, algorithm, demixing=demixing, track_offsets=track_offsets
            )
        )
        with self._receivers.borrowed(channel, threads) as first:  # refuses bad options now
            threads = first.threads
        queue = checks.integer("queue_length", queue_length, 1, limits.MAX_WAITING_FRAMES)
        self._settings = _Settings()
        self.set_users(users)
        self.set_gain(gain)
        self.set_effort(effort)
        self.set_deadline(deadline)
        self.set_min_confidence(min_confidence)
        self.set_shed(shed)
        self.frames_decoded = self.frames_shed = self.frames_refused = self.frames_cut = 0
        self._frames_seen = 0
        self._held = 0
        self._length = self.scheme.frame_length // (2 if fading else 1)
        self._inputs = antenna_ports.RowInputs(self)
        shape = self._length if antennas == 1 else (antennas, self._length)
        self._gatherer = FrameGatherer(self, shape, dtype, on_cut=self._report_cut)
        self._worker = OrderedWorker(self._decode, threads, queue)
        self.add_message_output("messages")
        self.add_message_output("pdus")

    def set_users(self, users: int | Sequence[int] | None) -> None:
        quotas(self.scheme, users)  # a bad load is the caller's error, not the next frame's
        self._change(users=copy.copy(users))

    def set_gain(self, gain: float | None) -> None:
        if gain is None and self._algorithm == "paper":
            raise ValueError("gain = None will not do: the paper's receiver must be told the gain")
        self._change(gain=None if gain is None else checks.positive("gain", gain))

    def set_effort(self, effort: str) -> None:
        self._change(effort=checks.choice("effort", effort, EFFORTS))

    def set_deadline(self, deadline: float | None) -> None:
        self._change(deadline=None if deadline is None else checks.positive("deadline", deadline))

    def set_min_confidence(self, min_confidence: float | None) -> None:
        if min_confidence is not None:
            min_confidence = checks.number("min_confidence", min_confidence, 0, 1)
        self._change(min_confidence=min_confidence)

    def set_shed(self, shed: bool) -> None:
        self._shed = checks.flag("shed", shed)

    def on_start(self) -> None:
        self._held = 0
        self._worker.start()

    def on_end(self) -> None:
        if self.fault is None:
            self._inputs.report_early_end()
            self._gatherer.abandon()

    def on_stop(self) -> None:
        self._worker.stop()
        self._receivers.clear()

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples = self._inputs.rows(inputs)
        read = self._held
        while read < samples.shape[-1] and (self._shed or not self._worker.is_full()):
            taken, frame = self._gatherer.gather(samples[..., read:], read)
            read += taken
            if frame is not None:
                self._submit(*frame)
        wait = _WAIT_WHEN_FULL if self._worker.is_full() and not self._shed else _WAIT_WITH_ROOM
        self._publish_results(0 if read > self._held else wait)
        # The scheduler ends a block whose input is used up, so keep a sample while work remains.
        self._held = int(read > 0 and self._worker.pending > 0)
        self.consume_each(read - self._held)
        return 0

    def _change(self, **values: Any) -> None:
        self._settings = dataclasses.replace(self._settings, **values)

    def _report_cut(self, count: int) -> None:
        self.frames_cut += 1
        self.warn(f"dropped a frame that ends after {count} of its {self._length} samples")

    def _submit(self, samples: NDArray[Any], metadata: pmts.Pmt) -> None:
        if not pmt.dict_has_key(metadata, pmt.intern("frame")):
            metadata = pmts.to_dict({"frame": self._frames_seen}, metadata)
        self._frames_seen += 1
        self._publish_results(0)
        if self._worker.is_full() and self._worker.shed_oldest():
            self.frames_shed += 1
            self.warn(f"behind the source; frames shed so far: {self.frames_shed}")
        self._worker.submit(_WaitingFrame(samples, metadata, self._settings))

    def _decode(self, job: _WaitingFrame, threads: int, cancel: threading.Event) -> Frame | str:
        """The decoded frame, or why it was refused."""
        finite = np.isfinite(job.samples)
        if not finite.all():
            port, index = divmod(int(finite.argmin()), self._length)
            where = f"sample {index}" + f" of input {port}" * (job.samples.ndim > 1)
            return f"{where} is {job.samples.flat[finite.argmin()]}, and must be finite"
        settings = job.settings
        # A demodulator writes exact zeros where it erased, and says so in the frame's tag.
        erased = job.samples == 0 if pmts.lookup(job.metadata, "erased_share") else None
        with self._receivers.borrowed(self._channel, threads) as decoder:
            decoder.effort = settings.effort
            decoder.deadline = settings.deadline
            decoder.min_confidence = settings.min_confidence
            return decoder.decode(
                job.samples, settings.users, settings.gain, cancel=cancel, erased=erased
            )

    def _publish_results(self, timeout: float) -> None:
        for job, result in self._worker.results(timeout):
            if isinstance(result, Frame):
                self._publish_frame(job.metadata, result)
            else:
                self.frames_refused += 1
                self.warn(f"frame {pmts.lookup(job.metadata, 'frame')} refused: {result}")
                self._publish(job.metadata, {"error": result}, [])

    def _publish_frame(self, tag: pmts.Pmt, frame: Frame) -> None:
        self.frames_decoded += 1
        self._publish(tag, _described(frame), frame.messages)

    def _publish(self, tag: pmts.Pmt, findings: dict[str, Any], messages: list[Message]) -> None:
        pdus = [self._pdu(message, tag) for message in messages]
        metadata = pmts.to_dict({**findings, "frames_shed": self.frames_shed}, tag)
        self.publish("messages", pmts.message_list(metadata, pdus))
        for pdu in pdus:
            self.publish("pdus", pdu)

    def _pdu(self, message: Message, tag: pmts.Pmt) -> pmts.Pmt:
        keys = ["user_class", "bin", "confidence", "gain"]
        if self._track_offsets:
            keys += ["delay", "carrier_offset"]
        details = {key: getattr(message, key) for key in keys}
        if len(message.gains) > 1:
            details["gains"] = np.array(message.gains, np.complex64)
        return pmts.pdu(message.payload, pmts.to_dict(details, tag))


def _described(frame: Frame) -> dict[str, Any]:
    several = len(frame.noise_variances) > 1
    return ({"noise_variances": np.array(frame.noise_variances)} if several else {}) | {
        "occupancy": frame.occupancy,
        "gain": frame.gain,
        "noise_variance": frame.noise_variance,
        "residual_history": frame.residual_history,
        "decode_time": frame.time,
        "timed_out": frame.timed_out,
        "overloaded": frame.overloaded,
    }
