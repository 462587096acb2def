"""Telling which of a command's options were given, and refusing those that do not apply.

They are attributes of an object, such as a parser's namespace, and None unless they were given.
"""

from collections.abc import Iterable
from typing import Any


def spelt(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given(options: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def refuse(options: object, names: Iterable[str], reason: str) -> None:
    """Each name is an option's, with underscores. `reason` ends the sentence that it starts."""
    for name, value in given(options, names).items():
        if value is not False:
            raise ValueError(f"{spelt(name)} {reason}")


def refuse_unless_aloha(options: object, names: Iterable[str], scheme: str) -> None:
    """For a synchronous `scheme`, with the options that only unsynchronised devices have."""
    reason = f"is for a scheme such as aloha-128, and {scheme!r} has synchronous frames"
    refuse(options, names, reason)
