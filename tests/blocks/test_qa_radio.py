"""The radio blocks in real flowgraphs."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr
from gnuradio import codeddemix as cd
from gnuradio import filter as filters
from gnuradio.codeddemix import radio
from gnuradio.codeddemix.blocks._support import pmts

from block_support import collect, feed, message_list, random_payloads, run, stop, wait, wait_until
from radio_support import RATE, beacon_and_devices, bursts, listen, noise, payloads, received, tone
from small_schemes import BINNED, TWO_CLASS

LENGTH = radio.Modulator(BINNED, RATE).length


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def stamp(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


def tags_of(sink, key):
    return [(t.offset, pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == key]


def recorded(top_block, source):
    sink = blocks.vector_sink_c()
    top_block.connect(source, sink)
    return sink


def samples_of(sink):
    return np.array(sink.data(), np.complex64)


def receiving(samples, tags=(), repeat=False, **options):
    top_block, receiver = gr.top_block(), cd.radio_receiver(BINNED, RATE, threads=1, **options)
    top_block.connect(blocks.vector_source_c(samples, repeat, 1, list(tags)), receiver)
    return top_block, receiver, collect(top_block, receiver, "messages")


class RadioLoop(gr.top_block):
    """Sources, a transmitter, `path` and a receiver."""

    def __init__(self, scheme, users, frames, path=(), rate=RATE, gap=0.0, **options):
        super().__init__()
        self.transmitter = cd.radio_transmitter(scheme, RATE, gap=gap)
        self.receiver = cd.radio_receiver(scheme, rate, threads=1, **options)
        for index, count in enumerate(users):
            port = f"in{index}" if len(users) > 1 else "in"
            source = cd.message_source(scheme, index, count, frames)
            self.msg_connect(source, "messages", self.transmitter, port)
        self.connect(self.transmitter, *path, self.receiver)
        self.sent = collect(self, self.transmitter, "sent")
        self.decoded = collect(self, self.receiver, "messages")

    def lists(self):
        return [[set(i.payloads) for i in end.lists()] for end in (self.sent, self.decoded)]


@pytest.mark.parametrize("chunk", [777, 10_000_000])
@pytest.mark.parametrize(("scheme", "users"), [(BINNED, [6]), (TWO_CLASS, [4, 3])])
def test_every_burst_decodes_and_the_graph_ends_by_itself(scheme, users, chunk, capfd):
    graph = RadioLoop(scheme, users, frames=4)
    run(graph, chunk)
    sent, decoded = graph.lists()
    assert len(sent) == 4
    assert decoded == sent
    assert graph.receiver.counts.messages == 4 * sum(users)
    assert capfd.readouterr().err == ""


def test_through_gnu_radio_s_own_resampler_and_channel_model():
    path = [
        filters.rational_resampler_ccc(4, 1),
        channels.channel_model(0.1, 18e3 / (4 * RATE), 1.00005, [1, 0, 0, 0, 0, 0, 0, 0.3j]),
    ]
    graph = RadioLoop(BINNED, [6], 3, path, rate=4 * RATE, gap=0.005)
    run(graph)
    sent, decoded = graph.lists()
    assert decoded == sent
    for item in graph.decoded.lists():
        assert item.metadata["carrier_offset_hz"] == pytest.approx(18e3, abs=5)
        assert item.metadata["clock_error_ppm"] == pytest.approx(50, abs=15)
        assert item.details[0]["snr_db"] == item.metadata["snr_db"] > 10


def test_the_paper_s_receiver():
    samples, sent = bursts(BINNED, 2)
    top_block, _, lists = receiving(received(samples), algorithm="paper", users=5)
    run(top_block)
    assert [set(item.payloads) for item in lists.lists()] == sent


def test_a_lone_burst_is_decoded_while_its_source_stays_open():
    top_block = gr.top_block()
    transmitter, receiver = cd.radio_transmitter(BINNED, RATE), cd.radio_receiver(BINNED, RATE)
    top_block.connect(transmitter, receiver)
    pdus = collect(top_block, receiver, "pdus")
    top_block.start()
    transmitter.encoders[0].to_basic_block()._post(pmt.intern("in"), pmts.pdu(b"12345678"))
    wait_until(lambda: pdus.messages)
    stop(top_block)
    assert pdus.payloads() == [b"12345678"]


def test_burst_tags_cover_every_sample():
    top_block, transmitter = gr.top_block(), cd.radio_transmitter(BINNED, RATE, gap=100 / RATE)
    lists = [
        message_list(random_payloads(BINNED, 2), tx_time=stamp(5, 0.25)),
        message_list([], tx_time="noon"),
        message_list([b"short"]),
    ]
    feed(top_block, lists, transmitter)
    sink = recorded(top_block, transmitter)
    run(top_block)
    packet = LENGTH + 100
    assert len(sink.data()) == 2 * packet
    assert tags_of(sink, "packet_len") == [(0, packet), (packet, packet)]
    assert tags_of(sink, "tx_sob") == [(0, True), (packet, True)]
    assert tags_of(sink, "tx_eob") == [(packet - 1, True), (2 * packet - 1, True)]
    assert tags_of(sink, "tx_time") == [(0, (5, 0.25))]
    assert (transmitter.messages_refused, transmitter.modulator.frames_refused) == (1, 1)


def test_rx_time_tags_date_the_frames_across_an_overflow(capfd):
    samples, sent = bursts(BINNED, 3)
    cut, lost = LENGTH + 4000, 2500
    tags = [
        tag(0, "rx_time", stamp(1_800_000_000, 0.5)),
        tag(99, "rx_time", pmt.intern("late")),
        tag(cut, "rx_time", stamp(1_800_000_000, 0.5 + (cut + lost) / RATE)),
    ]
    top_block, receiver, lists = receiving(
        np.delete(received(samples), np.s_[cut : cut + lost]), tags
    )
    run(top_block, 1000)
    assert [set(item.payloads) for item in lists.lists()] == [sent[0], sent[2]]
    seconds, fraction = lists.lists()[1].details[0]["rx_time"]
    assert (seconds, fraction) == (1_800_000_000, pytest.approx(0.5 + 2 * LENGTH / RATE, abs=2e-7))
    assert (receiver.counts.lost_samples, receiver.counts.broken) == (lost, 1)
    errors = capfd.readouterr().err
    assert "rx_time tag ignored" in errors
    assert "samples were lost" in errors


@pytest.mark.parametrize(
    ("samples", "cause"),
    [(noise(30_000), "no burst found"), (bursts(BINNED, 1)[0][:3800], "found 1 burst cut short")],
    ids=["noise", "truncated"],
)
def test_a_run_that_decodes_nothing_says_why(samples, cause, capfd):
    run(receiving(samples)[0])
    assert f"nothing was decoded: {cause}" in capfd.readouterr().err


def test_a_beacon_and_devices_add_up_for_a_base_station():
    top_block, adder = gr.top_block(), blocks.add_cc()
    rate, period = 512_345.0, 0.021  # so frame times fall between samples
    timing = {"period": period, "start_time": 100.5}
    top_block.connect(cd.beacon(BINNED, rate, frames=3, **timing), (adder, 0))
    sent = [random_payloads(BINNED, 3, seed) for seed in range(4)]
    for index, own in enumerate(sent):
        device = cd.device(BINNED, rate, **timing)
        frames = [pmts.pdu(own[0]), message_list(own[1:2] if index else []), pmts.pdu(own[2])]
        feed(top_block, [pmts.pdu(b"bad"), *frames], device)
        gain = blocks.multiply_const_cc(0.5 * np.exp(1j * index))
        top_block.connect(device, gain, (adder, index + 1))
    top_block.connect(blocks.vector_source_c(0.05 * noise(40_000)), (adder, 5))
    station = cd.radio_receiver(BINNED, rate, channel="fading", threads=1)
    top_block.connect(adder, station)
    lists = collect(top_block, station, "messages")
    run(top_block)
    expected = [set(frame) for frame in zip(*sent, strict=True)]
    expected[1].remove(sent[0][1])
    assert [set(item.payloads) for item in lists.lists()] == expected
    assert device.messages_refused == 1
    for frame, item in enumerate(lists.lists()):
        assert item.metadata["time"] == pytest.approx(frame * period, abs=2e-7)
        assert [abs(d["gain"]) for d in item.details] == pytest.approx(
            [0.5] * len(item.details), abs=0.05
        )


def test_a_live_device_keeps_pace_on_the_host_s_frame_times():
    top_block, device = gr.top_block(), cd.device(BINNED, RATE, live=True)
    throttle = blocks.throttle(gr.sizeof_gr_complex, RATE)
    top_block.connect(device, throttle)
    feed(top_block, [pmts.pdu(b"12345678")], device, delay=0.1)
    sink = recorded(top_block, throttle)
    began = time.time()
    run(top_block)
    offsets, times = zip(*tags_of(sink, "tx_time"), strict=True)
    assert offsets == tuple(range(0, len(sink.data()), LENGTH))
    assert [offset for offset, _ in tags_of(sink, "tx_eob")] == [o + LENGTH - 1 for o in offsets]
    assert began + 2 <= sum(times[0]) <= time.time() + 2.02
    frames = [seconds % 100 * 50 + fraction * 50 for seconds, fraction in times]
    assert np.allclose(frames, np.rint(frames))
    assert np.allclose(np.diff(frames) % 5000, 1)
    slots = samples_of(sink).reshape(-1, LENGTH)
    (spoken,) = slots[slots.any(axis=1)]
    heard = received(spoken + radio.Modulator(BINNED, RATE).beacon())
    assert payloads(listen(BINNED, heard)[1]) == [{b"12345678"}]


def test_a_live_beacon_passes_over_the_frame_times_that_a_pause_took():
    top_block, beacon = gr.top_block(), cd.beacon(BINNED, RATE, start_time=10.0, live=True)
    head = blocks.head(gr.sizeof_gr_complex, LENGTH)
    top_block.connect(beacon, head)
    sink = recorded(top_block, head)
    run(top_block)
    time.sleep(0.5)
    head.reset()
    run(top_block)
    first, second = (sum(when) for _, when in tags_of(sink, "tx_time"))
    assert first == 10
    assert second >= 10.5


def decode_more(graph):
    target = graph.receiver.counts.messages + 15
    wait_until(lambda: graph.receiver.counts.messages >= target)


@pytest.mark.parametrize("pause", ["stop", "lock"])
def test_the_graph_survives_a_pause(pause):
    graph = RadioLoop(BINNED, [5], frames=0)
    graph.start(1500)
    for _ in range(3):
        decode_more(graph)
        if pause == "stop":
            stop(graph)
            graph.start(1500)
        else:
            graph.lock()
            graph.transmitter.set_amplitude(0.1)
            graph.unlock()
    decode_more(graph)
    stop(graph)
    sent, decoded = graph.lists()
    assert sum(frame in sent for frame in decoded) >= 10
    assert set().union(*decoded) <= set().union(*sent)


def test_a_finished_graph_runs_again_beside_another():
    samples, sent = bursts(BINNED, 2)
    source, top_block = blocks.vector_source_c(received(samples)), gr.top_block()
    receiver, other = cd.radio_receiver(BINNED, RATE, threads=1), RadioLoop(TWO_CLASS, [2, 2], 3)
    top_block.connect(source, receiver)
    lists = collect(top_block, receiver, "messages")
    other.start()
    run(top_block)
    source.rewind()
    run(top_block)
    wait(other)
    assert [set(item.payloads) for item in lists.lists()] == sent + sent
    assert other.lists()[0] == other.lists()[1]


@pytest.mark.parametrize(
    ("owner", "method"), [(radio.Modulator, "burst"), (radio.Demodulator, "push")]
)
def test_a_fault_inside_ends_the_graph_with_its_cause(owner, method, monkeypatch):
    def broken(*arguments):
        raise MemoryError("no room for a burst")

    monkeypatch.setattr(owner, method, broken)
    with pytest.raises(MemoryError, match="no room for a burst"):
        run(RadioLoop(BINNED, [3], frames=0))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cd.radio_transmitter(BINNED, 300e3), "1.5 samples per symbol"),
        (lambda: cd.radio_transmitter(BINNED, RATE, gap=-1), "gap = -1"),
        (lambda: cd.radio_receiver(BINNED, RATE, channel="auto"), "channel = 'auto'"),
        (lambda: cd.radio_receiver(BINNED, RATE, algorithm="paper"), "give users"),
        (lambda: cd.device(BINNED, RATE, user_class=1), "user_class = 1"),
        (lambda: cd.beacon(BINNED, RATE, period=0.001), "shorter than a burst"),
        (lambda: cd.beacon(BINNED, RATE, start_time=-1), "start_time = -1"),
    ],
)
def test_bad_parameters_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_a_tuning_offset_is_taken_out():
    samples, sent = bursts(BINNED, 2)
    shifted = received(samples) * tone(samples.size, 110e3 / RATE)
    top_block, _, lists = receiving(shifted, tuning_offset_hz=110e3)
    run(top_block)
    assert [set(item.payloads) for item in lists.lists()] == sent
    assert lists.lists()[0].metadata["carrier_offset_hz"] == pytest.approx(0, abs=20)


@pytest.mark.parametrize("remove", [True, False])
def test_interference_is_removed_unless_that_is_turned_off(remove):
    samples, sent = bursts(BINNED, 2)
    jammed = received(samples) + 10 * tone(samples.size, 0.06)
    top_block, receiver, lists = receiving(jammed, remove_interference=remove)
    run(top_block)
    if remove:
        assert [set(item.payloads) for item in lists.lists()] == sent
    assert bool(receiver.counts.excised_samples) == remove


def test_erased_samples_reach_the_decoder(monkeypatch, capfd):
    masks, decode = [], cd.Receiver.decode

    def watched(self, *arguments, erased, **options):
        masks.append(erased)
        return decode(self, *arguments, erased=erased, **options)

    samples, sent = bursts(BINNED, 2)
    samples = received(samples)
    samples[LENGTH + 4000 : LENGTH + 4400] += 30 * noise(400)
    expected = radio.Demodulator(BINNED, RATE).push(samples)[1].erased("gmac")
    monkeypatch.setattr(cd.Receiver, "decode", watched)
    top_block, receiver, lists = receiving(samples)
    run(top_block)
    assert [set(item.payloads) for item in lists.lists()] == sent
    assert masks[0] is None
    assert expected.any()
    np.testing.assert_array_equal(masks[1], expected)
    assert lists.lists()[1].metadata["erased_share"] == pytest.approx(expected.mean(), abs=0.01)
    assert receiver.counts.damaged == 1
    assert "was erased" in capfd.readouterr().err


def test_a_burst_that_the_end_cuts_short_is_decoded_for_stock_blocks_too():
    samples, sent = bursts(BINNED, 2)
    top_block, receiver, lists = receiving(received(samples)[: -LENGTH // 5])
    debug = blocks.message_debug()
    top_block.msg_connect(receiver, "pdus", debug, "store")
    run(top_block)
    assert [set(item.payloads) for item in lists.lists()] == sent
    assert debug.num_messages() == receiver.counts.messages == 10
    assert (receiver.counts.frames, receiver.counts.damaged, receiver.counts.truncated) == (2, 1, 0)


def test_a_lone_demodulator_counts_that_burst_as_cut_short():
    top_block, block = gr.top_block(), cd.demodulator(BINNED, RATE)
    samples, sink = received(bursts(BINNED, 2)[0])[: -LENGTH // 5], blocks.vector_sink_f()
    top_block.connect(blocks.vector_source_c(samples), block, sink)
    run(top_block)
    assert len(sink.data()) == BINNED.frame_length
    assert (block.counts.frames, block.counts.damaged, block.counts.truncated) == (1, 0, 1)


@pytest.mark.parametrize(
    ("cut", "join_late", "skipped"),
    [(LENGTH // 3, False, 1), (LENGTH // 3, True, 0), (30, False, 0)],
    ids=["off", "on", "only the guard is lost"],
)
def test_a_burst_under_way_at_the_start_is_decoded_on_request(cut, join_late, skipped, capfd):
    samples, sent = bursts(BINNED, 3)
    top_block, receiver, lists = receiving(received(samples, 20)[cut:], join_late=join_late)
    run(top_block)
    heard = [(item.metadata["frame"], set(item.payloads)) for item in lists.lists()]
    assert heard == list(enumerate(sent[skipped:]))
    assert (receiver.counts.frames, receiver.counts.truncated) == (3 - skipped, skipped)
    assert ("join_late = True" in capfd.readouterr().err) == bool(skipped)


def at_antennas(rows, **options):
    top_block = gr.top_block()
    receiver = cd.radio_receiver(BINNED, RATE, threads=1, antennas=len(rows), **options)
    for port, row in enumerate(rows):
        top_block.connect(blocks.vector_source_c(row), (receiver, port))
    lists = collect(top_block, receiver, "messages")
    run(top_block, 3000)
    return lists.lists()


def test_a_base_station_hears_each_device_at_whichever_antenna_has_it(capfd):
    rows, gains = beacon_and_devices(BINNED, (1, 0.5j))
    # The last burst is cut short, and the third antenna is dead.
    rows = np.pad(np.hstack([rows, rows[:, : -LENGTH // 6]]), ((0, 1), (0, 0)))
    lists = at_antennas(rows, channel="fading")
    assert [set(item.payloads) for item in lists] == [set(gains)] * 2
    for payload, details in zip(lists[0].payloads, lists[0].details, strict=True):
        assert details["gains"] == pytest.approx([*gains[payload], 0], abs=0.03)
    assert lists[0].metadata["antenna_snr_db"] == pytest.approx([25, 19, -100], abs=1)
    assert "ended before" not in capfd.readouterr().err


@pytest.mark.parametrize("channel", ["gmac", "fading"])
def test_one_transmitter_is_combined_across_antennas(channel):
    samples, sent = bursts(BINNED, 2)
    lists = at_antennas([received(samples * 1j**k, 7, seed=k) for k in (0, 1)], channel=channel)
    assert [set(item.payloads) for item in lists] == sent
    assert [item.metadata["snr_db"] for item in lists] == pytest.approx([10, 10], abs=0.5)
