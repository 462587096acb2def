"""The blocks for unsynchronised devices, in flowgraphs."""

import itertools
import subprocess
import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import aloha
from gnuradio.codeddemix.blocks._support import pmts, radio_tags

from block_support import collect, feed, message_list, run, stop, wait, wait_until
from gateway_support import BURST_SECONDS, NARROW, SAMPLE_RATE, SCHEME, air, payload


def listening(samples, tags=(), **options):
    rows = np.atleast_2d(samples)
    graph = gr.top_block()
    receiver = cd.aloha_receiver(SCHEME, SAMPLE_RATE, antennas=len(rows), **NARROW | options)
    for antenna, row in enumerate(rows):
        graph.connect(blocks.vector_source_c(row, False, 1, tags), (receiver, antenna))
    return graph, receiver, collect(graph, receiver, "messages")


def rx_time(offset, value):
    return gr.tag_utils.python_to_tag((offset, radio_tags.RX_TIME, value, pmt.PMT_F))


def details(lists):
    return [entry for listed in lists.lists() for entry in listed.details]


def transmitted(messages, **options):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = cd.aloha_transmitter(SCHEME, SAMPLE_RATE, **options)
    feed(graph, messages, transmitter)
    graph.connect(transmitter, sink)
    run(graph)
    return transmitter, np.array(sink.data(), np.complex64), sink.tags()


def simulation(**options):
    graph = gr.top_block()
    antennas = options.get("antennas", 1)
    channel = cd.aloha_channel(SCHEME, SAMPLE_RATE, max_ppm=0.2, **options)
    receiver = cd.aloha_receiver(
        SCHEME, SAMPLE_RATE, max_offset_hz=200, antennas=antennas, threads=1
    )
    meter = cd.error_meter(SCHEME)
    for antenna in range(antennas):
        graph.connect((channel, antenna), (receiver, antenna))
    graph.msg_connect(channel, "sent", meter, "sent")
    graph.msg_connect(receiver, "messages", meter, "decoded")
    return graph, channel, receiver, meter


def test_a_finite_stream_is_decoded_to_its_last_sample_whatever_the_buffers():
    times = [0.0, 0.01, 0.3, 0.6 - BURST_SECONDS]
    samples, results = air(times, 0.6), []
    for most in (1000, 10_000_000):
        graph, receiver, lists = listening(samples, backlog_seconds=0.4)
        pdus = collect(graph, receiver, "pdus")
        run(graph, most)
        assert pdus.payloads() == [payload(number) for number in range(4)]
        results.append([(listed.metadata, listed.payloads) for listed in lists.lists()])
    assert results[0] == results[1]
    assert [entry["time"] for entry in details(lists)] == pytest.approx(times, abs=2e-6)
    assert [entry["ebn0_db"] for entry in details(lists)] == pytest.approx([12] * 4, abs=1)
    assert receiver.counts.messages == 4


def test_it_runs_with_no_output_connected():
    graph, receiver = gr.top_block(), cd.aloha_receiver(SCHEME, SAMPLE_RATE, **NARROW)
    graph.connect(blocks.vector_source_c(air([0.01], 0.1)), receiver)
    run(graph)
    assert receiver.counts.messages == 1


def test_rx_time_sets_the_times_and_shows_a_dropout(capfd):
    epoch = 1_700_000_000
    tags = [
        rx_time(0, radio_tags.time_to_pmt((epoch, 0.25))),
        rx_time(10, pmt.intern("noon")),
        rx_time(40_000, radio_tags.time_to_pmt((epoch + 1, 0.35))),
    ]
    graph, receiver, lists = listening(air([0.02, 0.15], 0.2), tags)
    run(graph)
    stamps = [entry["rx_time"] for entry in details(lists)]
    assert [whole - epoch + part for whole, part in stamps] == pytest.approx([0.27, 1.4], abs=2e-6)
    assert lists.lists()[0].metadata["start_time"] == epoch + 0.25
    assert receiver.counts.lost_samples == SAMPLE_RATE
    warnings = capfd.readouterr().err
    assert "rx_time tag ignored" in warnings and "has lost 400000 samples" in warnings


