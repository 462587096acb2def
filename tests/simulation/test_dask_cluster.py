import contextlib
import dataclasses
import json
import socket
import subprocess
import sys
import time

import distributed
import psutil
import pytest
from dask import config as dask_config
from gnuradio.codeddemix import cli
from gnuradio.codeddemix.simulation import Setup, Simulator, simulator, workers

from small_schemes import BINNED

SETUP = Setup(BINNED, effort="fast", seed=3)
POINT = (10, 0.5, 40)
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def counts(point):
    return [dataclasses.replace(outcome, cpu_seconds=0) for outcome in point.outcomes]


@pytest.fixture(scope="module")
def local_counts():
    with Simulator(SETUP, workers=0) as local:
        point = local.measure(*POINT)
    assert point.pupe().events > 0
    return counts(point)


@pytest.fixture
def dask(tmp_path):
    """Starts `dask` commands, and ends them after the test."""
    started = []

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *ON_LOOPBACK]
        started.append(subprocess.Popen(command, cwd=tmp_path))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def start_scheduler(dask, tmp_path):
    process = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    while process.poll() is None:
        with contextlib.suppress(OSError, ValueError):
            return process, json.loads((tmp_path / "scheduler.json").read_text())["address"]
        time.sleep(0.1)
    raise AssertionError("the scheduler ended")


def after_frame(monkeypatch, index, action):
    """Has `action` called once frame `index` has been counted."""

    class Bar(simulator.tqdm):
        counted = 0

        def update(self):
            self.counted += 1
            if self.counted == index + 1:
                action()

    monkeypatch.setattr(simulator, "tqdm", Bar)


def test_killing_a_worker_midway_changes_no_count(dask, tmp_path, monkeypatch, local_counts):
    _, address = start_scheduler(dask, tmp_path)
    options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
    victim, _ = (dask("worker", address, *options) for _ in range(2))
    with distributed.Client(address, set_as_default=False) as watcher:
        watcher.wait_for_workers(2, timeout=120)
        served = []

        def kill():
            served.extend(
                watcher.run(lambda dask_worker: dask_worker.state.executed_count).values()
            )
            victim.kill()

        after_frame(monkeypatch, 15, kill)
        with Simulator(SETUP, scheduler=address) as remote:
            point = remote.measure(*POINT)
        assert len(served) == 2
        assert min(served) > 0
        assert len(watcher.nthreads()) == 1
    assert counts(point) == local_counts


def test_losing_the_scheduler_is_an_error_that_keeps_the_frames(dask, tmp_path, monkeypatch):
    scheduler, address = start_scheduler(dask, tmp_path)
    dask("worker", address, "--nthreads", "2", "--no-nanny", "--local-directory", str(tmp_path))
    after_frame(monkeypatch, 4, scheduler.kill)
    with (
        dask_config.set({"distributed.comm.timeouts.connect": "2s"}),
        Simulator(SETUP, tmp_path / "run.json", scheduler=address) as remote,
        pytest.raises(ConnectionError, match="scheduler"),
    ):
        remote.measure(*POINT)
    assert Simulator(SETUP, tmp_path / "run.json", resume=True).result.points[0].frames >= 5


def test_the_local_cluster_listens_on_loopback_only_and_gives_the_same_counts(local_counts):
    me = psutil.Process()
    before = {c.laddr for c in me.net_connections() if c.status == "LISTEN"}
    with Simulator(SETUP, workers=2) as local:
        stopped = local.measure(*POINT, errors=1).frames
        point = local.measure(*POINT)
        sockets = [c for process in (me, *me.children(True)) for c in process.net_connections()]
    assert stopped < POINT[2]
    assert {c.laddr.ip for c in sockets if c.status == "LISTEN" and c.laddr not in before} == {
        "127.0.0.1"
    }
    assert counts(point) == local_counts


def test_a_scheduler_that_does_not_answer_is_named(scheme_file, capsys):
    with (
        socket.socket() as closed,
        dask_config.set({"distributed.comm.timeouts.connect": "0.5s"}),
    ):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert cli.main(["simulate", "--scheme", str(scheme_file), "--scheduler", address]) == 1
    assert address in capsys.readouterr().err


def test_a_worker_of_another_release_is_refused():
    with pytest.raises(ValueError, match=r"not 0\.0\.1"):
        workers._frame("0.0.1", b"", (1,), 0.0, 0)
