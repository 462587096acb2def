"""Stopping, restarting, sharing a process, and failing."""

import gc
import subprocess
import sys
import textwrap
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.blocks._support.block import Block

from block_support import Loopback, collect, feed, noisy_frame, run, stop, wait, wait_until
from small_schemes import BINNED, TWO_CLASS


def decode_more(graph, frames=3):
    target = graph.receiver.frames_decoded + frames
    wait_until(lambda: graph.receiver.frames_decoded >= target)


def assert_whole_frames(graph):
    """GNU Radio drops what its buffers hold, but what comes out must be whole and in order."""
    reports = [r.metadata for r in graph.reports.lists() if not r.metadata.get("lost")]
    assert len(reports) >= 6
    assert [list(r["recovered"]) for r in reports] == [list(r["sent"]) for r in reports]
    numbers = [r["frame"] for r in reports]
    assert numbers == sorted(set(numbers))
    assert not graph.meter.false.any()


@pytest.mark.parametrize(("scheme", "users"), [(BINNED, [6]), (TWO_CLASS, [5, 3])])
def test_stop_and_restart(scheme, users):
    threads = set(threading.enumerate())
    graph = Loopback(scheme, users, frames=0, queue_length=1)
    for _ in range(3):
        graph.start(1500)
        decode_more(graph, 4)
        stop(graph)
    assert_whole_frames(graph)
    wait_until(
        lambda: not [t for t in set(threading.enumerate()) - threads if "Dummy" not in t.name]
    )


def test_lock_rewire_and_unlock():
    graph = Loopback(TWO_CLASS, [5, 3], frames=0, queue_length=1)
    graph.start(1500)
    for _ in range(3):
        decode_more(graph)
        graph.lock()
        pdus = collect(graph, graph.receiver, "pdus")
        graph.unlock()
    wait_until(lambda: len(pdus.messages) >= 32)
    stop(graph)
    assert_whole_frames(graph)


def test_a_finished_graph_runs_again():
    graph = Loopback(BINNED, [5], frames=3)
    run(graph)
    run(graph)
    assert (graph.meter.frames, graph.sources[0].frames_sent) == (3, 6)
    graph.sources[0].reset()
    run(graph)
    assert (graph.meter.frames, list(graph.meter.recovered)) == (6, [30])


def test_two_receivers_in_one_graph_and_another_graph_beside_it():
    graph, other = Loopback(BINNED, [6], frames=5), Loopback(TWO_CLASS, [4, 4], frames=5)
    second = cd.receiver(BINNED, 6, 10 ** (8 / 20), algorithm="paper", threads=1)
    graph.connect(graph.channel, second)
    lists = collect(graph, second, "messages")
    graph.start()
    run(other)
    wait(graph)
    assert (
        (graph.meter.frames, graph.meter.pupe())
        == (other.meter.frames, other.meter.pupe())
        == (5, 0)
    )
    assert [set(i.payloads) for i in lists.lists()] == [set(i.payloads) for i in graph.sent.lists()]


def test_blocks_that_nothing_references_survive_in_a_hierarchical_block():
    class Wrapped(gr.hier_block2):
        def __init__(self):
            super().__init__("w", gr.io_signature(1, 1, gr.sizeof_float), gr.io_signature(0, 0, 0))
            self.message_port_register_hier_out("pdus")
            receiver = cd.receiver(BINNED, threads=1)
            self.connect(self, receiver)
            self.msg_connect(receiver, "pdus", self, "pdus")

    samples, sent = noisy_frame(BINNED, 5)
    top_block, wrapped = gr.top_block(), Wrapped()
    top_block.connect(blocks.vector_source_f(samples.tolist()), wrapped)
    pdus = collect(top_block, wrapped, "pdus")
    del wrapped
    gc.collect()
    run(top_block)
    assert set(pdus.payloads()) == sent


def test_a_stopped_receiver_frees_its_workspace():
    def workspaces():
        return sum(type(item) is cd.Receiver for item in gc.get_objects())

    gc.collect()
    before, graph = workspaces(), Loopback(BINNED, [5], frames=1)
    assert workspaces() == before + 1
    run(graph)
    assert workspaces() == before


class Failing(Block):
    def __init__(self, place):
        super().__init__("failing", [np.float32], None)
        self.place = place
        self.add_message_input("in", lambda message: self.reach("handler"))

    def reach(self, place):
        if place == self.place:
            raise RuntimeError(f"broken in {place}")

    def on_start(self):
        self.reach("on_start")

    def needs(self, ninputs):
        self.reach("needs")
        return [1]

    def process(self, inputs, outputs):
        self.reach("process")
        self.consume(0, len(inputs[0]))
        return 0


@pytest.mark.parametrize("place", ["on_start", "needs", "process", "handler"])
def test_a_fault_ends_every_branch_with_its_cause(place, capsys):
    top_block, failing = gr.top_block(), Failing(place)
    top_block.connect(blocks.null_source(4), blocks.throttle(4, 1e6), failing)
    top_block.connect(blocks.null_source(4), blocks.throttle(4, 1e6), blocks.null_sink(4))
    feed(top_block, [pmt.PMT_T], failing)
    with pytest.raises(RuntimeError, match=f"broken in {place}"):
        run(top_block)
    assert f"error: broken in {place}; stopping the flowgraph" in capsys.readouterr().err


FAULTY_PROGRAM = """
    import sys
    from gnuradio import blocks, gr
    from gnuradio import codeddemix as cd

    def decode(*arguments, **options):
        raise MemoryError("no room for the tables")

    cd.Receiver.decode = decode
    top_block, receiver = gr.top_block(), cd.receiver(sys.argv[1])
    top_block.connect(blocks.null_source(gr.sizeof_float), receiver)
    log = open("log", "w")
    log.write("still buffered")
    top_block.run()
"""


@pytest.mark.parametrize(
    ("ending", "status"),
    [("", 1), ("sys.exit(0)", 1), ("try: receiver.raise_fault()\nexcept MemoryError: pass", 0)],
)
def test_a_fault_in_the_decoder_sets_the_exit_status(ending, status, scheme_file, tmp_path):
    command = [sys.executable, "-c", textwrap.dedent(FAULTY_PROGRAM) + ending, scheme_file]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert result.returncode == status
    assert result.stdout == ""
    assert "error: no room for the tables" in result.stderr
    assert (tmp_path / "log").read_text() == "still buffered"


def test_another_python_gets_the_exit_status_too(scheme_file, tmp_path):
    program = textwrap.dedent(FAULTY_PROGRAM) + "print('said'); sys.implementation.name = 'other'"
    command = [sys.executable, "-c", program, scheme_file]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stdout) == (1, "said\n")


def test_a_fault_stops_the_flowgraph_without_ending_the_blocks_after_it(monkeypatch):
    """A stock block that is interrupted while it ends, such as Socket PDU, aborts the process."""
    monkeypatch.setattr(cd.Receiver, "decode", lambda *_, **__: 1 / 0)
    graph = Loopback(BINNED, [2], frames=0)
    halt = graph.stop
    graph.stop = lambda: (time.sleep(0.3), halt())
    graph.run()
    with pytest.raises(ZeroDivisionError):
        cd.blocks.raise_faults()
    assert graph.meter.stopped.is_set()
    assert graph.receiver.ends == graph.sources[0].ends == 0
