"""Results as a flat table, for spreadsheets and plots, and that table as CSV."""

import csv
import io
import os
import re
from collections.abc import Iterator
from typing import Any

from ... import aloha, channels, checks, impairments, limits
from ...codec.receiver import ALGORITHMS, DEMIXINGS, EFFORTS
from ...text import printable, read_text
from ..setups.base import USERS, BaseSetup, Users, shown_users
from ..setups.frames import FIRST_CHANNEL_KEYS
from ..setups.payloads import PAYLOADS
from .points import Point, Result

# Column to value, with None for an empty cell.
Row = dict[str, Any]

_VERSION = 2
_CHOICES = {
    "kind": ("point", "threshold"),
    "algorithm": ALGORITHMS,
    "effort": EFFORTS,
    "demixing": DEMIXINGS,
    "channel": channels.KINDS,
    "payloads": PAYLOADS,
    "user_class": ("all", *map(str, range(limits.MAX_CLASSES))),
}

# The columns that version 2 added. A table that uses none is written without them, as version 1.
LATER_SETTINGS: dict[str, type] = {
    **dict.fromkeys(("own_setup", "own_channel", "own_decoder", "own_digest"), str),
    "load_unit": str,
    "other_settings": str,
}
IMPAIRMENTS = impairments.of(channels.Channel, aloha.Channel)
# A table has these columns only if one of its rows fills them.
_OPTIONAL_SETTINGS: dict[str, type] = {
    "name": str,
    "antennas": int,
    **dict.fromkeys(("seconds", "lead_in", "sample_rate", "symbol_rate", "max_offset_hz"), float),
    "search_drift_hz_per_s": float,
    **{name: float for name in IMPAIRMENTS if name not in FIRST_CHANNEL_KEYS},
}
_OPTIONAL = (*_OPTIONAL_SETTINGS, "repeated")
LATER_SETTINGS |= _OPTIONAL_SETTINGS
SETTINGS: dict[str, type] = {
    "scheme": str,
    "fingerprint": str,
    "channel_uses": int,
    **dict.fromkeys(("algorithm", "effort", "demixing"), str),
    **dict.fromkeys(("deadline", "min_confidence"), float),
    **dict.fromkeys(("track_offsets", "users_known", "gain_known"), bool),
    "channel": str,
    **{name: float for name in IMPAIRMENTS if name in FIRST_CHANNEL_KEYS},
    "payloads": str,
    "seed": int,
    **LATER_SETTINGS,
}
_COLUMNS: dict[str, type] = {
    "version": int,
    "kind": str,
    "users": int,
    "users_by_class": str,
    "user_class": str,
    **dict.fromkeys(("ebn0_db", "ebn0_low_db", "ebn0_high_db"), float),
    **dict.fromkeys(("pupe", "pupe_low", "pupe_high"), float),
    **dict.fromkeys(("false_rate", "false_low", "false_high"), float),
    **dict.fromkeys(("frames", "sent", "missed", "listed", "false_messages"), int),
    **dict.fromkeys(("timed_out", "overloaded"), int),
    "repeated": int,
    "cpu_seconds": float,
    "payload_bits": int,
    **SETTINGS,
    "release": str,
    "command": str,
}
_NEEDED = ("version", "kind", "users", "users_by_class", "user_class", "pupe", "channel")
_NEEDED_IN_A_POINT = (
    *("ebn0_db", "pupe_low", "pupe_high", "false_rate", "false_low", "false_high"),
    *("sent", "missed", "listed", "false_messages"),
)
_FREE_TEXT = ("scheme", "command", *LATER_SETTINGS)
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def rows_of(result: Result) -> list[Row]:
    """A row for each threshold and point, then one for each class where there are several."""
    sizes = result.stored_setup.payload_sizes()
    shared = {
        **_setting_cells(result.stored_setup),
        "name": result.name or None,
        "user_class": "all",
        "payload_bits": sizes[0] if len(set(sizes)) == 1 else None,
        "release": result.release,
        "command": "; ".join(result.commands) or None,
    }
    shared["version"] = _VERSION if any(shared.get(name) for name in LATER_SETTINGS) else 1
    rows: list[Row] = [
        {"kind": "threshold", **_load(t.users), "pupe": t.target}
        | {"ebn0_db": t.ebn0_db, "ebn0_low_db": t.low_db, "ebn0_high_db": t.high_db}
        for t in result.thresholds
    ]
    for point in filter(lambda point: point.frames, result.points):
        rows.append(_point_row(point, None))
        for index, bits in enumerate(sizes if len(sizes) > 1 else ()):
            own = {"user_class": str(index), "payload_bits": bits}
            rows.append(_point_row(point, index) | own)
    return [{name: row.get(name, shared.get(name)) for name in _COLUMNS} for row in rows]


def _setting_cells(setup: BaseSetup) -> Row:
    """Settings that have no column share one, so that they too keep curves apart."""
    settings, own = setup.settings(), setup.own_parts()
    others = [f"{name} {value}" for name, value in settings.items() if name not in SETTINGS]
    return {
        **{name: value for name, value in settings.items() if name in SETTINGS},
        **{f"own_{part.role}": part.name for part in own},
        "own_digest": "+".join(part.digest[:8] for part in own) or None,
        "load_unit": None if setup.load_unit == USERS else setup.load_unit,
        "other_settings": ", ".join(others) or None,
    }


