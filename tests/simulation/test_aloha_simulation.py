"""Simulating unsynchronised devices: scoring, the command, its files and its plots."""

import dataclasses
import importlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.codeddemix import aloha, cli
from gnuradio.codeddemix.simulation import AlohaSetup, Simulator, load_result, plot, table
from gnuradio.codeddemix.simulation.setups.stretches import Listing, Stretch

# At this chip rate a frame is short in chips, and so quick to decode.
QUICK = "--symbol-rate 50000 --max-ppm 0.2 --seconds 0.5 --lead-in 0.1 --effort fast --workers 0"


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda options: cli.main(f"simulate --scheme aloha-128 {QUICK} {options}".split())


def deaf(samples):
    return []


@pytest.mark.parametrize(
    ("listed", "missed", "false", "repeated"),
    [
        ([(b"a", 1.0), (b"b", 1.5), (b"b", 1.7)], 0, 0, 0),
        ([(b"a", 0.9995), (b"b", 1.5)], 1, 0, 0),  # only the true time decides what is scored
        ([(b"early", 0.9999), (b"late", 1.9999), (b"stray", 0.5)], 3, 0, 0),
        ([(b"a", 1.01), (b"stray", 1.2)], 3, 2, 0),
        ([(b"a", 1.0), (b"a", 1.0), (b"a", 1.02), (b"early", 0.9999), (b"early", 1.0)], 2, 3, 3),
        ([(b"a", None), (b"b", None), (b"late", None), (b"stray", None)], 1, 1, 0),
    ],
)
def test_a_message_must_have_the_right_payload_and_time(listed, missed, false, repeated):
    bursts = [(b"early", 0.9999), (b"a", 1.0), (b"b", 1.5), (b"b", 1.7), (b"late", 2.0)]
    sent = [aloha.Transmission(payload, time, 0, 0) for payload, time in bursts]
    messages = [SimpleNamespace(payload=payload, time=time) for payload, time in listed]
    outcome = Stretch(np.zeros(0), sent, 1.0, 2.0, 0.001).score(Listing(messages))
    assert (outcome.sent, outcome.missed, outcome.false) == ((3,), (missed,), (false,))
    assert (outcome.listed, outcome.repeated) == ((3 - missed + false,), repeated)


def test_the_band_is_full_from_the_first_sample_to_the_last():
    setup = AlohaSetup(seconds=0.05, lead_in=0.02, seed=4)
    stretch = setup.trial((1000,), 20, 0)
    expected = 1 + 1000 * 128 * 100 / 400e3
    for part in (stretch.samples[:2000], stretch.samples[-2000:]):
        assert np.mean(np.abs(part) ** 2) == pytest.approx(expected, rel=0.4)
    assert stretch.samples.size / 400e3 > stretch.stop + aloha.receiver.LATENCY_SECONDS
    assert stretch.sent[0].time < -0.03


def test_a_sweep_is_printed_saved_resumed_and_plotted(simulate, capsys):
    assert simulate("--load 10 30 --ebn0 -4 6 --frames 1 -o run.csv") == 0
    capsys.readouterr()
    assert simulate("--load 10 30 --ebn0 -4 6 --frames 2 -o run.csv --resume") == 0
    printed = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    rows = table("run.csv")
    assert rows == table("run.json")
    assert [line[3:7] for line in printed] == [
        [str(row[name]) for name in ("sent", "missed", "false_messages", "repeated")]
        for row in rows
    ]
    assert [(row["users"], row["pupe"]) for row in rows] == [(10, 1), (10, 0), (30, 1), (30, 0)]

    for against, label, curve in (
        ("load", "Messages per second", "aloha-128, 6 dB"),
        ("ebn0_db", "Eb/N0 (dB)", "aloha-128, 30 messages per second"),
    ):
        (axes,) = plot("run.csv", against=against).axes
        assert (axes.get_xlabel(), axes.get_ylabel()) == (label, "Per-user error (PUPE)")
        assert curve in axes.get_legend_handles_labels()[1]
    assert cli.main(["plot", "run.csv", "-o", "run.png", "--against", "max_delay"]) == 2
    assert simulate("--load 10 --max-drift 5 -o run.csv --resume") == 2
    assert "max_drift_hz_per_s = 100.0, not 5.0" in capsys.readouterr().err


def test_every_field_of_the_channel_has_a_flag(simulate):
    flags = (
        "--carrier 868e6 --max-drift 50 --spread-db 3 --channel rayleigh --doppler 1 --antennas 2 "
        "--gaussian-bt 1 --index-error 0.0001 --linewidth 0.1 --echo-delay 1e-6 --echo-db -10 "
        "--settling 5 --settling-time 0.002"
    )
    rest = "--sample-rate 150e3 --max-offset 300 --load 20 --ebn0 12 --frames 1 -o run.json"
    assert simulate(f"{flags} {rest}") == 0
    result = load_result("run.json")
    channel = aloha.Channel(
        0.2,
        868e6,
        50,
        3,
        "rayleigh",
        1,
        2,
        1,
        0.0001,
        0.1,
        1e-6,
        -10,
        settling_hz=5,
        settling_s=0.002,
    )
    assert result.setup == AlohaSetup("aloha-128", channel, 0.5, 0.1, 150e3, 50e3, 300, "fast")
    assert all(getattr(channel, f.name) != f.default for f in dataclasses.fields(channel))
    assert result.points[0].pupe().value < 0.3


def test_results_plot_against_an_impairment():
    results = []
    for drift in (100, 2000):
        channel = aloha.Channel(max_drift_hz_per_s=drift)
        with Simulator(AlohaSetup(channel=channel, decoder=deaf), workers=0) as simulator:
            assert simulator.measure(5, 3, frames=1).pupe().value == 1
        results.append(simulator.result)
    (axes,) = plot(results).axes
    assert axes.get_xlabel() == "Largest carrier drift (Hz/s)"
    assert axes.get_legend_handles_labels()[1] == ["aloha-128, deaf"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--users 10", "give --load, in messages per second"),
        ("--load 2.5", "--load 2.5 must be a whole number"),
        ("--load 5+5", "load = (5, 5) must be a whole number"),
        ("--algorithm paper", "--algorithm is for synchronous frames"),
        ("--unknown-gain", "never told the load or the gain"),
        ("--doppler 5", "--doppler needs --channel rayleigh"),
        ("--channel rician", "rician is not modelled"),
        ("--echo-db -3", "--echo-db needs --echo-delay"),
        ("--max-ppm 100", "max_offset_hz = 91500 must be from 0 to 7500"),
        ("--seconds 1e6", "use more frames, and shorter ones"),
        ("--scheme hashed-2", "is for a scheme such as aloha-128"),
    ],
)
def test_options_that_do_not_fit_are_refused(simulate, capsys, options, cause):
    assert simulate(f"{options} -o run.json") == 2
    assert cause in capsys.readouterr().err
    assert not Path("run.json").exists()


def test_the_stock_gfsk_modulator_is_heard_alike_here_and_on_a_cluster(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    channel = importlib.import_module("aloha_gfsk").StockGfsk(max_ppm=0.2)
    setup = AlohaSetup(channel=channel, seconds=0.5, lead_in=0, symbol_rate=50e3)
    rates = []
    for workers in (0, 1):
        with Simulator(setup, workers=workers) as simulator:
            rates.append(simulator.measure(20, 6, frames=1).pupe())
    assert rates[0] == rates[1]
    assert rates[0].events == 0 < rates[0].trials
