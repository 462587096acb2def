"""Declaring a number of a simulated channel once, as a field of its dataclass.

Its check, its line in the class's help, its flag in `codeddemix simulate`, its argument in the
channel's block, its column in a result's table and its labels in plots all follow from that.
`scripts/block-files` writes it into the editor's file.
"""

import dataclasses
import textwrap
from typing import Any, NamedTuple

from . import checks


class Impairment(NamedTuple):
    """What is known of such a number.

    Attributes:
        label: Its name in the editor.
        meaning: Whole sentences, for the help of the class, the flag and the block.
        flag: The option of `codeddemix simulate`, with underscores, where that is not its name.
        needs: It has an effect only if the field of this name has this value, or for None any.
        axis: Its label along a plot, where it can be plotted against.
        phrase: The format of its value in a legend, where its name will not do.
    """

    default: float
    low: float
    high: float
    unit: str
    label: str
    meaning: str
    flag: str = ""
    needs: tuple[str, str | None] | None = None
    axis: str = ""
    phrase: str = ""


def impairment(*values: Any, kw_only: bool = False, **named: Any) -> Any:
    """A dataclass field, from the arguments of `Impairment`."""
    declared = Impairment(*values, **named)
    metadata = {"impairment": declared}
    return dataclasses.field(default=declared.default, kw_only=kw_only, metadata=metadata)


def of(*channels: Any) -> dict[str, Impairment]:
    """The impairments of these classes by name. Where several have a name, the first counts."""
    found: dict[str, Impairment] = {}
    for field in (field for channel in channels for field in dataclasses.fields(channel)):
        if declared := field.metadata.get("impairment"):
            found.setdefault(field.name, declared._replace(flag=declared.flag or field.name))
    return found


def check(channel: object) -> None:
    """Refuses a value out of its bounds, and makes the others floats."""
    for name, declared in of(channel).items():
        value = checks.number(name, getattr(channel, name), declared.low, declared.high)
        object.__setattr__(channel, name, value)


def without_effect(channel: object) -> list[str]:
    """A warning for each that was changed from its default, and lacks what it needs."""
    warnings = []
    for name, declared in of(channel).items():
        if declared.needs and (value := getattr(channel, name)) != declared.default:
            field, wanted = declared.needs
            if (given := getattr(channel, field)) != wanted and (wanted or not given):
                warnings.append(f"{name} = {value:g} has no effect with {field} = {given!r}")
    return warnings


def document(channel: type) -> None:
    """Adds them to the class's docstring, which ends with its other attributes."""
    indents = {"initial_indent": " " * 8, "subsequent_indent": " " * 12}
    lines = [
        textwrap.fill(f"{name}: {declared.meaning}", 100, **indents)  # type: ignore[arg-type]
        for name, declared in of(channel).items()
    ]
    channel.__doc__ = "\n".join([(channel.__doc__ or "").rstrip(), *lines])
