"""Drawing results on Matplotlib axes. Measurements are solid, and published curves dashed."""

import itertools
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ... import checks
from ...saving import saved_whole
from ...scheme import Scheme
from ...scoring.outcome import CONFIDENCE_EDGES, Outcome
from ...scoring.rates import Rate
from ...text import printable
from ..prediction import state_evolution
from ..results.points import pooled_band
from ..results.tables import IMPAIRMENTS
from ..setups.base import Users
from . import series
from .published import Curve
from .series import Series

FORMATS = ("png", "pdf", "svg")
AXIS_LABELS = {
    "ebn0_db": "Eb/N0 (dB)",
    "users": "Users",
    **{name: declared.axis for name, declared in IMPAIRMENTS.items() if declared.axis},
}
# Okabe and Ito's palette, which colour-blind readers can tell apart, then darker fillers.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c6d31")
BOUND_COLOUR = "#222222"

_MARKERS = "osDPhpX*"
_DPI = 130
_INCHES_BESIDE_LEGEND = 0.6
_INCHES_ABOVE_LEGEND = 3.8


def new_figure(panels: int = 1, width: float = 7.0) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(width, 4.6), constrained_layout=True)
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def format_of(path: str | os.PathLike[str]) -> str:
    form = Path(path).suffix.lower().removeprefix(".")
    if form not in FORMATS:
        raise ValueError(f"output = {checks.shown(os.fspath(path))} must end in .png, .pdf or .svg")
    return form


