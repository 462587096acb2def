"""The rows of results, sorted into curves."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...scoring.rates import Rate
from ...text import counted
from ..results import threshold
from ..results.tables import IMPAIRMENTS, LATER_SETTINGS, SETTINGS, Row

_PHRASES = {
    "users_by_class": "{} users",
    "user_class": "class {}",
    "ebn0_db": "{:g} dB",
    "scheme": "{}",
    "channel": "{}",
    "demixing": "{}",
    "algorithm": "{} receiver",
    "payloads": "{} payloads",
    **dict.fromkeys(("own_setup", "own_channel", "own_decoder", "other_settings"), "{}"),
    "own_digest": "code {}",
    "seconds": "frames of {:g} s",
    "lead_in": "lead-in {:g} s",
    "sample_rate": "{:.10g} samples/s",
    "symbol_rate": "{:.10g} chips/s",
    "max_offset_hz": "search ±{:g} Hz",
    "search_drift_hz_per_s": "search ±{:g} Hz/s",
    **{name: declared.phrase for name, declared in IMPAIRMENTS.items() if declared.phrase},
}
_FLAG_PHRASES = {
    "users_known": ("load unknown", "load known"),
    "gain_known": ("gain unknown", "gain known"),
    "track_offsets": ("offsets not tracked", "offsets tracked"),
}
# These follow from the names, and are shown only where two schemes or parts share a name.
_IMPLIED = ("fingerprint", "channel_uses", "own_digest", "load_unit", "name")
_OWN = ("own_setup", "own_channel", "own_decoder")
# Here an empty cell is a choice. Elsewhere it means that the setting does not apply.
_MAY_BE_UNSET = ("deadline", "min_confidence")


@dataclass(frozen=True)
class Series:
    label: str
    rows: list[Row]


@dataclass(frozen=True)
class Needed:
    """The Eb/N0 at which a load has the target PUPE, and its 95 % interval where that was found.

    Without a point on each side of the target, `ebn0_db` is only a `bound`: "upper", the lowest
    level that met the target, or "lower", the highest level tried.
    """

    users: int
    ebn0_db: float
    low_db: float | None = None
    high_db: float | None = None
    bound: str = ""


def points(rows: Iterable[Row], user_class: str | None = "all") -> list[Row]:
    """The measured points of one class, or of each and all if None."""
    return [r for r in rows if r["kind"] == "point" and user_class in (None, r["user_class"])]


def split(rows: Sequence[Row], also_by: Sequence[str] = (), along: str = "") -> list[Series]:
    """A series for each setup and value of `also_by`, labelled with what tells it from the rest.

    The setting `along` may vary within a series.
    """
    columns = [name for name in (*SETTINGS, *also_by) if name != along]
    groups: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in columns)].append(row)

    def kinds(*names: str) -> int:
        return len({tuple(row[name] for name in names) for row in rows})

    def varies(name: str) -> bool:
        values = {row[name] for row in rows}
        return len(values if name in (*_MAY_BE_UNSET, *LATER_SETTINGS) else values - {None}) > 1

    def named_label(row: Row) -> str:
        """Only what tells it from the other curves of that name."""
        own = [other for other in rows if other["name"] == row["name"]]
        apart = [name for name in named if len({other[name] for other in own}) > 1]
        return ", ".join([row["name"], *(phrase(n, row[n], row["load_unit"]) for n in apart)])

    def label(row: Row) -> str:
        if row["name"]:
            return named_label(row)
        shown = [name for name in named if row[name] is not None or name in _MAY_BE_UNSET]
        return ", ".join(phrase(name, row[name], row["load_unit"]) for name in shown)

    # The user's own parts are always named, so that their curve is never taken for a built-in one.
    named = [name for name in columns if name not in _IMPLIED and (varies(name) or name in _OWN)]
    if kinds("scheme", "fingerprint") > kinds("scheme"):
        named.append("fingerprint")
    if kinds(*_OWN, "own_digest") > kinds(*_OWN):
        named.append("own_digest")
    named = ["scheme", *(name for name in named if name != "scheme")]
    return [Series(label(group[0]), group) for group in groups.values()]


def phrase(name: str, value: object, load_unit: str | None = None) -> str:
    """A column's value, in words."""
    if value is None:
        return f"no {name}"
    if name == "users_by_class" and load_unit:
        return f"{value} {load_unit}"
    if name == "antennas" and isinstance(value, int):
        return counted(value, "antenna")
    if name in _FLAG_PHRASES:
        return _FLAG_PHRASES[name][bool(value)]
    if (name, value) == ("user_class", "all"):
        return "all classes"
    return _PHRASES.get(name, name + " {}").format(value)


def needed(rows: Sequence[Row], target: float) -> list[Needed]:
    """For each load: its search's answer, or what its points show."""
    found = []
    for users in sorted({row["users"] for row in rows}):
        own = [row for row in rows if row["users"] == users]
        if len(shares := sorted({row["users_by_class"] for row in own})) > 1:
            raise ValueError(
                f"the loads {' and '.join(shares)} have the same total, so they cannot share a "
                "curve of the Eb/N0 needed; keep them in separate results, and give --labels"
            )
        curve = [(row["ebn0_db"], pupe_of(row)) for row in points(own) if row["sent"]]
        searches = (
            (row["ebn0_db"], row["ebn0_low_db"], row["ebn0_high_db"])
            for row in own
            if (row["kind"], row["pupe"]) == ("threshold", target)
        )
        level, low, high = next(searches, None) or threshold.crossing(curve, target)
        reached = [at for at, rate in curve if rate.value <= target]
        if level is not None:
            found.append(Needed(users, level, low, high))
        elif reached:
            found.append(Needed(users, min(reached), bound="upper"))
        elif curve:
            found.append(Needed(users, max(at for at, _ in curve), bound="lower"))
    return found


def pupe_of(row: Row) -> Rate:
    return Rate(row["missed"], row["sent"], row["pupe_low"], row["pupe_high"])


def false_rate_of(row: Row) -> Rate:
    return Rate(row["false_messages"], row["listed"], row["false_low"], row["false_high"])
