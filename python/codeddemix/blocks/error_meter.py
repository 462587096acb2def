"""What was sent against what was decoded."""

import itertools
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import checks, limits
from ..payloads import text_or_hex
from ..scheme import Scheme, SchemeSource
from ..text import counted
from . import _arguments, _pmts
from ._block import Block

_Message = tuple[int, bytes]  # a class and a payload


@dataclass(frozen=True)
class _List:
    frame: int
    metadata: _pmts.Pmt
    pdus: list[_pmts.Pmt]
    messages: list[_Message]


class error_meter(Block):
    """Pairs the message lists on `sent` and `decoded` by their `frame`, and counts errors.

    For each frame `report` has the decoded list, with the frame's counts and the channel's
    metadata added, and `correct` in each PDU. A frame that the receiver skipped counts as missed.

    Args:
        verbose: Print a line for each frame, and the summary on stopping.
        show_messages: With `verbose`, print this many of each frame's messages.

    Attributes:
        frames: Frames counted, of which `frames_lost` never came out of the receiver.
        sent: Messages so far, in each class. So are `recovered` and `false`.
    """

    def __init__(self, scheme: SchemeSource, verbose: bool = False, show_messages: int = 0) -> None:
        super().__init__("error_meter", None, None)
        self.scheme = Scheme.load(scheme)
        self._verbose = checks.flag("verbose", verbose)
        self._show = checks.integer("show_messages", show_messages, 0, limits.MAX_USERS)
        self._waiting: dict[str, dict[int, _List]] = {"sent": {}, "decoded": {}}
        self.reset()
        self.add_message_input("sent", lambda message: self._receive("sent", message))
        self.add_message_input("decoded", lambda message: self._receive("decoded", message))
        self.add_message_output("report")

    def reset(self) -> None:
        """Sets the counts to zero."""
        self.frames = self.frames_lost = self._frames_summarised = 0
        self._decode_time = 0.0
        self.sent, self.recovered, self.false = np.zeros((3, len(self.scheme.classes)), np.int64)

    def pupe(self, user_class: int | None = None) -> float:
        """The share of messages that were missed, in one class or all; NaN if none was sent."""
        chosen = slice(None) if user_class is None else self.scheme.class_index(user_class)
        sent, recovered = int(self.sent[chosen].sum()), int(self.recovered[chosen].sum())
        return (sent - recovered) / sent if sent else float("nan")

    def summary(self) -> str:
        head = f"{counted(self.frames, 'frame')} of {self.scheme.name!r}"
        if decoded := self.frames - self.frames_lost:
            head += f", {1000 * self._decode_time / decoded:.0f} ms a frame"
        if self.frames_lost:
            head += f"; {self.frames_lost} lost on the way, and counted as missed"
        if unscored := len(self._waiting["sent"]):
            head += f"; {unscored} more sent but not decoded yet"
        counts = _worded(self.sent, self.recovered, self.false)
        rates = [f", PUPE {self.pupe(i):.4f}" if sent else "" for i, sent in enumerate(self.sent)]
        return "\n".join([head, *(f"  {c}{r}" for c, r in zip(counts, rates, strict=True))])

    def on_stop(self) -> None:
        if self._verbose and self.frames > self._frames_summarised:
            self._frames_summarised = self.frames
            print(self.summary(), flush=True)

    def _receive(self, port: str, message: _pmts.Pmt) -> None:
        try:
            arrived = self._parse(message)
        except ValueError as error:
            self.refuse(f"on `{port}`, {error}")
            return
        waiting = self._waiting[port]
        waiting[arrived.frame] = arrived
        sent, decoded = self._waiting["sent"], self._waiting["decoded"]
        if arrived.frame in sent and arrived.frame in decoded:
            # Both come in order, so what came before this frame will never find its partner.
            for other, lists in self._waiting.items():
                while next(iter(lists)) != arrived.frame:
                    self._give_up_oldest(other)
            self._score(sent.pop(arrived.frame), decoded.pop(arrived.frame))
        elif len(waiting) > limits.MAX_WAITING_FRAMES:
            self._give_up_oldest(port)

    def _parse(self, message: _pmts.Pmt) -> _List:
        metadata, pdus = _pmts.split_list(message)
        number = _pmts.lookup(metadata, "frame")
        frame = checks.integer("frame", number, 0, _arguments.MAX_FRAME_NUMBER)
        payloads = [_pmts.payload_of(pdu) for pdu in pdus]
        classes = [self.scheme.class_index(_pmts.lookup(pmt.car(p), "user_class", 0)) for p in pdus]
        return _List(frame, metadata, pdus, list(zip(classes, payloads, strict=True)))

    def _give_up_oldest(self, port: str) -> None:
        lists = self._waiting[port]
        oldest = lists.pop(next(iter(lists)))
        if port == "decoded":
            self.refuse(f"frame {oldest.frame} was decoded, but never came on `sent`")
        else:
            self.frames_lost += 1
            self._score(oldest, _List(oldest.frame, _pmts.to_dict({"lost": True}), [], []))

    def _score(self, sent: _List, decoded: _List) -> None:
        truth, found = set(sent.messages), set(decoded.messages)
        counts = {
            "sent": self._by_class(sent.messages),
            "recovered": self._by_class([m for m in sent.messages if m in found]),
            "false": self._by_class([m for m in decoded.messages if m not in truth]),
        }
        self.frames += 1
        self.sent += counts["sent"]
        self.recovered += counts["recovered"]
        self.false += counts["false"]
        self._decode_time += _pmts.lookup(decoded.metadata, "decode_time", 0.0)
        pdus = [
            pmt.cons(_pmts.to_dict({"correct": message in truth}, pmt.car(pdu)), pmt.cdr(pdu))
            for pdu, message in zip(decoded.pdus, decoded.messages, strict=True)
        ]
        metadata = _pmts.to_dict(counts, pmt.dict_update(sent.metadata, decoded.metadata))
        self.publish("report", _pmts.message_list(metadata, pdus))
        if self._verbose:
            self._print(decoded, _worded(*counts.values()), truth)

    def _by_class(self, messages: list[_Message]) -> NDArray[np.int32]:
        counts = Counter(user_class for user_class, _ in messages)
        return np.array([counts[i] for i in range(len(self.scheme.classes))], np.int32)

    def _print(self, decoded: _List, counts: list[str], truth: set[_Message]) -> None:
        notes = [
            k for k in ("lost", "timed_out", "overloaded") if _pmts.lookup(decoded.metadata, k)
        ]
        if (seconds := _pmts.lookup(decoded.metadata, "decode_time")) is not None:
            notes.insert(0, f"{1000 * seconds:.0f} ms")
        lines = [" | ".join([f"frame {decoded.frame}", *counts, *notes]).replace("_", " ")]
        for message in _classes_in_turn(decoded.messages)[: self._show]:
            verdict = "" if message in truth else "  (false)"
            lines.append(f"    class {message[0]}: {text_or_hex(message[1])}{verdict}")
        print("\n".join(lines), flush=True)


def _worded(sent: NDArray[Any], recovered: NDArray[Any], false: NDArray[Any]) -> list[str]:
    return [
        f"class {index}: sent {s}, recovered {r}, false {f}"
        for index, (s, r, f) in enumerate(zip(sent, recovered, false, strict=True))
    ]


def _classes_in_turn(messages: list[_Message]) -> list[_Message]:
    """The head of a list is usually all of one class."""
    by_class: dict[int, list[_Message]] = {}
    for message in messages:
        by_class.setdefault(message[0], []).append(message)
    turns = itertools.zip_longest(*(by_class[index] for index in sorted(by_class)))
    return [message for turn in turns for message in turn if message]