def _load(users: Users) -> Row:
    return {"users": sum(users), "users_by_class": shown_users(users)}


def _point_row(point: Point, user_class: int | None) -> Row:
    pupe, false = point.pupe(user_class), point.false_rate(user_class)
    measured = {
        "pupe": pupe.value,
        "pupe_low": pupe.low,
        "pupe_high": pupe.high,
        "false_rate": false.value,
        "false_low": false.low,
        "false_high": false.high,
        "cpu_seconds": point.cpu_seconds,
    }
    return {
        "kind": "point",
        **_load(point.users),
        "ebn0_db": point.ebn0_db,
        **{name: float(f"{value:.6g}") for name, value in measured.items()},
        "frames": point.frames,
        "sent": pupe.trials,
        "missed": pupe.events,
        "listed": false.trials,
        "false_messages": false.events,
        "repeated": None if point.outcomes[0].repeated is None else point.repeated,
        "timed_out": sum(outcome.timed_out for outcome in point.outcomes),
        "overloaded": sum(outcome.overloaded for outcome in point.outcomes),
    }


def format_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    # Text is quoted so that a spreadsheet set to split at semicolons cannot cut a formula free.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    is_first_version = all(row["version"] == 1 for row in rows)
    unused = [name for name in _OPTIONAL if all(row[name] is None for row in rows)]
    unused += LATER_SETTINGS if is_first_version else ()
    columns = [name for name in _COLUMNS if name not in unused]
    writer.writerow(columns)
    writer.writerows([_cell(row[name]) for name in columns] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text


def read_csv(path: str | os.PathLike[str]) -> list[Row]:
    """Reads a table as written here, or as a spreadsheet saved it again. Added columns are left."""
    lines = read_text(path, limits.MAX_RESULT_FILE_BYTES).split("\n")
    start = next((i for i, line in enumerate(lines) if _is_header(line)), None)
    if start is None:
        raise ValueError(f"{os.fspath(path)} is not a result: no line names the columns")
    delimiter = max(",;\t|", key=lines[start].count)
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return list(_rows(reader, decimal_comma=delimiter != ","))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{os.fspath(path)}, line {start + reader.line_num}: {error}") from None


def _is_header(line: str) -> bool:
    return len(_COLUMNS.keys() & re.findall(r"\w+", line.lower())) > len(_COLUMNS) / 3


def _rows(reader: Iterator[list[str]], decimal_comma: bool) -> Iterator[Row]:
    header = [re.sub(r"[\s-]+", "_", name.strip().lower()) for name in next(reader)]
    for name in _COLUMNS:
        if header.count(name) > 1:
            raise ValueError(f"the column {name!r} comes twice")
        if name not in header and name not in (*LATER_SETTINGS, *_OPTIONAL):
            strays = ", ".join(checks.shown(other) for other in header if other not in _COLUMNS)
            hint = f"; is it one of {strays}?" if strays else ""
            raise ValueError(f"the column {name!r} is missing{hint}")
    for cells in reader:
        if not "".join(cells).strip():
            continue
        if any(cells[len(header) :]) or any(header[len(cells) :]):
            raise ValueError(f"it has {len(cells)} cells, under {len(header)} columns")
        named = dict(zip(header, cells, strict=False))
        row = {name: _value(name, named.get(name, "").strip(), decimal_comma) for name in _COLUMNS}
        for name in (*_NEEDED, *(_NEEDED_IN_A_POINT if row["kind"] == "point" else ())):
            if row[name] is None:
                raise ValueError(f"{name} is empty")
        if row["kind"] == "point":
            _check_rate(row, "missed", "sent", "pupe")
            _check_rate(row, "false_messages", "listed", "false_rate")
        checks.format_version(row["version"], _VERSION)
        for name in LATER_SETTINGS if row["version"] != 1 else ():
            if name not in header and name not in _OPTIONAL:
                raise ValueError(f"the column {name!r} is missing")
        yield row


def _check_rate(row: Row, events: str, trials: str, rate: str) -> None:
    """Plots take a rate from its counts, so an edit to only one of the three must not pass."""
    # A spreadsheet may have rounded the rate to two decimals.
    if abs(row[events] / max(row[trials], 1) - row[rate]) > 0.0051 or row[events] > row[trials]:
        raise ValueError(
            f"{rate} = {row[rate]:g} is not {events} = {row[events]} over {trials} = {row[trials]}"
        )


def _value(name: str, text: str, decimal_comma: bool) -> object:
    kind = _COLUMNS[name]
    if not text:
        return None
    if name in _CHOICES:
        return checks.choice(name, text.lower(), _CHOICES[name])
    if kind is str:
        return text.removeprefix("'") if name in _FREE_TEXT else text.lower()
    if kind is bool:
        return checks.choice(name, text.lower(), ("true", "false")) == "true"
    if kind is int and text.isdecimal():
        return checks.integer(name, int(text), 0, 1 << 63)
    try:
        number = float(text.replace(",", ".") if decimal_comma and kind is float else text)
    except ValueError:
        raise ValueError(f"{name} = {checks.shown(text)} must be a plain number") from None
    if kind is int and not re.fullmatch(r"\d+\.00?", text):
        raise ValueError(f"{name} = {checks.shown(text)} must be a plain whole number")
    is_rate = name.startswith(("pupe", "false_")) and kind is float
    most = 1 if is_rate else 1 << 63
    return kind(checks.number(name, number, 0 if is_rate else -most, most))
