"""Standard output and MQTT, against a real broker."""

import os
import subprocess

import numpy as np
import pytest
from gnuradio.codeddemix.gateway import mqtt, outputs
from gnuradio.codeddemix.gateway.settings import PASSWORD_VARIABLE, GatewaySettings

from block_support import wait_until
from command_support import run
from gateway_support import air, payload
from service_support import Broker, Gateway
from testbed_support import free_address

SECRET = "hunter2!é"
DELIVERED = 'codeddemix_output_delivered_total{output="MQTT"}'


def test_a_broker_that_is_restarted_in_the_middle_gets_every_message(tmp_path):
    thirds = np.split(air(np.arange(30) / 10, 3), 3)
    with Broker(tmp_path) as broker:
        url = f"mqtt://127.0.0.1:{broker.port}/site/a"
        with Gateway("-", "--mqtt", url, "--http", 0, "--timeout", 0) as gateway:
            gateway.feed(thirds[0])
            wait_until(lambda: gateway.metric(DELIVERED) >= 3)
            broker.stop()
            gateway.wait_for("warning: MQTT: ")
            gateway.feed(thirds[1])
            wait_until(lambda: len(gateway.lines) > 12)
            assert "MQTT: " in gateway.get("") and gateway.metric(DELIVERED) < 10
            broker.start()
            gateway.wait_for("MQTT works again")
            assert "MQTT: " not in gateway.get("")
            gateway.feed(thirds[2])
            gateway.terminate()
            assert gateway.status() == 0
        assert [line["payload"] for line in gateway.lines] == [payload(n).hex() for n in range(30)]
        received = broker.received(30)
        # One that was on its way as the broker stopped may come twice.
        while gateway.lines[-1] not in received:
            received += broker.received(1)
    assert all(line in received for line in gateway.lines) and "dropped" not in gateway.said


@pytest.fixture
def secure_broker(tmp_path):
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    files = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem"
    subprocess.run(f"{request} {files}".split(), cwd=tmp_path, check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "users", "site", SECRET], check=True)
    settings = (
        f"certfile {tmp_path}/ca.pem\nkeyfile {tmp_path}/key.pem\npassword_file {tmp_path}/users"
    )
    with Broker(
        tmp_path, settings, ["--cafile", tmp_path / "ca.pem", "-u", "site", "-P", SECRET]
    ) as broker:
        yield broker


@pytest.mark.parametrize("way", ["file", "variable"])
def test_tls_and_a_password(secure_broker, way, tmp_path):
    (tmp_path / "password").write_text(SECRET + "\n")
    flags = ["--mqtt", f"mqtts://site@127.0.0.1:{secure_broker.port}/site/a"]
    flags += ["--mqtt-ca", tmp_path / "ca.pem", "--messages", 2]
    flags += ["--mqtt-password-file", tmp_path / "password"] * (way == "file")
    variables = os.environ | {PASSWORD_VARIABLE: SECRET if way == "variable" else "wrong"}
    with Gateway("simulated", *flags, env=variables) as gateway:
        assert gateway.status() == 0
    assert secure_broker.received(2) == gateway.lines and SECRET not in gateway.said


@pytest.mark.parametrize(
    ("trusted", "cause"),
    [(True, "refused us .*[Nn]ot authori"), (False, "certificate verify failed")],
)
def test_a_refusal_is_named_without_the_password(secure_broker, trusted, cause, tmp_path):
    flags = ["--mqtt", f"mqtts://site@127.0.0.1:{secure_broker.port}/site/a"]
    flags += ["--mqtt-ca", tmp_path / "ca.pem"] * trusted
    with Gateway("simulated", *flags, env=os.environ | {PASSWORD_VARIABLE: "wrong"}) as gateway:
        gateway.wait_for(f"warning: MQTT: .*{cause}")
        wait_until(lambda: gateway.lines)
    assert "wrong" not in gateway.said


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("mqtt://site:hunter2@127.0.0.1/a", "must not hold a password"),
        ("mqtt://site:hunter2/x@127.0.0.1/a", "must be like mqtt://"),
        ("http://127.0.0.1/a", "must be like mqtt://"),
        ("mqtt://127.0.0.1:99999/a", "must be like mqtt://"),
        ("mqtt://127.0.0.1/a/#", "no +, #"),
    ],
)
def test_a_wrong_url_is_refused_and_not_repeated(url, cause, capfd):
    result = run(capfd, "gateway", "simulated", "--mqtt", url)
    assert result.status == 2 and cause in result.err and "hunter2" not in result.err


def test_an_absent_broker_costs_a_bounded_queue(monkeypatch):
    monkeypatch.setattr(outputs, "QUEUE_LINES", 50)
    output = mqtt.MqttOutput(free_address().replace("tcp", "mqtt"), GatewaySettings("-"))
    for _ in range(80):
        output.put("{}\n")
    assert (output.waiting, output.dropped) == (50, 30)
    output.close()
    assert (output.waiting, output.dropped) == (0, 80)


def test_a_blocked_reader_costs_a_bounded_queue_and_every_line_is_accounted_for(monkeypatch):
    monkeypatch.setattr(outputs, "QUEUE_LINES", 50)
    reading, writing = os.pipe()
    output, line = outputs.LineOutput("pipe", writing), "x" * 999 + "\n"
    for _ in range(1000):
        output.put(line)
    assert output.waiting <= 50 and output.dropped > 800
    with open(reading) as file:
        assert [file.readline() for _ in range(1000 - output.dropped)] == [line] * (
            1000 - output.dropped
        )
        wait_until(lambda: output.delivered + output.dropped == 1000)
    output.close()
    os.close(writing)


def test_a_reader_that_has_gone_is_named_and_decoding_goes_on():
    with Gateway("simulated", "--http", 0, reads=False) as gateway:
        gateway.stdout.close()
        gateway.wait_for("warning: standard output has dropped")
        count = gateway.metric("codeddemix_messages_total")
        wait_until(lambda: gateway.metric("codeddemix_messages_total") > count)
        gateway.terminate()
        assert gateway.status() == 0
    assert "dropped by standard output" in gateway.said


def test_it_ends_once_its_only_output_has_gone():
    with Gateway("simulated", reads=False) as gateway:
        gateway.stdout.close()
        assert gateway.status() == 141
