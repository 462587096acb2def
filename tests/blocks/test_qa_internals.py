"""What the blocks use of GNU Radio's internals, and how they fare where a version lacks it."""

import gc
import signal

import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.blocks._support import internals, pmts
from gnuradio.codeddemix.blocks._support.block import Block

from block_support import Loopback, collect, feed, run, wait_until
from small_schemes import BINNED


def absent(block):
    raise AttributeError


def refused(*arguments):
    raise TypeError("incompatible function arguments")


def without(monkeypatch, name):
    passed_on = Block.__getattr__
    monkeypatch.setattr(
        Block, "__getattr__", lambda b, key: absent(b) if key == name else passed_on(b, key)
    )


def assert_a_chain_runs():
    top_block, receiver = gr.top_block(), cd.receiver(BINNED, threads=1)
    source, encoder = cd.message_source(BINNED, users=5, frames=4), cd.user_encoder(BINNED)
    top_block.msg_connect(source, "messages", encoder, "in")
    top_block.connect(encoder, cd.bin_id_preamble(BINNED), cd.gmac_channel(BINNED, 8.0), receiver)
    run(top_block)
    assert receiver.frames_decoded == 4


def test_a_block_that_cannot_find_its_flowgraph(monkeypatch):
    class Nothing(list):
        def __iter__(self):
            return iter(())

    monkeypatch.setattr(internals, "starting", Nothing())
    assert_a_chain_runs()
    top_block, encoder = gr.top_block(), cd.user_encoder(BINNED)
    top_block.msg_connect(cd.message_source(BINNED), "messages", encoder, "in")
    top_block.connect(encoder, cd.gmac_channel(BINNED, 3.0), blocks.null_sink(gr.sizeof_float))
    with pytest.raises(ValueError, match="put a bin_id_preamble"):
        run(top_block)


def test_without_the_system_port(monkeypatch, capsys):
    without(monkeypatch, "system_handler")
    top_block, receiver = gr.top_block(), cd.receiver(BINNED, threads=1)
    top_block.connect(blocks.vector_source_f([0.0] * (BINNED.frame_length + 9)), receiver)
    source, encoder = cd.message_source(BINNED), cd.user_encoder(BINNED)
    top_block.msg_connect(source, "messages", encoder, "in")
    top_block.connect(encoder, blocks.head(4, 100), blocks.null_sink(4))
    run(top_block)
    assert (receiver.frames_decoded, receiver.frames_cut) == (1, 1)
    assert "after 9 of its" in capsys.readouterr().err


def test_where_a_null_message_is_refused(monkeypatch):
    def post(block, port, message):
        return refused() if message is None else block.gateway.post(port, message)

    monkeypatch.setattr(Block, "post", post, raising=False)
    top_block, block = gr.top_block(), cd.payload_to_text()
    for _ in range(600):
        block.post(pmt.intern("pdus"), pmts.pdu(b"a"))
    feed(top_block, [], block, "pdus")
    lines = collect(top_block, block, "lines")
    run(top_block)
    assert len(lines.messages) == 600


def buffers_after(runs):
    for _ in range(runs):
        run(Loopback(BINNED, [2], frames=1))
        gc.collect()
    return gr.buffer_ncurrently_allocated()


@pytest.mark.skipif(not hasattr(gr, "block_detail"), reason="this GNU Radio cannot free them")
def test_flowgraph_after_flowgraph_does_not_use_up_the_buffers():
    assert buffers_after(2) >= buffers_after(3)


def test_where_buffers_cannot_be_freed(monkeypatch):
    monkeypatch.setattr(Block, "set_detail", refused, raising=False)
    buffers_after(1)
    assert_a_chain_runs()


def test_blocks_run_in_a_second_flowgraph_once_the_first_is_gone():
    transmitter, sink = cd.radio_transmitter(BINNED, 400e3), blocks.null_sink(8)
    for count in (1, 2):
        top_block = gr.top_block()
        feed(top_block, [pmts.pdu(b"12345678")], transmitter)
        top_block.connect(transmitter, sink)
        run(top_block)
        assert transmitter.frames_sent == count
        top_block.disconnect_all()
        del top_block
        gc.collect()


def test_a_signal_handler_of_the_program_s_own_is_left_alone():
    signals = []
    previous = signal.signal(signal.SIGTERM, lambda *arguments: signals.append(arguments))
    try:
        graph = Loopback(BINNED, [2], frames=0)
        graph.start()
        wait_until(lambda: graph.meter.frames)
        graph.meter.fail(OSError("disk full"))
        graph.wait()
    finally:
        signal.signal(signal.SIGTERM, previous)
    with pytest.raises(OSError, match="disk full"):
        graph.meter.raise_fault()
    assert signals == []
