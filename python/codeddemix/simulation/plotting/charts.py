"""Whole plots of results, beside the published curves for the same task."""

import dataclasses
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from ... import checks
from ...saving import refuse_existing
from ...scheme import Scheme
from ...scoring.outcome import Outcome
from ..results.files import load_result, table
from ..results.points import Result
from ..results.tables import LATER_SETTINGS, Row
from . import drawing, published, series
from .series import Series

KINDS = ("pupe", "false", "needed", "reliability")
PUBLISHED = ("same-task", "all", "none")
AXES = ("load", *drawing.AXIS_LABELS)  # "load" is another name for "users"
USUAL_TARGET = 0.05

Source = Result | str | os.PathLike[str]


@dataclass(frozen=True)
class _Request:
    results: list[Source]
    labels: list[str] | None
    against: str | None
    target_pupe: float | None
    published: str
    predict: bool


def plot(
    results: Source | Sequence[Source],
    output: str | os.PathLike[str] | None = None,
    *,
    kind: str | None = None,
    against: str | None = None,
    target_pupe: float | None = None,
    published: str = "same-task",
    predict: bool = False,
    labels: Sequence[str] | None = None,
    title: str = "",
    overwrite: bool = False,
    axes: Axes | None = None,
) -> Any:
    """Draws results, or their files, and returns the Matplotlib figure.

    The other arguments are the options of `codeddemix plot`.

    Args:
        output: A .png, .pdf or .svg file to save the figure in.
        axes: Where to draw, such as `pyplot.gca()`. None makes a figure that has no window.
    """
    if output is not None:
        drawing.format_of(output)
        if not overwrite:
            refuse_existing(output)
    if against is not None and checks.choice("against", against, AXES) == "load":
        against = "users"
    request = _Request(
        [results] if isinstance(results, Result | str | os.PathLike) else list(results),
        [labels] if isinstance(labels, str) else list(labels or ()) or None,
        against,
        target_pupe,
        checks.choice("published", published, PUBLISHED),
        predict,
    )
    tables = _tables(request)
    rows = [row for rows in tables for row in rows]
    targets = [row["pupe"] for row in rows if row["kind"] == "threshold"]
    kind = checks.choice("kind", kind or _usual_kind(request, bool(targets)), KINDS)
    _refuse_idle_options(request, kind)
    counted = "sent" if kind in ("pupe", "needed") else "listed"
    if not any(row[counted] for row in rows) and not (kind == "needed" and targets):
        raise ValueError(f"no message was {counted} in these results, so there is nothing to draw")

    canvas: Any = drawing.new_figure()[1][0] if axes is None else axes
    if kind == "needed":
        target = [*targets, USUAL_TARGET][0] if target_pupe is None else target_pupe
        _needed(canvas, tables, checks.number("--target-pupe", target, 1e-9, 0.99), request)
    elif kind == "reliability":
        _reliability(canvas, request)
    else:
        _error_rates(canvas, tables, kind == "false", request)
    drawing.finish(canvas, title)
    if output is not None:
        drawing.save_figure(canvas.figure, output, overwrite)
    return canvas.figure


def _tables(request: _Request) -> list[list[Row]]:
    if request.labels and len(request.labels) != len(request.results):
        raise ValueError(
            f"--labels has {len(request.labels)} labels for {len(request.results)} results"
        )
    tables = [table(source) for source in request.results]
    for source, rows in zip(request.results, tables, strict=True):
        if not rows:
            name = "a result" if isinstance(source, Result) else source
            raise ValueError(f"{name} holds no frame yet")
    units = sorted({row["load_unit"] or "users" for rows in tables for row in rows})
    if len(units) > 1:
        raise ValueError(f"loads in {' and in '.join(units)} cannot share a plot")
    return tables


def _usual_kind(request: _Request, has_searches: bool) -> str:
    if request.against or request.predict:
        return "pupe"
    return "needed" if has_searches or request.target_pupe is not None else "pupe"


def _refuse_idle_options(request: _Request, kind: str) -> None:
    for flag, is_given, kinds in (
        ("--against", request.against, ("pupe", "false")),
        ("--target-pupe", request.target_pupe is not None, ("needed",)),
        ("--predict", request.predict, ("pupe",)),
    ):
        if is_given and kind not in kinds:
            raise ValueError(f"{flag} goes with --kind {' or '.join(kinds)}, not {kind}")


def _curves(
    tables: list[list[Row]], labels: list[str] | None, also_by: list[str], along: str = ""
) -> list[Series]:
    rows = [row for own in tables for row in own]
    if not labels:
        return series.split(rows, also_by, along)
    varied = [name for name in also_by if len({row[name] for row in rows}) > 1]
    groups = defaultdict(list)
    for label, own in zip(labels, tables, strict=True):
        for row in own:
            phrases = [series.phrase(name, row[name], row["load_unit"]) for name in varied]
            groups[", ".join([label, *phrases])].append(row)
    return [Series(label, group) for label, group in groups.items()]


def _needed(axes: Any, tables: list[list[Row]], target: float, request: _Request) -> None:
    curves = _curves(tables, request.labels, [])
    for index, curve in enumerate(curves):
        drawing.draw_needed(axes, curve, target, **drawing.style(index))
    rows = [row for own in tables for row in own]
    for index, other in enumerate(_required(rows, target, request.published), len(curves)):
        drawing.draw_published(axes, other, _credit(other, rows), **drawing.style(index))


