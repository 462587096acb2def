"""`codeddemix plot`: results as a picture, beside the published curves for the same task."""

import argparse
import dataclasses
from collections import defaultdict
from pathlib import Path
from typing import Any

from .. import checks
from ..saving import refuse_existing
from ..scheme import Scheme
from ..simulation import Outcome, Result, load_result, plots, published, series
from ..simulation.result_files import load_rows
from ..simulation.result_tables import Row
from ..simulation.series import Series

_KINDS = ("pupe", "false", "needed", "reliability")
_TARGET = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "example: codeddemix plot run.json -o run.png"
    add = parser.add_argument
    add(
        "results", nargs="+", metavar="RESULT", help="a .json or .csv file of `codeddemix simulate`"
    )
    add("-o", "--output", required=True, metavar="FILE", help="NAME.png, NAME.pdf or NAME.svg")
    add("--force", action="store_true", help="replace the output")
    add(
        "--kind",
        choices=_KINDS,
        help="PUPE; false messages; the Eb/N0 needed against users; or how often each confidence "
        "is wrong (default: needed after --target-pupe, otherwise pupe)",
    )
    add("--against", choices=plots.AXIS_LABELS, help="for pupe and false (default: what varies)")
    add("--target-pupe", type=float, metavar="P", help=f"for needed (the search's, or {_TARGET})")
    add(
        "--published",
        choices=("same-task", "all", "none"),
        default="same-task",
        help="which published curves to add (default: those of the same payload and frame sizes)",
    )
    add("--predict", action="store_true", help="add state evolution's curve to PUPE against Eb/N0")
    add("--labels", nargs="+", metavar="TEXT", help="one for each result; equal ones share a curve")
    add("--title", default="", metavar="TEXT", help="shown above the plot")


def run(arguments: argparse.Namespace) -> int:
    plots.format_of(arguments.output)
    if not arguments.force:
        refuse_existing(arguments.output)
    if arguments.labels and len(arguments.labels) != len(arguments.results):
        raise ValueError(
            f"--labels has {len(arguments.labels)} labels for {len(arguments.results)} results"
        )
    tables = [load_rows(path) for path in arguments.results]
    for path, table in zip(arguments.results, tables, strict=True):
        if not table:
            raise ValueError(f"{path} holds no frame yet")
    rows = [row for table in tables for row in table]
    targets = [row["pupe"] for row in rows if row["kind"] == "threshold"]
    kind = arguments.kind or _usual_kind(arguments, bool(targets))
    _refuse_idle_options(arguments, kind)
    counted = "sent" if kind in ("pupe", "needed") else "listed"
    if not any(row[counted] for row in rows) and not (kind == "needed" and targets):
        raise ValueError(f"no message was {counted} in these results, so there is nothing to draw")

    figure, (axes,) = plots.new_figure()
    if kind == "needed":
        given = arguments.target_pupe
        target = [*targets, _TARGET][0] if given is None else given
        _needed(axes, tables, checks.number("--target-pupe", target, 1e-9, 0.99), arguments)
    elif kind == "reliability":
        _reliability(axes, arguments)
    else:
        _error_rates(axes, tables, kind == "false", arguments)
    plots.finish(axes, arguments.title)
    plots.save_figure(figure, arguments.output, arguments.force)
    return 0


def _usual_kind(arguments: argparse.Namespace, has_searches: bool) -> str:
    if arguments.against or arguments.predict:
        return "pupe"
    return "needed" if has_searches or arguments.target_pupe is not None else "pupe"


def _refuse_idle_options(arguments: argparse.Namespace, kind: str) -> None:
    for flag, is_given, kinds in (
        ("--against", arguments.against, ("pupe", "false")),
        ("--target-pupe", arguments.target_pupe is not None, ("needed",)),
        ("--predict", arguments.predict, ("pupe",)),
    ):
        if is_given and kind not in kinds:
            raise ValueError(f"{flag} goes with --kind {' or '.join(kinds)}, not {kind}")


def _curves(
    tables: list[list[Row]], labels: list[str] | None, also_by: list[str], along: str = ""
) -> list[Series]:
    rows = [row for table in tables for row in table]
    if not labels:
        return series.split(rows, also_by, along)
    varied = [name for name in also_by if len({row[name] for row in rows}) > 1]
    groups = defaultdict(list)
    for label, table in zip(labels, tables, strict=True):
        for row in table:
            groups[", ".join([label, *(series.phrase(n, row[n]) for n in varied)])].append(row)
    return [Series(label, group) for label, group in groups.items()]


def _needed(
    axes: Any, tables: list[list[Row]], target: float, arguments: argparse.Namespace
) -> None:
    curves = _curves(tables, arguments.labels, [])
    for index, curve in enumerate(curves):
        plots.draw_needed(axes, curve, target, **plots.style(index))
    rows = [row for table in tables for row in table]
    for index, other in enumerate(_required(rows, target, arguments.published), len(curves)):
        plots.draw_published(axes, other, _credit(other, rows), **plots.style(index))


