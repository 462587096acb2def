"""Where a gateway's lines go. No output ever makes the decoder wait."""

import collections
import threading
import time

from ..text import write_whole

# A few megabytes, or two minutes at 100 messages per second.
QUEUE_LINES = 12_000
_DRAIN_SECONDS = 5.0


class Output:
    """Takes lines into a bounded queue. Those that do not fit are dropped, and counted.

    Attributes:
        trouble: Why lines are not getting through just now, if that is known.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.taken = self.delivered = self.dropped = 0
        self.trouble: str | None = None
        self._lines: collections.deque[str] = collections.deque()
        self._changed = threading.Condition()
        self._is_closed = False
        threading.Thread(target=self._run, daemon=True).start()

    def send(self, line: str) -> None:
        """Hook, run on the output's own thread. It counts the line as delivered once that is so."""
        raise NotImplementedError

    @property
    def waiting(self) -> int:
        return max(self.taken - self.delivered - self.dropped, 0)

    def put(self, line: str) -> None:
        with self._changed:
            if self.waiting < QUEUE_LINES:
                self._lines.append(line)
                self._changed.notify()
            else:
                self.dropped += 1
            self.taken += 1

    def drain(self, patience: float = _DRAIN_SECONDS) -> None:
        """Waits until the queue is empty, or has not moved for so many seconds."""
        waiting, moved_at = self.waiting, time.monotonic()
        while self.waiting and time.monotonic() < moved_at + patience:
            time.sleep(0.01)
            if self.waiting < waiting:
                waiting, moved_at = self.waiting, time.monotonic()

    def close(self) -> None:
        """What is still waiting counts as dropped."""
        with self._changed:
            self.dropped += self.waiting
            self._is_closed = True
            self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._lines or self._is_closed)
                if self._is_closed:
                    return
                line = self._lines.popleft()
            self.send(line)


class LineOutput(Output):
    """Writes to a file descriptor.

    Attributes:
        error: That of the latest write, if it failed.
    """

    def __init__(self, name: str, descriptor: int) -> None:
        super().__init__(name)
        self.error: OSError | None = None
        self._descriptor = descriptor

    def send(self, line: str) -> None:
        try:
            write_whole(self._descriptor, [line])
            self.error = self.trouble = None
            self.delivered += 1
        except OSError as error:
            with self._changed:
                self.error, self.trouble = error, error.strerror
                self.dropped += 1
