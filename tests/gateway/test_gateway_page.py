"""The status page, in a browser, and the metrics."""

import contextlib
import socket
import urllib.error
import urllib.parse

import pytest
from gnuradio.codeddemix import aloha
from prometheus_client.parser import text_string_to_metric_families

from block_support import wait_until
from browser_support import browser
from command_support import run
from service_support import Gateway

TEXTS = [b"<img src=x>&amp;", b"</td><script>a()", b"$source \xe2\x80\xae\x1b[2J"]


def stream(payloads):
    band = aloha.Population(
        "aloha-128", 400e3, load=0, ebn0_db=12, channel=aloha.Channel(max_ppm=0)
    )
    for number, payload in enumerate(payloads):
        band.send(payload.ljust(16, b"\0"), 0.05 * number)
    return band.take(400_000)[0] / 10


def test_the_page_follows_the_gateway_and_shows_payloads_as_text(tmp_path):
    with Gateway("-", "--http", 0, "--timeout", 0) as gateway, browser(tmp_path) as page:
        gateway.feed(stream([b"first"]))
        assert gateway.url.startswith("http://127.0.0.1:")
        page.get(gateway.url)

        def text():
            return page.execute_script("return document.body.innerText")

        wait_until(lambda: '"first"' in text())
        gateway.feed(stream(TEXTS))
        wait_until(lambda: TEXTS[2].hex() in text())
        assert all(f'"{payload.decode()}"' in text() for payload in TEXTS[:2])
        count = "return document.querySelectorAll(arguments[0]).length"
        assert page.execute_script(count, "main img, main script") == 0
        assert page.execute_script(count, "circle") == 4
        for words in (
            "Messages per second",
            "Median Eb/N0",
            "-23.",
            "Decoder behind by",
            "Warnings",
        ):
            assert words in text()
        fetched = page.execute_script("return performance.getEntries().map(e => e.name)")
        assert {name for name in fetched if "://" in name} == {gateway.url}
        assert page.get_log("browser") == []
        gateway.terminate()
        wait_until(lambda: "does not answer" in text())


def test_slow_clients_hold_up_neither_messages_nor_other_clients():
    with (
        Gateway("-", "--http", "127.0.0.1:0", "--timeout", 0) as gateway,
        contextlib.ExitStack() as stack,
    ):
        gateway.feed(stream([]))
        address = "127.0.0.1", urllib.parse.urlsplit(gateway.url).port
        for _ in range(50):
            stack.enter_context(socket.create_connection(address)).sendall(b"GET / HT")
        gateway.feed(stream(TEXTS))
        wait_until(lambda: gateway.metric("codeddemix_messages_total") == 3)
        families = {
            family.name for family in text_string_to_metric_families(gateway.get("metrics"))
        }
        assert {"codeddemix_noise_dbfs", "codeddemix_backlog_seconds"} < families
        with pytest.raises(urllib.error.HTTPError, match="404"):
            gateway.get("page.html")
        with socket.create_connection(address) as client:
            client.sendall(b"POST / HTTP/1.0\r\n\r\n")
            assert b" 501 " in client.recv(100)
        gateway.terminate()
        assert gateway.status() == 0 and "Traceback" not in gateway.said


def test_a_port_that_is_taken_or_wrong_is_refused(capfd):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run(capfd, "gateway", "simulated", "--http", taken.getsockname()[1])
    assert result.status == 1 and "--http cannot listen on 127.0.0.1:" in result.err
    assert "must be a port" in run(capfd, "gateway", "simulated", "--http", "web").err
