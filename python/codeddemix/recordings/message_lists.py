"""Lists of messages to send: one payload a line, in hex or as text, with an optional class."""

import contextlib
import io
import os
import re
import sys
from collections.abc import Iterator
from typing import IO, NamedTuple

from .. import checks, limits
from ..payloads import pad_text
from ..scheme import Scheme
from ..text import detect_encoding
from .formats import PIPE

_SEPARATORS = r"[\s,;:\"'-]"
_FIELD = r"[^\s,;:\"']+"
_CLASS_BEFORE = re.compile(rf"[\"']?(?P<label>{_FIELD})[\s,;:\"']+(?P<digits>.+)")
_CLASS_AFTER = re.compile(rf"(?P<digits>.*[\s,;:\"'])(?P<label>{_FIELD})[\"']?")
_CLASS_STATED = re.compile(r"(?P<label>[^:]+):\s(?P<digits>[^:]+)")
_SPREADSHEET_ERROR = re.compile(r"N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!")


class ListedMessage(NamedTuple):
    payload: bytes
    user_class: int
    line: int


def read_messages(
    path: str | os.PathLike[str], scheme: Scheme, *, text: bool = False
) -> Iterator[ListedMessage]:
    """Yields the messages of a file, or of standard input for "-", a line at a time.

    A line that cannot be sent raises ValueError, naming the line and the cause.
    """
    name = "standard input" if path == PIPE else os.fspath(path)
    with contextlib.nullcontext(sys.stdin.buffer) if path == PIPE else open(path, "rb") as file:
        number = 1
        try:
            for line in _lines(file):
                parsed = _parse_text(line, scheme) if text else _parse_hex(line, scheme)
                if parsed:
                    yield ListedMessage(*parsed, number)
                number += 1
        except ValueError as error:
            raise ValueError(f"{name}, line {number}: {error}") from None


def _lines(file: IO[bytes]) -> Iterator[str]:
    encoding = detect_encoding(file.peek(4))  # type: ignore[attr-defined]
    # Bad bytes become lone surrogates, so that they are blamed on their own line.
    errors = "surrogateescape" if encoding.startswith("utf-8") else "surrogatepass"
    reader = io.TextIOWrapper(file, encoding, errors)
    problem = f"it is not {encoding.removesuffix('-sig').upper()} text; save the file as UTF-8"
    try:
        while line := reader.readline(limits.MAX_LINE_CHARACTERS + 1):
            line = line.removesuffix("\n")
            if re.search("[\0\ud800-\udfff]", line):
                raise ValueError(problem)
            if len(line) > limits.MAX_LINE_CHARACTERS:
                raise ValueError(f"it is over the limit of {limits.MAX_LINE_CHARACTERS} characters")
            yield line.lstrip("\ufeff")  # joined files keep their byte-order marks
    except UnicodeError:
        raise ValueError(problem) from None
    finally:
        if not file.closed:
            reader.detach()


def _parse_text(line: str, scheme: Scheme) -> tuple[bytes, int] | None:
    if not line.strip():
        return None
    label, tab, rest = line.partition("\t")
    index = _class_called(label, scheme) if tab else None
    user_class, words = (0, line) if index is None else (scheme.class_index(index), rest)
    return pad_text(words, scheme.classes[user_class]), user_class


def _parse_hex(line: str, scheme: Scheme) -> tuple[bytes, int] | None:
    line, _, comment = line.partition("#")
    if cell := _SPREADSHEET_ERROR.match(comment):
        raise ValueError(f"#{cell[0]} is a spreadsheet's error, where a class or a payload belongs")
    line = line.strip().strip(",;")
    if not re.sub(_SEPARATORS, "", line):
        return None
    if stated := _CLASS_STATED.fullmatch(line):
        index = _class_called(stated["label"], scheme)
        if index is None:
            names = [c.name.lower() or str(i) for i, c in enumerate(scheme.classes)]
            label = stated["label"]
            raise ValueError(
                f"{checks.shown(label)} is not a class; {checks.suggestion(label, names)}"
            )
        return _payload(stated["digits"], index, scheme), index

    # Hex may be spaced, so a first or last field may be a class or a byte. The length decides.
    readings = [
        (match["digits"], index)
        for match in (_CLASS_BEFORE.fullmatch(line), _CLASS_AFTER.fullmatch(line))
        if match and (index := _class_called(match["label"], scheme)) is not None
        if index < max(10, len(scheme.classes))
    ]
    fitting, errors = set(), []
    for digits, index in [*readings, (line, 0)]:
        try:
            fitting.add((_payload(digits, index, scheme), index))
        except ValueError as error:
            errors.append(error)
    if not fitting:
        raise errors[0]
    if len(fitting) > 1:
        raise ValueError("it is unclear which field is the class; write `CLASS: PAYLOAD`")
    return fitting.pop()


def _class_called(label: str, scheme: Scheme) -> int | None:
    """The class that a name or a number stands for. A number may be out of range."""
    label = label.strip().casefold()
    if re.fullmatch("0|[1-9][0-9]?", label):
        return int(label)
    names = [user_class.name.casefold() for user_class in scheme.classes]
    return names.index(label) if label and label in names else None


def _payload(digits: str, index: int, scheme: Scheme) -> bytes:
    user_class = scheme.classes[scheme.class_index(index)]
    groups = [re.sub("^0[xX](?=.)", "", group) for group in re.split(_SEPARATORS, digits) if group]
    for group in groups:
        if not re.fullmatch("[0-9a-fA-F]+", group):
            raise ValueError(f"{checks.shown(group)} is not hex; --text sends lines as text")
    for group in groups:
        if len(group) % 2:
            raise ValueError(f"{checks.shown(group)} has an odd number of hex digits, {len(group)}")
    payload = bytes.fromhex("".join(groups))
    if len(payload) != user_class.payload_bytes:
        others = [i for i, c in enumerate(scheme.classes) if c.payload_bytes == len(payload)]
        raise ValueError(
            f"the payload has {len(payload)} bytes, and class {index} of scheme {scheme.name!r} "
            f"takes {user_class.payload_bytes}"
            + (f"; start the line with `{others[0]}: ` to send it in that class" if others else "")
        )
    spare_bits = -user_class.payload_bits % 8
    if payload[-1] % (1 << spare_bits):
        raise ValueError(
            f"the payload's last {spare_bits} bits must be zero, because class {index} of scheme "
            f"{scheme.name!r} sends {user_class.payload_bits} bits"
        )
    return payload
