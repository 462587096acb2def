"""A stand-in for the air, in which any number of transmitting programs overlap.

The receiving side listens on a TCP port. It tells each program that connects the sample rate, in a
line of text, and then takes cf32 samples from it at that rate.
"""

import contextlib
import socket
import urllib.parse
from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from .. import checks

_GREETING = "codeddemix-air 1"
# A transmitter that gives nothing for this long is silent for the rest of the piece.
_PATIENCE_SECONDS = 1.0
_ANSWER_SECONDS = 10.0
_SAMPLE_BYTES = np.dtype(np.complex64).itemsize
_LOSS_DB = (30.0, 40.0)


class SharedAir:
    """The sum of the programs that are connected, each with a loss and a carrier of its own."""

    def __init__(self, address: str, sample_rate: float, max_offset_hz: float) -> None:
        try:
            self._server = socket.create_server(_host_and_port(address))
        except OSError as error:
            raise OSError(f"cannot listen on {address}: {error.strerror}") from None
        self._server.setblocking(False)
        self._sample_rate, self._max_offset = sample_rate, max_offset_hz / sample_rate
        self._rng = np.random.default_rng()
        self._paths: list[_Path] = []

    def take(self, count: int) -> NDArray[np.complex64]:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            connection, _ = self._server.accept()
            connection.sendall(f"{_GREETING} {self._sample_rate!r}\n".encode())
            gain = 10 ** (-self._rng.uniform(*_LOSS_DB) / 20)
            self._paths.append(_Path(connection, gain, self._rng.uniform(-1, 1) * self._max_offset))
        total = np.zeros(count, np.complex64)
        for path in self._paths:
            samples = path.take(count)
            total[: samples.size] += samples
        self._paths = [path for path in self._paths if path.connection.fileno() >= 0]
        return total

    def close(self) -> None:
        for each in (self._server, *(path.connection for path in self._paths)):
            each.close()


class _Path:
    def __init__(self, connection: socket.socket, gain: float, offset: float) -> None:
        self.connection, self._gain, self._offset = connection, complex(gain), offset
        self._data = bytearray()
        connection.settimeout(_PATIENCE_SECONDS)

    def take(self, count: int) -> NDArray[np.complex128]:
        """Fewer, if the transmitter pauses or has gone."""
        try:
            while lack := count * _SAMPLE_BYTES - len(self._data):
                if not (block := self.connection.recv(lack)):
                    raise ConnectionResetError
                self._data += block
            self.connection.settimeout(_PATIENCE_SECONDS)
        except (TimeoutError, BlockingIOError):
            self.connection.setblocking(False)  # the others must not wait for it again
        except ConnectionError:
            self.connection.close()
        whole = len(self._data) // _SAMPLE_BYTES * _SAMPLE_BYTES
        samples = np.frombuffer(bytes(self._data[:whole]), np.complex64)
        del self._data[:whole]
        turns = self._gain * np.exp(2j * np.pi * self._offset * np.arange(samples.size + 1))
        self._gain = complex(turns[-1])
        return np.asarray(samples * turns[:-1])


@contextlib.contextmanager
def joined(address: str) -> Iterator[tuple[IO[bytes], float]]:
    """Where a transmitter writes its samples, and their rate."""
    try:
        connection = socket.create_connection(_host_and_port(address), _ANSWER_SECONDS)
    except OSError as error:
        raise OSError(
            f"cannot join {address} ({error.strerror or error}); first run: codeddemix gateway "
            f"{address}"
        ) from None
    with connection, connection.makefile("rwb") as file:
        greeting, _, rate = file.readline(100).decode(errors="replace").rpartition(" ")
        if greeting != _GREETING:
            raise ValueError(f"what listens on {address} is not a gateway of this release")
        connection.settimeout(None)
        yield file, float(rate)  # type: ignore[misc]


def _host_and_port(address: str) -> tuple[str, int]:
    parts = urllib.parse.urlsplit(address)
    with contextlib.suppress(ValueError):
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    raise ValueError(f"{checks.shown(address)} must be like air://127.0.0.1:5555")
