"""`codeddemix companion` and `codeddemix doctor`."""

import json
import os
import re
import shutil
import subprocess
import sys
import types

import pytest
from gnuradio.codeddemix import cli
from gnuradio.codeddemix.installation import health, locations, pace

import grc_support

COMMAND = [sys.executable, "-m", "gnuradio.codeddemix"]
# Stands in for the editor's window, and loads blocks as it does.
EDITOR = f"""#!/no/such/python
import json, sys
from gnuradio import codeddemix
{health._EDITOR_CONFIG}
paths = config.block_paths
print(json.dumps([sys.executable, sys.argv[1:], paths]))
"""


def program(folder, name, text):
    (folder / name).write_text(text)
    (folder / name).chmod(0o755)


@pytest.fixture(autouse=True)
def plain_home(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("GRC_BLOCKS_PATH", raising=False)


def test_companion_starts_the_editor_under_this_python_with_our_blocks(tmp_path):
    program(tmp_path, "gnuradio-companion", EDITOR)
    (tmp_path / "my graph.grc").touch()
    settings = {"PATH": str(tmp_path), "DISPLAY": "unused", "GRC_BLOCKS_PATH": str(tmp_path)}
    output = subprocess.check_output(
        [*COMMAND, "companion", "hello", "my graph.grc"], env=os.environ | settings, cwd=tmp_path
    )
    python, files, block_paths = json.loads(output)
    assert python == sys.executable
    assert files == [
        str(locations.examples_folder() / "hello.grc"),
        str(tmp_path / "my graph.grc"),
    ]
    assert {str(tmp_path), str(locations.blocks_folder())} <= set(block_paths)


def test_companion_lists_and_suggests_examples(capsys):
    assert cli.main(["companion", "--list"]) == 0
    assert "live_display" in capsys.readouterr().out.split()
    assert cli.main(["companion", "helo"]) == 2
    assert "did you mean 'hello'?" in capsys.readouterr().err


def test_companion_says_what_it_lacks(monkeypatch, tmp_path, capsys):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert cli.main(["companion"]) == 1
    assert "DISPLAY is not set" in capsys.readouterr().err
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cli.main(["companion"]) == 1
    assert "gnuradio-companion is not on PATH" in capsys.readouterr().err


@pytest.mark.parametrize("site", ["lib/python3.11/site-packages", "lib/python3/dist-packages"])
def test_editor_files_are_found_under_the_prefix(site, monkeypatch, tmp_path):
    folder = tmp_path / "share/gnuradio/grc/blocks"
    shutil.copytree(grc_support.BLOCK_FILES, folder)
    monkeypatch.setattr(locations, "_PACKAGE", tmp_path / site / "gnuradio/codeddemix")
    assert locations.blocks_folder() == folder


def test_doctor_passes_a_sound_installation(capsys):
    assert cli.main(["doctor"]) == 0
    output = capsys.readouterr().out
    assert output.count("10 of 10 messages decoded") == 2
    assert output.count("times real time") == len(pace.WORKLOADS)
    for subject in (
        "Python",
        "GNU Radio",
        "NumPy",
        "Block path",
        "Vector code",
        "SoapySDR",
        "USRP",
        "No faults.",
    ):
        assert subject in output


@pytest.fixture
def diagnosis(monkeypatch, capsys):
    """The output of a run that must fail, without the full-size loopbacks."""
    passed = health.Finding("ok", "Loopback", "")
    monkeypatch.setattr(health, "_codec_loopback", lambda: passed)
    monkeypatch.setattr(health, "_flowgraph_loopback", lambda mend: passed)

    monkeypatch.setattr(pace, "WORKLOADS", ())

    def diagnose():
        assert cli.main(["doctor"]) == 1
        return capsys.readouterr().out

    return diagnose


def test_doctor_finds_blocks_of_another_release(diagnosis, monkeypatch, tmp_path):
    (tmp_path / locations.MARKER_FILE).write_text("id: codeddemix_receiver\n")
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(tmp_path))
    assert f"run: rm {tmp_path}/codeddemix_*.block.yml" in diagnosis()


@pytest.mark.parametrize(
    ("times", "words"),
    [(3, "ok +Gateway +keeps up"), (1.2, "note .* barely"), (0.5, "falls behind")],
)
def test_doctor_says_whether_a_gateway_keeps_up(times, words, monkeypatch, capsys):
    monkeypatch.setattr(pace, "times_real_time", lambda setting: times)
    monkeypatch.setattr(health, "_gnu_radio", lambda _: health.Finding(health.NOTE, "", ""))
    assert cli.main(["doctor"]) == 0
    assert re.search(f"{words}.* aloha-128, 100 messages", capsys.readouterr().out)


def test_doctor_finds_missing_block_files(diagnosis, monkeypatch):
    monkeypatch.setattr(locations, "MARKER_FILE", "absent.block.yml")
    assert "--force-reinstall" in diagnosis()


@pytest.mark.parametrize(
    ("text", "mend"), [("", "pip uninstall pmt"), ("import os; os._exit(9)", "--reinstall")]
)
def test_doctor_finds_a_wrong_or_broken_pmt(text, mend, diagnosis, monkeypatch, tmp_path):
    (tmp_path / "pmt.py").write_text(text)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert mend in diagnosis()


def test_doctor_finds_the_wrong_numpy(diagnosis, monkeypatch):
    beside_gnu_radio = [types.SimpleNamespace(version="1.24.2")]
    monkeypatch.setattr(health.importlib.metadata, "distributions", lambda **_: beside_gnu_radio)
    monkeypatch.setattr(health.np, "__version__", "9.0.0")
    assert "pip install numpy==1.24.2" in diagnosis()


def test_doctor_finds_the_python_that_has_gnu_radio(diagnosis, monkeypatch, tmp_path):
    monkeypatch.setattr(health.importlib.util, "find_spec", lambda name: None)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "run: sudo apt-get install gnuradio" in diagnosis()
    program(tmp_path, "grcc", "#!/opt/radio/bin/python3\n")
    assert "run: /opt/radio/bin/python3 -m venv --system-site-packages" in diagnosis()


@pytest.mark.parametrize("display", ["aloha_display", "message_table"])
def test_only_the_displays_import_qt(display):
    code = f"""import sys
from gnuradio import codeddemix as cd
[getattr(cd, name) for name in dir(cd) if name not in ("aloha_display", "message_table")]
assert "PyQt5" not in sys.modules
try:
    cd.{display}()
except ValueError as error:
    print(error)"""
    assert "needs a QApplication" in subprocess.check_output(
        [sys.executable, "-c", code], text=True
    )
