"""A gateway's words on standard error, and the warnings that still hold."""

import threading
import time

from ..text import printable
from .outputs import LineOutput

# A trouble that lasts is warned of again within this time.
_CURRENT_SECONDS = 900
_MOST_CURRENT = 20


class Log:
    def __init__(self) -> None:
        self._output = LineOutput("standard error", 2)
        self._current: dict[str, tuple[float, str]] = {}
        self._lock = threading.Lock()

    def note(self, text: str) -> None:
        self._output.put(printable(text) + "\n")

    def warn(self, text: str) -> None:
        """It replaces an earlier warning that differs only in its numbers."""
        self.note(f"codeddemix: warning: {text}")
        kind = "".join(filter(str.isalpha, text)).replace("s", "")  # nor does a plural matter
        with self._lock:
            self._current.pop(kind, None)
            self._current[kind] = time.time(), text
            if len(self._current) > _MOST_CURRENT:
                del self._current[next(iter(self._current))]

    def withdraw(self, start: str) -> None:
        """The warnings that begin with these words no longer hold."""
        with self._lock:
            held = self._current.items()
            self._current = {kind: said for kind, said in held if not said[1].startswith(start)}

    def current(self) -> list[tuple[float, str]]:
        """Each with its Unix time, the latest first."""
        with self._lock:
            said = reversed(self._current.values())
            return [each for each in said if time.time() < each[0] + _CURRENT_SECONDS]

    def flush(self) -> None:
        self._output.drain(patience=1)

    def close(self) -> None:
        self.flush()
        self._output.close()
