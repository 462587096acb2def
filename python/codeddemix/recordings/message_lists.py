"""Lists of messages to send: one payload a line, in hex or as text, with an optional class.

A header row turns the list into a table, whose columns are then found by their names.
"""

import contextlib
import csv
import io
import os
import re
import sys
from collections.abc import Iterator
from typing import IO, NamedTuple

from .. import checks, limits
from ..payloads import pad_text
from ..scheme import AlohaScheme, Scheme, UserClass
from ..text import counted, detect_encoding
from .formats import PIPE

_SEPARATORS = r"[\s,;:\"'-]"
_FIELD = r"[^\s,;:\"']+"
_CLASS_BEFORE = re.compile(rf"[\"']?(?P<label>{_FIELD})[\s,;:\"']+(?P<digits>.+)")
_CLASS_AFTER = re.compile(rf"(?P<digits>.*[\s,;:\"'])(?P<label>{_FIELD})[\"']?")
_CLASS_STATED = re.compile(r"(?P<label>[^:]+):\s(?P<digits>[^:]+)")
# A first field that is not hex, before one that is.
_MISNAMED_CLASS = re.compile(r"(?i)\"?([\w.]*[g-wyz.][\w.]*)[\s,;\"]+(0x)?[0-9a-f]{6,}\"?$")
_SPREADSHEET_ERROR = re.compile(r"N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!")
_SPREADSHEET_NUMBER = re.compile(r"(?<![\w.])\d[.,]\d+[eE]\+\d+")
_SOME_PAYLOAD = re.compile("(?i)(?=[a-f]{0,5}[0-9])[0-9a-f]{6}|[a-f]{10}")
_WHOLE_NUMBER = re.compile(r"(0|[1-9][0-9]?)(\.0+)?(e\+0+)?")
_PAYLOAD_COLUMN = re.compile(r"(hex)?(payload|message|msg|data|text|bytes|hex)s?(hex|text)?")
_CLASS_COLUMN = re.compile(r"(user)?class(id|index|name|number)?")


class _Columns(NamedTuple):
    delimiter: str
    columns: int
    payload: int
    user_class: int | None


class _OneClass:
    """Unsynchronised devices have no classes, so all their messages are of class 0."""

    def __init__(self, scheme: AlohaScheme) -> None:
        self.name = scheme.name
        self.classes: tuple[UserClass | AlohaScheme, ...] = (scheme,)

    def class_index(self, index: int) -> int:
        if index:
            raise ValueError(f"it names class {index}, but scheme {self.name!r} has no classes")
        return 0


_Classes = Scheme | _OneClass


class ListedMessage(NamedTuple):
    payload: bytes
    user_class: int
    line: int


def read_messages(
    path: str | os.PathLike[str], scheme: Scheme | AlohaScheme, *, text: bool = False
) -> Iterator[ListedMessage]:
    """Yields the messages of a file, or of standard input for "-", a line at a time.

    A line that cannot be sent raises ValueError, naming the line and the cause.
    """
    name = "standard input" if path == PIPE else os.fspath(path)
    classes = _OneClass(scheme) if isinstance(scheme, AlohaScheme) else scheme
    with contextlib.nullcontext(sys.stdin.buffer) if path == PIPE else open(path, "rb") as file:
        number, header, started = 1, None, False
        try:
            for line in _lines(file):
                if not started and (found := _header(line, classes, text)):
                    header, started = found, True
                elif header and _header(line, classes, text) == header:
                    pass  # joined tables repeat it
                elif parsed := _parse(line, header, classes, text, started):
                    started = True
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


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != "\t"))


def _header(line: str, scheme: _Classes, text: bool) -> _Columns | None:
    """The columns, if the line names them. A line of text must name a class to be taken for one."""
    for delimiter in "" if line.lstrip().startswith("#") else ",;\t|" + " " * (not text):
        names = [re.sub(r"[\W_]", "", cell.lower()) for cell in _cells(line, delimiter)]
        payload, user_class = (
            next((index for index, name in enumerate(names) if pattern.fullmatch(name)), None)
            for pattern in (_PAYLOAD_COLUMN, _CLASS_COLUMN)
        )
        if payload is None or _SOME_PAYLOAD.search(line) or (text and user_class is None):
            continue
        if delimiter == " " and user_class is None:  # prose, such as a title
            continue
        if user_class is None and len(scheme.classes) > 1 and sum(map(bool, names)) > 1:
            raise ValueError("the header row names no column `class`, and the scheme has several")
        return _Columns(delimiter, len(names), payload, user_class)
    return None


