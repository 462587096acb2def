"""Results as Markdown, for the manual."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from gnuradio.codeddemix.scoring.outcome import CONFIDENCE_EDGES
from gnuradio.codeddemix.simulation import Point, Rate, Result, Setup
from gnuradio.codeddemix.simulation.results import threshold
from gnuradio.codeddemix.simulation.results.points import pooled_band
from gnuradio.codeddemix.simulation.setups.base import shown_users

from .runs import FADING_TARGET, TARGET

_SURE = 0.99


def run_table(name: str, result: Result) -> str:
    """A run's points, the Eb/N0 that they show to be needed, and its commands."""
    load = result.setup.load_unit.capitalize()
    header = (load, "Eb/N0 (dB)", "PUPE (95 % interval)", "False of listed")
    rows = [row for point in result.points for row in _point_rows(point, result.setup.seed)]
    parts = [f"### {name}", _markdown((*header, "Frames", "Seed", "CPU s per frame"), rows)]
    if needed := list(_needed_rows(result)):
        parts.append(_markdown((load, "PUPE", "Eb/N0 needed (dB)", "95 % interval"), needed))
    classes = result.setup.scheme.classes if isinstance(result.setup, Setup) else ()
    excess = max((max(c.bin_powers) for c in classes), default=1)
    if not math.isclose(excess, 1):
        decibels = 10 * math.log10(excess)
        parts.append(
            f"Eb/N0 is the mean over messages. The strongest bin has {decibels:.2f} dB more."
        )
    parts.append("\n".join(["```console", *result.commands, "```"]))
    return "\n\n".join(parts)


def confidence_table(results: Iterable[Result]) -> str:
    """How often each band of confidence is wrong, over all the frames of `results`."""
    outcomes = [o for result in results for point in result.points for o in point.outcomes]
    edges = [*itertools.pairwise(CONFIDENCE_EDGES), (_SURE, 1.0)]
    rows = [
        (
            f"{band.low:g} to {band.high:g}",
            f"{1 - band.mean_confidence:.2g}",
            band.false,
            _counts(band.false),
        )
        for band in (pooled_band(outcomes, *pair) for pair in edges)
        if band.false.trials
    ]
    return _markdown(("Confidence", "Claimed false", "False (95 % interval)", "Messages"), rows)


def _point_rows(point: Point, seed: int) -> Iterator[Sequence[object]]:
    for user_class in range(len(point.users)) if len(point.users) > 1 else [None]:
        who = shown_users(point.users) + ("" if user_class is None else f", class {user_class}")
        pupe, false = point.pupe(user_class), _counts(point.false_rate(user_class))
        figures = (pupe if pupe.trials else "-", false, point.frames, seed)
        yield (who, f"{point.ebn0_db:g}", *figures, f"{point.cpu_seconds:.2g}")


def _needed_rows(result: Result) -> Iterator[Sequence[object]]:
    is_rayleigh = result.setup.settings().get("channel") == "rayleigh"
    usual = FADING_TARGET if is_rayleigh else TARGET
    targets = sorted({found.target for found in result.thresholds}) or [usual]
    for users, target in itertools.product(sorted({p.users for p in result.points}), targets):
        curve = [(p.ebn0_db, p.pupe()) for p in result.points if p.users == users]
        level, *ends = threshold.crossing(curve, target)
        if level is not None:
            yield shown_users(users), f"{target:g}", f"{level:.2f}", threshold.shown_interval(*ends)


def _counts(rate: Rate) -> str:
    return f"{rate.events:,} of {rate.trials:,}"


def _markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
