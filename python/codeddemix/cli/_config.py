"""A command's flags from a TOML file."""

import argparse
import difflib
import re
from collections.abc import Sequence
from typing import Any

from .. import checks
from ..scheme import files
from ..text import read_text

VERSION = 1
_LARGEST_BYTES = 1 << 16


def read(path: str, flags: Sequence[argparse.Action]) -> dict[str, Any]:
    """The values by the flags' `dest`. A key is a flag's name, with hyphens or underscores."""
    text = read_text(path, _LARGEST_BYTES)
    try:
        table = files.parse(text)
    except ValueError as error:
        # Its message quotes the line, which may hold a password by mistake.
        place = re.search(r"line \d+", str(error))
        fault = f"{place[0] if place else 'it'} is not valid TOML"
        raise ValueError(
            f"{path}: {fault}; text needs quotes, and no key may be repeated"
        ) from None
    try:
        return _values(table, {flag.dest: flag for flag in flags})
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _values(table: dict[str, Any], flags: dict[str, argparse.Action]) -> dict[str, Any]:
    version = table.pop("version", VERSION)
    if version != VERSION or isinstance(version, bool):
        raise ValueError(
            f"version = {checks.shown(version)}, but this release reads only the number {VERSION}"
        )
    values = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name not in flags:
            near = "".join(f"; is it {n}?" for n in difflib.get_close_matches(name, flags, 1))
            raise ValueError(f"{checks.shown(key)} is not a setting{near}")
        if name in values:
            raise ValueError(f"{name} is given twice")
        values[name] = _parsed(key, value, flags[name])
    return values


def _parsed(key: str, value: object, flag: argparse.Action) -> Any:
    if flag.nargs == 0:
        return value if isinstance(value, bool) else _refuse(key, "true or false")
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return _refuse(key, "a number, or text in quotes")
    try:
        parsed = flag.type(str(value)) if callable(flag.type) else str(value)
    except argparse.ArgumentTypeError as error:
        raise ValueError(f"{key}: {error}") from None
    except ValueError:
        kind = "a whole number" if flag.type is int else "a number"
        return _refuse(f"{key} = {checks.shown(value)}", kind)
    return checks.choice(key, parsed, tuple(flag.choices)) if flag.choices else parsed


def _refuse(what: str, wanted: str) -> None:
    raise ValueError(f"{what} must be {wanted}")
