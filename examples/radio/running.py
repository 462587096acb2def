"""Running a flowgraph from the command line, and watching its message lists go by."""

import contextlib
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

try:
    import pmt
    from gnuradio import gr
    from gnuradio.codeddemix.blocks import raise_faults
    from gnuradio.codeddemix.text import printable
except ImportError as error:
    sys.exit(f"{error}: run scripts/setup, and then .venv/bin/python {sys.argv[0]}")


class Listed(NamedTuple):
    """One message list. Each PDU is its metadata and its payload."""

    origin: Any
    metadata: dict[str, Any]
    pdus: list[tuple[dict[str, Any], bytes]]

    @property
    def lines(self) -> list[str]:
        """`CLASS: PAYLOAD`, as `codeddemix encode` reads it."""
        return [f"{details['user_class']}: {payload.hex()}" for details, payload in self.pdus]


class Inbox(gr.basic_block):
    """Hands message lists to the main thread, where printing may fail without hanging the graph."""

    def __init__(self, origin: Any, arrivals: "queue.Queue[Any]") -> None:
        super().__init__("inbox", None, None)
        self.origin, self.arrivals, self.port = origin, arrivals, pmt.intern("in")
        self.message_port_register_in(self.port)
        self.set_msg_handler(self.port, self.receive)

    def receive(self, message: Any) -> None:
        self.arrivals.put((self.origin, message))

    def stop(self) -> bool:
        while self.nmsgs(self.port):  # the end may overtake the last list
            self.receive(self.delete_head_nowait(self.port))
        return True


@contextlib.contextmanager
def started(graph: gr.top_block, *ports: tuple[Any, str]) -> Iterator[Iterator[Listed]]:
    """Yields the lists that `ports` publish until the graph ends. Leaving early stops it."""
    arrivals: queue.Queue[Any] = queue.Queue()
    inboxes = [Inbox(block, arrivals) for block, _ in ports]
    for port, inbox in zip(ports, inboxes, strict=True):
        graph.msg_connect(port, (inbox, "in"))

    def wait() -> None:
        graph.wait()
        arrivals.put(None)

    waiter = threading.Thread(target=wait)
    graph.start()
    waiter.start()
    try:
        yield (_listed(*arrival) for arrival in iter(arrivals.get, None))
    finally:
        graph.stop()
        waiter.join()
    raise_faults()


def print_lines(listed: Listed) -> None:
    print(*listed.lines, sep="\n", end="\n" if listed.lines else "", flush=True)


def exit_after(main: Callable[[], None]) -> None:
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
    except (ValueError, OSError, RuntimeError) as error:  # drivers raise RuntimeError
        sys.exit(printable(f"error: {error}"))


def _listed(origin: Any, message: Any) -> Listed:
    pdus = [(details, data.tobytes()) for details, data in pmt.to_python(pmt.cdr(message))]
    return Listed(origin, pmt.to_python(pmt.car(message)), pdus)
