"""Publishing each line to an MQTT broker, at least once."""

import os
import ssl
import sys
import threading
import urllib.parse
from pathlib import Path
from typing import Any, NamedTuple

import paho.mqtt.client as paho

from .outputs import Output
from .settings import PASSWORD_VARIABLE, GatewaySettings

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_DEFAULT_TOPIC = "codeddemix/messages"
_KEEPALIVE_SECONDS = 15
_RETRY_SECONDS = (1, 4)
# The library's own queue takes thirty times the memory of ours.
_MOST_UNCONFIRMED = 100


class BrokerAddress(NamedTuple):
    host: str
    port: int
    topic: str
    user: str | None
    is_secure: bool


def parsed(url: str) -> BrokerAddress:
    """No error repeats the URL, which may hold a password by mistake."""
    try:
        parts = urllib.parse.urlsplit(url, allow_fragments=False)
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        parts = None
    if parts and parts.password is not None:
        raise ValueError(
            "--mqtt must not hold a password, which other users could see; give "
            f"--mqtt-password-file, or set {PASSWORD_VARIABLE}"
        )
    if not parts or parts.scheme not in _PORTS or not parts.hostname or parts.query or port == 0:
        raise ValueError("--mqtt must be like mqtt://HOST:PORT/TOPIC, or mqtts://USER@HOST/TOPIC")
    topic = urllib.parse.unquote(parts.path[1:]) or _DEFAULT_TOPIC
    if set(topic) & set("+#") or not topic.isprintable():
        raise ValueError("the topic in --mqtt must hold no +, # or control character")
    user = parts.username and urllib.parse.unquote(parts.username)
    return BrokerAddress(
        parts.hostname, port or _PORTS[parts.scheme], topic, user, parts.scheme == "mqtts"
    )


class MqttOutput(Output):
    """The client library keeps each message, and sends it again, until the broker confirms it."""

    def __init__(self, url: str, settings: GatewaySettings) -> None:
        super().__init__("MQTT")
        self.address = address = parsed(url)
        self._room = threading.Semaphore(_MOST_UNCONFIRMED)
        # paho-mqtt 2 wants the version of its callbacks, which paho-mqtt 1 does not know.
        versions = getattr(paho, "CallbackAPIVersion", None)
        self._client = client = paho.Client(versions.VERSION2) if versions else paho.Client()
        password = _password(settings.mqtt_password_file)
        if address.user:
            client.username_pw_set(address.user, password)
        elif settings.mqtt_password_file:
            raise ValueError("--mqtt-password-file needs a user, as in --mqtt mqtt://USER@HOST")
        if address.is_secure:
            client.tls_set_context(_tls(settings.mqtt_ca, settings.mqtt_certificate))
        elif settings.mqtt_ca or settings.mqtt_certificate:
            raise ValueError(
                "--mqtt-ca and --mqtt-certificate are for TLS; give --mqtt mqtts://..."
            )
        client.on_connect, client.on_connect_fail = self._on_answer, self._on_failure
        client.on_disconnect, client.on_publish = self._on_loss, self._on_confirmation
        client.reconnect_delay_set(*_RETRY_SECONDS)
        client.connect_async(address.host, address.port, _KEEPALIVE_SECONDS)
        client.loop_start()

    def send(self, line: str) -> None:
        self._room.acquire()
        self._client.publish(self.address.topic, line.rstrip("\n"), qos=1)

    def close(self) -> None:
        super().close()
        self._client.disconnect()
        self._room.release()  # for a line that waits in `send`

    def _on_answer(self, _client: Any, _data: Any, _flags: Any, code: Any, *_: Any) -> None:
        reason = paho.connack_string(code) if isinstance(code, int) else code
        self.trouble = None if code == 0 else f"{self._broker} refused us ({reason})"

    def _on_failure(self, *_: Any) -> None:
        # The library passes no cause, but calls this while it handles the exception.
        self.trouble = f"cannot connect to {self._broker} ({sys.exc_info()[1] or 'no answer'})"

    def _on_loss(self, *_: Any) -> None:
        self.trouble = self.trouble or f"the connection to {self._broker} has ended"

    def _on_confirmation(self, *_: Any) -> None:
        self.delivered += 1
        self._room.release()

    @property
    def _broker(self) -> str:
        return f"{self.address.host}:{self.address.port}"


def _password(path: str | None) -> Any:
    """As bytes, so that no error about its encoding can show a part of it."""
    if path:
        return Path(path).read_bytes().rstrip(b"\r\n")
    return os.environb.get(PASSWORD_VARIABLE.encode())


def _tls(authority: str | None, certificate: str | None) -> ssl.SSLContext:
    flag = f"--mqtt-ca {authority}"
    try:
        context = ssl.create_default_context(cafile=authority)
        if certificate:
            flag = f"--mqtt-certificate {certificate}"
            context.load_cert_chain(certificate, password="")  # a service cannot be prompted
    except OSError as error:
        raise ValueError(f"{flag} cannot be read as PEM: {error.strerror or error}") from None
    return context
