"""What was sent against what was decoded."""

import itertools
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import checks, limits
from ..payloads import text_or_hex
from ..scheme import AlohaScheme, SchemeSource, load_any
from ..scoring.frames import MessageKey, MessageList, Pair, Pairing
from ..text import counted
from ._support import parameters, pmts, radio_tags
from ._support.block import Block
from ._support.slice_pairing import SlicePairing

# Keys that the lists of only one mode have, and whether that is the mode of frames.
_MARKS_OF_MODES = {"occupancy": True, "true_occupancy": True, "burst_seconds": False}


class error_meter(Block):
    """Pairs the message lists on `sent` and `decoded` by their contents, and counts errors.

    For each frame `report` has the decoded list, with the frame's counts and the channel's
    metadata added, and `correct` in each PDU. A frame that was lost on the way counts as missed.
    With an aloha scheme, the receiver's slices of time take the place of frames.

    When a flowgraph whose finite sources had ended is run again, the counts start from zero.

    Args:
        verbose: Print a line for each frame, and the summary on stopping.
        show_messages: With `verbose`, print this many of each frame's messages.

    Attributes:
        frames: Frames counted, of which `frames_lost` never came out of the receiver.
        sent: Messages so far, in each class. So are `recovered` and `false`.
    """

    def __init__(
        self, scheme: SchemeSource | AlohaScheme, verbose: bool = False, show_messages: int = 0
    ) -> None:
        super().__init__("error_meter", None, None)
        self.scheme = load_any(scheme)
        self._verbose = checks.flag("verbose", verbose)
        self._show = checks.integer("show_messages", show_messages, 0, limits.MAX_USERS)
        self._classes = len(parameters.user_classes(self.scheme))
        self._has_frames = not isinstance(self.scheme, AlohaScheme)
        self._waiting = Pairing() if self._has_frames else SlicePairing()
        self._from_radio = self._run_has_begun = False
        self.reset()
        self.add_message_input("sent", lambda message: self._receive("sent", message))
        self.add_message_input("decoded", lambda message: self._receive("decoded", message))
        self.add_message_output("report")

    def reset(self) -> None:
        """Sets the counts to zero."""
        self.frames = self.frames_lost = self._frames_summarised = 0
        self._decode_time = self._seconds = 0.0
        self._ebn0_db: float | None = None
        self._run_has_ebn0 = False
        self.sent, self.recovered, self.false = np.zeros((3, self._classes), np.int64)

    def pupe(self, user_class: int | None = None) -> float:
        """The share of messages that were missed, in one class or all; NaN if none was sent."""
        chosen = slice(None) if user_class is None else self._class_index(user_class)
        sent, recovered = int(self.sent[chosen].sum()), int(self.recovered[chosen].sum())
        return (sent - recovered) / sent if sent else float("nan")

    def summary(self) -> str:
        head = f"{counted(self.frames, 'frame')} of {self.scheme.name!r}"
        if not self._has_frames:
            head = f"{self._seconds:.1f} s of {self.scheme.name!r}"
        elif decoded := self.frames - self.frames_lost:
            head += f", {1000 * self._decode_time / decoded:.0f} ms per frame"
        if self.frames_lost:
            head += f"; {self.frames_lost} lost on the way, and counted as missed"
        if unscored := self._waiting.unscored():
            head += f"; {unscored} more sent but not decoded yet"
        counts = self._worded(self.sent, self.recovered, self.false)
        rates = [f", PUPE {self.pupe(i):.4f}" if sent else "" for i, sent in enumerate(self.sent)]
        return "\n".join([head, *(f"  {c}{r}" for c, r in zip(counts, rates, strict=True))])

    def on_start(self) -> None:
        if not self.is_new_run:
            return
        self._run_has_begun = self._run_has_ebn0 = False
        schemes = [block.scheme for block in self.publishers() if hasattr(block, "scheme")]
        for scheme in schemes:
            self._check_mode(not isinstance(scheme, AlohaScheme))
        others = {s.name for s in schemes if s.fingerprint != self.scheme.fingerprint}
        if others:
            self.warn(
                f"it has the scheme {self.scheme.name!r}, but is fed by a block with "
                f"{' and one with '.join(map(repr, sorted(others)))}; give every block the same one"
            )

    def on_last_message(self) -> None:
        self._score_all(self._waiting.settle_at_end(self._all_was_sent()))

    def on_stop(self) -> None:
        self._score_all(self._waiting.settle_at_stop())
        if self._verbose and self.frames > self._frames_summarised:
            self._frames_summarised = self.frames
            print(self.summary(), flush=True)

    def _receive(self, port: str, message: pmts.Pmt) -> None:
        self._begin_run()
        if pmts.is_message_list(message):
            self._check_conditions(port, pmt.car(message))
        add = self._waiting.add_sent if port == "sent" else self._waiting.add_decoded
        try:
            arrived = self._parse(message)
            pairs = list(add(arrived))
        except ValueError as error:
            self.refuse(f"on `{port}`, {error}")
            return
        if port == "decoded":
            self._from_radio = arrived.from_radio or not self._has_frames
        self._score_all(pairs)

    def _begin_run(self) -> None:
        """At the first message, by when its source knows whether it has begun afresh."""
        if not self._run_has_begun and any(peer.began_afresh for peer in self.peers):
            self._waiting = type(self._waiting)()
            self.reset()
        self._run_has_begun = True

    def _check_conditions(self, port: str, metadata: pmts.Pmt) -> None:
        for key, is_of_frames in _MARKS_OF_MODES.items():
            if pmt.dict_has_key(metadata, pmt.intern(key)):
                self._check_mode(is_of_frames)
        if port != "sent":
            return
        before, self._ebn0_db = self._ebn0_db, pmts.lookup(metadata, "ebn0_db")
        if not self._run_has_ebn0 and before not in (None, self._ebn0_db):
            self.warn(
                f"its counts add this run to one at an Eb/N0 of {before} dB, which differs; call "
                "its reset() between the runs of a sweep"
            )
        self._run_has_ebn0 = True

    def _check_mode(self, is_of_frames: bool) -> None:
        if is_of_frames != self._has_frames:
            kind = "synchronous frames" if is_of_frames else "unsynchronised devices"
            raise ValueError(
                f"its messages are those of {kind}, but its scheme is {self.scheme.name!r}; give "
                "every block the same one"
            )

    def _class_index(self, user_class: object) -> int:
        return parameters.class_index(self.scheme, user_class)

    def _all_was_sent(self) -> bool:
        """False if the run was cut short, as by a Head block, with frames still on their way."""
        senders = [peer for peer in self.peers if peer.frames_waiting() is not None]
        if not senders:
            return self._from_radio
        return any(peer.messages_ended and not peer.frames_waiting() for peer in senders)

    def _parse(self, message: pmts.Pmt) -> MessageList:
        metadata, pdus = pmts.split_list(message)
        number = pmts.lookup(metadata, "frame")
        frame = checks.integer("frame", number, 0, parameters.MAX_FRAME_NUMBER)
        payloads = [pmts.payload_of(pdu) for pdu in pdus]
        classes = [self._class_index(pmts.lookup(pmt.car(p), "user_class", 0)) for p in pdus]
        messages: list[MessageKey] = list(zip(classes, payloads, strict=True))
        from_radio = pmt.dict_has_key(metadata, radio_tags.RX_TIME)
        return MessageList(frame, metadata, pdus, messages, from_radio)

    def _score_all(self, pairs: Iterable[Pair]) -> None:
        for sent, decoded in pairs:
            if sent and decoded:
                self._score(sent, decoded)
            elif sent:
                self.frames_lost += 1
                self._score(sent, MessageList(sent.frame, pmts.to_dict({"lost": True}), [], []))
            elif decoded:
                self.refuse(f"frame {decoded.frame} was decoded, but never came on `sent`")

    def _score(self, sent: MessageList, decoded: MessageList) -> None:
        truth, found = sent.distinct, decoded.distinct
        if repeats := len(sent.messages) - len(truth):
            self.warn(
                f"frame {sent.frame} has {counted(repeats, 'repeated payload')}; one listing "
                "recovers every copy. If that is not meant, give each source a seed of its own"
            )
        counts = {
            "sent": self._by_class(sent.messages),
            "recovered": self._by_class([m for m in sent.messages if m in found]),
            "false": self._by_class([m for m in decoded.messages if m not in truth]),
        }
        self.frames += 1
        self.sent += counts["sent"]
        self.recovered += counts["recovered"]
        self.false += counts["false"]
        self._decode_time += pmts.lookup(decoded.metadata, "decode_time", 0.0)
        start, end = _span(decoded)
        self._seconds += end - start
        pdus = []
        for pdu, message in zip(decoded.pdus, decoded.messages, strict=True):
            verdict = {"frame": sent.frame, "correct": message in truth}
            pdus.append(pmt.cons(pmts.to_dict(verdict, pmt.car(pdu)), pmt.cdr(pdu)))
        both = pmt.dict_update(sent.metadata, decoded.metadata)
        metadata = pmts.to_dict({"frame": sent.frame, **counts}, both)
        self.publish("report", pmts.message_list(metadata, pdus))
        if self._verbose:
            self._print(sent, decoded, self._worded(*counts.values()))

    def _by_class(self, messages: list[MessageKey]) -> NDArray[np.int32]:
        counts = Counter(message[0] for message in messages)
        return np.array([counts[i] for i in range(self._classes)], np.int32)

    def _print(self, sent: MessageList, decoded: MessageList, counts: list[str]) -> None:
        notes = [k for k in ("lost", "timed_out", "overloaded") if pmts.lookup(decoded.metadata, k)]
        if (seconds := pmts.lookup(decoded.metadata, "decode_time")) is not None:
            notes.insert(0, f"{1000 * seconds:.0f} ms")
        head = f"frame {sent.frame}" if self._has_frames else f"to {_span(decoded)[1]:.2f} s"
        lines = [" | ".join([head, *counts, *notes]).replace("_", " ")]
        for message in _classes_in_turn(decoded.messages)[: self._show]:
            verdict = "" if message in sent.distinct else "  (false)"
            lines.append(f"    {self._label(message[0])}{text_or_hex(message[1])}{verdict}")
        print("\n".join(lines), flush=True)

    def _worded(
        self, sent: NDArray[Any], recovered: NDArray[Any], false: NDArray[Any]
    ) -> list[str]:
        return [
            f"{self._label(index)}sent {s}, recovered {r}, false {f}"
            for index, (s, r, f) in enumerate(zip(sent, recovered, false, strict=True))
        ]

    def _label(self, user_class: int) -> str:
        return f"class {user_class}: " if self._has_frames else ""


def _span(decoded: MessageList) -> list[float]:
    return [pmts.lookup(decoded.metadata, key, 0.0) for key in ("start_time", "end_time")]


def _classes_in_turn(messages: list[MessageKey]) -> list[MessageKey]:
    """The head of a list is usually all of one class."""
    by_class: dict[int, list[MessageKey]] = {}
    for message in messages:
        by_class.setdefault(message[0], []).append(message)
    turns = itertools.zip_longest(*(by_class[index] for index in sorted(by_class)))
    return [message for turn in turns for message in turn if message]
