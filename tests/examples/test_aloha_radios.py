"""aloha_device and aloha_gateway."""

import json
import re
import shlex
import signal
import socket
import subprocess

import numpy as np
import pytest
from gnuradio.codeddemix import aloha

from command_support import COMMAND
from grc_support import ROOT, started
from service_support import Gateway
from testbed_support import RADIO, free_address, install_soapy_file_driver, run_example

RATE = ["--sample-rate", "400k"]
QUICK = [*RATE, "--max-offset", 0, "--threads", 1]
CARRIER = ["--frequency", "915e6"]
PAYLOADS = [bytes([number]) * 16 for number in (1, 2, 3)]


def payloads(lines):
    return sorted(json.loads(line)["payload"] for line in lines)


def burst(payload):
    return aloha.Encoder().burst(payload, 400e3)


@pytest.fixture
def recording(tmp_path):
    np.concatenate([burst(payload) for payload in PAYLOADS]).tofile(tmp_path / "air.cf32")
    return tmp_path / "air.cf32"


def test_two_devices_that_overlap_reach_the_gateway_through_files(tmp_path, capfd):
    sent, air = [], np.zeros(100_000, np.complex64)
    for seed, gain in [(1, 1), (2, 0.2j)]:
        path = tmp_path / f"{seed}.cf32"
        flags = "--messages", 3, "--wait", 0.01, "--seed", seed
        sent += run_example(capfd, "aloha_device", path, *RATE, *flags)[0]
        air += gain * np.fromfile(path, "c8", air.size)
    air.tofile(tmp_path / "air.cf32")
    lines, status = run_example(capfd, "aloha_gateway", tmp_path / "air.cf32", *QUICK)
    assert payloads(lines) == sorted(sent) and len(set(sent)) == 6
    assert {"time", "carrier_offset_hz", "ebn0_db"} < set(json.loads(lines[0]))
    assert "6 messages in 0.25 s" in status


def test_the_last_message_of_a_finite_run_comes_through_zeromq():
    common = free_address(), "--messages", 4
    with (
        started(RADIO / "aloha_device.py", *common, *RATE, "--wait", 0.01) as device,
        started(RADIO / "aloha_gateway.py", *common, *QUICK) as gateway,
    ):
        received, _ = gateway.communicate(timeout=60)
        sent = [device.stdout.readline().strip() for _ in range(4)]
    assert gateway.returncode == 0
    assert payloads(received.splitlines()) == sorted(sent)


def test_a_device_on_a_radio_with_a_queue_transmits_every_burst(tmp_path, capfd):
    install_soapy_file_driver()
    radio = f"soapy:driver=file,path={tmp_path / 'air.cf32'},queue=1"
    sent, _ = run_example(
        capfd, "aloha_device", radio, *CARRIER, *RATE, "--messages", 2, "--wait", 0
    )
    played = np.fromfile(tmp_path / "air.cf32", "c8")
    bursts = played[played != 0].reshape(2, -1) / 0.7
    for payload in sent:
        assert any(np.allclose(row, burst(bytes.fromhex(payload)), atol=1e-5) for row in bursts)


def test_a_two_channel_radio_hears_what_only_one_of_its_antennas_does(tmp_path, capfd):
    install_soapy_file_driver()
    rows = np.random.default_rng(0).normal(0, 1, (60_000, 4)).astype("f4").view("c8")
    for antenna, payload in enumerate(PAYLOADS[:2]):
        rows[10_000 * (1 + antenna) :][: burst(payload).size, antenna] += burst(payload)
    rows.tofile(tmp_path / "air.cf32")
    radio = f"soapy:driver=file,path={tmp_path / 'air.cf32'},channels=2"
    flags = *CARRIER, *QUICK, "--antennas", 2, "--messages", 2
    lines, _ = run_example(capfd, "aloha_gateway", radio, *flags)
    assert payloads(lines) == [payload.hex() for payload in PAYLOADS[:2]]
    assert [json.loads(line)["time"] for line in lines] == pytest.approx([0.025, 0.05], abs=2e-6)


def test_more_antennas_than_the_source_has_are_refused(recording, capfd):
    install_soapy_file_driver()
    with pytest.raises(ValueError, match="--antennas 2 needs a radio"):
        run_example(capfd, "aloha_gateway", recording, "--antennas", 2)
    radio = f"soapy:driver=file,path={recording}"
    with pytest.raises(RuntimeError, match=r"cannot open .*channels"):
        run_example(capfd, "aloha_gateway", radio, *CARRIER, "--antennas", 2)


def test_ctrl_c_ends_a_gateway_with_its_summary(recording):
    install_soapy_file_driver()
    radio = f"soapy:driver=file,path={recording}"
    with started(RADIO / "aloha_gateway.py", radio, *CARRIER, *QUICK) as gateway:
        lines = [gateway.stdout.readline() for _ in PAYLOADS]
        gateway.send_signal(signal.SIGINT)
        assert gateway.wait(30) == 130
        assert "3 messages in" in gateway.stderr.read()
    assert payloads(lines) == [payload.hex() for payload in PAYLOADS]


def test_two_device_scripts_overlap_in_a_gateways_air():
    address = free_address().replace("tcp", "air")
    with Gateway(address, "--messages", 12, span="2k") as gateway:
        gateway.wait_for("Listening")
        flags = address, "--messages", 6, "--wait", 0.01
        with (
            started(RADIO / "aloha_device.py", *flags) as first,
            started(RADIO / "aloha_device.py", *flags) as second,
        ):
            sent = [line for each in (first, second) for line in each.communicate()[0].split()]
        assert gateway.status() == 0
    assert sorted(line["payload"] for line in gateway.lines) == sorted(sent)


def test_a_second_device_on_one_zeromq_address_is_told_of_the_air(capfd):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(RuntimeError, match="air://"),
    ):
        run_example(capfd, "aloha_device", f"tcp://127.0.0.1:{taken.getsockname()[1]}")


def test_the_manuals_udp_recipe(recording):
    pipe = re.search(r"\| (while read .*)", (ROOT / "docs" / "guides" / "gateway.md").read_text())[
        1
    ]
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        pipe = re.sub(r"(?<=127\.0\.0\.1/)\d+", str(listener.getsockname()[1]), pipe)
        gateway = shlex.join(map(str, [*COMMAND, "gateway", recording, *QUICK]))
        subprocess.run(["bash", "-c", f"{gateway} | {pipe}"], check=True, timeout=60)
        received = [listener.recv(1000) for _ in PAYLOADS]
    assert payloads(received) == [payload.hex() for payload in PAYLOADS]
