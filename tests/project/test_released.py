"""What was written against release 7aac8fa, or stored by it, still works."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.simulation import Simulator, table

RELEASED = Path(__file__).with_name("released")
# A line for each module: its path, and the classes and functions that it defined.
MODULES = [line.split() for line in (RELEASED / "modules.txt").read_text().splitlines()]


@pytest.mark.parametrize("line", MODULES, ids=lambda line: line[0])
def test_every_class_and_function_is_still_found_in_its_module(line):
    path, *names = line
    module = importlib.import_module(f"gnuradio.codeddemix.{path}")
    assert [name for name in names if not callable(getattr(module, name, None))] == []


def test_a_moved_module_is_still_an_attribute_of_its_package():
    assert cd.radio.front_end.FrontEnd is cd.radio.FrontEnd
    assert cd.simulation.rates.Rate is cd.simulation.Rate
    assert not hasattr(cd.radio, "never_there")


@pytest.mark.parametrize("name", ["frames", "frames-own", "aloha", "aloha-decoder"])
def test_a_stored_result_resumes(name, tmp_path, monkeypatch):
    if "-" in name and sys.version_info[:2] != (3, 11):
        pytest.skip("a digest holds bytecode, and these were taken with Python 3.11")
    monkeypatch.syspath_prepend(RELEASED)
    setup = importlib.import_module("own_parts").SETUPS[name]
    path = shutil.copy(RELEASED / f"{name}.json", tmp_path)
    with Simulator(setup, path, resume=True, workers=0) as simulator:
        (point,) = simulator.result.points
        stored = list(point.outcomes)
        assert simulator.measure(20, 5.0, frames=3).outcomes[:-1] == stored


def test_a_result_whose_own_channel_has_since_gained_fields_opens_but_is_not_added_to(
    tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(RELEASED)
    path = shutil.copy(RELEASED / "aloha-own.json", tmp_path)
    assert [(row["own_channel"], row["frames"]) for row in table(path)] == [("Faint(gain=0.9)", 2)]
    with pytest.raises(ValueError, match="the channel Faint"):
        Simulator(importlib.import_module("own_parts").SETUPS["aloha-own"], path, resume=True)
