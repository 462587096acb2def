"""What the options of every command and example share: how numbers are spelt, and refusals.

Options are attributes of an object, such as a parser's namespace, and None unless they were given.
"""

import argparse
import contextlib
import math
from collections.abc import Iterable
from typing import Any

from . import checks

MULTIPLIERS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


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


def number_with_multiplier(text: str) -> float:
    """Such as -250000, 2.5e5 or 250k. A small m is refused, since it may mean milli."""
    number, multiplier = text.strip()[:-1], text.strip()[-1:]
    if multiplier not in ("k", "K", "M", "G"):
        return float(text)
    return round(float(number) * MULTIPLIERS[multiplier.lower()], 6)


def signed_hertz(text: str) -> float:
    """The `type` of every option that is a frequency, an offset or a drift."""
    with contextlib.suppress(ValueError):
        if math.isfinite(value := number_with_multiplier(text.strip().removesuffix("Hz"))):
            return round(value, 6)
    raise argparse.ArgumentTypeError(
        f"{checks.shown(text)} is not a number of hertz such as 2400000, 2.4e6 or 2.4M"
    )


def hertz(text: str) -> float:
    """The `type` of every option that is a rate."""
    rate = signed_hertz(text)
    if rate <= 0:
        raise argparse.ArgumentTypeError(f"{checks.shown(text)} is not a rate, which is above 0")
    return rate
