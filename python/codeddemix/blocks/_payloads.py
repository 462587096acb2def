"""Payloads as text. They are strangers' bytes, so nothing here returns a control character."""

from ..text import printable


def as_text(payload: bytes) -> str:
    """Without the zero padding, and with whatever is not text escaped."""
    return printable(payload.rstrip(b"\0"))


def shown(payload: bytes) -> str:
    """In quotes if all of it is text, or else in hex."""
    text = as_text(payload)
    return f'"{text}"' if text and text.encode() == payload.rstrip(b"\0") else payload.hex()
