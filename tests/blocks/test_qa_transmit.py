"""message_source, user_encoder and bin_id_preamble."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import limits
from gnuradio.codeddemix.blocks._support import pmts
from gnuradio.codeddemix.blocks._support.user_stream import BUFFER_SAMPLES

from block_support import collect, feed, message_list, random_payloads, run, stop, wait_until
from small_schemes import BINNED, LINKED, TWO_CLASS


def encoded(encoder, messages, *more_blocks, chunk=10_000_000):
    top_block, sink = gr.top_block(), blocks.vector_sink_f()
    feed(top_block, messages, encoder)
    top_block.connect(encoder, *more_blocks, sink)
    run(top_block, chunk)
    return sink


def tags(sink, key):
    return [(tag.offset, tag.value) for tag in sink.tags() if str(tag.key) == key]


def frames(sink):
    """The payloads of each frame in a user stream."""
    lists = [pmts.split_list(value)[1] for _, value in tags(sink, "frame_users")]
    return [list(map(pmts.payload_of, pdus)) for pdus in lists]


@pytest.mark.parametrize("chunk", [10_000_000, 997])
def test_codewords_are_the_encoders_and_carry_class_and_bin(chunk):
    payloads, reference = random_payloads(BINNED, 6), cd.Encoder(BINNED)
    sink = encoded(cd.user_encoder(BINNED), [message_list(payloads)], chunk=chunk)
    codewords = [reference.codeword(payload) for payload in payloads]
    np.testing.assert_array_equal(sink.data(), np.concatenate([c.samples for c in codewords]))
    starts = range(0, 6 * BINNED.data_length, BINNED.data_length)
    bins = [(offset, pmt.to_long(value)) for offset, value in tags(sink, "bin")]
    assert bins == [(start, c.bins[0]) for start, c in zip(starts, codewords, strict=True)]
    assert [offset for offset, _ in tags(sink, "user_class")] == list(starts)
    assert [offset for offset, _ in tags(sink, "frame_start")] == [0]


@pytest.mark.parametrize("chunk", [10_000_000, 333])
@pytest.mark.parametrize(("scheme", "user_class"), [(BINNED, 0), (TWO_CLASS, 1), (LINKED, 0)])
def test_preamble_completes_the_frame(scheme, user_class, chunk):
    payloads = random_payloads(scheme, 5, user_class=user_class)
    messages = [message_list(payloads[:2]), message_list([]), message_list(payloads[2:])]
    encoder, preamble = cd.user_encoder(scheme, user_class), cd.bin_id_preamble(scheme)
    sink = encoded(encoder, messages, preamble, chunk=chunk)
    expected = [cd.Encoder(scheme).encode(payload, user_class) for payload in payloads]
    expected.insert(2, np.zeros(scheme.frame_length))
    np.testing.assert_array_equal(sink.data(), np.concatenate(expected))
    assert frames(sink) == [payloads[:2], [], payloads[2:]]


def test_single_pdus_fill_frames_and_the_rest_is_flushed():
    payloads = random_payloads(BINNED, 7)
    sink = encoded(cd.user_encoder(BINNED, users_per_frame=3), map(pmts.pdu, payloads))
    assert frames(sink) == [payloads[:3], payloads[3:6], payloads[6:]]


def test_encoder_outlasts_its_first_publisher():
    early, late = random_payloads(BINNED, 2)
    top_block, encoder, sink = gr.top_block(), cd.user_encoder(BINNED), blocks.vector_sink_f()
    feed(top_block, [pmts.pdu(early)], encoder)
    feed(top_block, [pmts.pdu(late)], encoder, delay=0.3)
    top_block.connect(encoder, sink)
    run(top_block)
    assert frames(sink) == [[early], [late]]


def test_a_period_closes_frames_with_or_without_users():
    payloads = random_payloads(BINNED, 2)
    encoder = cd.user_encoder(BINNED, users_per_frame=0, period=0.02)
    top_block, sink = gr.top_block(), blocks.vector_sink_f()
    top_block.connect(encoder, sink)
    for payload in payloads:
        encoder.post(pmt.intern("in"), pmts.pdu(payload))
    top_block.start()
    wait_until(lambda: len(tags(sink, "frame_users")) >= 3)
    stop(top_block)
    assert frames(sink)[:3] == [payloads, [], []]


def test_bad_pdus_are_named_and_counted_and_the_rest_go_on(capsys):
    good = random_payloads(BINNED, 2)
    bad = [
        pmts.pdu(b"short"),
        pmt.intern("\x1b[2Jtext"),
        pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(8, [0.0] * 8)),
        pmt.PMT_NIL,
        pmt.cons(pmt.from_long(1), pmt.init_u8vector(8, [0] * 8)),
    ]
    encoder = cd.user_encoder(BINNED)
    sink = encoded(encoder, [pmts.pdu(good[0]), *bad, message_list([b"", good[1]])])
    assert frames(sink) == [good[:1], good[1:]]
    assert encoder.messages_refused == 6
    errors = capsys.readouterr().err
    assert "payload has 5 bytes, but class 0 takes 8" in errors
    assert "8 items of 4 bytes is not a PDU" in errors
    assert "\x1b" not in errors


@pytest.mark.parametrize(("in_a_list", "kept"), [(1, 5), (2, 6)])
def test_pdus_beyond_the_limit_are_refused(in_a_list, kept, monkeypatch, capsys):
    monkeypatch.setattr(limits, "MAX_WAITING_MESSAGES", 5)
    encoder, payloads = cd.user_encoder(BINNED), random_payloads(BINNED, 100)
    for start in range(0, 100, in_a_list):
        encoder.post(pmt.intern("in"), message_list(payloads[start : start + in_a_list]))
    top_block, sink = gr.top_block(), blocks.vector_sink_f()
    top_block.connect(encoder, sink)
    top_block.start()
    wait_until(lambda: len(frames(sink)) >= kept // in_a_list)
    stop(top_block)
    assert [payload for frame in frames(sink) for payload in frame] == payloads[:kept]
    assert encoder.messages_refused == (100 - kept) // in_a_list
    assert "send them more slowly" in capsys.readouterr().err


def test_a_long_queue_is_sent_whole_and_in_order():
    payloads = random_payloads(BINNED, 700)
    encoder, top_block = cd.user_encoder(BINNED, users_per_frame=300), gr.top_block()
    channel = cd.gmac_channel(BINNED, None)
    feed(top_block, map(pmts.pdu, payloads), encoder)
    top_block.connect(encoder, cd.bin_id_preamble(BINNED), channel, blocks.null_sink(4))
    sent = collect(top_block, channel, "sent")
    run(top_block)
    assert [i.payloads for i in sent.lists()] == [payloads[:300], payloads[300:600], payloads[600:]]


@pytest.mark.parametrize("name", ["user_encoder", "device", "text_to_payload"])
def test_a_flooded_block_goes_on_working_and_stops(name, monkeypatch, capsys):
    monkeypatch.setattr(limits, "MAX_WAITING_MESSAGES", 1000)
    top_block, packets = gr.top_block(), pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    top_block.connect(
        blocks.null_source(1), blocks.stream_to_tagged_stream(1, 1, 8, "length"), packets
    )
    if name == "text_to_payload":
        block, port = cd.text_to_payload(BINNED), "text"
        results = collect(top_block, block, "pdus").messages
    else:
        block, port = (
            cd.device(BINNED, 400e3) if name == "device" else cd.user_encoder(BINNED),
            "in",
        )
        top_block.connect(block, blocks.null_sink(block.output_signature().sizeof_stream_item(0)))
    top_block.msg_connect(packets, "pdus", block, port)

    def progress():
        return len(results) if name == "text_to_payload" else block.frames_sent

    top_block.start()
    wait_until(lambda: block.messages_refused)
    before = progress()
    wait_until(lambda: progress() > before + 3)
    stop(top_block)
    assert len(capsys.readouterr().err.splitlines()) < 40


def source_lists(**options):
    top_block = gr.top_block()
    collector = collect(top_block, cd.message_source(TWO_CLASS, **options), "messages")
    run(top_block)
    return collector.lists()


def test_source_is_decided_by_seed_and_class():
    first = source_lists(users=4, frames=3, seed=1)
    assert [item.metadata["frame"] for item in first] == [0, 1, 2]
    assert len({payload for item in first for payload in item.payloads}) == 12
    assert source_lists(users=4, frames=3, seed=1) == first
    assert source_lists(users=4, frames=3, seed=2) != first
    other = source_lists(user_class=1, users=4, frames=1, seed=1)[0]
    assert [len(payload) for payload in other.payloads] == [5] * 4
    assert other.payloads[0] != first[0].payloads[0][:5]


def test_sources_of_one_seed_each_send_their_own_payloads():
    def payloads():
        top_block = gr.top_block()
        sources = [cd.message_source(TWO_CLASS, users=4, frames=1) for _ in range(3)]
        ends = [collect(top_block, source, "messages") for source in sources]
        run(top_block)
        return [payload for end in ends for payload in end.lists()[0].payloads]

    first = payloads()
    assert len(set(first)) == 12
    assert payloads() == first
    assert first[:4] == source_lists(users=4, frames=1)[0].payloads


def test_source_text_names_user_and_frame():
    assert source_lists(users=3, frames=2, content="text")[1].payloads[2].startswith(b"u2 f1 ")


def test_source_keeps_its_period():
    began = time.monotonic()
    assert len(source_lists(frames=4, period=0.05)) == 4
    assert time.monotonic() - began >= 0.15


def test_endless_source_is_held_back_and_ends_with_its_encoder():
    source, encoder = cd.message_source(BINNED, users=200), cd.user_encoder(BINNED)
    top_block, sink = gr.top_block(), blocks.vector_sink_f()
    top_block.msg_connect(source, "messages", encoder, "in")
    top_block.connect(encoder, blocks.head(gr.sizeof_float, 1000), sink)
    run(top_block)
    assert len(sink.data()) == 1000
    in_the_buffer = BUFFER_SAMPLES // (200 * BINNED.data_length)
    assert source.frames_sent <= in_the_buffer + 4


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cd.user_encoder("hashed2"), "did you mean 'hashed-2'"),
        (lambda: cd.user_encoder(BINNED, 1), "user_class = 1"),
        (lambda: cd.user_encoder(BINNED, users_per_frame=-1), "users_per_frame = -1"),
        (lambda: cd.user_encoder(BINNED, period=float("nan")), "period = nan"),
        (lambda: cd.message_source(BINNED, users=-3), "users = -3"),
        (lambda: cd.message_source(BINNED, frames=1.5), "frames = 1.5"),
        (lambda: cd.message_source(BINNED, content="txt"), "did you mean 'text'"),
        (lambda: cd.message_source(BINNED, seed=-1), "seed = -1"),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
