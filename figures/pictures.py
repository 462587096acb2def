"""The manual's pictures. Each is drawn from the runs that it names, as far as they exist."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from gnuradio.codeddemix.simulation import Point, Result, Setup, predicted_ebn0
from gnuradio.codeddemix.simulation.plotting import drawing, published, series
from gnuradio.codeddemix.simulation.plotting.series import Series
from gnuradio.codeddemix.simulation.results.tables import Row, rows_of
from gnuradio.codeddemix.text import counted
from matplotlib.figure import Figure

from .runs import FADING_TARGET, TARGET, load_results

_PAPER_TASK, _COMMON_TASK = (128, 38400), (100, 30000)
_SURE_MISSES = 5
_SYMBOL_RATE = 200e3
_DEMIXINGS = {"joint": "joint demixing", "sic": "cancellation", "tin": "interference as noise"}
_BINS = {"1*": "CCS-AMP", "2": "Coded demixing, G = 2", "8": "Coded demixing, G = 8"}


def calibrated(results: Iterable[Result]) -> list[Result]:
    """Those of the list receiver, whose confidence is a probability. The paper's is a rank."""
    return [r for r in results if isinstance(r.setup, Setup) and r.setup.algorithm == "list"]


def _rows(folder: Path, pattern: str) -> list[Row]:
    return [row for result in load_results(folder, pattern).values() for row in rows_of(result)]


def _made_with(rows: list[Row]) -> str:
    """The effort behind a curve, and its presets from the lightest load to the heaviest."""
    ordered = sorted(rows, key=lambda row: row["users"])
    schemes, efforts = (dict.fromkeys(row[key] for row in ordered) for key in ("scheme", "effort"))
    first, *others = schemes
    named = f"{first} to {others[-1]}" if others else first
    return f"{named} at effort {' and '.join(efforts)}"


def _paper_curve(scheme: str, name: str) -> published.Curve:
    (curve,) = (c for c in published.error_rates(scheme) if c.name.startswith(name))
    return curve


def _two_classes(folder: Path) -> Figure:
    figure, panels = drawing.new_figure(2, width=11)
    panels[1].sharey(panels[0])
    for user_class, axes in enumerate(panels):
        for index, (demixing, meaning) in enumerate(_DEMIXINGS.items()):
            rows = series.points(_rows(folder, f"paper-two-class-{demixing}"), str(user_class))
            ours = Series(f"{meaning}, measured", rows)
            drawing.draw_error_rates(axes, ours, "ebn0_db", **drawing.style(index))
            theirs = _paper_curve("paper-two-class", f"{demixing}, class {user_class}")
            drawing.draw_published(axes, theirs, f"{meaning}, published", **drawing.style(index))
        bits = (128, 96)[user_class]
        drawing.finish(axes, f"Class {user_class} ({bits} bits) of paper-two-class, 25 + 25 users")
    return figure


def _bins(folder: Path) -> Figure:
    figure, (axes,) = drawing.new_figure()
    theirs = {curve.name: curve for curve in published.required(task=_PAPER_TASK)}
    for index, (ending, name) in enumerate(_BINS.items()):
        ours = Series(f"{name}, measured", _rows(folder, f"paper-bins-{ending}"))
        drawing.draw_needed(axes, ours, TARGET, **drawing.style(index), linestyle="")
        drawing.draw_published(axes, theirs[name], f"{name}, published", **drawing.style(index))
    drawing.finish(axes, "The paper's receiver. CCS-AMP has 18 sections from 200 users")
    return figure


