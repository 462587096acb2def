"""Decoded messages as JSON Lines."""

import json
import math
from collections.abc import Mapping
from typing import Any

from ..payloads import unpad_text

VERSION = 1


def line(payload: bytes, fields: Mapping[str, Any], *, text: bool) -> str:
    words = {"text": unpad_text(payload)} if text else {}
    every = {"payload": payload.hex(), **words, **fields, "version": VERSION}
    # JSON has no NaN. Its ASCII escapes keep a stranger's text inert.
    return json.dumps({key: _plain(key, value) for key, value in every.items()}) + "\n"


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
