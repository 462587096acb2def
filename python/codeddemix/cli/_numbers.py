"""Loads and levels as people type them: 100, 1k, 25+25, 1,2,3 or 1.8:2.8:0.2."""

import argparse
import math
import re
from collections.abc import Iterable, Sequence

from .. import checks
from ..options import number_with_multiplier

_MOST_IN_A_RANGE = 1000


def allow_negative_ranges(parser: argparse.ArgumentParser) -> None:
    # Before Python 3.13 argparse takes -1:1:0.5 for an option, and has no public switch for it.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def levels(name: str, words: Sequence[str]) -> list[float]:
    for word in words:
        if re.fullmatch(r"[-+]?\d+,\d+", word):
            raise ValueError(
                f"{name} {word} may have a decimal comma; write {word.replace(',', '.')} for one "
                f"level, or {word.replace(',', ' ')} for two"
            )
    return [value for piece in _pieces(words) for value in _numbers(name, piece)]


def loads(words: Iterable[str], name: str = "--users") -> list[int | tuple[int, ...]]:
    """Each load: a total, or a count for each class."""
    result: list[int | tuple[int, ...]] = []
    for piece in _pieces(words):
        if "+" in piece:
            result.append(tuple(_whole(name, _number(name, part)) for part in piece.split("+")))
        else:
            result += (_whole(name, value) for value in _numbers(name, piece))
    return result


def one_load(words: Iterable[str]) -> int | tuple[int, ...]:
    """A total, or a count for each class, as 25+25 or as 25 25."""
    parts = [part for piece in _pieces(words) for part in piece.split("+")]
    counts = tuple(_whole("--users", _number("--users", part)) for part in parts)
    return counts if len(counts) > 1 else counts[0]


def _pieces(words: Iterable[str]) -> list[str]:
    return [piece for word in words for piece in word.rstrip(",").split(",")]


def _numbers(name: str, text: str) -> list[float]:
    parts = [_number(name, part) for part in text.split(":")]
    if len(parts) == 1:
        return parts
    if len(parts) != 3 or parts[2] <= 0 or parts[1] < parts[0]:
        raise ValueError(f"{name} {checks.shown(text)} must be FIRST:LAST:STEP, and rise")
    first, last, step = parts
    steps = (last - first) / step
    if steps >= _MOST_IN_A_RANGE:
        raise ValueError(f"{name} {checks.shown(text)} has over {_MOST_IN_A_RANGE} values")
    return [round(first + i * step, 9) for i in range(math.floor(steps + 1e-9) + 1)]


def _number(name: str, text: str) -> float:
    try:
        value = number_with_multiplier(text)
    except ValueError:
        raise ValueError(f"{name} {checks.shown(text)} is not a number") from None
    return checks.number(name, value)


def _whole(name: str, value: float) -> int:
    if not value.is_integer():
        raise ValueError(f"{name} {value:g} must be a whole number")
    return int(value)