def _parse(
    line: str, header: _Columns | None, scheme: _Classes, text: bool, started: bool
) -> tuple[bytes, int] | None:
    if header and header.columns > 1 and (text or not line.lstrip().startswith("#")):
        return _parse_row(line, header, scheme, text)
    if text:
        return _parse_text(line, scheme)
    try:
        return None if re.fullmatch("sep=.", line) else _parse_hex(line, scheme)
    except ValueError as error:
        if started or _SOME_PAYLOAD.search(line):
            raise
        raise ValueError(
            f"{error}. If this is a header row, name its columns `class` and `payload`; if it is a "
            "title, start it with #"
        ) from None


def _parse_row(
    line: str, header: _Columns, scheme: _Classes, text: bool
) -> tuple[bytes, int] | None:
    cells = _cells(line, header.delimiter)
    if not "".join(cells).strip():
        return None
    if line.count('"') % 2 and f'{header.delimiter}"' in header.delimiter + line:
        raise ValueError("a quoted cell does not end on this line; take out its line break")
    if len(cells) <= max(header.payload, header.user_class or 0) or any(cells[header.columns :]):
        has = counted(len(cells), "column")
        raise ValueError(f"it has {has}, and the header row has {header.columns}")
    label = "" if header.user_class is None else cells[header.user_class].strip()
    index, cell = _class_stated(label or "0", scheme), cells[header.payload]
    if text:
        return pad_text(cell, scheme.classes[index]), index
    return _payload(cell.partition("#")[0], index, scheme), index


def _parse_text(line: str, scheme: _Classes) -> tuple[bytes, int] | None:
    if not line.strip():
        return None
    label, tab, rest = line.partition("\t")
    index = _class_called(label, scheme) if tab else None
    user_class, words = (0, line) if index is None else (scheme.class_index(index), rest)
    return pad_text(words, scheme.classes[user_class]), user_class


def _parse_hex(line: str, scheme: _Classes) -> tuple[bytes, int] | None:
    line, _, comment = line.partition("#")
    if cell := _SPREADSHEET_ERROR.match(comment):
        raise ValueError(f"#{cell[0]} is a spreadsheet's error, where a class or a payload belongs")
    line = line.strip().strip(",;")
    if not re.sub(_SEPARATORS, "", line):
        return None
    if stated := _CLASS_STATED.fullmatch(line):
        user_class = _class_stated(stated["label"], scheme)
        return _payload(stated["digits"], user_class, scheme), user_class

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
        if not readings and (misnamed := _MISNAMED_CLASS.match(line)):
            _class_stated(misnamed[1], scheme)
        raise errors[0]
    if len(fitting) > 1:
        raise ValueError("it is unclear which field is the class; write `CLASS: PAYLOAD`")
    return fitting.pop()


def _class_stated(label: str, scheme: _Classes) -> int:
    index = _class_called(label, scheme)
    if index is None:
        names = [c.name.lower() or str(i) for i, c in enumerate(scheme.classes)]
        raise ValueError(f"{checks.shown(label)} is not a class; {checks.suggestion(label, names)}")
    return scheme.class_index(index)


def _class_called(label: str, scheme: _Classes) -> int | None:
    """The class that a name or a number stands for. A number may be out of range."""
    label = label.strip().casefold()
    if number := _WHOLE_NUMBER.fullmatch(label.replace(",", ".")):
        return int(number[1])
    names = [user_class.name.casefold() for user_class in scheme.classes]
    return names.index(label) if label and label in names else None


def _payload(digits: str, index: int, scheme: _Classes) -> bytes:
    user_class = scheme.classes[scheme.class_index(index)]
    if number := _SPREADSHEET_NUMBER.search(digits):
        raise ValueError(f"a spreadsheet rounded the payload to {number[0]}; store it as text")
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
