"""The HTTP server of a gateway's page and metrics. It changes nothing, and holds nothing up."""

import contextlib
import http.server
import socket
import socketserver
import sys
import threading
from typing import Any

from .. import checks
from . import metrics, page
from .status import GatewayStatus

_IDLE_SECONDS = 10
# One more client ends the oldest connection, so that slow ones cannot use up the threads.
_MOST_CLIENTS = 32


class StatusServer(socketserver.ThreadingTCPServer):
    """It takes its port at once, so that a clash is found before a radio is opened."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 64

    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        host = host.strip("[]") or "127.0.0.1"
        if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 65536):
            raise ValueError(f"--http {checks.shown(address)} must be a port, or HOST:PORT")
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, int(port)), _StatusRequest)
        except (OSError, TypeError) as error:  # the second is for a name that cannot be encoded
            raise OSError(f"--http cannot listen on {host}:{port}: {error}") from None
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"
        self.status: GatewayStatus
        self.metrics: metrics.Metrics
        self._clients: list[Any] = []

    def serve(self, status: GatewayStatus, stack: contextlib.ExitStack) -> None:
        self.status, self.metrics = status, metrics.Metrics(status)
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()
        stack.callback(self.shutdown)

    def process_request(self, request: Any, client_address: Any) -> None:
        self._clients = [client for client in self._clients if client.fileno() >= 0] + [request]
        if len(self._clients) > _MOST_CLIENTS:
            with contextlib.suppress(OSError):
                self._clients.pop(0).shutdown(socket.SHUT_RDWR)
        super().process_request(request, client_address)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(error := sys.exc_info()[1], OSError):  # as when a client goes away
            self.status.log.warn(f"a request to --http failed: {error!r}")


class _StatusRequest(http.server.BaseHTTPRequestHandler):
    server: StatusServer
    timeout = _IDLE_SECONDS

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if path == "/":
            kind, body = "text/html; charset=utf-8", page.rendered(self.server.status)
        elif path == "/metrics":
            kind, body = metrics.CONTENT_TYPE, self.server.metrics.text()
        else:
            self.send_error(404, explain="There are only / and /metrics")
            return
        self.send_response(200)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", page.POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, format: str, *args: Any) -> None:
        """A line for each request would bury the warnings."""
