"""Reporting a block's fault, with which GNU Radio itself would hang or exit with status 0."""

import contextlib
import sys
import traceback

from ...text import printable

# While there are any, the process exits with status 1.
uncollected: list[BaseException] = []


def say(line: str) -> None:
    """Writes a line to standard error, inert. A closed pipe is no reason to fail."""
    with contextlib.suppress(OSError, ValueError):
        sys.stderr.write(printable(line) + "\n")
        sys.stderr.flush()


def record(source: str, error: BaseException) -> None:
    uncollected.append(error)
    if not isinstance(error, ValueError | OSError | MemoryError):
        # Anything else is a defect, whose report needs the place.
        for line in "".join(traceback.format_exception(error)).splitlines():
            say(line)
    say(f"{source}: error: {str(error) or type(error).__name__}; stopping the flowgraph")


def raise_faults() -> None:
    """Collects the faults of every block in this process, and raises the first."""
    errors, uncollected[:] = list(uncollected), []
    if errors:
        raise errors[0]
