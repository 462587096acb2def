"""Each source of a gateway, and how a gateway ends."""

import json
import os
import signal
import time

import numpy as np
import pytest
from gnuradio.codeddemix import cli

from block_support import wait_until
from command_support import run
from gateway_support import air, payload
from service_support import Gateway
from testbed_support import install_soapy_file_driver

TIMES = [0.05, 0.3, 0.95]
SENT = [payload(number).hex() for number in range(3)]


def payloads(gateway):
    return [line["payload"] for line in gateway.lines]


@pytest.fixture
def radio(tmp_path):
    install_soapy_file_driver()

    def radio(options, samples=None):
        (air(TIMES, 1) if samples is None else samples).tofile(tmp_path / "air.cf32")
        return f"soapy:driver=file,path={tmp_path / 'air.cf32'},{options}", "--frequency", "915M"

    return radio


def test_one_command_shows_a_working_gateway():
    began = time.time()
    with Gateway("simulated", "--messages", 5, "--text", span=None) as gateway:
        assert gateway.status() == 0
    assert len(gateway.lines) == 5 and "warning" not in gateway.said
    assert all(line["text"].endswith(" C") for line in gateway.lines)
    assert all(began < line["unix_time"] < time.time() for line in gateway.lines)


def test_its_lines_are_those_of_decode_with_unix_time(tmp_path, capfd):
    air(TIMES, 1).tofile(tmp_path / "air.cf32")
    flags = "--scheme", "aloha-128", "--sample-rate", "400k", "--max-offset", 0, "--text"
    decoded = run(capfd, "decode", tmp_path / "air.cf32", *flags).lines
    lines = run(capfd, "gateway", tmp_path / "air.cf32", *flags).lines
    assert all(line.pop("unix_time") > 1.7e9 for line in lines)
    assert lines == decoded and len(lines) == 3


def test_a_recording_gives_its_own_settings_and_date(tmp_path):
    (tmp_path / "list.txt").write_text(SENT[0])
    path = tmp_path / "air.sigmf-meta"
    flags = ["--scheme", "aloha-128-short", "--sample-rate", "500k"]
    assert cli.main(["encode", str(tmp_path / "list.txt"), str(path), *flags]) == 0
    metadata = json.loads(path.read_text())
    metadata["captures"][0]["core:datetime"] = "2026-01-01T00:00:00Z"
    path.write_text(json.dumps(metadata))
    with Gateway(path, span=None) as gateway:
        assert gateway.status() == 0
    assert payloads(gateway) == SENT[:1]
    assert gateway.lines[0]["unix_time"] == pytest.approx(1767225600, abs=1e-3)


def test_a_pipe_that_is_faster_than_any_radio_is_made_to_wait():
    with Gateway("-") as gateway:
        gateway.feed(air(np.arange(0, 8, 0.5), 8))
        gateway.stdin.close()
        assert gateway.status() == 0
    assert len(gateway.lines) == 16 and "shed" not in gateway.said


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_loses_nothing_of_a_pipe(number):
    with Gateway("-", "--timeout", 0) as gateway:
        gateway.feed(air(TIMES, 1))
        gateway.send_signal(number)
        assert gateway.status() == 0
    assert payloads(gateway) == SENT and "3 messages in 1.00 s" in gateway.said


@pytest.mark.parametrize("trouble", ["", "hang=read"])
def test_a_signal_loses_nothing_of_a_radio(radio, trouble):
    with Gateway(*radio(f"stall_at=400000,{trouble}"), "--timeout", 0) as gateway:
        wait_until(lambda: len(gateway.lines) == 2)
        time.sleep(1)
        gateway.terminate()
        assert gateway.status() == 0
    assert payloads(gateway) == SENT


@pytest.mark.parametrize("source", ["pipe", "stall_at=400000", "stall_at=400000,hang=read"])
def test_a_stall_ends_it_with_a_failure_after_all_that_it_holds(source, radio):
    with Gateway(*(["-"] if source == "pipe" else radio(source)), "--timeout", 2) as gateway:
        if source == "pipe":
            gateway.feed(air(TIMES, 1))
        assert gateway.status() == 1
    assert payloads(gateway) == SENT and "error: the source has stalled" in gateway.said


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        ("hang=open", "giving up if that takes 1 s"),
        ("hang=start", "stalled"),
        ("stall_at=0", "stalled"),
    ],
)
def test_a_driver_that_hangs_at_the_start_is_a_failure(radio, trouble, words):
    with Gateway(*radio(trouble), "--timeout", 0.5) as gateway:
        assert gateway.status() == 1
    assert words in gateway.said


def test_a_named_pipe_that_nobody_writes_is_a_stall(tmp_path):
    os.mkfifo(tmp_path / "air.cf32")
    with Gateway(tmp_path / "air.cf32", "--timeout", 0.5) as gateway:
        assert gateway.status() == 1
    assert "stalled" in gateway.said


@pytest.mark.parametrize("clock", [1, 2, 0])
def test_times_stay_right_after_an_overflow(radio, clock):
    options = f"paced=1,overflow_at=600000,lost=200000,clock={clock}"
    with Gateway(*radio(options, air([0.5, 2.5], 3)), "--messages", 2) as gateway:
        assert gateway.status() == 0
    first, second = gateway.lines
    assert second["unix_time"] - first["unix_time"] == pytest.approx(2, abs=0.2)
    assert second["time"] == pytest.approx(2.5 if clock else 2, abs=1e-5)
    assert ("0.500 s lost by the radio" if clock else "1 overflow of unknown") in gateway.said


def test_it_takes_a_rate_and_a_filter_that_the_radio_offers(radio, tmp_path):
    source = radio("fixed=1", air([0.01], 0.1, sample_rate=2.5e6))
    with Gateway(*source, "--messages", 1, "--max-offset", 0, span=None) as gateway:
        assert gateway.status() == 0
    assert payloads(gateway) == SENT[:1]
    assert float((tmp_path / "air.cf32.filter").read_text()) == 3e6
    with Gateway(*source) as gateway:
        assert gateway.status() == 2
    assert "400000 is not among those that the radio offers: 2500000, 10000000" in gateway.said


@pytest.mark.parametrize("ppm", [60, -88])
def test_ppm_corrects_the_carrier_and_the_rate(radio, ppm):
    rate = 1e6 * (1 + ppm * 1e-6)
    samples = air(TIMES, 1, sample_rate=rate)
    samples *= np.exp(-2j * np.pi * 915 * ppm / rate * np.arange(samples.size)).astype("c8")
    flags = "--ppm", ppm, "--sample-rate", "1M", "--messages", 3
    with Gateway(*radio("", samples), *flags, span=300) as gateway:
        assert gateway.status() == 0
    assert [line["time"] for line in gateway.lines] == pytest.approx(TIMES, abs=2e-6)
    assert [line["carrier_offset_hz"] for line in gateway.lines] == pytest.approx([0] * 3, abs=3)
