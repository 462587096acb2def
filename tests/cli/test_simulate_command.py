import csv
import os
import resource
import signal
import subprocess
import sys
import time

import pytest
from gnuradio.codeddemix import __version__, cli
from gnuradio.codeddemix.simulation import Setup, Simulator, load_result, table

from small_schemes import BINNED

COMMAND = [sys.executable, "-m", "gnuradio.codeddemix"]


@pytest.fixture
def words(scheme_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return ["simulate", "--scheme", str(scheme_file), "--effort", "fast", "--users", "10"]


@pytest.fixture
def simulate(words):
    return lambda options: cli.main([*words, "--workers", "0", *options.split()])


def test_a_sweep_prints_and_saves_each_point(simulate, tmp_path, capsys):
    assert simulate("--users 0 4:8:4 --ebn0 -1:6:7 --frames 3 --messages 16 -o run.csv") == 0
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    assert [(r["users"], r["ebn0_db"], r["frames"]) for r in rows] == [
        (users, level, frames)
        for users, frames in (("0", "3"), ("4", "4"), ("8", "3"))
        for level in ("-1.0", "6.0")
    ]
    printed = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert [line[4] for line in printed] == [row["missed"] for row in rows]
    assert (rows[0]["scheme"], rows[0]["release"]) == ("small-binned", __version__)
    assert rows[0]["command"].startswith("codeddemix simulate --scheme small-binned.toml --effort")
    assert str(tmp_path) not in (tmp_path / "run.json").read_text()


def test_the_receivers_words_for_a_channel_are_understood(simulate, capsys):
    assert simulate("--channel gmac --frames 1 -o run.json") == 0
    assert load_result("run.json").setup.channel.kind == "gaussian"
    with pytest.raises(SystemExit):
        simulate("--channel fading")
    assert "which kind of fading: random-phase, rayleigh" in capsys.readouterr().err


def test_a_search_prints_its_answer_or_fails(simulate, capsys):
    assert simulate("--target-pupe 0.1 --step 1 --frames 10 -o run.json") == 0
    (found,) = load_result("run.json").thresholds
    assert f"PUPE 0.1 at Eb/N0 {found.ebn0_db:.2f} dB" in capsys.readouterr().out
    assert simulate("--target-pupe 0.1 --step 3 --frames 2 --ebn0 -45") == 1
    assert "is not crossed" in capsys.readouterr().out


def test_a_failed_frame_replays_with_other_receiver_options(simulate, tmp_path, capsys):
    assert simulate("--ebn0 0 --frames 2 --save-failed failed") == 0
    (path,) = (tmp_path / "failed").iterdir()
    assert cli.main(["simulate", "--replay", str(path), "--min-confidence", "1"]) == 0
    assert "\nmissed  class 0" in capsys.readouterr().out
    assert cli.main(["simulate", "--replay", str(path), "--ebn0", "3"]) == 2
    assert "--ebn0 does not go with --replay" in capsys.readouterr().err


def test_the_progress_bar_goes_to_standard_error(simulate, capsys):
    assert simulate("--ebn0 6 --frames 2 --progress") == 0
    out, err = capsys.readouterr()
    assert "0/2" in err
    assert "0/2" not in out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--users -3", "users = -3 must be from 0"),
        ("--users 2.5", "--users 2.5 must be a whole number"),
        ("--users 2+2", "'small-binned' has 1"),
        ("--users 1:1e9:1", "over 1000 values"),
        ("--users 0 --target-pupe 0.1", "users = 0 has no PUPE"),
        ("--ebn0 nan", "must be finite"),
        ("--ebn0 3dB", "'3dB' is not a number"),
        ("--ebn0 1,8", "decimal comma"),
        ("--ebn0 3:1:1", "must be FIRST:LAST:STEP"),
        ("--frames 0", "--frames = 0"),
        ("--errors 0", "errors = 0"),
        ("--seed -1", "seed = -1"),
        ("--target-pupe 5", "target = 5"),
        ("--target-pupe 0.1 --ebn0 1 2", "--ebn0 has 2 values"),
        ("--step 1", "--step needs --target-pupe"),
        ("--spread-db 3", "needs --channel near-far"),
        ("--max-delay 0.1", "need a channel with phases"),
        ("--track-offsets", "track_offsets"),
        ("--algorithm paper --unknown-gain", "gain"),
        ("--scheme hashed2", "did you mean 'hashed-2'?"),
        ("-o run.txt", "must end in .json or .csv"),
    ],
)
def test_bad_options_are_named_and_cost_no_result(simulate, tmp_path, capsys, options, cause):
    (tmp_path / "run.json").write_text("precious")
    assert simulate(f"-o run.json --force {options}") == 2
    assert cause in capsys.readouterr().err
    assert (tmp_path / "run.json").read_text() == "precious"


