"""The protocol for a user's own decoder."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ... import checks
from ...codec import Frame, Message
from ...scoring.outcome import Sent


class Decoder(Protocol):
    """A function, or an object that can be called, that finds the messages in one frame.

    It is given the samples, the number of users in each class and the gain. Each of the last two
    is None if the setup hides it. It returns the payloads as `bytes` or, if the scheme has several
    classes, as pairs of class and payload. `Message`s or a `Frame` add confidences.
    """

    def __call__(
        self, samples: NDArray[Any], users: tuple[int, ...] | None, gain: float | None, /
    ) -> Frame | Iterable[bytes | Sent | Message]: ...


@dataclass(frozen=True)
class DecoderAsReceiver:
    """Gives a `Decoder` the one method of `Receiver` that a trial calls."""

    decoder: Decoder

    def decode(
        self,
        samples: NDArray[Any],
        users: tuple[int, ...] | None = None,
        gain: float | None = None,
        cancel: threading.Event | None = None,
    ) -> Any:
        found = self.decoder(samples, users, gain)
        # A generator does its work as it is read, and that work must be timed.
        return list(found) if isinstance(found, Iterator) else found


def listed_messages(decoded: object, payload_bits: Sequence[int]) -> dict[Sent, float | None]:
    """Each message in what a decoder returned, once, with its confidence if it has one."""
    items = decoded.messages if isinstance(decoded, Frame) else decoded
    if not isinstance(items, Iterable) or isinstance(items, bytes | bytearray | str):
        raise ValueError(f"the decoder returned {checks.shown(decoded)}, not a list of payloads")
    listed: dict[Sent, float | None] = {}
    for item in items:
        if isinstance(item, Message):
            checks.number("a message's confidence", round(item.confidence, 4), 0, 1)
            index = _class_index(item.user_class, payload_bits)
            listed.setdefault((index, bytes(item.payload)), item.confidence)
        else:
            listed.setdefault(_class_and_payload(item, payload_bits), None)
    return listed


def _class_index(value: object, payload_bits: Sequence[int]) -> int:
    return checks.integer("a decoded message's class", value, 0, len(payload_bits) - 1)


def _class_and_payload(item: object, payload_bits: Sequence[int]) -> Sent:
    if isinstance(item, tuple) and len(item) == 2:
        index, payload = _class_index(item[0], payload_bits), item[1]
    elif len(payload_bits) == 1:
        index, payload = 0, item
    else:
        raise ValueError(
            f"the decoder returned {checks.shown(item)}, but a scheme with several classes needs "
            "pairs of class and payload"
        )
    if isinstance(payload, np.ndarray) and payload.dtype == np.uint8:
        payload = payload.tobytes()
    size = -(-payload_bits[index] // 8)
    if not isinstance(payload, bytes | bytearray) or len(payload) != size:
        raise ValueError(
            f"the decoder returned {checks.shown(payload)}, but a payload of class {index} is "
            f"{size} bytes"
        )
    return index, bytes(payload)
