"""The worker that the receiver block and `decode` share."""

import contextlib
import queue
import threading

import pytest
from gnuradio.codeddemix.codec.side_by_side import Delivery, OrderedWorker

PATIENCE = 30


class Gated:
    """Jobs are numbers. Each ends when the test opens its gate, or when it is cancelled."""

    def __init__(self):
        self.gates = [threading.Event() for _ in range(200)]
        self.began = queue.SimpleQueue()

    def __call__(self, job, threads, cancel):
        self.began.put((job, threads))
        while not (self.gates[job].wait(0.005) or cancel.is_set()):
            pass
        return job

    def open(self, jobs):
        for job in jobs:
            self.gates[job].set()

    def started(self, count):
        return sorted(self.began.get(timeout=PATIENCE) for _ in range(count))


@contextlib.contextmanager
def working(jobs, threads=2, queue_length=2):
    function = Gated()
    worker = OrderedWorker(function, threads, queue_length)
    for job in range(jobs):
        worker.submit(job)
    worker.start()
    try:
        yield worker, function
    finally:
        worker.stop()


def rest(worker):
    results = []
    while worker.pending:
        results += [result for _, result in worker.results(PATIENCE)]
    return results


def test_jobs_run_together_and_their_results_keep_the_order():
    with working(3) as (worker, function):
        assert function.started(2) == [(0, 1), (1, 1)]
        function.open([1, 2])
        assert function.started(1) == [(2, 1)]
        assert worker.results(0.02) == []
        function.open([0])
        assert rest(worker) == [0, 1, 2]


def test_a_lone_job_starts_at_once_with_every_thread():
    with working(1, threads=3) as (_, function):
        assert function.started(1) == [(0, 3)]


def test_only_a_job_that_waits_is_shed():
    with working(4) as (worker, function):
        assert worker.is_full()
        assert [worker.shed_oldest() for _ in range(3)] == [True, True, False]
        worker.submit(4)
        function.open(range(5))
        assert rest(worker) == [0, 1, 4]


def test_a_stuck_job_bounds_what_is_held():
    with working(100) as (worker, function):
        function.open(range(1, 100))
        assert function.started(64)[-1][0] == 63
        assert not worker.wait_for_room(0.05) and function.began.empty()
        function.open([0])
        assert rest(worker) == list(range(100))


def test_a_restart_repeats_only_the_cancelled_jobs():
    with working(3) as (worker, function):
        function.open([1])
        function.started(3)
        worker.stop()
        assert worker.results() == []
        function.open(range(3))
        worker.start()
        assert rest(worker) == [0, 1, 2]
        assert [job for job, _ in function.started(2)] == [0, 2] and function.began.empty()


@pytest.mark.parametrize("fault_in", ["job", "delivery"])
def test_a_fault_is_raised_after_the_results_before_it(fault_in):
    def work(job, threads, cancel):
        return job + 0 // (job != 3 or fault_in != "job")

    delivered = []
    delivery = Delivery(OrderedWorker(work, 2, 1), lambda job, _: delivered.append(6 // (3 - job)))
    with pytest.raises(ZeroDivisionError), delivery:
        for job in range(50):
            delivery.submit(job)
    assert delivered == [2, 3, 6]


def test_ctrl_c_cancels_the_jobs_and_another_fault_lets_them_finish():
    for fault, expected in ((KeyboardInterrupt, []), (OSError, [0])):
        function, delivered = Gated(), {}
        with (
            pytest.raises(fault),
            Delivery(OrderedWorker(function, 2, 1), delivered.__setitem__) as delivery,
        ):
            delivery.submit(0)
            function.open(expected)
            raise fault
        assert list(delivered) == expected
    assert not [thread for thread in threading.enumerate() if "codeddemix" in thread.name]
