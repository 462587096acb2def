"""Decoded messages as JSON Lines."""

import contextlib
import io
import json
import math
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from ..payloads import unpad_text

VERSION = 1


def line(payload: bytes, fields: Mapping[str, Any], *, text: bool) -> str:
    words = {"text": unpad_text(payload)} if text else {}
    every = {"payload": payload.hex(), **words, **fields, "version": VERSION}
    # JSON has no NaN. Its ASCII escapes keep a stranger's text inert.
    return json.dumps({key: _plain(key, value) for key, value in every.items()}) + "\n"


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
        for text in lines:
            data = text.encode()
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
    if isinstance(
        value, list | tuple
    ):  # a value for each antenna, at whatever scale the samples have
        return [float(f"{item:.6g}") if math.isfinite(item) else None for item in value]
    if not isinstance(value, float):
        return value
    return rounded(value, 9 if key == "time" else 6) if math.isfinite(value) else None