def _other_schemes(folder: Path) -> Figure:
    figure, (axes,) = drawing.new_figure()
    ours = Series("Coded demixing, G = 2 (128 bits), measured", _rows(folder, "paper-bins-2"))
    drawing.draw_needed(axes, ours, TARGET, **drawing.style(0), linestyle="")
    compared = (c for c in published.required() if c.is_bound or "Ebert" in c.source)
    theirs = [curve for curve in compared if curve.name != _BINS["8"]]
    for index, curve in enumerate(sorted(theirs, key=lambda c: c.name != _BINS["2"])):
        label = f"{curve.name} ({curve.payload_bits} bits)"
        drawing.draw_published(axes, curve, label, **drawing.style(index))
    drawing.finish(axes, "Published curves for 128 bits in 38400 uses, and for 100 bits in 30000")
    return figure


def _unknown_load(folder: Path) -> Figure:
    figure, (axes,) = drawing.new_figure()
    unknown, known = (_rows(folder, f"paper-load-{name}") for name in ("unknown", "known"))
    for index, event in enumerate(("missed", "false")):
        ours = Series(f"{event}, load unknown, measured", unknown)
        drawing.draw_error_rates(axes, ours, "users", event == "false", **drawing.style(index))
        theirs = _paper_curve("paper-2", event)
        drawing.draw_published(
            axes, theirs, f"{event}, load unknown, published", **drawing.style(index)
        )
    ours = Series("missed, load known, measured", known)
    drawing.draw_error_rates(axes, ours, "users", **drawing.style(2))
    axes.axhline(
        TARGET, ls="--", lw=1.1, color=drawing.COLOURS[2], label="missed, load known, published"
    )
    axes.set_ylabel("Share of messages")
    drawing.finish(axes, "The paper's receiver on paper-2, at the paper's Eb/N0 for PUPE 0.05")
    return figure


def _energy(folder: Path, task: tuple[int, int], ours: dict[str, list[str]]) -> Figure:
    """`ours` has the start of each curve's label, and the runs that make it up."""
    figure, (axes,) = drawing.new_figure()
    for index, (meaning, patterns) in enumerate(ours.items()):
        if rows := [row for pattern in patterns for row in _rows(folder, pattern)]:
            look = drawing.style(index) | {"linewidth": 2.2, "zorder": 5 - index}
            drawing.draw_needed(
                axes, Series(f"{meaning}: {_made_with(rows)}", rows), TARGET, **look
            )
    for index, theirs in enumerate(published.required(task=task), len(ours)):
        drawing.draw_published(axes, theirs, f"{theirs.name}, published", **drawing.style(index))
    drawing.finish(axes, f"{task[0]} bits in {task[1]:,} real channel uses. Lower is better", 1)
    return figure


def _paper_task(folder: Path) -> Figure:
    return _energy(folder, _PAPER_TASK, {"gr-codeddemix": ["best-128-*"]})


def _common_task(folder: Path) -> Figure:
    ours = {
        "gr-codeddemix, stepped powers from 150 users": ["best-100-*"],
        "gr-codeddemix, equal energy for every message": ["best-100-level", "equal-energy"],
    }
    return _energy(folder, _COMMON_TASK, ours)


def _antennas(folder: Path) -> Figure:
    figure, (axes,) = drawing.new_figure()
    looks = {count: drawing.style(index) for index, count in enumerate((1, 2, 4, 8))}
    rows = [*_rows(folder, "antennas-load-*"), *_rows(folder, "antennas-max")]
    for count, look in looks.items():
        antennas = counted(count, "antenna")
        for effort, own_look in (
            ("normal", look),
            ("max", drawing.style(6) | {"color": drawing.BOUND_COLOUR}),
        ):
            if own := [r for r in rows if (r["antennas"] or 1, r["effort"]) == (count, effort)]:
                curve = Series(f"{antennas}, effort {effort}", own)
                drawing.draw_needed(axes, curve, FADING_TARGET, **own_look)
    axes.set_ylabel(f"Eb/N0 per antenna needed for PUPE {FADING_TARGET} (dB)")
    drawing.finish(axes, f"Rayleigh fading, 100 bits in 30,000 complex uses ({rows[0]['scheme']})")
    return figure


