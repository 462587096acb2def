"""gmac_channel and fading_channel."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.channels import Channel, Link

from block_support import (
    Loopback,
    collect,
    feed,
    message_list,
    random_payloads,
    run,
    stop,
    wait_until,
)
from small_schemes import BINNED, TWO_CLASS


def through(channel, traffic, chunk=10_000_000):
    """`traffic` has, for each class, the payloads of each frame. Gives the sink and `sent`."""
    scheme, top_block = channel.scheme, gr.top_block()
    is_complex = isinstance(channel, cd.fading_channel)
    sink = blocks.vector_sink_c() if is_complex else blocks.vector_sink_f()
    for index, frames in enumerate(traffic):
        encoder = cd.user_encoder(scheme, index)
        feed(top_block, [message_list(payloads) for payloads in frames], encoder)
        top_block.connect(encoder, cd.bin_id_preamble(scheme), (channel, index))
    top_block.connect(channel, sink)
    sent = collect(top_block, channel, "sent")
    run(top_block, chunk)
    return sink, sent.lists()


def two_class_traffic():
    counts = [[3, 0, 0, 40], [1, 2, 0, 5]]
    return [
        [random_payloads(TWO_CLASS, n, frame, user_class) for frame, n in enumerate(loads)]
        for user_class, loads in enumerate(counts)
    ]


def plain_sums(scheme, traffic):
    sums = np.zeros((len(traffic[0]), scheme.frame_length))
    for user_class, frames in enumerate(traffic):
        for frame, payloads in enumerate(frames):
            for payload in payloads:
                sums[frame] += cd.Encoder(scheme).encode(payload, user_class)
    return sums.ravel()


@pytest.mark.parametrize("chunk", [10_000_000, 1021])
def test_classes_add_up_frame_by_frame(chunk):
    traffic = two_class_traffic()
    sink, sent = through(cd.gmac_channel(TWO_CLASS, None, inputs=2), traffic, chunk)
    np.testing.assert_allclose(sink.data(), plain_sums(TWO_CLASS, traffic), atol=1e-4)
    assert [item.payloads for item in sent] == [a + b for a, b in zip(*traffic, strict=True)]
    assert [list(item.metadata["true_occupancy"]) for item in sent] == [
        [3, 1],
        [0, 2],
        [0, 0],
        [40, 5],
    ]


def test_the_stream_tells_the_receiver_only_the_frames_number():
    sink, _ = through(cd.gmac_channel(TWO_CLASS, 3.0, inputs=2), two_class_traffic())
    assert [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()] == [
        (frame * TWO_CLASS.frame_length, "frame_start", {"frame": frame}) for frame in range(4)
    ]


def test_gain_follows_ebn0_and_the_noise_is_white_with_variance_one():
    traffic = [[random_payloads(BINNED, 20, seed) for seed in range(10)]]
    sink, sent = through(cd.gmac_channel(BINNED, 6.0), traffic)
    noise = np.array(sink.data()) - 10 ** (6 / 20) * plain_sums(BINNED, traffic)
    assert noise.var() == pytest.approx(1, abs=0.03)
    correlation = np.fft.irfft(np.abs(np.fft.rfft(noise)) ** 2) / len(noise)
    assert np.abs(correlation[1:]).max() < 0.03
    assert sent[0].metadata["ebn0_db"] == 6.0


@pytest.mark.parametrize("block", [cd.gmac_channel, cd.fading_channel])
def test_the_seed_alone_decides_the_output(block):
    def output(seed, chunk):
        return through(block(TWO_CLASS, 3.0, 2, seed), two_class_traffic(), chunk)[0].data()

    assert output(1, 10_000_000) == output(1, 777) != output(2, 777)


def test_ebn0_changes_between_frames_while_running():
    graph = Loopback(BINNED, [5], frames=0, ebn0_db=8.0)
    graph.start()
    wait_until(lambda: graph.reports.messages)
    graph.channel.set_ebn0_db(20.0)
    wait_until(lambda: graph.reports.lists()[-1].metadata["ebn0_db"] == 20.0)
    stop(graph)
    for report in graph.reports.lists():
        expected = 10 ** (report.metadata["ebn0_db"] / 20)
        assert report.metadata["gain"] == pytest.approx(expected, rel=0.15)


def test_fading_applies_the_links_that_it_reports():
    bounds = {"kind": "rician", "max_delay": 0.4, "max_carrier_offset": 1e-4}
    payloads = random_payloads(BINNED, 6)
    sink, (sent,) = through(cd.fading_channel(BINNED, None, **bounds), [[payloads]], chunk=501)
    links = [Link(d["gain"], d["delay"], d["carrier_offset"]) for d in sent.details]
    frames = map(cd.Encoder(BINNED).encode, payloads)
    expected = sum(map(Channel(**bounds).apply, frames, links))
    np.testing.assert_allclose(sink.data(), expected, atol=1e-4)
    assert len({link.gain for link in links}) == 6
    assert all(0 < abs(link.delay) <= 0.4 and abs(link.carrier_offset) <= 1e-4 for link in links)


def test_fading_noise_has_variance_one_in_each_of_i_and_q():
    sink, _ = through(cd.fading_channel(BINNED, 5.0), [[[]] * 10])
    noise = np.array(sink.data())
    assert (noise.real.var(), noise.imag.var()) == pytest.approx((1, 1), abs=0.05)


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        (lambda: [cd.user_encoder(BINNED)], "put a bin_id_preamble before"),
        (
            lambda: [cd.user_encoder(BINNED), *(cd.bin_id_preamble(BINNED) for _ in range(2))],
            "already have their bin-ID preamble",
        ),
        (lambda: [cd.user_encoder(TWO_CLASS)], "another scheme than 'small-binned'"),
        (
            lambda: [cd.user_encoder(BINNED), blocks.delay(gr.sizeof_float, 3)],
            "no `user_class` tag|samples, not",
        ),
    ],
)
def test_wrong_wiring_ends_the_graph_with_its_cure(chain, cause):
    top_block, first_blocks = gr.top_block(), chain()
    top_block.msg_connect(cd.message_source(BINNED), "messages", first_blocks[0], "in")
    top_block.connect(
        *first_blocks, cd.gmac_channel(BINNED, 3.0), blocks.null_sink(gr.sizeof_float)
    )
    with pytest.raises(ValueError, match=cause):
        run(top_block)


@pytest.mark.parametrize(
    ("users", "into", "cure"),
    [
        (3, "receiver", "add them up with a gmac_channel"),
        (3, "channel", "give each stream an input of the channel block"),
        (1, "receiver", None),  # a user of each stream in each frame is a true sum
    ],
)
def test_user_streams_through_a_stock_add_draw_a_warning(users, into, cure, capsys):
    top_block, adder = gr.top_block(), blocks.add_ff()
    for port in range(2):
        encoder = cd.user_encoder(BINNED)
        feed(top_block, [message_list(random_payloads(BINNED, users, port))], encoder)
        top_block.connect(encoder, cd.bin_id_preamble(BINNED), (adder, port))
    channel = [cd.gmac_channel(BINNED, 8.0)] if into == "channel" else []
    top_block.connect(adder, *channel, cd.receiver(BINNED, threads=1))
    run(top_block)
    errors = capsys.readouterr().err
    assert cure in errors if cure else not errors


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cd.gmac_channel(BINNED, float("nan")), "ebn0_db = nan"),
        (lambda: cd.gmac_channel(BINNED, 1.0).set_ebn0_db("3"), "ebn0_db = '3'"),
        (lambda: cd.gmac_channel(BINNED, 1.0, inputs=0), "inputs = 0"),
        (lambda: cd.fading_channel(BINNED, 1.0, kind="raleigh"), "did you mean 'rayleigh'"),
        (lambda: cd.fading_channel(BINNED, 1.0, max_delay=-1), "max_delay = -1"),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
