"""The worked example decodes, follows the built-in paper's receiver, and draws its plot."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix.simulation import Setup, Simulator

from small_schemes import BINNED

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_receiver.py"


def run(*flags):
    command = [sys.executable, EXAMPLE, *map(str, flags)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240)


def test_all_three_curves_fall_and_are_plotted(scheme_file, tmp_path):
    flags = ["--users", 10, "--ebn0", -2, 7, "--frames", 3, "--workers", 0]
    result = run("--scheme", scheme_file, "--output", tmp_path / "plot.svg", *flags)
    assert result.returncode == 0, result.stderr
    low, high = np.array(re.findall(r"PUPE (\S+)", result.stdout), float).reshape(3, 2).T
    assert (low > 0.5).all() and (high < 0.1).all()
    assert "Two rounds" in (tmp_path / "plot.svg").read_text()


def pupe(ebn0_db, **receiver):
    with Simulator(Setup(BINNED, **receiver), workers=0) as simulator:
        return simulator.measure(20, ebn0_db, frames=10).pupe().value


def test_it_is_within_a_db_of_the_built_in_papers_receiver_and_the_change_helps():
    example = runpy.run_path(str(EXAMPLE))
    paper, changed = (
        example["Amp"](BINNED, example[name]) for name in ("paper_denoiser", "two_round_denoiser")
    )
    assert pupe(3, decoder=paper) < pupe(2, algorithm="paper")
    assert pupe(2, decoder=changed) < pupe(2, decoder=paper)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--scheme", "two-class"], "must have one class"), (["--users", -1], "users = -1")],
)
def test_a_bad_flag_is_explained(flags, cause):
    result = run(*flags, "--workers", 0)
    assert result.returncode == 2
    assert cause in result.stderr
