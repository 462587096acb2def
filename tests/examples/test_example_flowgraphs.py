"""The examples at full size, as their users run them."""

import json
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import grc_support
from block_support import wait_until
from grc_support import EXAMPLES, compiled, run_script, started

SUMMARY = re.compile(r"^  class \d: sent (\d+), recovered (\d+), false (\d+)", re.MULTILINE)


@pytest.fixture(scope="module")
def scripts():
    return grc_support.compile_all(sorted(EXAMPLES.glob("*.grc")))


def assert_decoded(result, frames, users):
    assert result.returncode == 0, result.stderr
    # On its first run in a new home folder, GNU Radio 3.10.12 logs that it has no preferences.
    assert all("prefs" in line for line in result.stdout.splitlines() if ":info:" in line)
    lines = [line for line in result.stdout.splitlines() if line.startswith("frame ")]
    assert [line.split()[1] for line in lines] == [str(frame) for frame in range(frames)]
    assert all(re.search(r"\| \d+ ms", line) for line in lines)
    counts = [tuple(map(int, match)) for match in SUMMARY.findall(result.stdout)]
    assert counts == [(frames * count, frames * count, 0) for count in users]
    assert re.search(rf'class \d: "u\d+ f{frames - 1} [0-9a-f]+"', result.stdout)


def test_every_flowgraph_is_compiled(scripts):
    names = {"two_classes", "stochastic_binning", "hello", "live_display"}
    assert names <= {script.stem for script in scripts}
    # The editor writes its script beside the flowgraph.
    handwritten = [
        p.name for p in EXAMPLES.glob("*.py") if "GNU Radio Python Flow" not in p.read_text()
    ]
    assert not {script.name for script in scripts}.intersection(handwritten)


def test_two_class_script():
    flags = ["--users", 20, 10, "--ebn0", 4, "--frames", 2, "--seed", 1]
    assert_decoded(run_script(EXAMPLES / "two_class_flowgraph.py", *flags), 2, [20, 10])


def test_stochastic_binning_script():
    flags = ["--users", 30, "--ebn0", 4, "--frames", 2, "--seed", 1]
    assert_decoded(run_script(EXAMPLES / "stochastic_binning_flowgraph.py", *flags), 2, [30])


def test_ctrl_c_ends_an_endless_script_with_its_summary(scheme_file):
    flags = ["--scheme", scheme_file, "--users", 5, "--ebn0", 8, "--frames", 0]
    with started(EXAMPLES / "stochastic_binning_flowgraph.py", *flags) as process:
        wait_until(lambda: process.stdout.readline().startswith("frame 3 "))
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=30)
    assert (process.returncode, errors) == (0, "")
    assert SUMMARY.search(output)


@pytest.mark.parametrize("name", ["two_class_flowgraph.py", "stochastic_binning_flowgraph.py"])
def test_scripts_explain_bad_flags_and_a_missing_module(name):
    result = run_script(EXAMPLES / name, "--users", -1)
    assert result.returncode == 2
    assert "error: users = -1 must be from 0" in result.stderr
    bare = subprocess.run([sys.executable, "-IS", EXAMPLES / name], capture_output=True, text=True)
    assert bare.returncode == 1
    assert f"scripts/setup && .venv/bin/python {EXAMPLES / name}" in bare.stderr


@pytest.mark.parametrize(
    ("name", "users"), [("two_classes", [15, 15]), ("stochastic_binning", [15])]
)
def test_generated_flowgraph(name, users, scripts):
    assert_decoded(
        run_script(compiled(name), "--users", 15, "--ebn0-db", 4, "--frames", 2), 2, users
    )


@pytest.mark.parametrize("name", ["two_classes", "stochastic_binning"])
def test_the_editors_terminal_stays_open_after_a_run(name, tmp_path):
    script = tmp_path / "a script.py"
    script.write_text("print('summary'); raise SystemExit(3)")
    graph = grc_support.editor().make_flow_graph(str(EXAMPLES / f"{name}.grc"))
    graph.rewrite()
    names = {"python": shlex.quote(sys.executable), "filename": shlex.quote(str(script))}
    command = shlex.split(graph.get_option("run_command").format(**names))
    assert subprocess.run(command, capture_output=True, timeout=30).returncode == 3
    keyboard, terminal = os.openpty()
    with subprocess.Popen(command, stdin=terminal, stdout=terminal) as process:
        wait_until(lambda: b"Enter" in os.read(keyboard, 1000))
        assert process.poll() is None
        os.write(keyboard, b"\n")
    os.close(keyboard)
    os.close(terminal)


def test_hello_returns_what_is_typed(scripts):
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        port = reserved.getsockname()[1]
    typed = ["x", "grüße", "thirty-two bytes fit in one line"]
    with started(compiled("hello"), "--port", port) as process:
        printed = process.stdout.readline()  # the graph runs, so its socket listens
        with socket.create_connection(("127.0.0.1", port), timeout=30) as connection:
            connection.sendall("\n".join([*typed, "too long " * 4, ""]).encode())
            lines, heard = connection.makefile(encoding="utf-8"), set()
            expected = {*typed, "hi", "Hello, world!"}
            wait_until(lambda: heard.add(lines.readline().rstrip("\n")) or expected <= heard)
        process.send_signal(signal.SIGINT)
        printed += process.stdout.read()
        assert process.wait(30) == 0
        assert "36 bytes, and a payload holds 32" in process.stderr.read()
    assert heard == expected
    assert "Hello, world!" in printed.splitlines()


def drive_live_display(*flags):
    pytest.importorskip("gnuradio.qtgui")
    driver = Path(__file__).with_name("live_display_driver.py")
    return run_script(driver, compiled("live_display"), *flags, display=True, timeout=120)


def test_live_display_follows_its_sliders_and_shows_plain_text(scripts):
    result = drive_live_display()
    assert result.returncode == 0, result.stderr
    seen = json.loads(result.stdout.splitlines()[-1])
    assert sorted(row[-1].split()[0] for row in seen["latest"]) == [f'"u{i}' for i in range(7)]
    assert {row[4] for row in seen["latest"]} == {"correct"}
    assert seen["vectors_plotted"] > 0
    assert seen["hostile"] == [['"<b>x</b><img src=y>"', None], ["1b5b324a0a", None]]


def test_a_fault_closes_the_live_display_with_its_cause(scripts):
    result = drive_live_display("--fault")
    assert result.returncode == 1
    assert "error: no room for the tables" in result.stderr


@pytest.mark.parametrize("waiting", ["tb.wait()", "input()"])  # the editor's two run options
def test_a_fault_ends_a_generated_script(waiting, scripts, tmp_path):
    head, _, tail = compiled("hello").read_text().rpartition("tb.wait()")
    script = tmp_path / "faulty.py"
    fault = "codeddemix.Receiver.decode = lambda *a, **k: 1 / 0\nif __name__"
    script.write_text(head + waiting + tail.replace("if __name__", fault))
    with started(script, "--port", 0) as process:
        assert process.wait(30) == 1
        assert "error: division by zero" in process.stderr.read()
