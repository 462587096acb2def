"""Slow work, off the scheduler's thread."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

# Seconds for the next job to reach the core, where it needs no GIL, before publishing takes it.
_HEAD_START = 0.002


class OrderedWorker(Generic[Job, Result]):
    """Runs `function(job, cancel)` on one thread, job after job.

    The block collects the results in its own work call, because GNU Radio loses what another
    thread publishes as a stream ends.
    """

    def __init__(self, function: Callable[[Job, threading.Event], Result]) -> None:
        self._function = function
        self._changed = threading.Condition()
        self._cancel = threading.Event()
        self._jobs: deque[Job] = deque()  # the first is in progress
        self._done: list[tuple[Job, Result]] = []
        self._error: BaseException | None = None
        self._thread: threading.Thread | None = None

    @property
    def pending(self) -> int:
        """Jobs whose results have not been collected."""
        with self._changed:
            return len(self._jobs) + len(self._done)

    def start(self) -> None:
        self._cancel.clear()
        self._thread = threading.Thread(target=self._run, name="codeddemix-worker", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Cancels the job in progress. It stays first in line for the next `start`."""
        with self._changed:
            self._cancel.set()
            self._changed.notify_all()
        if self._thread is not None:
            self._thread.join()
            self._thread = None

    def submit(self, job: Job) -> None:
        with self._changed:
            self._jobs.append(job)
            self._changed.notify_all()

    def shed_oldest(self) -> bool:
        """Drops the job that has waited longest without being started, if there is one."""
        with self._changed:
            if len(self._jobs) < 2:
                return False
            del self._jobs[1]
            return True

    def results(self, timeout: float = 0.0) -> list[tuple[Job, Result]]:
        """Those that are ready, after waiting up to `timeout` seconds for the first."""
        with self._changed:
            self._changed.wait_for(lambda: self._done or self._error or not self._jobs, timeout)
            if self._done and self._jobs:
                self._changed.wait(_HEAD_START)
            done, self._done = self._done, []
            if self._error is not None and not done:
                error, self._error = self._error, None
                raise error
            return done

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs or self._cancel.is_set())
                if self._cancel.is_set():
                    return
                job = self._jobs[0]
            try:
                result = self._function(job, self._cancel)
            except BaseException as error:
                with self._changed:
                    self._error = error
                    self._changed.notify_all()
                return
            with self._changed:
                if not self._cancel.is_set():
                    self._done.append((self._jobs.popleft(), result))
                    self._changed.notify_all()
