"""The base of every block, which keeps it from crashing, hanging or ending too soon."""

import contextlib
import math
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import NDArray

from . import faults, internals
from .inbox import Inbox
from .pmts import Pmt

Buffers = Sequence[NDArray[Any]]
# What `process` returns to end the stream.
WORK_DONE = -1
# The frames that a sending block reads ahead, and that a source keeps waiting for it.
FRAMES_AHEAD = 2

_WARNINGS_IN_FULL = 10
# PDUs handled before the scheduler gets a turn.
_PDUS_A_TURN = 256
_IDLE_SECONDS = 0.01

# Every block that was ever connected. GNU Radio keeps no reference to a Python block, and would
# crash once Python had collected it. So a block frees its large arrays in `on_stop`.
_connected: dict["Block", None] = {}


class Block(gr.basic_block):
    """A block whose hooks may raise: an exception ends the flowgraph with its cause.

    Attributes:
        fault: That exception, or None.
        messages_refused: Bad messages that were reported and passed over.
        messages_ended: Every publisher is done, and all their messages are handled.
        starts: How often it has started. GNU Radio empties every stream buffer each time.
        is_new_run: Its latest start was the flowgraph's `start()`, and not an `unlock()`.
        began_afresh: In this run it is a finite source that had ended, and has started again.
        ends: How often it has ended by itself, as against halted by `stop()` or `lock()`.
        stopped: Set from the end of `on_stop` until the next start.
        peers: This module's blocks in the flowgraph, itself too, from the first start on.
    """

    def __init__(
        self, name: str, in_sig: Sequence[Any] | None, out_sig: Sequence[Any] | None
    ) -> None:
        gr.basic_block.__init__(self, name=name, in_sig=in_sig, out_sig=out_sig)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.fault: BaseException | None = None
        self.messages_refused = self.starts = self.ends = self._warnings = 0
        self.messages_ended = self.began_afresh = self._awaits_stop = False
        self.is_new_run = True
        self.stopped = threading.Event()
        self._wide_ports: list[int] = []
        self._message_edges: list[tuple[str, str]] = []
        self._stream_edges: list[tuple[str, str]] = []
        self.peers = [self]
        self._top_block: weakref.ref[Any] | None = None
        self._publishers = 1
        self._system = internals.SystemPort(self, self._publisher_done)
        # Without that port, the block could be ended between two turns.
        self._inbox = Inbox(self, _PDUS_A_TURN if self._system.taken else math.inf)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        """Hook for `general_work`: consumes input, and returns the count of items written."""
        raise NotImplementedError

    def needs(self, ninputs: int) -> list[int]:
        """Hook for `forecast`: the items that `process` needs on each input."""
        return [1] * ninputs

    def on_start(self) -> None:
        """Hook, called on `start()` and on `unlock()`."""

    def on_end(self) -> None:
        """Hook, called before `on_stop` if the block ended by itself.

        Its subscribers have already been told that it is done, so it must not publish.
        """

    def on_stop(self) -> None:
        """Hook, called on `stop()`, on `lock()`, and when the block has ended."""

    def on_last_message(self) -> None:
        """Hook, called once every publisher is done. What it publishes still arrives."""

    def frames_waiting(self) -> int | None:
        """Hook for a block that sends its messages: from `FRAMES_AHEAD` on, they wait unread."""
        return None

    def backlog(self) -> int:
        """Frames and unread messages, so that a source can hold back."""
        return (self.frames_waiting() or 0) + self._inbox.unread()

    def has_room(self) -> bool:
        return self.fault is None and (self.frames_waiting() or 0) < FRAMES_AHEAD

    def add_message_input(self, port: str, handler: Callable[[Pmt], None]) -> None:
        def dispatch(message: Pmt) -> None:
            self._guarded(self._read_messages, port, message)

        # GNU Radio looks a handler up by its name.
        dispatch.__name__ = f"_dispatch_{port}"
        setattr(self, dispatch.__name__, dispatch)
        self._inbox.handlers[port] = handler
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), dispatch)

    def add_message_output(self, port: str) -> None:
        self.message_port_register_out(pmt.intern(port))

    def widen_output(self, port: int, items: int) -> None:
        """By port, since the form for all ports logs a line to standard output."""
        self.set_min_output_buffer(port, items)
        self._wide_ports.append(port)

    def publish(self, port: str, message: Pmt) -> None:
        self.message_port_pub(pmt.intern(port), message)

    def subscribers(self, port: str) -> list["Block"]:
        """This module's blocks on an output port."""
        targets = self.message_subscribers(pmt.intern(port))
        count = 0 if pmt.is_null(targets) else pmt.length(targets)
        return _named({str(pmt.car(pmt.nth(i, targets))) for i in range(count)})

    def publishers(self) -> list["Block"]:
        """This module's blocks whose messages it receives, from the first start on."""
        return _named({source for source, target in self._message_edges if target == self.alias()})

    def downstream(self) -> list["Block"]:
        """This module's blocks that its samples reach, through any others."""
        reached = {self.alias()}
        while new := {b for a, b in self._stream_edges if a in reached} - reached:
            reached |= new
        return _named(reached - {self.alias()})

    def finish(self) -> None:
        """Ends a block that has no inputs, from any thread, after all that it has published."""
        if not self._awaits_stop:
            self._system.post_done()

    def halted(self) -> int:
        """What `process` returns once this block has a fault."""
        if not self._awaits_stop:
            return WORK_DONE
        time.sleep(_IDLE_SECONDS)
        return 0

    def warn(self, text: str) -> None:
        """Reports a problem that the block survives; ever more rarely, if it keeps coming."""
        self._warnings += 1
        if self._warnings <= _WARNINGS_IN_FULL:
            faults.say(f"{self.alias()}: warning: {text}")
        elif self._warnings.bit_count() == 1:
            faults.say(f"{self.alias()}: warning {self._warnings} (most are not shown): {text}")

    def refuse(self, cause: object, count: int = 1) -> None:
        self.messages_refused += count
        self.warn(f"message refused: {cause}")

    @contextlib.contextmanager
    def refusing(self) -> Iterator[None]:
        """Within it, a ValueError refuses one message instead of being a fault."""
        try:
            yield
        except ValueError as error:
            self.refuse(error)

    def fail(self, error: BaseException) -> None:
        """Ends the flowgraph, and the process with status 1 unless `raise_fault` is called."""
        if self.fault is None:
            top_block = self._top_block and self._top_block()
            # It either stops the flowgraph or ends itself, never both. Its end would end others,
            # and a stock block that `stop()` interrupts as it ends aborts the process.
            self._awaits_stop = top_block is not None
            self.fault = error
            faults.record(self.alias(), error)
            self.finish()
            if top_block is not None:
                internals.stop_program(top_block)

    def raise_fault(self) -> None:
        """Raises the block's fault, if any. The exit status is then the caller's to choose."""
        error, self.fault = self.fault, None
        if error is not None:
            faults.uncollected[:] = [other for other in faults.uncollected if other is not error]
            raise error

    def to_basic_block(self) -> Any:
        _connected[self] = None
        return super().to_basic_block()

    def start(self) -> bool:
        self.starts += 1
        self.messages_ended = self._awaits_stop = False
        self.stopped.clear()
        self._guarded(self._join_flowgraph)
        if self.fault is None:
            self._guarded(self.on_start)
        else:
            self.finish()
        return True

    def stop(self) -> bool:
        if self._system.block_has_ended():
            self.ends += 1
            self._guarded(self.on_end)
        self._guarded(self.on_stop)
        # GNU Radio keeps a buffer's size as its maximum, and would then ignore the minimum.
        for port in self._wide_ports:
            self.set_max_output_buffer(port, -1)
        self.stopped.set()
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        needed = None if self.fault else self._guarded(self.needs, ninputs)
        return [0] * ninputs if needed is None else needed

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self._inbox:
            self._guarded(self._read_messages)
        produced = None if self.fault else self._guarded(self.process, input_items, output_items)
        return self.halted() if produced is None else produced

    def _join_flowgraph(self) -> None:
        self._system.forget_last_run()
        self._top_block, self._publishers, self.is_new_run = None, 1, True
        for top_block, is_new_run in list(internals.starting):
            messages, streams = _edges(top_block.msg_edge_list()), _edges(top_block.edge_list())
            aliases = {end for edge in messages + streams for end in edge}
            if self.alias() in aliases:
                self.is_new_run = is_new_run
                self._message_edges, self._stream_edges = messages, streams
                self._top_block = weakref.ref(top_block)
                self._publishers = max(sum(end == self.alias() for _, end in messages), 1)
                self.peers = _named(aliases)
        if self._inbox:
            self._inbox.wake()

    def _publisher_done(self, message: Pmt) -> None:
        self._publishers -= 1
        self._guarded(self._read_messages)
        if self.fault is not None and not self._awaits_stop:
            self._system.end_block()

    def _read_messages(self, port: str | None = None, first: Pmt = None) -> None:
        self._inbox.fill(port, first)
        self._inbox.handle_some()
        if self._publishers <= 0 and not (self._inbox or self.messages_ended or self.fault):
            self.messages_ended = True
            self.on_last_message()
            self._system.end_block()

    def _guarded(self, hook: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return hook(*arguments)
        except BaseException as error:
            self.fail(error)
            return None


def _named(aliases: set[str]) -> list[Block]:
    return [block for block in list(_connected) if block.alias() in aliases]


def _edges(listing: str) -> list[tuple[str, str]]:
    """The two blocks of each line, `source:port->target:port`."""
    ends = (line.partition("->") for line in listing.splitlines())
    return [(source.rpartition(":")[0], target.rpartition(":")[0]) for source, _, target in ends]


def _free_abandoned() -> None:
    """Frees what the blocks of collected flowgraphs hold."""
    for block in list(_connected):
        if block._top_block and block._top_block() is None and block.stopped.is_set():
            block._top_block = None
            block._inbox.clear()
            internals.free_buffers(block)


internals.watch_starts(_free_abandoned)
