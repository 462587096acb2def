import dataclasses
import os
from pathlib import Path

import pytest
from gnuradio.codeddemix import Scheme, cli
from gnuradio.codeddemix.simulation import Channel, Outcome, Point, Result, Setup, load_result
from gnuradio.codeddemix.simulation.plotting import drawing, published
from gnuradio.codeddemix.simulation.results.files import ResultFile

SAMPLE = Path(__file__).parents[1] / "simulation" / "samples" / "result-1.json"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made_up(name, setup, *points):
    """Saves a result whose points are (users, Eb/N0, missed in each of 20 frames)."""
    result = Result(setup)
    for users, level, missed in points:
        frame = Outcome((missed,), (0,), (users - missed,), (), 0.1, False, False)
        result.points.append(Point((users,), level, [frame] * 20))
    ResultFile(name, replace=False).save(result)
    return name


@pytest.fixture
def drawn(monkeypatch):
    """Runs the command, and returns each labelled curve's points."""

    def run(*words):
        figures = []
        monkeypatch.setattr(drawing, "save_figure", lambda figure, *_: figures.append(figure))
        assert cli.main(["plot", *map(str, words), "-o", "out.png"]) == 0
        handles, labels = figures[0].axes[0].get_legend_handles_labels()
        lines = [handle[0] if isinstance(handle, tuple) else handle for handle in handles]
        return {
            k: line.get_xydata().round(4).tolist() for k, line in zip(labels, lines, strict=True)
        }

    return run


