"""Running a gateway until it is told to end, its source ends, or its source stalls."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence

from .. import aloha, checks, options, signals
from ..diagnosis.troubles import Trouble, TroubleWatch
from ..recordings.pipe_watch import checked_timeout, stall
from . import sources
from .ends import ChunkSource
from .flowgraph import GatewayGraph
from .log import Log
from .outputs import LineOutput, Output
from .settings import GatewaySettings

_POLL_SECONDS = 0.1
_WARNING_PAUSE_SECONDS = 10.0


def run(settings: GatewaySettings) -> int | None:
    """Does what `codeddemix gateway` does, and returns the signal that ended it, if one did.

    It raises an error only after it has passed on every message that it held. If a driver then
    hangs, no Python program could exit in the usual way, so this ends the process itself.
    """
    _check(settings)
    with contextlib.ExitStack() as stack:
        received = stack.enter_context(signals.noted())
        log = stack.enter_context(contextlib.closing(Log()))
        _Service(settings, log, stack, lambda: bool(received)).run()
    return received[0] if received else None


class _Service:
    def __init__(
        self,
        settings: GatewaySettings,
        log: Log,
        stack: contextlib.ExitStack,
        is_signalled: Callable[[], bool],
    ) -> None:
        self._settings, self._log, self._is_signalled = settings, log, is_signalled
        self._must_end = False
        self._error: Exception | None = None
        self._lines = stack.enter_context(_standard_output())
        self._outputs: list[Output] = [self._lines]
        # Neither library is imported unless it is used, to spare a small computer's memory.
        if settings.mqtt is not None:
            from .mqtt import MqttOutput

            client = MqttOutput(settings.mqtt, settings)
            self._outputs.append(stack.enter_context(contextlib.closing(client)))
        server = None
        if settings.http is not None:
            from .web import StatusServer

            server = stack.enter_context(StatusServer(settings.http))
        self._source = sources.opened(
            settings, log, lambda: self._must_end or is_signalled(), stack
        )
        self._graph = GatewayGraph(settings, self._source, self._outputs, log)
        receiver = self._graph.receiver
        log.note(
            f"Listening for {receiver.scheme.name} at {receiver.sample_rate:.10g} samples per "
            f"second, on carriers within {receiver.max_offset_hz:g} Hz"
        )
        if server:
            server.serve(self._graph.status, stack)
            log.note(f"The status page is at {server.url}")
        self._troubles = _ServiceTroubles(self._outputs, self._source, log)

    def run(self) -> None:
        graph = self._graph
        graph.start()
        try:
            self._supervise()
        except Exception as error:
            self._error = error
        self._must_end = True
        has_stopped = graph.stop()
        self._conclude()
        if not has_stopped:
            self._log.note(
                f"codeddemix: error: {self._error}" if self._error else "The driver hangs"
            )
            self._log.flush()
            os._exit(1 if self._error else 0)
        if self._error:
            raise self._error
        self._source.check()

    def _supervise(self) -> None:
        graph, began_at = self._graph, time.monotonic()
        ends_itself = isinstance(self._source.block, ChunkSource)
        while not graph.has_finished(_POLL_SECONDS):
            self._troubles.report()
            if not (self._must_end or ends_itself) and self._has_stalled(began_at):
                self._error = stall(self._settings.timeout)
            is_only_output = len(self._outputs) == 1 and self._settings.http is None
            if is_only_output and (error := self._lines.error):
                self._error = self._error or OSError(error.errno, error.strerror, self._lines.name)
            if self._error or graph.is_complete or self._is_signalled():
                self._must_end = True
                graph.inlet.must_end = not ends_itself
                if not (ends_itself or graph.has_started):
                    return

    def _has_stalled(self, began_at: float) -> bool:
        heard_at = self._graph.inlet.heard_at
        if heard_at is None and self._source.can_wait:
            return False  # a socket's other end may be started at any time
        return 0 < self._settings.timeout < time.monotonic() - (heard_at or began_at)

    def _conclude(self) -> None:
        log, receiver = self._log, self._graph.receiver
        for output in self._outputs:
            output.drain()
            output.close()
        self._troubles.report(last=True)
        warnings, silence, _ = receiver.verdict() if receiver.counts.samples else ((), None, None)
        for text in warnings:
            log.warn(text)
        log.note(self._graph.status.summary())
        if silence:
            log.note(f"Nothing was decoded: {silence}")


class _ServiceTroubles:
    """Warns of what the outputs and the radio have lost."""

    def __init__(self, outputs: Sequence[Output], source: sources.Source, log: Log) -> None:
        self._outputs, self._ledger, self._log = outputs, source.ledger, log
        self._said: dict[str, str | None] = {}
        table = {
            output.name: Trouble("message", news=f"{output.name} has dropped {{things}} so far")
            for output in outputs
        }
        table["unmeasured"] = Trouble(
            "time",
            news="the radio has overflowed {things} so far with no clock to say how much it lost; "
            "`time` leaves that out, and `unix_time` does not",
        )
        self._watch = TroubleWatch(_WARNING_PAUSE_SECONDS, table)

    def report(self, last: bool = False) -> None:
        for output in () if last else self._outputs:
            if (trouble := output.trouble) != self._said.get(output.name):
                self._said[output.name] = trouble
                self._log.withdraw(f"{output.name}: ")
                if trouble:
                    self._log.warn(f"{output.name}: {trouble}")
                else:
                    self._log.note(f"{output.name} works again")
        counts = {output.name: output.dropped for output in self._outputs}
        counts["unmeasured"] = self._ledger.unmeasured if self._ledger else 0
        for text in self._watch.news(counts, sys.float_info.max if last else time.monotonic()):
            self._log.warn(text)


def _check(settings: GatewaySettings) -> None:
    """What can be refused before a radio is opened."""
    checked_timeout(settings.timeout)
    checks.integer("--messages", settings.messages, 0, sys.maxsize)
    if settings.scheme is not None:
        aloha.Scheme.load(settings.scheme)
    if settings.mqtt is None:
        options.refuse(
            settings, ["mqtt_password_file", "mqtt_ca", "mqtt_certificate"], "needs --mqtt"
        )


@contextlib.contextmanager
def _standard_output() -> Iterator[LineOutput]:
    """It is kept free of the logs that GNU Radio and the drivers write to it."""
    sys.stdout.flush()
    descriptor = os.dup(1)
    os.dup2(2, 1)
    output = LineOutput("standard output", descriptor)
    try:
        yield output
    finally:
        output.close()
        os.dup2(descriptor, 1)
        os.close(descriptor)
