"""The error for an impossible scheme, and the checks that its tables share."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from .. import checks

ALOHA = "aloha"
KINDS = ("synchronous", ALOHA)

# So that a written scheme's lines stay readable even if every character is escaped.
_MOST_CHARACTERS = 1000


class SchemeError(ValueError):
    """A scheme cannot be read or cannot exist. The message names the key and the cause."""


@contextlib.contextmanager
def blamed_on(place: str = "") -> Iterator[None]:
    """Turns a failed check into a `SchemeError` whose message starts with `place`."""
    try:
        yield
    except ValueError as error:
        raise SchemeError(f"{place}{error}") from None


def keys_of(model: type) -> list[str]:
    return [field.name for field in dataclasses.fields(model)]


def check_keys(
    table: Mapping[str, Any], model: type, elsewhere: Mapping[str, str], also: Iterable[str] = ()
) -> None:
    """Holds a table's keys to the dataclass `model`. `elsewhere` says where others belong."""
    names = [*also, *keys_of(model)]
    for key in table:
        if key in names:
            continue
        if key in elsewhere:
            raise ValueError(f"{key} belongs {elsewhere[key]}")
        raise ValueError(f"{checks.shown(key)} is not a key; {checks.suggestion(key, names)}")
    for field in dataclasses.fields(model):
        if field.default is dataclasses.MISSING and field.name not in table:
            raise ValueError(f"{field.name} is missing")


def kind_of(table: Mapping[str, Any]) -> str:
    if not isinstance(table, Mapping):
        raise ValueError(f"a scheme must be a table of keys, not {checks.shown(table)}")
    return checks.choice("kind", table.get("kind", KINDS[0]), KINDS)


def fields_of(
    table: Mapping[str, Any], model: type, newest: int, elsewhere: Mapping[str, str]
) -> dict[str, Any]:
    """A scheme's keys other than its version and kind, once all are checked."""
    fields = dict(table)
    fields.pop("kind", None)
    version = fields.pop("version", None)
    if version is not None:
        checks.format_version(version, newest)
    check_keys(fields, model, elsewhere, also=["version", "kind"])
    if version is None:
        raise ValueError("version is missing; put `version = 1` first")
    return fields


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} = {checks.shown(value)} must be text in quotes")
    if len(value) > _MOST_CHARACTERS:
        raise ValueError(
            f"{name} has {len(value)} characters, over the limit of {_MOST_CHARACTERS}"
        )
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise ValueError(f"{name} = {checks.shown(value)} is not valid Unicode")
    return value


def sequence(name: str, value: object) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise ValueError(f"{name} = {checks.shown(value)} must be a list")
    return tuple(value)


def check_connected(fault: str, joined: Sequence[Sequence[int]], sections: int) -> None:
    """`joined` has the sections of each parity check. `fault` starts the error's sentence."""
    reached = {0}
    for _ in range(sections):
        reached |= {section for ends in joined if reached.intersection(ends) for section in ends}
    if apart := set(range(sections)) - reached:
        raise ValueError(
            f"{fault} {min(apart)} to section 0, so its symbols could not be matched to a user"
        )
