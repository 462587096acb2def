"""Finding, reading and writing scheme files."""

import os
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from .. import checks, limits
from ..text import printable, read_text
from .validation import ALOHA, blamed_on

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Model = TypeVar("Model")

_PRESETS = Path(__file__).with_name("presets")
# No scheme has a dotted key, and tomllib takes memory as the square of one's depth.
_DEEP_KEY = re.compile(r"""[\s\[]*(?:(?:[\w-]+|"(?:[^"\\]|\\.)*"|'[^']*')\s*\.\s*){32}""")


def preset_names(kind: str = "") -> list[str]:
    """In natural order, so that `dense-150` comes before `dense-1000`.

    The synchronous presets have no `kind`. Each other kind has a folder.
    """
    names = [path.stem for path in (_PRESETS / kind).glob("*.toml")]
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda m: m[0].zfill(9), name))


def read(source: str | os.PathLike[str]) -> tuple[str, str]:
    """The text of a preset or a file, and the name that it has by default."""
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"scheme = {checks.shown(source)} must be a preset's name or a path")
    presets = {path.stem: path for path in _PRESETS.rglob("*.toml")}
    names = [*preset_names(), *preset_names(ALOHA)]
    path = presets[source] if isinstance(source, str) and source in presets else Path(source)
    try:
        return read_text(path, limits.MAX_SCHEME_FILE_BYTES), printable(path.stem)
    except OSError as error:
        given = checks.shown(os.fspath(source))
        if path.suffix or len(path.parts) > 1:
            raise ValueError(f"cannot read the scheme file {given}: {error.strerror}") from None
        raise ValueError(
            f"scheme {given} is neither a preset nor a file; {checks.suggestion(source, names)}"
        ) from None


def load(source: str | os.PathLike[str], build: Callable[[Mapping[str, Any]], Model]) -> Model:
    """What `build` makes of the keys of a preset or a file. Errors name the file."""
    with blamed_on():
        text, stem = read(source)
    with blamed_on(f"{os.fspath(source)}: "):
        return build({"name": stem, **parse(text)})


def parse(text: str) -> dict[str, Any]:
    text = text.removeprefix("\ufeff")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > limits.MAX_LINE_CHARACTERS:
            raise ValueError(
                f"line {number} is over the limit of {limits.MAX_LINE_CHARACTERS} characters"
            )
        if _DEEP_KEY.match(line):
            raise ValueError(f"line {number}: {checks.shown(line)} is not a key")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # The line is quoted because the cause may be hard to see, such as a no-break space.
        place = re.search(r"\(at line (\d+)", str(error))
        quote = f": {checks.shown(lines[int(place[1]) - 1])}" if place else ""
        raise ValueError(f"not valid TOML: {error}{quote}") from None
    except RecursionError:
        raise ValueError("not valid TOML: its brackets nest too deeply") from None


def format_toml(table: dict[str, Any], notes: Mapping[str, str]) -> str:
    """`notes` has a comment to go above some keys of the classes."""
    lines = [f"{key} = {_value(value)}" for key, value in table.items() if key != "classes"]
    for entry in table.get("classes", ()):
        lines += ["", "[[classes]]"]
        for key, value in entry.items():
            lines += [f"# {line}" for line in notes.get(key, "").splitlines()]
            if key == "equations":
                lines += [f"{key} = [", *(f"    {_value(terms)}," for terms in value), "]"]
            else:
                lines.append(f"{key} = {_value(value)}")
    return "\n".join(lines) + "\n"


def _value(value: object) -> str:
    if not isinstance(value, str):
        return repr(value)  # numbers and lists of them are written alike in Python and TOML
    plain = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in value)
    return '"' + "".join(plain) + '"'
