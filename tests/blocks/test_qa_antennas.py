"""The blocks for aligned frames, with a port for each antenna."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.blocks._support import pmts

from block_support import Loopback, collect, run
from small_schemes import BINNED

LENGTH = BINNED.frame_length // 2


@pytest.mark.parametrize("chunk", [777, 10_000_000])
def test_each_message_gets_the_gains_that_the_channel_drew(chunk):
    graph = Loopback(BINNED, [5], 2, 14.0, fading={"antennas": 3})
    run(graph, chunk)
    assert (graph.meter.frames, graph.meter.pupe()) == (2, 0)
    for sent, report in zip(graph.sent.lists(), graph.reports.lists(), strict=True):
        found = {p: d["gains"] for p, d in zip(report.payloads, report.details, strict=True)}
        for payload, details in zip(sent.payloads, sent.details, strict=True):
            assert len(set(details["gains"])) == 3
            assert found[payload] == pytest.approx(details["gains"], abs=0.5)
        assert report.metadata["noise_variances"] == pytest.approx([1] * 3, rel=0.15)


def fed(rows, tags=((), ())):
    top_block, receiver = gr.top_block(), cd.receiver(BINNED, channel="fading", antennas=2)
    for port, (row, own) in enumerate(zip(rows, tags, strict=True)):
        made = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in own]
        top_block.connect(blocks.vector_source_c(row, False, 1, made), (receiver, port))
    lists = collect(top_block, receiver, "messages")
    run(top_block)
    return lists.lists()


def test_a_bad_sample_and_a_short_input_are_named(capfd):
    rows = np.ones((2, 2 * LENGTH), np.complex64)
    rows[1, 7] = np.nan
    (item,) = fed([rows[0], rows[1, : LENGTH + 5]])
    assert item.metadata["error"].startswith("sample 7 of input 1 is (nan")
    assert "input 1 ended before the others" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ([[(at, "frame_start", pmts.to_dict({}))] for at in (0, 3)], "same rate and delay"),
        ([[(0, "rx_rate", pmt.from_double(r))] for r in (1e6, 2e6)], "input 1 has 2000000"),
    ],
)
def test_inputs_that_are_out_of_step_are_a_fault(tags, cause):
    with pytest.raises(ValueError, match=cause):
        fed(np.ones((2, LENGTH), np.complex64), tags)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cd.receiver(BINNED, antennas=2), "antennas = 2 needs channel = 'fading'"),
        (lambda: cd.fading_channel(BINNED, 3.0, antennas=0), "antennas = 0"),
        (lambda: cd.radio_receiver(BINNED, 1e6, antennas=17), "antennas = 17"),
    ],
)
def test_a_bad_number_of_antennas_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
