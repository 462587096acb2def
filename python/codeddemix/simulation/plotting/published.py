"""Curves that others have published, to draw beside results. `published.toml` credits each."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...scheme import files

_AXES = ("users", "ebn0_db", "pupe", "false_rate")


@dataclass(frozen=True)
class Curve:
    """`y` against `x`, which are named as the columns of a result's table.

    A curve of the Eb/N0 needed has a `target` PUPE and the sizes of its task. One of error rates
    has the `scheme` that it was measured on.
    """

    name: str
    source: str
    x: str
    y: str
    xs: tuple[float, ...]
    ys: tuple[float, ...]
    channel: str = "gaussian"
    payload_bits: int = 0
    channel_uses: int = 0
    target: float = 0.0
    is_bound: bool = False
    scheme: str = ""
    antennas: int = 1


@functools.cache
def curves() -> tuple[Curve, ...]:
    table = files.parse(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return tuple(_curve(**entry) for entry in table["curves"])


def required(
    channel: str = "gaussian",
    target: float = 0.05,
    task: tuple[int, int] | None = None,
    antennas: int = 1,
) -> list[Curve]:
    """The curves of Eb/N0 against users; those of one `task` (bits, real channel uses) if given."""
    found = [
        c for c in curves() if (c.channel, c.target, c.antennas) == (channel, target, antennas)
    ]
    return [c for c in found if task in (None, (c.payload_bits, c.channel_uses))]


def error_rates(scheme: str) -> list[Curve]:
    return [curve for curve in curves() if curve.scheme == scheme]


def _curve(**entry: Any) -> Curve:
    x, y = (name for name in _AXES if name in entry)
    return Curve(x=x, y=y, xs=tuple(entry.pop(x)), ys=tuple(entry.pop(y)), **entry)
