"""A block that publishes from a thread of its own."""

import threading

from .block import Block


class ThreadedSource(Block):
    """Has no inputs, and ends when `send` returns.

    Attributes:
        stopping: Set when `send` must return, because the flowgraph stops or pauses.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, None, None)
        self.stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def send(self) -> None:
        """Hook, run on the thread from each start."""
        raise NotImplementedError

    def on_start(self) -> None:
        self.stopping.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def on_stop(self) -> None:
        self.stopping.set()
        if self._thread is not None:
            self._thread.join()

    def _run(self) -> None:
        self._guarded(self.send)
        if not self.stopping.is_set():
            self.finish()
