"""Telling which options were given, and refusing those that do not apply."""

import argparse
from collections.abc import Iterable
from typing import Any


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def refuse(arguments: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """Each name is an option's, with underscores. `reason` ends the sentence that it starts."""
    for name, value in given(arguments, names).items():
        if value is not False:
            raise ValueError(f"--{name.replace('_', '-')} {reason}")


def refuse_unless_aloha(arguments: argparse.Namespace, names: Iterable[str], scheme: str) -> None:
    """For a synchronous `scheme`, with the options that only unsynchronised devices have."""
    reason = f"is for a scheme such as aloha-128, and {scheme!r} has synchronous frames"
    refuse(arguments, names, reason)
