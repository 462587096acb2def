"""Where frames are decoded: in this process, or on a Dask cluster."""

import contextlib
import logging
import pickle
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from .._version import __version__
from ..scoring.outcome import Outcome
from .setups import own_code
from .setups.base import AnyTrial, BaseSetup, Users

_LOOPBACK = "127.0.0.1"
# How long to wait for a frame before looking for workers that have joined.
_POLL_SECONDS = 1.0

_log = logging.getLogger(__name__)
_worker_thread = threading.local()
_worker_stopping = threading.Event()


class InProcess:
    """Decodes each frame when it is asked for."""

    def __init__(self, setup: BaseSetup) -> None:
        self._setup = setup
        self._receiver = setup.receiver()

    def outcomes(self, users: Users, ebn0_db: float, indices: range) -> Iterator[Outcome]:
        for index in indices:
            yield run_trial(self._setup.trial(users, ebn0_db, index), self._receiver)

    def close(self) -> None:
        """There is nothing to stop."""


class Cluster:
    """Keeps every worker on a frame, and hands the outcomes back in the order of their indices."""

    def __init__(self, setup: BaseSetup, workers: int | None, scheduler: str | None) -> None:
        # Imported here because it takes a second, which a run in one process need not wait.
        import distributed

        self._packed_setup = own_code.packed(setup)
        # Frames begun ahead of an early stop stay here, since a search often comes back for them.
        self._futures: dict[tuple[Users, float, int], Any] = {}
        self._news = threading.Event()
        with contextlib.ExitStack() as stack:
            place = scheduler or stack.enter_context(_local_cluster(workers))
            self._client = stack.enter_context(distributed.Client(place, set_as_default=False))
            if not scheduler:
                self._client.run(_leave_interrupts_to_the_client)
                stack.callback(self._abandon_frames)
            elif not self._client.nthreads():
                _log.warning("the scheduler has no worker yet; waiting for one")
            self._stack = stack.pop_all()

    def outcomes(self, users: Users, ebn0_db: float, indices: range) -> Iterator[Outcome]:
        import distributed

        unsent, future = iter(indices), None
        try:
            for index in indices:
                key = (users, ebn0_db, index)
                while True:
                    self._news.clear()
                    self._fill(users, ebn0_db, unsent)
                    if key in self._futures and self._futures[key].done():
                        break
                    self._news.wait(_POLL_SECONDS)
                future = self._futures.pop(key)
                yield future.result()
        except distributed.KilledWorker:
            raise OSError(
                f"frame {index} ended several workers in turn; they may be short of memory"
            ) from None
        except (CancelledError, OSError):
            if future is not None and future.status == "error":
                raise  # the frame itself raised it, perhaps in the user's own code
            raise ConnectionError("lost the connection to the scheduler") from None

    def close(self) -> None:
        self._futures.clear()
        self._stack.close()

    def _fill(self, users: Users, ebn0_db: float, unsent: Iterator[int]) -> None:
        """Sends frames until every worker thread has one."""
        if self._client.status != "running":
            raise CancelledError
        threads = max(sum(self._client.nthreads().values()), 1)
        running = sum(not future.done() for future in self._futures.values())
        while running < threads and (index := next(unsent, None)) is not None:
            key = (users, ebn0_db, index)
            if key not in self._futures:
                task = (__version__, self._packed_setup, *key)
                self._futures[key] = self._client.submit(_frame, *task, pure=False)
                self._futures[key].add_done_callback(lambda _: self._news.set())
                running += 1

    def _abandon_frames(self) -> None:
        # A worker does not end until its frame does.
        with contextlib.suppress(OSError, CancelledError):
            self._client.run(_stop_decoding, on_error="ignore")


def run_trial(trial: AnyTrial, receiver: Any, cancel: threading.Event | None = None) -> Outcome:
    start = time.thread_time()
    decoded = trial.decode(receiver, cancel)
    return trial.score(decoded, time.thread_time() - start)


def _local_cluster(workers: int | None) -> Any:
    import distributed
    from dask.system import CPU_COUNT

    return distributed.LocalCluster(
        n_workers=workers or CPU_COUNT,
        threads_per_worker=1,
        host=_LOOPBACK,
        # Without a dashboard Dask still serves its health page, on port 8787 unless told another.
        dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        # A receiver's workspace cannot be spilled, so a limit could only pause a worker for ever.
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def _leave_interrupts_to_the_client() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _stop_decoding() -> None:
    _worker_stopping.set()


def _frame(release: str, packed_setup: bytes, users: Users, ebn0_db: float, index: int) -> Outcome:
    if release != __version__:
        raise ValueError(f"a worker has gr-codeddemix {__version__}, not {release}; install that")
    own = _worker_thread
    if getattr(own, "packed_setup", None) != packed_setup:
        setup = pickle.loads(packed_setup)
        own.receiver, own.setup, own.packed_setup = setup.receiver(), setup, packed_setup
    return run_trial(own.setup.trial(users, ebn0_db, index), own.receiver, _worker_stopping)