def test_each_antenna_has_a_port_and_a_dead_one_does_no_harm():
    samples = air([0.01], 0.1, antennas=3) * np.array([[0], [1], [10]], np.complex64)
    graph, _, lists = listening(samples)
    run(graph)
    (entry,) = details(lists)
    gains = np.abs(entry["gains"])
    assert gains / gains[1] == pytest.approx([0, 1, 10], rel=0.15)


def test_a_live_source_is_never_held_up_and_what_is_shed_is_reported(capfd):
    graph, receiver, lists = listening(air([0.1, 1.15], 1.2), shed=True, backlog_seconds=0.4)
    core, released = receiver.live.receiver, threading.Event()
    push = core.push
    core.push = lambda samples: released.wait() and push(samples)
    graph.start()
    wait_until(lambda: receiver.live.shed_samples > 0.7 * SAMPLE_RATE)
    released.set()
    wait(graph)
    assert [entry["time"] for entry in details(lists)] == pytest.approx([1.15], abs=2e-6)
    last = lists.lists()[-1].metadata
    assert last["shed_samples"] + receiver.counts.samples == 1.2 * SAMPLE_RATE
    assert last["lowered_samples"] > 0
    warnings = capfd.readouterr().err
    assert "lowered its effort" in warnings and "has shed" in warnings


def test_it_says_when_the_band_is_overloaded(capfd):
    graph, _, receiver, meter = simulation(load=3000, ebn0_db=4, duration=0.25)
    receiver.set_effort("fast")
    lists = collect(graph, receiver, "messages")
    run(graph)
    assert any(listed.metadata["overloaded"] for listed in lists.lists())
    assert "overloaded" in capfd.readouterr().err
    assert meter.sent[0] > 600 and meter.pupe() > 0.5


def test_silence_gets_a_diagnosis_and_a_fault_ends_the_flowgraph(capfd):
    graph, _, _ = listening(air([], 0.1))
    run(graph)
    assert "nothing was decoded in 0.1 s of signal" in capfd.readouterr().err
    graph, receiver, _ = listening(air([], 1.0), backlog_seconds=0.1)
    receiver.live.receiver.push = lambda samples: 1 / 0
    with pytest.raises(ZeroDivisionError):
        run(graph)


@pytest.mark.parametrize("antennas", [1, 2])
def test_the_meter_scores_a_population(antennas):
    graph, channel, _, meter = simulation(load=100, ebn0_db=6, duration=0.5, antennas=antennas)
    sent, reports = collect(graph, channel, "sent"), collect(graph, meter, "report")
    run(graph)
    count = len(details(sent))
    assert 30 < count < 70
    assert (meter.sent[0], meter.recovered[0], meter.false[0]) == (count, count, 0)
    assert [entry["correct"] for entry in details(reports)] == [True] * count
    spans = [
        (listed.metadata["start_time"], listed.metadata["end_time"]) for listed in sent.lists()
    ]
    assert all(a[1] == b[0] for a, b in itertools.pairwise(spans))


def test_the_channel_follows_its_setters_carries_own_messages_and_survives_a_pause():
    graph, channel, receiver, meter = simulation(load=0, ebn0_db=-20)
    sent, pdus = collect(graph, channel, "sent"), collect(graph, receiver, "pdus")
    graph.start()
    wait_until(lambda: sent.messages)
    graph.lock()
    graph.unlock()
    channel.set_ebn0_db(10)
    for message in (pmts.pdu(payload(1)), pmts.pdu(b"short")):
        channel.post(pmt.intern("in"), message)
    wait_until(lambda: pdus.messages)
    channel.set_load(50)
    wait_until(lambda: len(pdus.messages) > 3)
    stop(graph)
    assert pdus.payloads()[0] == payload(1)
    assert channel.messages_refused == 1
    assert {entry["ebn0_db"] for entry in details(sent)} == {10}
    assert meter.pupe() == 0 and meter.false[0] == 0


def test_the_transmitter_writes_tagged_bursts_and_refuses_bad_pdus(capfd):
    messages = [pmts.pdu(payload(0)), pmts.pdu(b"short"), message_list([payload(1), payload(1)])]
    transmitter, samples, tags = transmitted(messages, amplitude=0.5, gap=0.001)
    bursts = [
        aloha.Encoder(SCHEME).burst(payload(n), SAMPLE_RATE, amplitude=0.5) for n in (0, 1, 1)
    ]
    np.testing.assert_array_equal(samples, np.concatenate([np.pad(b, (0, 400)) for b in bursts]))
    length = len(samples) // 3
    assert sorted((tag.offset, str(tag.key)) for tag in tags)[:3] == [
        (0, "packet_len"),
        (0, "tx_sob"),
        (length - 1, "tx_eob"),
    ]
    assert (transmitter.bursts_sent, transmitter.messages_refused) == (3, 1)
    assert "5 bytes" in capfd.readouterr().err


