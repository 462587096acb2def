"""Reading a pipe from a radio, which may never end and may stall."""

import os
import select
import time
from collections.abc import Callable, Iterator
from typing import IO

from .. import checks
from . import streams

DEFAULT_TIMEOUT = 10.0

_POLL_SECONDS = 0.1
# The most that a pipe holds, on Linux.
_MOST_WAITING_BYTES = 1 << 20


class PipeWatch:
    """Ends a pipe's stream early, as if it had been closed, so that nothing in it is lost.

    Args:
        timeout: The seconds that it waits for more bytes, or 0 for ever.
        must_end: Asked often. Once it is true, only what already waits in the pipe is read.

    Attributes:
        stalled: The stream was ended because no bytes came.
    """

    def __init__(self, timeout: float, must_end: Callable[[], bool]) -> None:
        self._timeout = checked_timeout(timeout)
        self._must_end = must_end
        self.stalled = False

    def watched(self, file: IO[bytes]) -> IO[bytes]:
        """Nothing may have been read from `file` yet."""
        return streams.joined(self._blocks(file.fileno()))

    def check(self) -> None:
        if self.stalled:
            raise stall(self._timeout)

    def _blocks(self, descriptor: int) -> Iterator[bytes]:
        allowance, heard_at = _MOST_WAITING_BYTES, time.monotonic()
        while allowance > 0 and not self.stalled:
            is_ending = self._must_end()
            if select.select([descriptor], [], [], _POLL_SECONDS)[0]:
                if not (block := os.read(descriptor, streams.BLOCK_BYTES)):
                    return
                allowance -= len(block) * is_ending
                yield block
                heard_at = time.monotonic()
            elif is_ending:
                return
            else:
                self.stalled = 0 < self._timeout < time.monotonic() - heard_at


def checked_timeout(seconds: float) -> float:
    return checks.number("--timeout", seconds, 0, 86_400)


def stall(seconds: float) -> TimeoutError:
    return TimeoutError(f"the source has stalled: no samples came for {seconds:g} s")
