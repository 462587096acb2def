import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.codeddemix import Scheme, aloha, cli
from gnuradio.codeddemix.simulation import Simulator, load_result

from small_schemes import BINNED, TWO_CLASS

ROOT = Path(__file__).parents[2]
SMALL_RUNS = """
paper-two-class-joint  --scheme {two} --algorithm paper --users 4+4 --ebn0 2 4 --frames 3
paper-bins-2  --scheme {one} --algorithm paper --users 6 --target-pupe 0.05 --step 3 --frames 2
paper-load-unknown  --scheme {one} --algorithm paper --users 4 8 --unknown-users --frames 2
best-128-a  --scheme {one} --users 8 --ebn0 0 --frames 5  # a comment
best-128-a  --scheme {one} --users 8 --ebn0 6 --frames 5
best-100-level  --scheme {one} --users 8 --ebn0 6 --frames 2
antennas-load-2  --scheme {one} --channel rayleigh --antennas 2 --users 4 --ebn0 0 9 --frames 2
confidence-a  --scheme {one} --users 8 --ebn0 0 --frames 2
aloha-load  --scheme aloha-128 --load 20 --ebn0 6 --seconds 0.2 --lead-in 0 --frames 2
evolution-a  --scheme {one} --users 8 --ebn0 1 --frames 5
long-256  --scheme {one} --ebn0 1 --users 8 --frames 2
sensing-a  --scheme {one} --ebn0 1 --users 8 --frames 2
offsets-a  --scheme {one} --channel rayleigh --users 4 --target-pupe 0.05 --step 3 --frames 2
"""


def figures(*words, status=0):
    ended = subprocess.run(
        [ROOT / "scripts/figures", *map(str, words)],
        env=os.environ | {"PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == status, ended.stderr
    return ended.stdout + ended.stderr


@pytest.fixture
def place(tmp_path):
    """Options that give the script a list of small runs and a folder of its own."""
    paths = {"one": tmp_path / "one.toml", "two": tmp_path / "two.toml"}
    paths["one"].write_text(BINNED.to_toml())
    paths["two"].write_text(TWO_CLASS.to_toml())
    quoted = {name: shlex.quote(str(path)) for name, path in paths.items()}
    (tmp_path / "runs.txt").write_text(SMALL_RUNS.format(**quoted))
    return ["--runs", tmp_path / "runs.txt", "--into", tmp_path / "out", "--workers", 0]


def test_the_script_runs_draws_and_tabulates(place, tmp_path):
    assert "not drawn" not in figures(*place)
    assert len(list((tmp_path / "out").glob("*.png"))) == 13
    hard, _ = load_result(tmp_path / "out/best-128-a.json").points
    table = figures("table", "best-128-*", *place)
    assert f"| 8 | 0 | {hard.pupe()} | {hard.false_rate().events} of " in table
    assert "| 5 | 1000 |" in table
    assert "| 8 | 0.05 |" in table
    assert "| 0.99 to 1 |" in figures("confidence", *place)
    assert "| 0.99 to 1 |" in figures("confidence", "*", *place)
    assert "| Messages per second | Eb/N0 (dB) |" in figures("table", "aloha-*", *place)


def test_a_failed_run_is_named_and_the_rest_go_on_until_it_is_run_again(place, tmp_path):
    figures("run", "long-256", "--quick", *place)
    complaint = figures("run", "long-256", "best-100-*", *place, status=1)
    assert "effort = 'fast', not 'normal'" in complaint
    assert "these runs failed: long-256\n" in complaint
    assert (tmp_path / "out/best-100-level.json").exists()
    figures("run", "long-256", "--again", *place)
    assert load_result(tmp_path / "out/long-256.json").setup.effort == "normal"


def listed_runs():
    text = (ROOT / "figures/runs.txt").read_text()
    return [words for line in text.splitlines() if (words := shlex.split(line, comments=True))]


def scheme_of(arguments):
    kind = aloha.Scheme if arguments.load else Scheme
    return kind.load(arguments.scheme or "hashed-2")


def test_every_listed_run_is_a_command_on_a_reporting_seed(monkeypatch):
    monkeypatch.chdir(ROOT)
    parser = cli.build_parser(["simulate"])
    for _, *options in listed_runs():
        arguments = parser.parse_args(["simulate", *options])
        assert scheme_of(arguments).fingerprint
        assert arguments.seed is None or arguments.seed >= 1000


def test_every_committed_result_is_listed_and_of_todays_waveform(monkeypatch):
    monkeypatch.chdir(ROOT)
    parser = cli.build_parser(["simulate"])
    schemes = {
        name: scheme_of(parser.parse_args(["simulate", *options]))
        for name, *options in listed_runs()
    }
    # A benchmark makes these.
    schemes["aloha-gfsk"] = aloha.Scheme.load("aloha-128")
    schemes["short-gfsk"] = aloha.Scheme.load("aloha-128-short")
    paths = sorted(Path("results").rglob("*.json"))
    assert paths
    for path in paths:
        measured = load_result(path).setup.scheme
        assert measured.fingerprint == schemes[path.stem].fingerprint, path


@pytest.mark.parametrize("name", ["paper-two-class-joint", "paper-two-class-chords"])
def test_a_committed_point_simulates_again_to_the_same_counts(name):
    committed = load_result(ROOT / f"results/{name}.json")
    point, frames = committed.points[0], 5
    with Simulator(committed.setup, workers=0) as simulator:
        again = simulator.measure(point.users, point.ebn0_db, frames)
    before = [count for outcome in point.outcomes[:frames] for count in outcome.missed]
    after = [count for outcome in again.outcomes for count in outcome.missed]
    assert sum(before) >= 15
    # Another processor rounds otherwise, which tips the odd message.
    assert sum(abs(a - b) for a, b in zip(before, after, strict=True)) <= 4