def test_random_waits_have_their_mean_and_differ_between_devices():
    many = [message_list([payload(0)] * 40)]
    _, samples, _ = transmitted(many, random_wait=0.005, seed=1)
    assert np.count_nonzero(samples == 0) / 40 / SAMPLE_RATE == pytest.approx(0.005, rel=0.4)
    few = [message_list([payload(0)] * 2)]
    assert len({transmitted(few, random_wait=0.05)[1].size for _ in range(3)}) > 1


def test_a_continuous_transmitter_writes_zeros_until_it_has_a_message():
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = cd.aloha_transmitter(SCHEME, SAMPLE_RATE, continuous=True)
    graph.connect(transmitter, blocks.head(gr.sizeof_gr_complex, 50_000), sink)
    run(graph)
    assert (len(sink.data()), any(sink.data()), list(sink.tags())) == (50_000, False, [])


def test_text_goes_from_a_device_to_a_gateway_and_the_meter_counts_a_repeat_twice():
    graph, to_payload, to_text = gr.top_block(), cd.text_to_payload(SCHEME), cd.payload_to_text()
    transmitter = cd.aloha_transmitter(SCHEME, SAMPLE_RATE, gap=0.005)
    receiver, meter = cd.aloha_receiver(SCHEME, SAMPLE_RATE, **NARROW), cd.error_meter(SCHEME)
    feed(graph, [pmt.intern("ping\nping\npong")], to_payload, "text")
    graph.msg_connect(to_payload, "pdus", transmitter, "in")
    graph.connect(transmitter, receiver)
    graph.msg_connect(transmitter, "sent", meter, "sent")
    graph.msg_connect(receiver, "messages", meter, "decoded")
    graph.msg_connect(receiver, "pdus", to_text, "pdus")
    lines = collect(graph, to_text, "lines")
    run(graph)
    assert lines.payloads() == [b"ping\n", b"ping\n", b"pong\n"]
    assert (meter.sent[0], meter.recovered[0], meter.false[0]) == (3, 3, 0)


def test_bursts_from_the_stock_gfsk_modulator_are_decoded():
    digital = pytest.importorskip("gnuradio.digital")
    rng, rate = np.random.default_rng(0), 2 * SAMPLE_RATE
    times = np.sort(rng.uniform(0, 0.1, 20))  # about seven overlap at any time
    samples = rng.normal(0, np.sqrt(0.5), 2 * round(0.15 * rate)).view(complex)
    amplitude = np.sqrt(SCHEME.payload_bits * 10 ** (5 / 10) / (BURST_SECONDS * rate))
    for number, time in enumerate(times):
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        source = blocks.vector_source_b(list(aloha.Encoder(SCHEME).bits(payload(number))))
        modulator = digital.gfsk_mod(samples_per_symbol=4, sensitivity=np.pi / 2 / 4, bt=0.5)
        graph.connect(source, modulator, sink)
        graph.run()
        burst = np.array(sink.data())
        turns = rng.uniform(-2000, 2000) * np.arange(burst.size) / rate + rng.random()
        samples[round(time * rate) :][: burst.size] += (
            amplitude * burst * np.exp(2j * np.pi * turns)
        )
    receiver = aloha.Receiver(SCHEME, rate, threads=1)
    messages = receiver.push(samples) + receiver.flush()
    assert [message.payload for message in messages] == [payload(n) for n in range(20)]
    # The modulator's filter delays a burst by about two chips.
    assert [message.time for message in messages] == pytest.approx(times + 1e-5, abs=5e-6)


def test_the_receiver_leaves_the_planner_of_gnu_radio_s_fft_blocks_alone():
    """FFTW has one planner for the whole process, with its threads and its wisdom."""
    libraries = subprocess.run(["ldd", cd._core.__file__], capture_output=True, text=True).stdout
    assert "libhwy" in libraries or "libgomp" in libraries
    assert "fftw" not in libraries
