"""Decoded messages as JSON Lines."""

import cmath
import contextlib
import io
import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..codec import Frame
from ..payloads import unpad_text

VERSION = 1


def format_lines(
    frame: Frame, burst: Mapping[str, Any], symbol_rate: float, *, text: bool = False
) -> Iterator[str]:
    """A line for each message, each with all that is known of its `burst`."""
    for message in frame.messages:
        fields: dict[str, Any] = {"payload": message.payload.hex()}
        if text:
            fields["text"] = unpad_text(message.payload)
        fields |= {
            "user_class": message.user_class,
            "bin": message.bin,
            "confidence": message.confidence,
            "gain": abs(message.gain),
        }
        if isinstance(message.gain, complex):  # decoded with fading, whatever the burst said
            fields |= {
                "phase": cmath.phase(message.gain),
                "user_delay_symbols": message.delay,
                "user_offset_hz": message.carrier_offset * symbol_rate,
            }
        fields |= burst
        fields |= {"overloaded": frame.overloaded, "timed_out": frame.timed_out, "version": VERSION}
        # JSON has no NaN. Its ASCII escapes keep a stranger's text inert.
        yield json.dumps({key: _plain(key, value) for key, value in fields.items()}) + "\n"


def print_whole(lines: Iterable[str]) -> None:
    """Prints without a buffer, and takes all the lines back from a file that they do not fit."""
    try:
        descriptor = sys.stdout.fileno()
    except io.UnsupportedOperation:
        sys.stdout.writelines(lines)
        return
    written = 0
    try:
        # One write a line, which a pipe takes whole or not at all, even at a Ctrl-C.
        for line in lines:
            data = line.encode()
            while data:
                count = os.write(descriptor, data)
                data, written = data[count:], written + count
    except OSError as error:
        if written:  # until then, a file opened to append may be at position 0
            with contextlib.suppress(OSError):
                os.ftruncate(descriptor, os.lseek(descriptor, -written, os.SEEK_CUR))
        raise OSError(error.errno, error.strerror, "standard output") from None


def rounded(value: float, places: int) -> float:
    return round(value, places) + 0.0  # never -0.0


def _plain(key: str, value: object) -> object:
    if not isinstance(value, float):
        return value
    return rounded(value, 9 if key == "time" else 6) if math.isfinite(value) else None