def _error_rates(
    axes: Any, tables: list[list[Row]], false_messages: bool, request: _Request
) -> None:
    tables = [_finest(series.points(own, None)) for own in tables]
    rows = [row for own in tables for row in own]
    varied = max(drawing.AXIS_LABELS, key=lambda name: len({row[name] for row in rows}))
    x = request.against or ("ebn0_db" if request.predict else varied)
    if all(row[x] is None for row in rows):
        raise ValueError(f"--against {x} is not a setting of these results")
    apart = {"users": "users_by_class", "ebn0_db": "ebn0_db", "": "user_class"}
    curves = _curves(tables, request.labels, [v for k, v in apart.items() if k != x], x)
    for index, curve in enumerate(curves):
        drawing.draw_error_rates(axes, curve, x, false_messages, **drawing.style(index))
    if request.predict:
        _predictions(axes, x, len(curves), request)
    if request.published != "none":
        y = "false_rate" if false_messages else "pupe"
        others = _published_rates(rows, x, y, request.published)
        for index, other in enumerate(others, len(curves)):
            drawing.draw_published(axes, other, _credit(other, rows), **drawing.style(index))


def _finest(rows: list[Row]) -> list[Row]:
    """Each class's rows where there are several classes, as the paper draws them."""
    return [row for row in rows if row["user_class"] != "all"] or rows


def _comparable(rows: list[Row]) -> list[Row]:
    """The rows whose channel is one that published curves can be for."""
    allowed = ("name", "own_decoder", "own_digest", "antennas")
    changes = [name for name in LATER_SETTINGS if name not in allowed]
    return [row for row in rows if not any(row[name] for name in changes)]


def _required(rows: list[Row], target: float, which: str) -> list[published.Curve]:
    tasks = {
        (row["channel"], (row["payload_bits"], row["channel_uses"]), row["antennas"] or 1)
        for row in _comparable(rows)
    }
    found = {
        curve
        for channel, task, antennas in (tasks if which != "none" else ())
        for curve in published.required(channel, target, None if which == "all" else task, antennas)
    }
    return [curve for curve in published.curves() if curve in found]


def _published_rates(rows: list[Row], x: str, y: str, which: str) -> list[published.Curve]:
    """Curves measured on the same waveform, and each published point at one of the same loads."""
    waveforms = {row["fingerprint"] for row in _comparable(rows) if row["channel"] == "gaussian"}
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


def _whole_results(request: _Request, purpose: str) -> list[Result]:
    for path in request.results:
        if not isinstance(path, Result) and Path(path).suffix.lower() != ".json":
            raise ValueError(f"{purpose} needs the .json of a result, which {path} is not")
    return [one if isinstance(one, Result) else load_result(one) for one in request.results]


def _predictions(axes: Any, x: str, curves: int, request: _Request) -> None:
    if x != "ebn0_db":
        raise ValueError(f"--predict draws against ebn0_db, not {x}")
    levels = defaultdict(list)
    for result in _whole_results(request, "--predict"):
        if any(row[name] for row in table(result) for name in LATER_SETTINGS.keys() - {"name"}):
            raise ValueError("--predict models only the built-in Gaussian channel and receiver")
        if result.setup.channel.is_fading:
            raise ValueError(f"--predict models no {result.setup.channel.kind!r} channel")
        if result.setup.algorithm != "list":
            raise ValueError(f"--predict models the list receiver, not {result.setup.algorithm!r}")
        for point in filter(lambda point: sum(point.users), result.points):
            levels[result.setup.scheme, point.users].append(point.ebn0_db)
    first = 0 if len(levels) == curves else curves  # where they pair off, each shares its colour
    for index, ((scheme, users), measured) in enumerate(levels.items(), first):
        label = f"{scheme.name}, {sum(users)} users, state evolution"
        drawing.draw_prediction(axes, scheme, users, measured, label, drawing.style(index)["color"])


def _reliability(axes: Any, request: _Request) -> None:
    results = _whole_results(request, "--kind reliability")
    pools: dict[str, list[Outcome]] = defaultdict(list)
    tables = {id(result): table(result) for result in results}
    # Labelled together, so that results whose setups differ do not share a label, and a curve.
    curves = series.split([row for rows in tables.values() for row in rows])

    def label_of(result: Result) -> str:
        return next(curve.label for curve in curves if tables[id(result)][0] in curve.rows)

    labels = request.labels or [
        result.name or (label_of(result) if isinstance(source, Result) else Path(source).stem)
        for source, result in zip(request.results, results, strict=True)
    ]
    for label, result in zip(labels, results, strict=True):
        pools[label] += [outcome for point in result.points for outcome in point.outcomes]
    for index, (label, outcomes) in enumerate(pools.items()):
        if any(sum(o.listed) for o in outcomes) and not any(o.bands for o in outcomes):
            raise ValueError(f"the decoder of {checks.shown(label)} gave no confidences to draw")
        drawing.draw_reliability(axes, outcomes, label, **drawing.style(index))
