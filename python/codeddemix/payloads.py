"""Text in a payload of fixed length: UTF-8, and then zero bytes."""

from . import checks
from .scheme import AlohaScheme, UserClass
from .text import printable


def pad_text(text: str | bytes, user_class: UserClass | AlohaScheme) -> bytes:
    """The payload that carries `text`. Text that is too long is refused, never cut."""
    data = text.encode() if isinstance(text, str) else text
    room = user_class.payload_bits // 8
    if len(data) > room:
        raise ValueError(
            f"{checks.shown(text)} takes {len(data)} bytes, and a payload holds {room}"
        )
    return data.ljust(user_class.payload_bytes, b"\0")


def unpad_text(payload: bytes) -> str:
    """The inverse of `pad_text`. The result is a stranger's, so escape it before showing it."""
    return payload.rstrip(b"\0").decode("utf-8", "replace")


def printable_text(payload: bytes) -> str:
    """Without the zero padding, and with whatever is not text escaped."""
    return printable(payload.rstrip(b"\0"))


def text_or_hex(payload: bytes) -> str:
    """In quotes if all of it is text, or else in hex."""
    text = printable_text(payload)
    return f'"{text}"' if text and text.encode() == payload.rstrip(b"\0") else payload.hex()