def save_figure(figure: Figure, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Saves without a date or random names, so that the same results give the same bytes."""
    form = format_of(path)
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(form)
    with (
        saved_whole(path, overwrite=overwrite) as scratch,
        matplotlib.rc_context({"svg.hashsalt": "codeddemix"}),
    ):
        figure.savefig(scratch, format=form, dpi=_DPI, metadata=undated, bbox_inches="tight")


def style(index: int) -> dict[str, Any]:
    """The colour and marker of the `index`th curve."""
    marker = _MARKERS[(index + index // len(COLOURS)) % len(_MARKERS)]
    return {"color": COLOURS[index % len(COLOURS)], "marker": marker}


def finish(axes: Axes, title: str = "", columns: int = 2) -> None:
    """Adds the grid, the title, and a legend under the axes, where it can hide no curve."""
    if axes.get_yscale() == "log":
        _cut_long_bars(axes)
    axes.grid(which="major", alpha=0.35)
    axes.grid(which="minor", alpha=0.12)
    axes.set_title(literal(title), fontsize=10, loc="left")
    handles, labels = axes.get_legend_handles_labels()
    ours_first = sorted(range(len(labels)), key=lambda i: not isinstance(handles[i], tuple))
    if labels:
        _add_legend(
            axes, [handles[i] for i in ours_first], [labels[i] for i in ours_first], columns
        )


def _add_legend(axes: Any, handles: list[Any], labels: list[str], most_columns: int) -> None:
    """The layout would squeeze the axes to fit it, so it loses columns and the figure grows."""
    figure = axes.figure
    canvas = figure.canvas
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.set_canvas(canvas)  # a figure of pyplot's must keep its window
    width, height = figure.get_size_inches()
    panels = len(figure.axes)
    for columns in range(most_columns, 0, -1):
        legend = axes.legend(
            handles,
            labels,
            loc="upper left",
            bbox_to_anchor=(0, -0.15),
            borderaxespad=0,
            ncol=columns,
            fontsize=8.5,
            frameon=False,
        )
        wide, tall = legend.get_window_extent(renderer).size / figure.dpi
        needed = panels * (wide + _INCHES_BESIDE_LEGEND)
        if needed <= width:
            break
    figure.set_size_inches(max(width, needed), max(height, tall + _INCHES_ABOVE_LEGEND))


def literal(text: str) -> str:
    """Text that Matplotlib shows as it is, and takes neither for mathematics nor for hidden."""
    text = printable(text).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def draw_error_rates(
    axes: Axes, curve: Series, x: str, false_messages: bool = False, **look: Any
) -> None:
    """PUPE, or the share of listed messages that are false, against the column `x`."""
    rate_of = series.false_rate_of if false_messages else series.pupe_of
    rows = [row for row in series.points(curve.rows, None) if row[x] is not None]
    _draw_rates(axes, [(row[x], rate_of(row)) for row in rows], curve.label, look)
    axes.set_xlabel(_axis_label(curve, x))
    axes.set_ylabel(
        "Fraction of the list that is false" if false_messages else "Per-user error (PUPE)"
    )


def draw_needed(axes: Axes, curve: Series, target: float, **look: Any) -> None:
    """The Eb/N0 at which PUPE is `target`, against users."""
    found = series.needed(curve.rows, target)
    reached = [(n.users, n.ebn0_db, n.low_db, n.high_db) for n in found if n.bound != "lower"]
    draw_intervals(axes, reached, curve.label, look)
    for bound, marker, meaning in (
        ("upper", "v", "at most this: nothing lower was tried"),
        ("lower", "^", "more than this: nothing higher was tried"),
    ):
        places = [(n.users, n.ebn0_db) for n in found if n.bound == bound]
        _draw_bounds(axes, places, look["color"], marker, meaning)
    axes.set_xlabel(_axis_label(curve, "users"))
    axes.set_ylabel(f"Eb/N0 needed for PUPE {target:g} (dB)")


def _axis_label(curve: Series, x: str) -> str:
    unit = curve.rows[0]["load_unit"] if x == "users" and curve.rows else None
    return literal(unit.capitalize()) if unit else AXIS_LABELS[x]


def draw_published(axes: Axes, curve: Curve, label: str, **look: Any) -> None:
    look = {"linestyle": "--", "linewidth": 1.1, "markersize": 4, "markerfacecolor": "white"} | look
    if curve.is_bound:
        look |= {"color": BOUND_COLOUR, "linestyle": ":", "linewidth": 1.6, "marker": ""}
    axes.plot(curve.xs, curve.ys, label=label, **look)


def draw_prediction(
    axes: Axes, scheme: Scheme, users: Users, levels: Sequence[float], label: str, colour: str
) -> None:
    """State evolution's PUPE, over the range of `levels` and a little more."""
    grid = np.linspace(min(levels) - 0.2, max(levels) + 0.2, 60)
    pupe = np.array([state_evolution.predict(scheme, users, level).pupe for level in grid])
    shown = pupe > 5e-4  # the model follows too few words to say more
    axes.plot(grid[shown], pupe[shown], "-.", color=colour, linewidth=1.1, label=literal(label))


def draw_reliability(axes: Axes, outcomes: Sequence[Outcome], label: str, **look: Any) -> None:
    """The share of each confidence band that is false, against the share that it claims."""
    floor = 1e-5  # a logarithmic axis has no place for a confidence of 1
    bands = [pooled_band(outcomes, *edges) for edges in itertools.pairwise(CONFIDENCE_EDGES)]
    places = [(max(1 - band.mean_confidence, floor), band.false) for band in bands]
    _draw_rates(axes, places, label, look)
    if "calibrated" not in axes.get_legend_handles_labels()[1]:
        axes.plot([floor, 1], [floor, 1], ":", color=BOUND_COLOUR, label="calibrated")
    axes.set_xscale("log")
    axes.set_xlabel("Claimed chance of being false (1 - confidence), as the mean of a band")
    axes.set_ylabel("Fraction of the band that is false")


def draw_intervals(
    axes: Axes,
    places: Iterable[tuple[float, float, float | None, float | None]],
    label: str,
    look: dict[str, Any],
) -> None:
    """A curve through each (x, y), with a bar from low to high. An unknown end has no bar."""
    ordered = sorted(places, key=lambda place: place[0])
    xs, ys, lows, highs = np.array(ordered, float).reshape(-1, 4).T
    bars = np.nan_to_num([ys - lows, highs - ys]).clip(0)
    look = {"linewidth": 1.8, "markersize": 5, "elinewidth": 1, "zorder": 3} | look
    axes.errorbar(xs, ys, bars, label=literal(label), **look)


def _draw_rates(
    axes: Axes, places: Sequence[tuple[float, Rate]], label: str, look: dict[str, Any]
) -> None:
    seen = [(x, rate.value, rate.low or None, rate.high) for x, rate in places if rate.events]
    draw_intervals(axes, seen, label, look)
    unseen = [(x, rate.high) for x, rate in places if rate.trials and not rate.events and rate.high]
    _draw_bounds(axes, unseen, look["color"], "v", "no error seen: the top of the interval")
    if seen or unseen:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda y, _: f"{y:g}"))
        axes.yaxis.set_minor_formatter(ticker.FuncFormatter(lambda y, _: _minor_label(axes, y)))


def _cut_long_bars(axes: Axes) -> None:
    """Fits the axis to the curves, since an interval from few frames reaches almost to zero."""
    panels = axes.get_shared_y_axes().get_siblings(axes)
    heights = [y for panel in panels for line in panel.lines for y in np.asarray(line.get_ydata())]
    low = max(min(panel.dataLim.y0 for panel in panels), min(y for y in heights if y > 0) / 4)
    axes.set_ylim(low / 1.2, max(panel.dataLim.y1 for panel in panels) * 1.2)


def _minor_label(axes: Axes, value: float) -> str:
    low, high = axes.get_ylim()
    digits = "123456789" if high < 5 * low else "25" if high < 2000 * low else ""
    return f"{value:g}" if f"{value:.0e}"[0] in digits else ""


def _draw_bounds(
    axes: Axes, places: Sequence[tuple[float, float]], colour: str, marker: str, meaning: str
) -> None:
    if not places:
        return
    look: dict[str, Any] = {"marker": marker, "markersize": 8, "markerfacecolor": "white", "ls": ""}
    axes.plot(*zip(*places, strict=True), color=colour, zorder=4, **look)
    if meaning not in axes.get_legend_handles_labels()[1]:
        axes.plot([], [], color="grey", label=meaning, **look)
