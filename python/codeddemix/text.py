"""Text in and out: files as editors save them, and what is safe to put on a screen."""

import codecs
import contextlib
import os
from collections.abc import Iterable

# UTF-32 goes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PIECE_BYTES = 1 << 20


def detect_encoding(head: bytes) -> str:
    """The encoding that a file's first bytes mark. Unmarked text is UTF-8."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and head[:2].count(0) == 1:
        return "utf-16-le" if head[0] else "utf-16-be"
    return "utf-8"


def decode_text(data: bytes, source: str) -> str:
    """Decodes a whole file, with every line ending turned into a line feed."""
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        line = _with_line_feeds(before).count("\n") + 1
        raise ValueError(
            f"{source}, line {line}: byte 0x{error.object[error.start]:02x} is not "
            f"{encoding.removesuffix('-sig').upper()} text; save the file as UTF-8"
        ) from None
    return _with_line_feeds(text)


def read_text(path: str | os.PathLike[str], max_bytes: int) -> str:
    """Reads a text file of at most `max_bytes`."""
    data = bytearray()
    with open(path, "rb") as file:
        # In pieces, because one read reserves all that it asks for, however small the file.
        while len(data) <= max_bytes and (piece := file.read(_PIECE_BYTES)):
            data += piece
    if len(data) > max_bytes:
        raise ValueError(f"{os.fspath(path)} is over the limit of {max_bytes} bytes")
    return decode_text(bytes(data), os.fspath(path))


def write_whole(descriptor: int, lines: Iterable[str]) -> None:
    """Writes without a buffer, and takes all the lines back from a file that they do not fit."""
    written = 0
    try:
        # One write a line, which a pipe takes whole or not at all, even at a Ctrl-C.
        for text in lines:
            data = text.encode()
            while data:
                count = os.write(descriptor, data)
                data, written = data[count:], written + count
    except OSError:
        if written:  # until then, a file opened to append may be at position 0
            with contextlib.suppress(OSError):
                os.ftruncate(descriptor, os.lseek(descriptor, -written, os.SEEK_CUR))
        raise


def printable(text: str | bytes) -> str:
    """Text with control characters and invalid bytes escaped, so that it is inert on a screen."""
    if isinstance(text, bytes):
        text = text.decode("utf-8", "backslashreplace")
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
