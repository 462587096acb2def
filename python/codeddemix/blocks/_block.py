"""The base of every block, which keeps it from hanging, dying unheard or ending too soon."""

import weakref
from collections.abc import Callable, Sequence
from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import NDArray

from . import _faults, _flowgraph
from ._pmts import Pmt

Buffers = Sequence[NDArray[Any]]
# What `process` returns to end the stream.
WORK_DONE = -1

_SYSTEM = pmt.intern("system")
_DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))
_WARNINGS_IN_FULL = 10

_by_alias: "weakref.WeakValueDictionary[str, Block]" = weakref.WeakValueDictionary()


class Block(gr.basic_block):
    """A block whose hooks may raise: an exception ends the flowgraph with its cause.

    Attributes:
        fault: That exception, or None.
        messages_refused: Bad messages that were reported and passed over.
        starts: How often it has started. GNU Radio empties every stream buffer each time.
    """

    def __init__(
        self, name: str, in_sig: Sequence[Any] | None, out_sig: Sequence[Any] | None
    ) -> None:
        gr.basic_block.__init__(self, name=name, in_sig=in_sig, out_sig=out_sig)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.fault: BaseException | None = None
        self.messages_refused = 0
        self.starts = 0
        self._warnings = 0
        self._publishers = 0
        self._top_block: Callable[[], Any] = lambda: None
        self._handlers: dict[str, Callable[[Pmt], None]] = {}
        self._set_handler("system", self._publisher_done)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        """Hook for `general_work`: consumes input, and returns the count of items written."""
        raise NotImplementedError

    def needs(self, ninputs: int) -> list[int]:
        """Hook for `forecast`: the items that `process` needs on each input."""
        return [1] * ninputs

    def on_start(self) -> None:
        """Hook, called on `start()` and on `unlock()`."""

    def on_stop(self) -> None:
        """Hook, called on `stop()`, on `lock()`, and when the block is done."""

    def on_last_message(self) -> None:
        """Hook, called once every publisher is done. What it publishes still arrives."""

    def backlog(self) -> int | None:
        """Frames waiting here, so that a source can hold back; None if it should not care."""
        return None

    @property
    def stream_ended(self) -> bool:
        """Whether the block is done with its streams, as against halted by `stop()` or `lock()`."""
        detail = self.detail()
        return detail is not None and bool(detail.done())

    def add_message_input(self, port: str, handler: Callable[[Pmt], None]) -> None:
        self.message_port_register_in(pmt.intern(port))
        self._handlers[port] = handler
        self._set_handler(port, handler)

    def add_message_output(self, port: str) -> None:
        self.message_port_register_out(pmt.intern(port))

    def publish(self, port: str, message: Pmt) -> None:
        self.message_port_pub(pmt.intern(port), message)

    def subscribers(self, port: str) -> list["Block | None"]:
        """The blocks on an output port, with None for each that is not one of ours."""
        targets = self.message_subscribers(pmt.intern(port))
        count = 0 if pmt.is_null(targets) else pmt.length(targets)
        return [_by_alias.get(str(pmt.car(pmt.nth(i, targets)))) for i in range(count)]

    def drain(self, port: str) -> None:
        """Handles, now, the messages that wait on an input port."""
        while self.nmsgs(pmt.intern(port)):
            self._handlers[port](self.delete_head_nowait(pmt.intern(port)))

    def finish(self) -> None:
        """Ends a block that has no inputs, from any thread, after all that it has published."""
        self.insert_tail(_SYSTEM, _DONE)

    def warn(self, text: str) -> None:
        """Reports a problem that the block survives; ever more rarely, if it keeps coming."""
        self._warnings += 1
        if self._warnings <= _WARNINGS_IN_FULL:
            _faults.say(f"{self.alias()}: warning: {text}")
        elif self._warnings.bit_count() == 1:
            _faults.say(f"{self.alias()}: warning {self._warnings} (most are not shown): {text}")

    def refuse(self, cause: object) -> None:
        self.messages_refused += 1
        self.warn(f"message refused: {cause}")

    def fail(self, error: BaseException) -> None:
        """Ends the flowgraph, and the process with status 1 unless `raise_fault` is called."""
        if self.fault is not None:
            return
        self.fault = error
        _faults.record(self.alias(), error)
        self.finish()
        if (top_block := self._top_block()) is not None:
            _faults.stop_flowgraph(top_block)

    def raise_fault(self) -> None:
        """Raises the block's fault, if any. The exit status is then the caller's to choose."""
        error, self.fault = self.fault, None
        if error is not None:
            _faults.collect(error)
            raise error

    def to_basic_block(self) -> Any:
        _flowgraph.attach_to_connector(self)
        return self.gateway.to_basic_block()

    def start(self) -> bool:
        self.starts += 1
        self._guarded(self._join_flowgraph)
        if self.fault is None:
            self._guarded(self.on_start)
        else:
            self.finish()
        return True

    def stop(self) -> bool:
        self._guarded(self.on_stop)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        needed = None if self.fault else self._guarded(self.needs, ninputs)
        return [0] * ninputs if needed is None else needed

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        produced = None if self.fault else self._guarded(self.process, input_items, output_items)
        return WORK_DONE if produced is None else produced

    def _join_flowgraph(self) -> None:
        _by_alias[self.alias()] = self
        while self.nmsgs(_SYSTEM):  # left from the last run
            self.delete_head_nowait(_SYSTEM)
        top_block = _flowgraph.find_top_block(self.alias())
        if top_block is not None:
            self._top_block = weakref.ref(top_block)
            self._publishers = _flowgraph.count_publishers(top_block, self.alias())

    def _publisher_done(self, message: Pmt) -> None:
        # GNU Radio would end the block with its first publisher, and lose what the others send.
        self._publishers -= 1
        if self._publishers > 0:
            return
        for port in self._handlers:
            self.drain(port)
        self.on_last_message()
        self.system_handler(message)

    def _set_handler(self, port: str, handler: Callable[[Pmt], None]) -> None:
        def dispatch(message: Pmt) -> None:
            if self.fault is None:
                self._guarded(handler, message)
            if self.fault is not None:
                self.system_handler(_DONE)

        # GNU Radio looks a handler up by its name.
        dispatch.__name__ = f"_dispatch_{port}"
        setattr(self, dispatch.__name__, dispatch)
        self.set_msg_handler(pmt.intern(port), dispatch)

    def _guarded(self, hook: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return hook(*arguments)
        except BaseException as error:
            self.fail(error)
            return None


class HierBlock(gr.hier_block2):
    """A hierarchical block that lives as long as the flowgraph that it is connected in."""

    def to_basic_block(self) -> Any:
        _flowgraph.attach_to_connector(self)
        return self._impl.to_basic_block()
