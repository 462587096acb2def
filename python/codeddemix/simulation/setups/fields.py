"""Checks on the tables of a stored file."""

import dataclasses
import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ... import checks


def names(model: type) -> list[str]:
    return [field.name for field in dataclasses.fields(model)]


def stored(
    value: object, model: type, always: Collection[str], never: Collection[str] = ()
) -> dict[str, Any]:
    """The fields of the dataclass `model` that are in `always` or not at their default."""
    return {
        field.name: getattr(value, field.name)
        for field in dataclasses.fields(model)
        if field.name not in never
        if field.name in always or getattr(value, field.name) != field.default
    }


def table(
    name: str,
    value: object,
    required: Iterable[str],
    ignored: Iterable[str] = (),
    optional: Collection[str] = (),
) -> dict[str, Any]:
    """The `required` and `optional` keys of a table that has no others but `ignored` ones."""
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} = {checks.shown(value)} must be a table of keys")
    needed = list(required)
    known = list(dict.fromkeys([*needed, *optional, *ignored]))
    for key in value:
        if key not in known:
            hint = checks.suggestion(key, known)
            raise ValueError(f"{checks.shown(key)} is not a key of {name}; {hint}")
    for key in needed:
        if key not in value:
            raise ValueError(f"{name} has no {key!r}")
    return {key: value[key] for key in (*needed, *optional) if key in value}


def items(name: str, value: object, length: int | None = None) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{name} = {checks.shown(value)} must be a list")
    if length is not None and len(value) != length:
        raise ValueError(f"{name} = {checks.shown(value)} must hold {length}")
    return value


def document(text: str, form: str, newest: int) -> dict[str, Any]:
    """A JSON file whose "format" is `form`, without that key and its "version"."""
    try:
        value = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON: {error}") from None
    except RecursionError:
        raise ValueError("not valid JSON: its brackets nest too deeply") from None
    if not isinstance(value, dict) or value.pop("format", None) != form:
        raise ValueError(f'it does not say "format": "{form}"')
    checks.format_version(value.pop("version", None), newest)
    return value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key {checks.shown(key)} comes twice in one table")
        result[key] = value
    return result
