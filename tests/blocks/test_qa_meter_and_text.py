"""error_meter, report_vectors, text_to_payload and payload_to_text."""

import math

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import limits
from gnuradio.codeddemix.blocks._support import pmts

from block_support import collect, feed, message_list, run
from small_schemes import BINNED, TWO_CLASS

HOSTILE = b"\x1b[2J\r\xff\x07"


def metered(sent, decoded, late="decoded", **options):
    top_block, meter = gr.top_block(), cd.error_meter(TWO_CLASS, **options)
    for port, messages in (("sent", sent), ("decoded", decoded)):
        feed(top_block, messages, meter, port, delay=0.1 * (port == late))
    reports = collect(top_block, meter, "report")
    run(top_block)
    return meter, reports.lists()


@pytest.mark.parametrize("late", ["sent", "decoded"])
def test_meter_counts_each_class_whichever_side_ends_first(late):
    sent = [message_list([b"a", b"b", b"b", b"c"], frame=0), message_list([b"d"], 1, frame=1)]
    decoded = [message_list([b"b", b"x", b"a"], frame=0), message_list([b"d"], 0, frame=1)]
    meter, reports = metered(sent, decoded, late)
    assert [list(c) for c in (meter.sent, meter.recovered, meter.false)] == [[4, 1], [3, 0], [2, 0]]
    assert (meter.pupe(0), meter.pupe(1), meter.pupe()) == (0.25, 1.0, 0.4)
    assert [d["correct"] for d in reports[0].details] == [True, False, True]
    assert list(reports[0].metadata["recovered"]) == [3, 0]
    meter.reset()
    assert math.isnan(meter.pupe())


def test_a_skipped_frame_counts_as_missed_and_a_trailing_one_is_stated():
    sent = [message_list([bytes([frame])], frame=frame) for frame in range(4)]
    meter, reports = metered(sent, [sent[0], sent[2]])
    assert (meter.frames, meter.frames_lost, meter.pupe()) == (3, 1, 1 / 3)
    assert [report.metadata.get("lost") for report in reports] == [None, True, None]
    assert "1 lost on the way" in meter.summary()
    assert "1 more sent" in meter.summary()


def test_meter_without_a_receiver_does_not_hoard(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WAITING_FRAMES", 3)
    meter, _ = metered([message_list([b"a"], frame=frame) for frame in range(10)], [])
    assert meter.frames_lost == 7


def test_meter_refuses_what_it_cannot_pair(capsys):
    good = message_list([b"a"], frame=5)
    bad = [pmts.pdu(b"a"), message_list([b"a"]), message_list([b"a"], 2, frame=0)]
    meter, _ = metered([good], [*bad, message_list([], frame=4), good])
    assert (meter.messages_refused, meter.frames, meter.pupe()) == (4, 1, 0)
    assert "is not a message list" in capsys.readouterr().err


def test_meter_prints_payloads_inert(capsys):
    sent = message_list([b"hi\0\0"], frame=0)
    decoded = message_list([b"hi\0\0", HOSTILE], frame=0, decode_time=0.25, timed_out=True)
    metered([sent], [decoded], verbose=True, show_messages=5)
    assert capsys.readouterr().out.splitlines() == [
        "frame 0 | class 0: sent 1, recovered 1, false 1 | class 1: sent 0, recovered 0, false 0"
        " | 250 ms | timed out",
        '    class 0: "hi"',
        f"    class 0: {HOSTILE.hex()}  (false)",
        "1 frame of 'small-two-class', 250 ms per frame",
        "  class 0: sent 1, recovered 1, false 1, PUPE 0.0000",
        "  class 1: sent 0, recovered 0, false 0",
    ]


def test_report_vectors():
    def report(count, history):
        counts = np.array([[count, 1], [count, 0], [0, 2]], np.int32)
        return message_list(
            [],
            **dict(zip(("sent", "recovered", "false"), counts, strict=True)),
            true_occupancy=np.array([count, 1.0]),
            occupancy=np.array([0.5, 1.5]),
            residual_history=np.array(history),
        )

    top_block, block = gr.top_block(), cd.report_vectors(TWO_CLASS, history=3, iterations=3)
    sinks = [blocks.vector_sink_f(length) for length in (3, 3, 3, 2, 2, 3)]
    for port, sink in enumerate(sinks):
        top_block.connect((block, port), sink)
    reports = [report(4, [10.0, 1.0]), message_list([]), report(7, [1e3, 9, 1e2, 9, 10])]
    feed(top_block, reports, block, "report")
    run(top_block)
    outputs = [np.reshape(sink.data(), (2, 2, -1)) for sink in sinks]
    assert all((output[:, 0] == output[:, 1]).all() for output in outputs)
    assert [list(output[:, 0].ravel()) for output in outputs] == [
        [0, 0, 5, 0, 5, 8],
        [0, 0, 4, 0, 4, 7],
        [0, 0, 2, 0, 2, 2],
        [4, 1, 7, 1],
        [0.5, 1.5, 0.5, 1.5],
        [10, 0, 0, 30, 20, 10],
    ]
    assert block.messages_refused == 1


def test_report_vectors_draws_occupancy_as_bars_side_by_side():
    top_block, block = gr.top_block(), cd.report_vectors(TWO_CLASS, 2, 2, points_per_bin=8)
    sinks = [blocks.vector_sink_f(length) for length in (2, 2, 2, 16, 16, 2)]
    for port, sink in enumerate(sinks):
        top_block.connect((block, port), sink)
    occupancies = {"true_occupancy": np.array([4.0, 2.0]), "occupancy": np.array([3.0, 1.0])}
    report = message_list([], sent=6, recovered=6, false=0, **occupancies)
    feed(top_block, [report], block, "report")
    run(top_block)
    assert list(sinks[3].data()[:16]) == [0, 4, 0, 4, 0, 0, 0, 0, 0, 2, 0, 2, 0, 0, 0, 0]
    assert list(sinks[4].data()[:16]) == [0, 0, 0, 0, 3, 0, 3, 0, 0, 0, 0, 0, 1, 0, 1, 0]


def test_text_is_split_into_lines_and_padded_but_never_cut(capsys):
    top_block, block = gr.top_block(), cd.text_to_payload(BINNED)
    texts = [pmt.intern("é"), pmts.pdu(b"one\r\n\nnine long\n8 bytes!"), pmt.from_long(3)]
    feed(top_block, texts, block, "text")
    pdus = collect(top_block, block, "pdus")
    run(top_block)
    assert pdus.payloads() == ["é".encode() + bytes(6), b"one" + bytes(5), b"8 bytes!"]
    assert block.messages_refused == 2
    assert "9 bytes, and a payload holds 8" in capsys.readouterr().err


def test_payloads_become_inert_text():
    top_block, block = gr.top_block(), cd.payload_to_text()
    feed(top_block, [pmts.pdu("é!\0\0".encode()), pmt.PMT_T, pmts.pdu(HOSTILE)], block, "pdus")
    text, lines = collect(top_block, block, "text"), collect(top_block, block, "lines")
    run(top_block)
    expected = ["é!", r"\x1b[2J\r\xff\x07"]
    assert [str(symbol) for symbol in text.messages] == expected
    assert lines.payloads() == [line.encode() + b"\n" for line in expected]
    assert block.messages_refused == 1
