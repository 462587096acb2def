"""The options of `codeddemix simulate` that follow from a channel's impairments."""

import argparse
from collections.abc import Callable, Collection
from typing import Any

from .. import impairments, options


def names(channel: type) -> list[str]:
    return [declared.flag for declared in impairments.of(channel).values()]


def add_arguments(add: Callable[..., object], channel: type, added: Collection[str] = ()) -> None:
    """Leaves out the flags that are `added` already."""
    for declared in impairments.of(channel).values():
        if declared.flag not in added:
            meaning = declared.meaning[0].lower() + declared.meaning[1:].removesuffix(".")
            add(
                options.spelt(declared.flag),
                type=options.signed_hertz if "Hz" in declared.unit else float,
                metavar=declared.unit.upper().replace("/", "_PER_") or "X",
                help=f"{meaning} (default {declared.default:g})",
            )


def values(arguments: argparse.Namespace, channel: type) -> dict[str, Any]:
    """The fields that were given. One that would have no effect is refused."""
    every = impairments.of(channel)
    for declared in every.values():
        field, wanted = declared.needs or (None, None)
        if wanted is not None and arguments.channel != wanted:
            options.refuse(arguments, [declared.flag], f"needs --channel {wanted}")
        elif field in every and not getattr(arguments, every[field].flag):
            options.refuse(arguments, [declared.flag], f"needs {options.spelt(every[field].flag)}")
    given = {name: getattr(arguments, declared.flag) for name, declared in every.items()}
    return {name: value for name, value in given.items() if value is not None}