def _reliability(folder: Path) -> Figure:
    figure, (axes,) = drawing.new_figure()
    results = load_results(folder, "confidence-*").values()
    for index, result in enumerate(results):
        outcomes = [outcome for point in result.points for outcome in point.outcomes]
        label = f"{result.setup.channel.kind.capitalize()} channel"
        drawing.draw_reliability(axes, outcomes, label, **drawing.style(index), linestyle="")
    made_with = _made_with(_rows(folder, "confidence-*"))
    drawing.finish(axes, f"False messages against their confidence: {made_with}")
    return figure


def _state_evolution(folder: Path) -> Figure:
    figure, (curves, gaps) = drawing.new_figure(2, width=10)
    swept = load_results(folder, "evolution-*").values()
    results = [*swept, *load_results(folder, "best-*").values()]
    for index, result in enumerate(swept):
        scheme, users = result.setup.scheme, result.points[0].users
        alike = (row for other in results if other.setup == result.setup for row in rows_of(other))
        rows = [row for row in series.points(alike) if row["users"] == sum(users)]
        label, look = f"{scheme.name}, {sum(users)} users", drawing.style(index)
        drawing.draw_error_rates(curves, Series(label, rows), "ebn0_db", **look, linestyle="")
        levels = [row["ebn0_db"] for row in rows]
        drawing.draw_prediction(curves, scheme, users, levels, f"{label}, predicted", look["color"])
    drawing.finish(curves, "State evolution, and simulation at effort max")

    families = defaultdict(list)
    for result in results:
        c = result.setup.scheme.classes[0]
        for point in result.points:
            if 0.005 <= point.pupe().value <= 0.9:
                families[f"{c.payload_bits} bits, {c.bins} bins"].append(_gap(result, point))
    for index, (label, places) in enumerate(families.items()):
        drawing.draw_intervals(gaps, places, label, drawing.style(index) | {"linestyle": ""})
    gaps.axhline(0, color=drawing.BOUND_COLOUR, linewidth=0.8)
    gaps.set(xlabel="Users", ylabel="Simulated minus predicted Eb/N0 (dB)")
    drawing.finish(gaps, "Each simulated point with a PUPE from 0.005 to 0.9")
    return figure


def _gap(result: Result, point: Point) -> Any:
    """The load, and how much more Eb/N0 its PUPE and that interval's ends took than predicted."""
    pupe, scheme = point.pupe(), result.setup.scheme
    rates = (min(max(rate, 0.001), 0.99) for rate in (pupe.value, pupe.low, pupe.high))
    levels = (predicted_ebn0(scheme, point.users, rate) for rate in rates)
    return sum(point.users), *(None if level is None else point.ebn0_db - level for level in levels)


def _against_ebn0(folder: Path, pattern: str, title: str) -> Figure:
    figure, (axes,) = drawing.new_figure()
    rows = series.points(_rows(folder, pattern))
    for index, curve in enumerate(series.split(rows, ["users_by_class"])):
        drawing.draw_error_rates(axes, curve, "ebn0_db", **drawing.style(index))
    axes.axhline(TARGET, color=drawing.BOUND_COLOUR, linestyle=":", label=f"PUPE {TARGET}")
    drawing.finish(axes, f"{title}, effort {rows[0]['effort']}")
    return figure


def _aloha_load(folder: Path) -> Figure:
    figure, panels = drawing.new_figure(2, width=11)
    panels[1].sharey(panels[0])
    for axes, run in zip(panels, ("short-load", "aloha-load"), strict=True):
        if not (rows := series.points(_rows(folder, run))):
            continue
        for index, level in enumerate((2, 3, 6)):
            own = [row for row in rows if row["ebn0_db"] == level]
            # With few misses, a line between two points would show only their numbers of messages.
            sure = Series(
                f"Eb/N0 {level} dB", [row for row in own if row["missed"] >= _SURE_MISSES]
            )
            rough = Series("", [row for row in own if row["missed"] < _SURE_MISSES])
            drawing.draw_error_rates(axes, rough, "users", **drawing.style(index), linestyle="")
            drawing.draw_error_rates(axes, sure, "users", **drawing.style(index))
        axes.axhline(TARGET, color=drawing.BOUND_COLOUR, linestyle=":", label=f"PUPE {TARGET}")
        axes.set_xlabel("Messages per second")
        drawing.finish(axes, f"{_made_with(rows)}, {rows[0]['symbol_rate'] / 1e3:g} kchip/s")
    return figure


