"""Results as JSON, which holds every frame's counts and so can be resumed."""

import contextlib
import copy
import dataclasses
import fcntl
import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ... import checks, limits
from ..._version import __version__
from ...saving import refuse_existing, saved_whole
from ...scoring.outcome import CONFIDENCE_EDGES, Outcome
from ...scoring.rates import Rate
from ...text import read_text
from ..setups import fields
from ..setups.aloha import AlohaSetup
from ..setups.base import BaseSetup, Users
from ..setups.frames import Setup
from . import tables
from .points import Point, Result, Threshold

# Every kind of setup that a file can hold, by its "mode".
SETUPS: dict[str, type[BaseSetup]] = {Setup.mode: Setup, AlohaSetup.mode: AlohaSetup}

_FORMAT = "codeddemix-result"
# Version 2 added "mode", the setup's "own" and a frame's "sent" and "repeated", and version 3 the
# "name", settling and the search over drifts. A file is written as the lowest version that holds
# it, so that older releases read it.
_VERSION = 3
_MOST_MESSAGES = 1 << 31


class ResultFile:
    """Where a run is kept: a .json file, or a .csv table with the .json beside it."""

    def __init__(self, path: str | os.PathLike[str], replace: bool) -> None:
        given = Path(path)
        if given.suffix.lower() not in (".json", ".csv"):
            raise ValueError(f"output = {checks.shown(os.fspath(path))} must end in .json or .csv")
        self._table = given if given.suffix.lower() == ".csv" else None
        self._json = given.with_suffix(".json") if self._table else given
        for target in filter(None, (self._table, self._json)):
            try:
                if not replace:
                    refuse_existing(target)
            except FileExistsError as error:
                reason = "it exists; --resume adds to it, and --force replaces it"
                raise FileExistsError(error.errno, reason, error.filename) from None
            _check_writable(target)
        # The file as it was last seen, and what it holds beside this run's frames.
        self._text = self._read()
        self._held: Result | None = None

    def resumed(self, setup: BaseSetup) -> Result:
        """What the file holds, if `setup` may add to it."""
        if not self._json.exists():
            if self._table and self._table.exists():
                raise ValueError(f"cannot resume {self._table}: {self._json} held its frames")
            return Result(setup)
        self._text = self._read()
        result = self._held = self._loaded(setup, f"cannot resume {self._json}: it has ")
        return copy.deepcopy(result)

    def save(self, result: Result) -> None:
        """Frames that another run has saved here meanwhile are kept."""
        with _locked(self._json.resolve().parent):
            if (text := self._read()) != self._text:
                lead = f"another run has replaced {self._json}, which now has "
                self._held = None if text is None else self._loaded(result.stored_setup, lead)
            whole = self._with_held(result)
            self._text = _layout(_document(whole)) + "\n"
            _write(self._json, self._text)
            self._write_table(whole)

    def restore_table(self, result: Result) -> None:
        """Writes the table, which a resumed run may lack even though it has every frame."""
        if self._table:
            self.save(result)

    def _read(self) -> str | None:
        return self._json.read_bytes().decode(errors="replace") if self._json.is_file() else None

    def _loaded(self, setup: BaseSetup, lead: str) -> Result:
        result = load_result(self._json)
        differences = result.setup.differences(setup)
        if result.release != __version__:
            differences.append(f"release {result.release}, not {__version__}")
        if differences:
            raise ValueError(lead + "; ".join(differences))
        return result

    def _with_held(self, result: Result) -> Result:
        """A frame depends on its index alone, so of two runs' points the longer holds the other."""
        held = self._held or Result(None)
        points = sorted([*held.points, *result.points], key=lambda point: point.frames)
        longest = {(point.users, point.ebn0_db): point for point in points}
        searches = {(t.users, t.target): t for t in [*held.thresholds, *result.thresholds]}
        return dataclasses.replace(
            result,
            points=[longest[place] for place in sorted(longest)],
            thresholds=[searches[place] for place in sorted(searches)],
            commands=list(dict.fromkeys([*held.commands, *result.commands])),
        )

    def _write_table(self, result: Result) -> None:
        if self._table:
            _write(self._table, tables.format_csv(tables.rows_of(result)))


def load_result(path: str | os.PathLike[str]) -> Result:
    """Reads a simulation's JSON file."""
    text = read_text(path, limits.MAX_RESULT_FILE_BYTES)
    try:
        return _result(fields.document(text, _FORMAT, _VERSION))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)} is not a readable result: {error}") from None


def table(result: Result | str | os.PathLike[str]) -> list[tables.Row]:
    """A result, or its .json or .csv file, as a dict for each row of the CSV table.

    `pandas.DataFrame` and `csv.DictWriter` take the list as it is.
    """
    return tables.rows_of(result) if isinstance(result, Result) else load_rows(result)


def load_rows(path: str | os.PathLike[str]) -> list[tables.Row]:
    """The table of a result in either format."""
    if Path(path).suffix.lower() == ".json":
        return tables.rows_of(load_result(path))
    return tables.read_csv(path)


def as_stored(setup: BaseSetup) -> BaseSetup:
    """The setup as a file would give it back, with the user's objects named as they are now."""
    return _kind(setup.mode).from_dict(setup.to_dict())


