"""Decoding successive frames at the same time, with the results in order."""

import contextlib
import itertools
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from .receiver import Receiver

Job = TypeVar("Job")
Result = TypeVar("Result")

# Each lane has a workspace, and one front end cannot feed more of them than this.
_MOST_LANES = 8
# How far the other lanes may run ahead of a slow job, whose result theirs must wait for.
_MOST_AHEAD = 64
# Seconds for the next job to reach the core, where it needs no GIL, before publishing takes it.
_HEAD_START = 0.002
_POLL = 0.1  # seconds
# Seconds to wait, after Ctrl-C, for a delivery that may be stuck on a full pipe.
_LAST_DELIVERY_SECONDS = 1.0


class ReceiverPool:
    """Lends receivers to threads. `make(channel=, threads=)` is called when none is free."""

    def __init__(self, make: Callable[..., Receiver]) -> None:
        self._make = make
        self._lock = threading.Lock()
        self._idle: defaultdict[tuple[str, int], list[Receiver]] = defaultdict(list)

    @contextlib.contextmanager
    def borrowed(self, channel: str, threads: int | None) -> Iterator[Receiver]:
        with self._lock:
            idle = None if threads is None else self._idle[channel, threads]
            receiver = idle.pop() if idle else None
        receiver = receiver or self._make(channel=channel, threads=threads)
        try:
            yield receiver
        finally:
            with self._lock:
                self._idle[channel, receiver.threads].append(receiver)

    def clear(self) -> None:
        """Frees the workspaces of those that are not lent."""
        with self._lock:
            self._idle.clear()


@dataclass(eq=False)
class _Entry(Generic[Job, Result]):
    job: Job
    started: bool = False
    outcome: tuple[Result] | BaseException | None = None


class OrderedWorker(Generic[Job, Result]):
    """Runs `function(job, threads, cancel)` for several jobs at once, each in a lane.

    A job that is alone starts at once and is given all the `threads`. Otherwise the lanes share
    them, which gets more done. The caller collects the results on a thread of its own choice,
    because GNU Radio loses what any but the block's thread publishes as a stream ends.

    Args:
        queue_length: The jobs that may wait for a lane before it is full.
    """

    def __init__(
        self,
        function: Callable[[Job, int, threading.Event], Result],
        threads: int,
        queue_length: int,
    ) -> None:
        self._function = function
        self._threads = threads
        self._lanes = min(threads, _MOST_LANES)
        self._room = self._lanes + queue_length
        self._changed = threading.Condition()
        self._cancel = threading.Event()
        self._entries: deque[_Entry[Job, Result]] = deque()
        self._running: list[threading.Thread] = []

    @property
    def pending(self) -> int:
        """Jobs whose results have not been collected."""
        return len(self._entries)

    def is_full(self) -> bool:
        with self._changed:
            return len(self._unfinished()) >= self._room

    def start(self) -> None:
        self._cancel.clear()
        for _ in range(self._lanes):
            thread = threading.Thread(target=self._run, name="codeddemix-worker", daemon=True)
            thread.start()
            self._running.append(thread)

    def stop(self) -> None:
        """Cancels the jobs in progress. They keep their places for the next `start`."""
        with self._changed:
            self._cancel.set()
            self._changed.notify_all()
        while self._running:
            self._running.pop().join()

    def submit(self, job: Job) -> None:
        with self._changed:
            self._entries.append(_Entry(job))
            self._changed.notify_all()

    def shed_oldest(self) -> bool:
        """Drops the job that has waited longest for a lane, if there is one."""
        with self._changed:
            waiting = self._unfinished()[self._lanes :]
            if waiting:
                self._entries.remove(waiting[0])
            return bool(waiting)

    def wait_for_room(self, timeout: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self.is_full(), timeout)

    def results(self, timeout: float = 0.0) -> list[tuple[Job, Result]]:
        """Those that are next in order, after waiting up to `timeout` seconds for the first.

        A job's exception is raised in its turn.
        """
        with self._changed:
            self._changed.wait_for(lambda: self._has_result() or not self._entries, timeout)
            if self._has_result() and self._unfinished():
                self._changed.wait(_HEAD_START)
            done = []
            while self._entries and isinstance(outcome := self._entries[0].outcome, tuple):
                done.append((self._entries.popleft().job, outcome[0]))
            if done:
                self._changed.notify_all()
            elif self._entries and isinstance(error := self._entries[0].outcome, BaseException):
                self._entries.popleft()
                raise error
            return done

    def _has_result(self) -> bool:
        return bool(self._entries) and self._entries[0].outcome is not None

    def _unfinished(self) -> list[_Entry[Job, Result]]:
        return [entry for entry in self._entries if entry.outcome is None]

    def _next(self) -> _Entry[Job, Result] | None:
        near = itertools.islice(self._entries, _MOST_AHEAD)
        return next((entry for entry in near if not entry.started), None)

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._next() or self._cancel.is_set())
                if self._cancel.is_set() or (entry := self._next()) is None:
                    return
                entry.started = True
                alone = len(self._unfinished()) == 1
            threads = self._threads if alone else self._threads // self._lanes
            outcome: tuple[Result] | BaseException
            try:
                outcome = (self._function(entry.job, threads, self._cancel),)
            except BaseException as error:
                outcome = error
            with self._changed:
                if self._cancel.is_set():
                    entry.started = False
                else:
                    entry.outcome = outcome
                self._changed.notify_all()


class Delivery(Generic[Job, Result]):
    """Runs a worker within a `with` block, and hands each result to `deliver` on another thread.

    The end of the block waits for the last result, unless Ctrl-C or the like brought it about.
    """

    def __init__(
        self, worker: OrderedWorker[Job, Result], deliver: Callable[[Job, Result], object]
    ) -> None:
        self._worker = worker
        self._deliver = deliver
        self._changed = threading.Condition()
        self._undelivered = 0
        self._error: BaseException | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="codeddemix-delivery", daemon=True)

    def __enter__(self) -> "Delivery[Job, Result]":
        self._worker.start()
        self._thread.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None or issubclass(kind, Exception):
                self._wait_for(lambda: not self._undelivered)
        finally:
            with self._changed:
                self._closed = True
                self._changed.notify_all()
            self._worker.stop()
            self._thread.join(_LAST_DELIVERY_SECONDS)
        if kind is None:
            self.check()

    def submit(self, job: Job) -> None:
        """Waits while the worker is full."""
        while self._error is None and not self._worker.wait_for_room(_POLL):
            pass
        self.check()
        self._worker.submit(job)
        with self._changed:
            self._undelivered += 1
            self._changed.notify_all()

    def check(self) -> None:
        """Raises the exception of a job or of `deliver`. Nothing is delivered after one."""
        if self._error is not None:
            raise self._error

    def _wait_for(self, condition: Callable[[], object]) -> None:
        with self._changed:
            self._changed.wait_for(lambda: condition() or self._error or self._closed)

    def _run(self) -> None:
        while self._error is None and not self._closed:
            self._wait_for(lambda: self._undelivered)
            results = []
            try:
                results = self._worker.results(_POLL)
                for job, result in results:
                    if not self._closed:
                        self._deliver(job, result)
            except BaseException as error:
                self._error = error
            with self._changed:
                self._undelivered -= len(results)
                self._changed.notify_all()
