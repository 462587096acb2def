"""transmit.py and receive.py, through files, ZeroMQ and SoapySDR."""

import argparse
import re
import resource
import signal
import subprocess
import sys
import time
from unittest import mock

import numpy as np
import pytest
import zmq
from gnuradio import soapy
from gnuradio.codeddemix import radio
from gnuradio.codeddemix.hardware import radios as package_radios

import small_schemes
from grc_support import started
from testbed_support import RADIO, example, free_address, install_soapy_file_driver, run_example

CARRIER = ["--frequency", "915e6"]
ONE_THREAD = ["--threads", 1]


@pytest.mark.parametrize(("scheme", "users"), [("two-class", [25, 20]), ("paper-2", [40])])
def test_both_scenarios_through_a_file(tmp_path, capfd, scheme, users):
    common = tmp_path / "air.cf32", "--scheme", scheme, "--sample-rate", "0.5M"
    sent, _ = run_example(capfd, "transmit", *common, "--users", *users, "--frames", 2)
    for index, count in enumerate(users):
        assert sum(line.startswith(f"{index}: ") for line in set(sent)) == 2 * count
    received, status = run_example(capfd, "receive", *common, *ONE_THREAD)
    assert received == sent
    assert f"frame 1: {sum(users)} messages" in status


def test_two_processes_over_zeromq(scheme_file):
    common = free_address(), "--scheme", scheme_file, "--frames", 30
    with (
        started(RADIO / "transmit.py", *common, "--users", 5) as transmitter,
        started(RADIO / "receive.py", *common, *ONE_THREAD) as receiver,
    ):
        received, _ = receiver.communicate(timeout=60)
        sent, _ = transmitter.communicate(timeout=60)
    assert (transmitter.returncode, receiver.returncode) == (0, 0)
    assert len(set(sent.splitlines())) == 150
    assert sorted(received.splitlines()) == sorted(sent.splitlines())


def test_a_slow_zeromq_listener_still_gets_the_last_burst():
    address, size = free_address(), 0
    expected = 12 * 8 * radio.Modulator("hashed-2", 1e6).length
    with (
        zmq.Context() as context,
        context.socket(zmq.PULL) as listener,
        started(RADIO / "transmit.py", address, "--users", 1, "--frames", 12, "--gap", 0),
    ):
        listener.rcvhwm = 1
        listener.connect(address)
        while size < expected and listener.poll(20_000):
            block = listener.recv()
            size += len(block)
            time.sleep(len(block) / 3e6)
    assert size == expected


@pytest.mark.parametrize(
    ("start", "loss"), [(0.5, "lost=777"), (0.02, "lost=4096"), (0.5, "lost=777,clock=1")]
)
def test_a_soapy_overflow_costs_only_the_frame_that_it_hits(
    tmp_path, capfd, scheme_file, start, loss
):
    install_soapy_file_driver()
    path = tmp_path / "air.cf32"
    # The radio gives 1 MS/s for this, and the flowgraphs must use what it gives.
    common = "--scheme", scheme_file, *CARRIER, "--sample-rate", 1_000_400
    flags = "--users", "6", "--frames", "4", "--gap", "0"
    example("transmit").main([f"soapy:driver=file,path={path}", *map(str, common), *flags])
    sent = capfd.readouterr().out.splitlines()
    length = radio.Modulator(small_schemes.BINNED, 1e6).length
    samples, after = np.split(np.fromfile(path, "c8"), [4 * length])
    assert samples[-100:].any() and not after.any()
    offsets = {"delay": 99.5, "carrier_offset_hz": 9000, "clock_error_ppm": 30}
    link = radio.SimulatedLink(1e6, gain=0.5j, dc=0.02, noise_power=0.01, **offsets)
    link.apply(samples, np.random.default_rng(1)).tofile(path)

    device = f"soapy:driver=file,path={path},overflow_at={int((1 + start) * length)},{loss}"
    with started(RADIO / "receive.py", device, *common, *ONE_THREAD) as receiver:
        received = set()
        while not received.issuperset(sent[-6:]):
            received.add(receiver.stdout.readline().strip())
            assert "" not in received, receiver.stderr.read()
        receiver.send_signal(signal.SIGINT)
        _, errors = receiver.communicate(timeout=30)
    assert "sO" in errors and receiver.returncode == 130
    assert set(sent[:6] + sent[12:]) <= received <= set(sent)
    if "clock" in loss:  # the source then tags rx_time, which tells how much was lost
        assert "777 samples" in errors


