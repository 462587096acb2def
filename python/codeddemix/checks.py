"""Argument checks whose errors name the parameter, its value and the cause."""

import difflib
import math
import numbers
import os
from collections.abc import Iterable

import numpy as np

from . import limits


def shown(value: object) -> str:
    """A value as an error quotes it: escaped, and cut where it is long."""
    try:
        text = repr(value)
    except ValueError:  # Python will not print an int of thousands of digits
        return "a huge number"
    return text if len(text) <= 80 else text[:77] + "..."


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of an error about an unknown name: the nearest known one, or all of them."""
    names = list(known)
    close = difflib.get_close_matches(str(word).lower(), names, n=1)
    return f"did you mean {close[0]!r}?" if close else "choose from " + ", ".join(names)


def choice(name: str, value: object, known: Iterable[str]) -> str:
    names = list(known)
    if not isinstance(value, str) or value not in names:
        raise ValueError(f"{name} = {shown(value)} is unknown; {suggestion(value, names)}")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} = {shown(value)} must be True or False")
    return bool(value)


def integer(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} = {shown(value)} must be a whole number")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} = {shown(int(value))} must be from {low} to {high}")
    return int(value)


def format_version(version: object, newest: int) -> None:
    """Refuses a stored file that a later release wrote."""
    if integer("version", version, 1, 9999) > newest:
        raise ValueError(
            f"version = {version} is newer than this release reads ({newest}); "
            "upgrade gr-codeddemix"
        )


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} = {shown(value)} must be a real number")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise ValueError(f"{name} = {shown(value)} must be finite")
    if not low <= result <= high:
        raise ValueError(f"{name} = {result:g} must be from {low:g} to {high:g}")
    return result + 0.0  # never -0.0, which would give an equal scheme another fingerprint


def one_length(name: str, rows: object) -> None:
    """Refuses a list of antennas' rows that NumPy could not stack."""
    if isinstance(rows, list | tuple) and all(np.ndim(row) == 1 for row in rows):
        lengths = [len(row) for row in rows]
        if len(set(lengths)) > 1:
            raise ValueError(
                f"{name} has rows of {lengths} samples, but all antennas need one length"
            )


def positive(name: str, value: object) -> float:
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} = {result:g} must be greater than 0")
    return result


def threads(count: int | None, most_by_default: int) -> int:
    """`count` once checked, or for None the cores that this process may use."""
    if count is not None:
        return integer("threads", count, 1, limits.MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, most_by_default)
