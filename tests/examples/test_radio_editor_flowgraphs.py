"""The .grc files under examples/radio. Those for UHD are compiled, and never run."""

import os
import re
import signal
import socket

import numpy as np
import pytest
import yaml
from gnuradio.codeddemix import aloha

from grc_support import compile_all, run_script, started
from testbed_support import RADIO, free_address, install_soapy_file_driver

SCENARIOS = {"two_classes": 50, "binning": 100}
STOCK = {"zeromq": "zeromq.pu", "file": "blocks.file_s", "soapy": "soapy.s", "uhd": "uhd.usrp_s"}
VARIANTS = [
    *((f"{side}_{s}", end) for side in ("transmit", "receive") for s in SCENARIOS for end in STOCK),
    *((name, end) for name in ("base_station", "aloha_device", "aloha_gateway") for end in STOCK),
    *((name, end) for name in ("beacon", "device") for end in ("file", "uhd")),
]
TEXT = re.compile(r"\bu\d+ f\d+ [0-9a-f]+")


def with_end(name, end, folder):
    """A copy with one source or sink enabled, as a user would do it in the editor."""
    graph = yaml.safe_load((RADIO / f"{name}.grc").read_text())
    graph["options"]["parameters"]["id"] = f"{name}_{end}"
    for block in graph["blocks"]:
        a_radio = "soapy_end" if end == "soapy" else "uhd_end"
        owner = {"live": "uhd_end", "recorded": "file_end", "playout": a_radio}.get(
            block["name"], block["name"]
        )
        if block["name"] == "udp":
            block["states"]["state"] = "enabled" if end == "soapy" else "disabled"
        if owner.endswith("_end") and (name, block["name"]) != ("aloha_device", "playout"):
            block["states"]["state"] = "enabled" if owner == f"{end}_end" else "disabled"
        if block["name"] == "soapy_end":
            block["parameters"] |= {"driver": "file", "dev_args": "path=air.cf32,queue=1"}
    path = folder / f"{name}_{end}.grc"
    path.write_text(yaml.safe_dump(graph))
    return path


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("variants")
    paths = {path.stem: path for path in RADIO.glob("*.grc")}
    paths |= {variant: with_end(*variant, folder) for variant in VARIANTS}
    return dict(zip(paths, compile_all(list(paths.values())), strict=True))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(script, *arguments):
    result = run_script(script, *arguments)
    assert result.returncode == 0, result.stderr
    return set(TEXT.findall(result.stdout))


def heard(receiver, count):
    """Reads from a receiver that does not end by itself, and then ends it."""
    texts = set()
    while len(texts) < count:
        line = receiver.stdout.readline()
        assert line, receiver.stderr.read()
        texts.update(TEXT.findall(line))
    receiver.send_signal(signal.SIGINT)
    assert receiver.wait(30) == 0
    return texts


def test_each_end_compiles_to_its_stock_block(scripts):
    for name, end in VARIANTS:
        code = scripts[name, end].read_text()
        assert [other for other, call in STOCK.items() if call in code] == [end], name
    for name in ("beacon", "device"):
        code = scripts[name, "uhd"].read_text()
        for needed in ("live=True", '"packet_len"', "timed=True", "usrp.synchronise(self.uhd_end"):
            assert needed in code
        assert "get_time_last_pps" not in code  # the editor's own loop, which may never end


def test_none_opens_a_radio_as_it_is_shipped_or_overwrites_a_script(scripts):
    for path in RADIO.glob("*.grc"):
        script = scripts[path.stem]
        assert not re.search(r"soapy\.s|uhd\.usrp", script.read_text())
        beside = RADIO / script.name
        assert not beside.exists() or "GNU Radio Python Flow Graph" in beside.read_text()


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_pair_as_shipped_talks_over_zeromq(scripts, scenario):
    address = "--address", free_address()
    with (
        started(scripts[f"transmit_{scenario}"], *address, "--frames", 2) as transmitter,
        started(scripts[f"receive_{scenario}"], *address) as receiver,
    ):
        texts = heard(receiver, 2 * SCENARIOS[scenario])
        assert transmitter.wait(30) == 0
    users = 25 if scenario == "two_classes" else 100
    labels = {f"u{user} f{frame}" for user in range(users) for frame in range(2)}
    assert {text.rpartition(" ")[0] for text in texts} == labels


def test_a_pair_through_soapy_and_through_a_file(scripts):
    install_soapy_file_driver()
    printed(scripts["transmit_two_classes", "soapy"], "--frames", 1)
    printed(scripts["transmit_two_classes", "file"], "--frames", 1)
    sent = np.fromfile("sent.cf32", "c8")
    np.testing.assert_array_equal(np.fromfile("air.cf32", "c8", sent.size), sent)
    texts = printed(scripts["receive_two_classes", "file"])
    with started(scripts["receive_two_classes", "soapy"]) as receiver:
        assert heard(receiver, 50) == texts


def test_two_devices_and_a_beacon_reach_the_base_station(scripts):
    air = 0
    for name, gain in [("beacon", 1), ("device", 0.3j), ("device", -0.2)]:
        printed(scripts[name], "--frames", 2)
        air = air + gain * np.fromfile(f"{name}.cf32", "c8")
    air.astype("c8").tofile("testbed.cf32")
    texts = printed(scripts["base_station"])
    assert sorted(text[:5] for text in texts) == ["u0 f0", "u0 f0", "u0 f1", "u0 f1"]


def test_an_unsynchronised_device_as_shipped_talks_to_the_gateway_over_zeromq(scripts):
    common = "--address", free_address(), "--sample-rate", "400k"
    with (
        started(scripts["aloha_device"], *common, "--messages", 2, "--mean-wait", "10m"),
        started(scripts["aloha_gateway"], *common, "--max-offset", 0) as gateway,
    ):
        assert sorted(text[:5] for text in heard(gateway, 2)) == ["u0 f0", "u0 f1"]


def test_the_gateway_sends_what_its_radio_hears_to_a_udp_client(scripts):
    install_soapy_file_driver()
    os.mkfifo("air.cf32")  # so that the burst comes only once the client is known
    port, payload = int(free_address().rpartition(":")[2]), bytes(range(16))
    flags = "--sample-rate", "400k", "--max-offset", 0, "--udp-port", port
    with (
        socket.socket(type=socket.SOCK_DGRAM) as client,
        started(scripts["aloha_gateway", "soapy"], *flags),
    ):
        client.bind(("127.0.0.1", 0))
        client.settimeout(30)
        with open("air.cf32", "wb") as air:
            air.write(bytes(1 << 20))  # more than a pipe holds, so the flowgraph is now running
            client.sendto(b"hello", ("127.0.0.1", port))
            air.write(aloha.Encoder().burst(payload, 400e3).tobytes())
        assert client.recv(1000) == payload


def test_the_simulation_decodes_every_device_and_records_the_air(scripts):
    texts = printed(scripts["simulated_testbed"], "--frames", 2)
    assert sorted(text[:5] for text in texts) == ["u0 f0"] * 3 + ["u0 f1"] * 3
    assert printed(scripts["base_station"]) == texts
