"""The benchmarks still run. Their times are not judged here."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix import Encoder

from small_schemes import BINNED

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


def test_the_speed_benchmark_prints_its_tables():
    command = [
        sys.executable,
        BENCHMARKS / "speed.py",
        "transform",
        "frame",
        "spread",
        "encoder",
        "flowgraph",
    ]
    printed = subprocess.check_output([*command, "--frames", "2"], text=True)
    for row in ("2^18", "Two threads", "0.8 dB", "Messages encoded per second", "Bare receiver"):
        assert f"| {row} |" in printed


@pytest.mark.parametrize(("gain", "cause"), [(2, "SEARCH"), (0.3, "FAINT")])
def test_a_missed_message_is_blamed_on_the_search_only_if_it_stood_out(gain, cause, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    error_causes = importlib.import_module("error_causes")
    sent = [bytes([n] * 8) for n in range(10)]
    noise = np.random.default_rng(1).standard_normal(BINNED.frame_length)
    y = gain * sum(Encoder(BINNED).encode(payload) for payload in sent) + noise
    assert error_causes.causes(BINNED, y, gain, sent, sent[1:]) == {getattr(error_causes, cause): 1}
    assert error_causes.causes(BINNED, y, gain, sent, sent[5:]) == {error_causes.STALLED: 5}