@pytest.mark.parametrize("existing", ["run.csv", "run.json"])
def test_nothing_is_overwritten_unasked(simulate, tmp_path, capsys, existing):
    (tmp_path / existing).write_text("precious")
    assert simulate("--frames 1 -o run.csv") == 1
    assert "--force" in capsys.readouterr().err
    assert simulate("--frames 1 -o run.csv --resume") == 2
    assert (tmp_path / existing).read_text() == "precious"
    assert simulate("--frames 1 -o run.csv --force") == 0
    assert load_result("run.json").points[0].frames == 1


def test_a_missing_folder_is_reported_before_any_frame(simulate, capsys):
    assert simulate("--frames 1000000 -o absent/run.json") == 1
    assert "absent/run.json: No such file" in capsys.readouterr().err


def test_a_full_disk_leaves_the_last_whole_result(simulate, words, tmp_path):
    assert simulate("--ebn0 6 --frames 2 -o run.json") == 0
    room = (tmp_path / "run.json").stat().st_size + 400
    more = ["--workers", "0", "--ebn0", "6", "--frames", "30", "-o", "run.json", "--resume"]
    ended = subprocess.run(
        [*COMMAND, *words, *more],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (ended.returncode, ended.stderr) == (1, "codeddemix: error: run.json: File too large\n")
    assert load_result("run.json").points[0].frames >= 2
    assert sorted(os.listdir()) == ["run.json", "small-binned.toml"]


def test_a_closed_pipe_ends_the_run_quietly_and_keeps_its_frames(words):
    reader, writer = os.pipe()
    os.close(reader)
    options = ["--workers", "0", "--frames", "2", "-o", "run.json"]
    ended = subprocess.run([*COMMAND, *words, *options], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")
    assert load_result("run.json").points[0].frames == 2


@pytest.mark.parametrize(
    ("ending", "workers"), [(signal.SIGINT, "0"), (signal.SIGINT, "1"), (signal.SIGKILL, "0")]
)
def test_a_run_resumes_after_ctrl_c_or_a_kill(simulate, words, tmp_path, ending, workers):
    options = ["--workers", workers, "--ebn0", "0.5", "--frames", "100000", "-o", "run.json"]
    process = subprocess.Popen(
        [*COMMAND, *words, *options],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        while not ((tmp_path / "run.json").exists() and load_result("run.json").points):
            assert process.poll() is None
            time.sleep(0.1)
    finally:
        os.killpg(process.pid, ending)  # a terminal signals the workers too
    complaint = process.communicate(timeout=60)[1]
    if ending == signal.SIGINT:
        assert process.returncode == 130
        assert complaint.splitlines() == [
            "codeddemix: the finished frames are saved; --resume carries on",
            "codeddemix: interrupted",
        ]
    frames = load_result("run.json").points[0].frames + 3
    assert simulate(f"--ebn0 0.5 --frames {frames} -o run.json --resume") == 0
    with Simulator(Setup(BINNED, effort="fast"), workers=0) as simulator:
        unbroken = simulator.measure(10, 0.5, frames)
    (resumed,) = load_result("run.json").points
    assert [o.bands for o in resumed.outcomes] == [o.bands for o in unbroken.outcomes]


def test_antennas_help_under_fading_and_keep_results_apart(simulate, capsys):
    options = "--channel rayleigh --ebn0 2 --frames 3"
    assert (
        simulate(f"{options} -o one.json") == simulate(f"{options} --antennas 4 -o four.csv") == 0
    )
    one, four = (table(name)[0] for name in ("one.json", "four.csv"))
    assert (one["antennas"], four["antennas"]) == (None, 4)
    assert four["missed"] < one["missed"] / 3
    assert simulate(f"{options} --antennas 2 -o four.csv --resume") == 2
    assert "antennas = 4, not 2" in capsys.readouterr().err
    assert simulate("--antennas 2") == 2
    assert "needs a channel with phases" in capsys.readouterr().err
