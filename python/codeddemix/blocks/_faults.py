"""What happens when a block fails.

Left to itself, GNU Radio hangs or exits with status 0. Here the cause is printed, the flowgraph
stops, and the process exits with status 1 unless the program collects the fault.
"""

import atexit
import ctypes
import os
import signal
import sys
import threading
import traceback
from typing import Any

from ..text import printable

_uncollected: list[BaseException] = []


def say(line: str) -> None:
    """Writes a line to standard error, inert. A closed pipe is no reason to fail."""
    try:
        sys.stderr.write(printable(line) + "\n")
        sys.stderr.flush()
    except (OSError, ValueError):
        pass


def record(source: str, error: BaseException) -> None:
    _uncollected.append(error)
    if not isinstance(error, ValueError | OSError | MemoryError):
        # Anything else is a defect, whose report needs the place.
        for line in "".join(traceback.format_exception(error)).splitlines():
            say(line)
    say(f"{source}: error: {str(error) or type(error).__name__}; stopping the flowgraph")


def collect(error: BaseException) -> None:
    """Leaves the exit status to whoever now holds `error`."""
    _uncollected[:] = [other for other in _uncollected if other is not error]


def raise_faults() -> None:
    """Collects the faults of every block in this process, and raises the first."""
    errors, _uncollected[:] = list(_uncollected), []
    if errors:
        raise errors[0]


def stop_flowgraph(top_block: Any) -> None:
    """Stops every branch, and the main loop that the editor generates around them."""
    if hasattr(type(top_block), "closeEvent"):
        # A Qt window, whose closing stops the graph. Qt queues this for the window's thread.
        top_block.metaObject().invokeMethod(top_block, "close")
    elif _generated_handler_stops(top_block):
        # The program may be waiting for Enter, which only a signal interrupts.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    else:
        # On a thread, because stop() waits for start(), which may be waiting for the caller.
        threading.Thread(target=top_block.stop, daemon=False).start()


def _generated_handler_stops(top_block: Any) -> bool:
    handler = signal.getsignal(signal.SIGTERM)
    cells = getattr(handler, "__closure__", None) or ()
    return getattr(handler, "__name__", "") == "sig_handler" and any(
        cell.cell_contents is top_block for cell in cells
    )


@atexit.register
def _exit_with_failure() -> None:
    if not _uncollected:
        return
    for error in _uncollected:
        error.__traceback__ = None  # its frames could keep the program's files from being closed
    # Python lets no exit handler set the status, and os._exit() would lose what the program's
    # open files still buffer. So the C library does it, once the interpreter has shut down.
    libc = ctypes.CDLL(None)
    at_exit = getattr(libc, "__cxa_atexit", None)
    if at_exit is None:
        sys.stdout.flush()
        os._exit(1)
    at_exit(libc["_exit"], ctypes.c_void_p(1), None)
    at_exit(libc["fflush"], None, None)