def _kind(mode: object) -> type[BaseSetup]:
    return SETUPS[checks.choice("mode", mode, SETUPS)]


def _check_writable(path: Path) -> None:
    """Fails now, where saving would fail only after the first frame."""
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Each save replaces the file itself. Some network folders take no lock, and go without."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _write(path: Path, text: str) -> None:
    with saved_whole(path, overwrite=True) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _document(result: Result) -> dict[str, Any]:
    def summary(rate: Rate) -> dict[str, float]:
        table = {"value": rate.value, **dataclasses.asdict(rate)}
        return {k: v if isinstance(v, int) else float(f"{v:.6g}") for k, v in table.items()}

    def frame(outcome: Outcome) -> dict[str, Any]:
        return {name: value for name, value in vars(outcome).items() if value is not None}

    setup = result.stored_setup.to_dict()
    later = {} if result.setup.mode == Setup.mode else {"mode": result.setup.mode}
    later |= {"name": result.name} if result.name else {}
    varies = any(outcome.sent for point in result.points for outcome in point.outcomes)
    return {
        "format": _FORMAT,
        "version": max(result.stored_setup.format_version(), 3 * bool(result.name), 2 * varies),
        **later,
        "release": result.release,
        "commands": result.commands,
        "setup": setup,
        "confidence_edges": CONFIDENCE_EDGES,
        "thresholds": [dataclasses.asdict(threshold) for threshold in result.thresholds],
        "points": [
            {
                "users": point.users,
                "ebn0_db": point.ebn0_db,
                "pupe": summary(point.pupe()),
                "false_rate": summary(point.false_rate()),
                "frames": [frame(outcome) for outcome in point.outcomes],
            }
            for point in result.points
        ],
    }


def _layout(value: Any, indent: str = "") -> str:
    """JSON with each innermost table on one line, so that a frame is a line."""
    inner = indent + " "
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _layout(v, inner) for v in value) + f"\n{indent}]"
    if isinstance(value, dict) and any(isinstance(v, dict) for v in value.values()):
        lines = (f'{inner}"{key}": {_layout(v, inner)}' for key, v in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, allow_nan=False)


def _result(document: dict[str, Any]) -> Result:
    keys = ("release", "commands", "setup", "confidence_edges", "thresholds", "points")
    table = fields.table("the file", document, keys, optional=["mode", "name"])
    if table["confidence_edges"] != list(CONFIDENCE_EDGES):
        raise ValueError(f"confidence_edges must be {list(CONFIDENCE_EDGES)}")
    setup = _kind(table.get("mode", Setup.mode)).from_dict(table["setup"])
    points = [_point(setup, entry) for entry in fields.items("points", table["points"])]
    if len({(point.users, point.ebn0_db) for point in points}) < len(points):
        raise ValueError("two points have the same users and ebn0_db")
    return Result(
        setup,
        points,
        [_threshold(setup, entry) for entry in fields.items("thresholds", table["thresholds"])],
        [str(command) for command in fields.items("commands", table["commands"])],
        str(table["release"]),
        str(table.get("name", "")),
    )


def _threshold(setup: BaseSetup, entry: object) -> Threshold:
    table = fields.table("a threshold", entry, fields.names(Threshold))
    users = setup.checked_load(table.pop("users"))
    target = checks.number("target", table.pop("target"), 0, 1)
    levels = {k: None if v is None else checks.number(k, v) for k, v in table.items()}
    return Threshold(users, target, **levels)


def _point(setup: BaseSetup, entry: object) -> Point:
    table = fields.table("a point", entry, ("users", "ebn0_db", "frames"), ("pupe", "false_rate"))
    users = setup.checked_load(table["users"])
    outcomes = [_outcome(users, frame) for frame in fields.items("frames", table["frames"])]
    return Point(users, checks.number("ebn0_db", table["ebn0_db"]), outcomes)


def _outcome(users: Users, entry: object) -> Outcome:
    later = ("sent", "repeated")
    required = [name for name in fields.names(Outcome) if name not in later]
    table = fields.table("a frame", entry, required, optional=later)

    def counts(name: str, most: Users) -> tuple[int, ...]:
        values = fields.items(name, table[name], len(users))
        return tuple(checks.integer(name, v, 0, top) for v, top in zip(values, most, strict=True))

    listed = counts("listed", (_MOST_MESSAGES,) * len(users))
    sent = counts("sent", (_MOST_MESSAGES,) * len(users)) if "sent" in table else None
    false, repeated = counts("false", listed), table.get("repeated")
    bands = [fields.items("a band", band, 4) for band in fields.items("bands", table["bands"])]
    return Outcome(
        counts("missed", sent or users),
        false,
        listed,
        tuple(
            (
                checks.integer("a band's index", index, 0, len(CONFIDENCE_EDGES) - 2),
                checks.integer("a band's right messages", right, 0, sum(listed)),
                checks.integer("a band's false messages", wrong, 0, sum(listed)),
                checks.number("a band's confidence", confidence, 0, sum(listed)),
            )
            for index, right, wrong, confidence in bands
        ),
        checks.number("cpu_seconds", table["cpu_seconds"], 0),
        checks.flag("timed_out", table["timed_out"]),
        checks.flag("overloaded", table["overloaded"]),
        sent,
        None if repeated is None else checks.integer("repeated", repeated, 0, sum(false)),
    )
