"""All that the blocks need beyond the public interfaces of GNU Radio and Python.

Each part gives its reason, checks that what it uses exists, and says what happens where not.
"""

import atexit
import contextlib
import functools
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from . import faults
from .pmts import Pmt

_SYSTEM = pmt.intern("system")
_DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))

# Each top block that is inside start() or unlock() now, and whether that is start().
starting: list[tuple[Any, bool]] = []
_lock = threading.Lock()


def watch_starts(when_idle: Callable[[], None]) -> None:
    """Wraps `start` and `unlock` of `gr.top_block`, to fill `starting` and call `when_idle`.

    GNU Radio does not tell a block its flowgraph. A block that does not find it in `starting`
    behaves as a stock block does: it ends with its first publisher, its fault ends only the
    blocks that it is connected to, and it takes `unlock()` for a new run.
    """

    def watched(method: Callable[..., Any], is_new_run: bool) -> Callable[..., Any]:
        @functools.wraps(method)
        def wrapper(top_block: Any, *arguments: Any, **options: Any) -> Any:
            with _lock:
                if not starting:
                    when_idle()
                starting.append((top_block, is_new_run))
            try:
                return method(top_block, *arguments, **options)
            finally:
                starting.remove((top_block, is_new_run))

        return wrapper

    for name in {"start", "unlock"} & vars(gr.top_block).keys():
        setattr(gr.top_block, name, watched(getattr(gr.top_block, name), name == "start"))


class SystemPort:
    """Takes over the port on which a block hears that a publisher is done.

    GNU Radio would end the block with its first publisher, and lose what the others send. The
    block also subscribes to itself, because its own `done` is the only sign by which `stop()` can
    tell the end of a stream from a pause.

    Attributes:
        taken: If False, the first publisher ends the block, and every stop counts as an end.
    """

    def __init__(self, block: Any, on_done: Callable[[Pmt], None]) -> None:
        self._block = block
        self.taken = hasattr(block, "system_handler") and block.has_msg_port(_SYSTEM)
        if self.taken:
            block.set_msg_handler(_SYSTEM, on_done)
            block.message_port_register_out(_SYSTEM)
            block.message_port_sub(_SYSTEM, pmt.cons(pmt.intern(block.symbol_name()), _SYSTEM))

    def forget_last_run(self) -> None:
        while self.taken and self._block.nmsgs(_SYSTEM):
            self._block.delete_head_nowait(_SYSTEM)

    def post_done(self) -> None:
        """As a publisher would, from any thread."""
        self._block.post(_SYSTEM, _DONE)

    def end_block(self) -> None:
        """Does what GNU Radio would have done on the first `done`."""
        self._block.system_handler(_DONE)

    def block_has_ended(self) -> bool:
        return not self.taken or bool(self._block.nmsgs(_SYSTEM))


def yield_to_scheduler(block: Any, port: Pmt) -> None:
    """Queues a null pointer, which the scheduler takes for the end of the queue.

    It neither calls `work` nor heeds `stop()` until a queue is empty, which a flooded one never
    is. Where a null is refused, a flood stays bounded, but holds the block up while it lasts.
    """
    with contextlib.suppress(TypeError):
        block.post(port, None)


def free_buffers(block: Any) -> None:
    """Frees the stream buffers of a block whose flowgraph is gone. Its next start makes new ones.

    They are shared memory, of which a machine has only so many pieces. Where this is refused,
    they stay until the process ends.
    """
    with contextlib.suppress(AttributeError, TypeError):
        block.set_detail(None)


def stop_program(top_block: Any) -> None:
    """Stops every branch, and the main loop that the editor generates around them.

    Such a script may be waiting for Enter, which only a signal interrupts. It is known by the
    name of its signal handler; under another name, the flowgraph stops and the prompt stays.
    """
    handler = signal.getsignal(signal.SIGTERM)
    name = getattr(handler, "__module__", None), getattr(handler, "__qualname__", None)
    if hasattr(type(top_block), "closeEvent"):
        # A Qt window, whose closing stops the graph. Qt queues this for the window's thread.
        top_block.metaObject().invokeMethod(top_block, "close")
    elif name == (type(top_block).__module__, "main.<locals>.sig_handler"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    else:
        # On a thread, because stop() waits for start(), which may be waiting for the caller.
        threading.Thread(target=top_block.stop, daemon=False).start()


class _FailingExit:
    # The defaults hold the functions, because this module is cleared by then.
    def __del__(self, collect: Any = gc.collect, exit_now: Any = os._exit) -> None:
        collect()
        exit_now(1)


@atexit.register
def _exit_with_failure() -> None:
    """Python lets no exit handler set the status, except by an exit that closes no files.

    So that exit is left to an object in `sys`, the module that CPython clears after all others.
    Another Python exits here, and loses what the program's open files still buffer.
    """
    if not faults.uncollected:
        return
    for error in faults.uncollected:
        error.__traceback__ = None  # its frames could keep the program's files open
    if sys.implementation.name != "cpython":
        sys.stdout.flush()
        os._exit(1)
    vars(sys)["codeddemix_exit"] = _FailingExit()
