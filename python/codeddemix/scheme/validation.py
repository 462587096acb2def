"""The error for an impossible scheme, and the checks that its tables share."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .. import checks


class SchemeError(ValueError):
    """A scheme cannot be read or cannot exist. The message names the key and the cause."""


@contextlib.contextmanager
def blamed_on(place: str = "") -> Iterator[None]:
    """Turns a failed check into a `SchemeError` whose message starts with `place`."""
    try:
        yield
    except ValueError as error:
        raise SchemeError(f"{place}{error}") from None


def check_keys(table: Mapping[str, Any], model: type, also: Iterable[str] = ()) -> None:
    """Holds a table's keys to the fields of the dataclass `model`."""
    fields = dataclasses.fields(model)
    names = [*also, *(field.name for field in fields)]
    for key in table:
        if key not in names:
            raise ValueError(f"{checks.shown(key)} is not a key; {checks.suggestion(key, names)}")
    for field in fields:
        if field.default is dataclasses.MISSING and field.name not in table:
            raise ValueError(f"{field.name} is missing")


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} = {checks.shown(value)} must be text in quotes")
    return value


def sequence(name: str, value: object) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise ValueError(f"{name} = {checks.shown(value)} must be a list")
    return tuple(value)