@pytest.mark.parametrize(
    ("form", "mark"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_each_format_is_written_and_the_same_from_csv_as_from_json(form, mark):
    for name, source in (("a", SAMPLE), ("b", SAMPLE.with_suffix(".csv"))):
        assert cli.main(["plot", str(source), "-o", f"{name}.{form}"]) == 0
    assert Path(f"a.{form}").read_bytes().startswith(mark)
    assert Path(f"a.{form}").read_bytes() == Path(f"b.{form}").read_bytes()


def test_error_rates_are_drawn_by_class(drawn):
    curves = drawn(SAMPLE, "--kind", "pupe")
    for user_class in (0, 1):
        rates = [(point.ebn0_db, point.pupe(user_class)) for point in load_result(SAMPLE).points]
        expected = [[level, round(rate.value, 4)] for level, rate in rates if rate.events]
        assert curves[f"small-two-class, class {user_class}"] == expected


def test_the_axis_is_what_varies_and_labels_say_what_differs(drawn):
    known = made_up("a.csv", Setup(), (50, 1, 1), (100, 1, 4))
    unknown = made_up("b.csv", Setup(users_known=False), (50, 1, 2), (100, 1, 0))
    curves = drawn(known, unknown)
    assert curves["hashed-2, load known"] == [[50, 0.02], [100, 0.04]]
    assert curves["hashed-2, load unknown"] == [[50, 0.04]]
    assert "no error seen: the top of the interval" in curves


def test_a_channel_setting_can_be_the_axis(drawn):
    names = [
        made_up(f"{n}.json", Setup(channel=Channel("rayleigh", max_delay=n / 10)), (100, 9, n))
        for n in (1, 3)
    ]
    assert drawn(*names)["hashed-2"] == [[0.1, 0.01], [0.3, 0.03]]


def test_needed_ebn0_is_a_crossing_or_a_bound_beside_the_same_task(drawn):
    points = [(100, 1, 10), (100, 2, 1), (200, 3, 2), (200, 4, 0), (300, 5, 90)]
    result = made_up("a.json", Setup(), *points)
    curves = drawn(result, "--kind", "needed")
    assert curves["hashed-2"] == [[100, 1.301], [200, 3]]
    assert "at most this: nothing lower was tried" in curves
    assert "more than this: nothing higher was tried" in curves
    assert [100, 1.79] in curves["Coded demixing, G = 2 (published)"]
    assert not any("IDMA" in label for label in curves)
    others = drawn(result, "--kind", "needed", "--published", "all")
    assert "Sparse IDMA (published; 100 bits, 30000 uses)" in others
    assert not any("published" in label for label in drawn(result, "--published", "none"))


def test_published_figures_at_the_same_load_are_marked(drawn):
    curves = drawn(made_up("a.json", Setup(), (100, 1, 10), (100, 2, 1)))
    assert curves["CCS-AMP, 100 users (published)"] == [[2.38, 0.05]]


@pytest.mark.parametrize(
    ("antennas", "at_100_users"), [(1, [9.75, 7.49]), (2, []), (8, [-5.5, -8.69])]
)
def test_published_curves_are_those_for_as_many_antennas(drawn, antennas, at_100_users):
    setup = Setup(channel=Channel("rayleigh", antennas=antennas))
    result = made_up("a.json", setup, (100, 1, 20), (100, 2, 1))
    curves = drawn(result, "--kind", "needed", "--target-pupe", 0.1, "--published", "all")
    theirs = [points for label, points in curves.items() if "published" in label]
    assert [dict(points)[100] for points in theirs] == at_100_users


def test_equal_labels_share_a_curve(drawn):
    first = made_up("a.json", Setup(), (100, 1, 1))
    second = made_up("b.json", Setup("hashed-8"), (200, 2, 1))
    curves = drawn(first, second, "--kind", "needed", "--labels", "ours", "ours")
    assert curves["ours"] == [[100, 1], [200, 2]]


def test_reliability_and_predictions_are_drawn(drawn):
    bands = ((5, 6, 4, 5.5), (11, 90, 0, 89.99))
    frames = [Outcome((4,), (4,), (100,), bands, 0.1, False, False)] * 3
    ResultFile("a.json", replace=False).save(Result(Setup(), [Point((100,), 1.0, frames)]))
    assert drawn("a.json", "--kind", "reliability")["a"] == [[0.45, 0.4]]
    predicted = drawn(SAMPLE, "--predict")["small-two-class, 10 users, state evolution"]
    assert predicted[0][1] > 0.1 > predicted[-1][1]


def test_a_name_is_neither_mathematics_nor_hidden():
    scheme = dataclasses.replace(Scheme.load(), name="_$\\oops{$\x1b")
    result = made_up("a.json", Setup(scheme), (100, 1, 1))
    assert cli.main(["plot", result, "--title", "$^$", "-o", "a.svg"]) == 0
    assert "oops" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ("a.json -o kept.png", 1, "kept.png: it exists"),
        ("a.json -o out.jpg", 2, "must end in .png, .pdf or .svg"),
        ("b.json -o out.png", 1, "b.json: No such file"),
        ("kept.png -o out.png", 2, "kept.png is not a result"),
        ("a.csv --predict -o out.png", 2, "needs the .json"),
        ("a.json --kind false -o out.png", 2, "no message was listed"),
        ("a.json --predict -o out.png", 2, "models the list receiver, not 'paper'"),
        ("a.json --labels x y -o out.png", 2, "2 labels for 1 results"),
        ("a.json --kind needed --predict -o out.png", 2, "--predict goes with --kind pupe"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(capsys, options, status, cause):
    made_up("a.csv", Setup(algorithm="paper"), (100, 1, 100))
    Path("kept.png").write_text("precious")
    assert cli.main(["plot", *options.split()]) == status
    assert cause in capsys.readouterr().err
    assert sorted(os.listdir()) == ["a.csv", "a.json", "kept.png"]
    assert Path("kept.png").read_text() == "precious"


def test_every_published_curve_is_whole_and_credited():
    for curve in published.curves():
        assert curve.source
        assert len(curve.xs) == len(curve.ys) > 1
        assert list(curve.xs) == sorted(curve.xs)
        assert curve.scheme in Scheme.presets() or (curve.target and curve.payload_bits)


@pytest.mark.parametrize(("panels", "curves", "words"), [(1, 12, 10), (1, 2, 30), (2, 30, 3)])
def test_a_large_legend_does_not_squeeze_the_axes(panels, curves, words):
    figure, all_axes = drawing.new_figure(panels, width=9 if panels > 1 else 7)
    for axes in all_axes:
        for index in range(curves):
            axes.plot([0, 1], [index, 0], label="label " * words)
        drawing.finish(axes)
    drawing.save_figure(figure, "out.png")
    figure.draw_without_rendering()
    for axes in all_axes:
        width, height = axes.get_window_extent().size / figure.dpi
        assert width > 0.75 * figure.get_figwidth() / panels and height > 2.5