@pytest.mark.parametrize("has_playout", [True, False])
def test_a_driver_that_queues_plays_every_frame_reported_as_sent(
    tmp_path, capfd, scheme_file, monkeypatch, has_playout
):
    install_soapy_file_driver()
    if not has_playout:  # to show that the stand-in does lose frames
        monkeypatch.setattr(package_radios, "_with_playout", lambda end, timed: end)
    path, common = tmp_path / "air.cf32", ("--scheme", scheme_file, "--sample-rate", "2M")
    device = f"soapy:driver=file,path={path},queue=1"
    flags = *CARRIER, "--users", 2, "--frames", 40
    sent, _ = run_example(capfd, "transmit", device, *common, *flags)
    received, _ = run_example(capfd, "receive", path, *common, *ONE_THREAD)
    assert len(sent) == 80
    assert received == sent if has_playout else len(received) < 20


@pytest.mark.parametrize(
    ("device", "advice"),
    [
        (
            "driver=hackrf",
            "(it has: file). On Debian or Ubuntu, install the package soapysdr-module-hackrf",
        ),
        ("driver=lime", "install the package soapysdr-module-lms7, or run scripts/setup --radios"),
        ("driver=file", "is installed, so check the cable"),
    ],
)
def test_a_radio_that_does_not_open_names_what_to_install(capfd, device, advice):
    install_soapy_file_driver()  # it also hides the machine's own drivers
    with pytest.raises(RuntimeError, match=f"cannot open soapy:{device} .*{re.escape(advice)}"):
        run_example(capfd, "receive", f"soapy:{device}", *CARRIER)


def test_a_hackrf_runs_at_a_rate_that_it_supports_unless_told(monkeypatch):
    monkeypatch.setattr(soapy, "sink", hackrf := mock.Mock())
    hackrf().get_gain_range.return_value = soapy.range_t(0, 61)
    hackrf().get_sample_rate_range.return_value = [soapy.range_t(1e6, 20e6)]
    hackrf().get_sample_rate.return_value = 2e6
    radios, parser = example("radios"), argparse.ArgumentParser()
    radios.add_radio_arguments(parser, transmits=True)
    with radios.sink(parser.parse_args(["soapy:driver=hackrf", *CARRIER])):
        hackrf().set_sample_rate.assert_called_once_with(0, 2e6)


def test_a_gain_that_the_radio_lacks_is_refused(tmp_path, capfd):
    install_soapy_file_driver()
    with pytest.raises(ValueError, match="--gain = 101 must be from 0 to 100"):
        device = f"soapy:driver=file,path={tmp_path / 'air'}"
        run_example(capfd, "transmit", device, *CARRIER, "--gain", 101)


@pytest.mark.parametrize(
    ("name", "words", "cause"),
    [
        ("receive", ["soapy:", *CARRIER], "names no driver"),
        ("receive", ["soapy:driver=", *CARRIER], "names no driver"),
        ("transmit", ["soapy:driver=hackrf", *CARRIER, "--sample-rate", "1M"], "at least 2M"),
        ("receive", ["uhd:", *CARRIER], "names no device"),
        ("transmit", ["soapy:driver=file"], "needs --frequency"),
        ("device", ["soapy:driver=file", *CARRIER], "ignores tx_time"),
        ("receive", ["air.sigmf"], "`codeddemix decode` has other formats"),
        ("receive", ["absent.cf32"], "No such file"),
        ("receive", ["kept.cf32"], "holds no samples"),
        ("transmit", ["air.cf32"], "give --frames"),
        ("transmit", ["kept.cf32", "--frames", 1], "--force"),
        ("transmit", ["air.cf32", "--frames", 1, "--users", -1], "users = -1"),
        ("beacon", ["air.cf32", "--frames", 1, "--period", 0.05], "period = 0.05"),
    ],
)
def test_refusals_come_before_any_radio_opens(tmp_path, capfd, monkeypatch, name, words, cause):
    for driver in ("soapy", "uhd"):
        monkeypatch.setitem(sys.modules, f"gnuradio.{driver}", None)
        monkeypatch.delattr(f"gnuradio.{driver}", raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.cf32").write_bytes(b"kept")
    with pytest.raises(SystemExit, match=f"^error: .*{re.escape(cause)}"):
        example("running").exit_after(lambda: run_example(capfd, name, *words))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"kept"]


def test_a_full_disk_leaves_no_file(tmp_path, scheme_file):
    command = [sys.executable, RADIO / "transmit.py", tmp_path / "air.cf32", "--frames", "50"]
    result = subprocess.run(
        [*command, "--scheme", scheme_file],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 21, 1 << 21)),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert result.returncode == 1 and "File too large" in result.stderr
    assert list(tmp_path.iterdir()) == [scheme_file]


def test_a_python_without_the_module_is_told_what_to_run():
    result = subprocess.run([sys.executable, "-ES", RADIO / "base_station.py"], capture_output=True)
    assert result.returncode == 1 and b"scripts/setup" in result.stderr