def _error_rates(
    axes: Any, tables: list[list[Row]], false_messages: bool, arguments: argparse.Namespace
) -> None:
    tables = [_finest(series.points(table, None)) for table in tables]
    rows = [row for table in tables for row in table]
    varied = max(plots.AXIS_LABELS, key=lambda name: len({row[name] for row in rows}))
    x = arguments.against or ("ebn0_db" if arguments.predict else varied)
    apart = {"users": "users_by_class", "ebn0_db": "ebn0_db", "": "user_class"}
    curves = _curves(tables, arguments.labels, [v for k, v in apart.items() if k != x], x)
    for index, curve in enumerate(curves):
        plots.draw_error_rates(axes, curve, x, false_messages, **plots.style(index))
    if arguments.predict:
        _predictions(axes, x, len(curves), arguments)
    if arguments.published != "none":
        y = "false_rate" if false_messages else "pupe"
        others = _published_rates(rows, x, y, arguments.published)
        for index, other in enumerate(others, len(curves)):
            plots.draw_published(axes, other, _credit(other, rows), **plots.style(index))


def _finest(rows: list[Row]) -> list[Row]:
    """Each class's rows where there are several classes, as the paper draws them."""
    return [row for row in rows if row["user_class"] != "all"] or rows


def _required(rows: list[Row], target: float, which: str) -> list[published.Curve]:
    tasks = {(row["channel"], (row["payload_bits"], row["channel_uses"])) for row in rows}
    found = {
        curve
        for channel, task in (tasks if which != "none" else ())
        for curve in published.required(channel, target, None if which == "all" else task)
    }
    return [curve for curve in published.curves() if curve in found]


def _published_rates(rows: list[Row], x: str, y: str, which: str) -> list[published.Curve]:
    """Curves measured on the same waveform, and each published point at one of the same loads."""
    waveforms = {row["fingerprint"] for row in rows if row["channel"] == "gaussian"}
    found = [
        curve
        for curve in published.curves()
        if curve.scheme and (curve.x, curve.y) == (x, y)
        if Scheme.load(curve.scheme).fingerprint in waveforms
    ]
    if (x, y) != ("ebn0_db", "pupe"):
        return found
    loads = {row["users"] for row in rows if row["user_class"] == "all"}
    for target in sorted({curve.target for curve in published.curves()} - {0}):
        for curve in _required(rows, target, which):
            shared = {k: level for k, level in zip(curve.xs, curve.ys, strict=True) if k in loads}
            name = f"{curve.name}, {', '.join(map(str, shared))} users"
            xs, ys = tuple(shared.values()), (target,) * len(shared)
            if shared:
                found.append(dataclasses.replace(curve, name=name, xs=xs, ys=ys, is_bound=False))
    return found


def _credit(curve: published.Curve, rows: list[Row]) -> str:
    """A published curve's label, which gives its sizes wherever they are not those of every row."""
    task = (curve.payload_bits, curve.channel_uses)
    if curve.scheme or all((row["payload_bits"], row["channel_uses"]) == task for row in rows):
        return f"{curve.name} (published)"
    return f"{curve.name} (published; {task[0]} bits, {task[1]} uses)"


def _whole_results(arguments: argparse.Namespace, purpose: str) -> list[Result]:
    for path in arguments.results:
        if Path(path).suffix.lower() != ".json":
            raise ValueError(f"{purpose} needs the .json of a result, which {path} is not")
    return [load_result(path) for path in arguments.results]


def _predictions(axes: Any, x: str, curves: int, arguments: argparse.Namespace) -> None:
    if x != "ebn0_db":
        raise ValueError(f"--predict draws against ebn0_db, not {x}")
    levels = defaultdict(list)
    for result in _whole_results(arguments, "--predict"):
        if result.setup.channel.is_fading:
            raise ValueError(f"--predict models no {result.setup.channel.kind!r} channel")
        if result.setup.algorithm != "list":
            raise ValueError(f"--predict models the list receiver, not {result.setup.algorithm!r}")
        for point in filter(lambda point: sum(point.users), result.points):
            levels[result.setup.scheme, point.users].append(point.ebn0_db)
    first = 0 if len(levels) == curves else curves  # where they pair off, each shares its colour
    for index, ((scheme, users), measured) in enumerate(levels.items(), first):
        label = f"{scheme.name}, {sum(users)} users, state evolution"
        plots.draw_prediction(axes, scheme, users, measured, label, plots.style(index)["color"])


def _reliability(axes: Any, arguments: argparse.Namespace) -> None:
    results = _whole_results(arguments, "--kind reliability")
    pools: dict[str, list[Outcome]] = defaultdict(list)
    labels = arguments.labels or [Path(path).stem for path in arguments.results]
    for label, result in zip(labels, results, strict=True):
        pools[label] += [outcome for point in result.points for outcome in point.outcomes]
    for index, (label, outcomes) in enumerate(pools.items()):
        plots.draw_reliability(axes, outcomes, label, **plots.style(index))