def _offsets(folder: Path) -> Figure:
    figure, (delays, carriers) = drawing.new_figure(2, width=9)
    carriers.sharey(delays)
    searches = [row for row in _rows(folder, "offsets-*") if row["kind"] == "threshold"]
    free = [row for row in searches if not (row["max_delay"] or row["max_carrier_offset"])]
    for axes, column, scale in (
        (delays, "max_delay", 1),
        (carriers, "max_carrier_offset", _SYMBOL_RATE),
    ):
        for index, tracked in enumerate((True, False)):
            rows = [*free, *(r for r in searches if r[column] and r["track_offsets"] == tracked)]
            label, look = series.phrase("track_offsets", tracked), drawing.style(index)
            places = [
                (row[column] * scale, row["ebn0_db"], row["ebn0_low_db"], row["ebn0_high_db"])
                for row in rows
            ]
            drawing.draw_intervals(axes, places, label, look)
            if never := [x for x, level, *_ in places if level is None]:
                top = {"transform": axes.get_xaxis_transform(), "color": look["color"]}
                heights = [0.97 - 0.04 * index] * len(never)
                axes.plot(never, heights, "x", label="PUPE 0.05 not reached", **top)
        for level in (row["ebn0_db"] for row in free[:1] if row["ebn0_db"] is not None):
            axes.axhline(level + 0.5, color=drawing.BOUND_COLOUR, ls=":", label="a cost of 0.5 dB")
    carriers.margins(y=0.15)
    delays.set(xlabel="Largest delay (symbols)", ylabel="Eb/N0 needed for PUPE 0.05 (dB)")
    carriers.set(xlabel="Largest carrier offset at 200 kBd (Hz)")
    first = searches[0] if searches else defaultdict(str)
    drawing.finish(delays, _made_with(_rows(folder, "offsets-*")))
    drawing.finish(carriers, f"{first['users']} users, {first['channel']} channel")
    return figure


# A picture's name: the runs without which it is not drawn, and how to draw it.
PICTURES: dict[str, tuple[str, Callable[[Path], Figure]]] = {
    "paper-two-class": ("paper-two-class-*", _two_classes),
    "paper-bins": ("paper-bins-*", _bins),
    "paper-other-schemes": ("paper-bins-2", _other_schemes),
    "paper-unknown-load": ("paper-load-*", _unknown_load),
    "energy-128-bits": ("best-128-*", _paper_task),
    "energy-common-task": ("best-100-level", _common_task),
    "antennas": ("antennas-load-*", _antennas),
    "reliability": ("confidence-*", _reliability),
    "state-evolution": ("evolution-*", _state_evolution),
    "long-256": (
        "long-256*",
        lambda folder: _against_ebn0(folder, "long-256*", "long-256, 25 users"),
    ),
    "sensing": (
        "sensing-*",
        lambda folder: _against_ebn0(folder, "sensing-*", "40 bits in 800 uses, 8 users"),
    ),
    "offsets": ("offsets-*", _offsets),
    "aloha-load": ("aloha-load", _aloha_load),
}


def draw(names: Iterable[str], results: Path, images: Path) -> None:
    images.mkdir(parents=True, exist_ok=True)
    for name in names:
        pattern, draw = PICTURES[name]
        if not load_results(results, pattern):
            print(f"{name}: not drawn, for want of {results / pattern}.json")
            continue
        path = images / f"{name}.png"
        drawing.save_figure(draw(results), path, overwrite=True)
        print(f"drew {path}")
