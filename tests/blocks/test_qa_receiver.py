"""The receiver block."""

import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.blocks._support import pmts

from block_support import Loopback, collect, noisy_frame, run, stop, wait, wait_until
from small_schemes import BINNED, LINKED, TWO_CLASS

GAIN = 10 ** (8 / 20)
LENGTH = BINNED.frame_length


class FromSamples(gr.top_block):
    def __init__(self, samples, scheme=BINNED, tags=(), threads=1, **options):
        super().__init__()
        self.receiver = cd.receiver(scheme, threads=threads, **options)
        self.source = blocks.vector_source_f(np.concatenate(samples).tolist(), False, 1, tags)
        self.connect(self.source, self.receiver)
        self.messages = collect(self, self.receiver, "messages")

    def decoded(self, chunk=10_000_000):
        run(self, chunk)
        return self.messages.lists()


def frames(count, users=6):
    return zip(*(noisy_frame(BINNED, users, seed) for seed in range(count)), strict=True)


def frame_start(offset, **metadata):
    return gr.python_to_tag((offset, pmts.FRAME_START, pmts.to_dict(metadata), pmt.PMT_F))


@pytest.fixture
def gate(monkeypatch):
    """Holds every decode back until it is set."""
    opened, decode = threading.Event(), cd.Receiver.decode

    def gated(self, *arguments, **options):
        opened.wait()
        return decode(self, *arguments, **options)

    monkeypatch.setattr(cd.Receiver, "decode", gated)
    yield opened
    opened.set()


@pytest.mark.parametrize(("chunk", "threads"), [(10_000_000, 1), (1024, 3), (333, 1)])
def test_a_finite_stream_gives_every_frame_in_order(chunk, threads):
    samples, sent = frames(8)
    graph = FromSamples(samples, threads=threads, users=6, gain=GAIN)
    pdus = collect(graph, graph.receiver, "pdus")
    lists = graph.decoded(chunk)
    assert [set(item.payloads) for item in lists] == list(sent)
    assert [item.metadata["frame"] for item in lists] == list(range(8))
    assert pdus.payloads() == [payload for item in lists for payload in item.payloads]


@pytest.mark.parametrize("algorithm", ["list", "paper"])
def test_it_publishes_what_the_plain_receiver_returns(algorithm):
    samples, _ = noisy_frame(BINNED, 8)
    expected = cd.Receiver(BINNED, algorithm, threads=1).decode(samples, 8, GAIN)
    (item,) = FromSamples([samples], users=8, gain=GAIN, algorithm=algorithm).decoded()
    assert item.payloads == [m.payload for m in expected.messages] != []
    assert item.details == [
        {"frame": 0, "user_class": 0, "bin": m.bin, "confidence": m.confidence, "gain": m.gain}
        for m in expected.messages
    ]
    for key in ("occupancy", "residual_history", "gain", "noise_variance", "overloaded"):
        np.testing.assert_array_equal(item.metadata[key], getattr(expected, key))


def test_stock_blocks_take_its_pdus():
    samples, (sent,) = frames(1)
    graph, debug = FromSamples(samples), blocks.message_debug()
    graph.msg_connect(graph.receiver, "pdus", debug, "store")
    graph.decoded()
    pdus = [debug.get_message(i) for i in range(debug.num_messages())]
    assert all(map(pmt.is_pdu, pdus))
    assert {bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus} == sent


def test_a_tag_realigns_and_its_metadata_is_passed_on(capsys):
    samples, sent = frames(3)
    stream = [samples[0], samples[1][:1234], samples[2]]
    graph = FromSamples(stream, tags=[frame_start(LENGTH + 1234, frame=70, snr_db=4.5)])
    first, second = graph.decoded()
    assert [set(first.payloads), set(second.payloads)] == [sent[0], sent[2]]
    assert second.metadata["frame"] == 70
    assert second.metadata["snr_db"] == second.details[0]["snr_db"] == 4.5
    assert graph.receiver.frames_cut == 1
    assert "after 1234 of its 4000 samples" in capsys.readouterr().err


def test_a_partial_last_frame_is_reported(capsys):
    samples, sent = frames(2)
    graph = FromSamples([samples[0], samples[1][:-1]])
    assert [set(item.payloads) for item in graph.decoded()] == [sent[0]]
    assert "after 3999 of its 4000 samples" in capsys.readouterr().err


def test_the_frame_after_a_bad_one_decodes(capsys):
    good, sent = noisy_frame(BINNED, 6)
    empty = {
        "zeros": np.zeros(LENGTH),
        "noise": noisy_frame(BINNED, 0)[0],
        "dc": np.full(LENGTH, 3.0),
        "tone": np.cos(0.3 * np.arange(LENGTH)),
        "nan": np.where(np.arange(LENGTH) == 17, np.nan, good),
        "infinity": np.full(LENGTH, -np.inf),
    }
    other = {"huge": good * 1e30, "tiny": good * 1e-30, "clipped": np.sign(good)}
    bad = {**empty, **other}
    graph = FromSamples([frame for samples in bad.values() for frame in (samples, good)])
    lists = graph.decoded()
    assert [set(item.payloads) for item in lists[1::2]] == [sent] * len(bad)
    results = dict(zip(bad, lists[::2], strict=True))
    assert [name for name in empty if results[name].payloads] == []
    assert set(results["huge"].payloads) == set(results["tiny"].payloads) == sent
    assert results["nan"].metadata["error"] == "sample 17 is nan, and must be finite"
    assert (graph.receiver.frames_refused, graph.receiver.frames_decoded) == (2, 2 * len(bad) - 2)
    assert "frame 8 refused: sample 17 is nan" in capsys.readouterr().err


def test_overload_is_flagged_and_passes():
    crowd, (good, sent) = noisy_frame(BINNED, 300)[0], noisy_frame(BINNED, 6)
    first, second = FromSamples([crowd, good], gain=GAIN).decoded()
    assert (first.metadata["overloaded"], second.metadata["overloaded"]) == (True, False)
    assert set(second.payloads) == sent


def test_a_slow_decoder_holds_a_file_back_and_loses_nothing(gate):
    samples, sent = frames(12)
    graph = FromSamples(samples, queue_length=2)
    graph.start()
    wait_until(lambda: graph.receiver.nitems_read(0) >= 3 * LENGTH - 1)
    time.sleep(0.2)
    assert graph.receiver.nitems_read(0) < 4 * LENGTH
    gate.set()
    wait(graph)
    assert [set(item.payloads) for item in graph.messages.lists()] == list(sent)
    assert graph.receiver.frames_shed == 0


@pytest.mark.parametrize("threads", [1, 2])
def test_shedding_drops_whole_frames_and_counts_them(gate, threads):
    samples, sent = frames(12)
    graph = FromSamples(samples, threads=threads, shed=True, queue_length=2)
    graph.start()
    wait_until(lambda: graph.receiver.frames_shed == 10 - threads)
    gate.set()
    wait(graph)
    lists = graph.messages.lists()
    assert [(item.metadata["frame"], set(item.payloads)) for item in lists] == [
        (frame, sent[frame]) for frame in (*range(threads), 10, 11)
    ]
    assert lists[-1].metadata["frames_shed"] == 10 - threads


def test_successive_frames_are_decoded_at_the_same_time(monkeypatch):
    both, decode = threading.Barrier(2, timeout=30), cd.Receiver.decode

    def together(self, *arguments, **options):
        both.wait()
        return decode(self, *arguments, **options)

    monkeypatch.setattr(cd.Receiver, "decode", together)
    samples, sent = frames(4)
    assert [set(i.payloads) for i in FromSamples(samples, threads=2).decoded()] == list(sent)


@pytest.fixture(scope="module")
def hard_frame():
    """Full size, and so crowded that the greatest effort takes seconds."""
    return noisy_frame(cd.Scheme.load("hashed-8"), 250, ebn0_db=1.0)[0]


def test_stop_cancels_a_decode(hard_frame, monkeypatch):
    began, results, decode = threading.Event(), [], cd.Receiver.decode

    def watched(self, *arguments, **options):
        began.set()
        results.append(decode(self, *arguments, **options))
        return results[-1]

    monkeypatch.setattr(cd.Receiver, "decode", watched)
    graph = FromSamples([hard_frame], "hashed-8", users=250, effort="max")
    graph.start()
    wait_until(began.is_set)
    time.sleep(0.05)
    stop(graph)
    assert [frame.cancelled for frame in results] == [True]
    assert graph.messages.lists() == []
    assert not [thread for thread in threading.enumerate() if "codeddemix" in thread.name]


def test_a_deadline_is_stated_in_the_metadata(hard_frame):
    (item,) = FromSamples(
        [hard_frame], "hashed-8", users=250, effort="max", deadline=0.01
    ).decoded()
    assert item.metadata["timed_out"] is True


def test_min_confidence_leaves_doubtful_messages_out():
    samples = [noisy_frame(BINNED, 15, ebn0_db=0.0)[0]]

    def confidences(least):
        (item,) = FromSamples(samples, users=15, gain=1.0, min_confidence=least).decoded()
        return [details["confidence"] for details in item.details]

    everything = confidences(0)
    middle = everything[len(everything) // 2]
    assert confidences(middle) == [c for c in everything if c >= middle] != everything


def test_settings_reach_the_decoder_while_running(monkeypatch):
    seen, decode = [], cd.Receiver.decode

    def watched(self, samples, users, gain, **options):
        seen.append((users, gain, self.effort, self.deadline, self.min_confidence))
        return decode(self, samples, users, gain, **options)

    monkeypatch.setattr(cd.Receiver, "decode", watched)
    graph = Loopback(BINNED, [5], frames=0)
    graph.start()
    wait_until(lambda: seen)
    graph.sources[0].set_users(7)
    graph.receiver.set_users(7)
    graph.receiver.set_gain(GAIN)
    graph.receiver.set_effort("fast")
    graph.receiver.set_deadline(30)
    graph.receiver.set_min_confidence(0.5)
    wait_until(lambda: (7, GAIN, "fast", 30, 0.5) in seen)
    wait_until(lambda: any(item.metadata["recovered"][0] == 7 for item in graph.reports.lists()))
    stop(graph)
    assert seen[0][:4] == ([5], None, "normal", None)


@pytest.mark.parametrize(
    ("scheme", "users", "options"),
    [
        (TWO_CLASS, [6, 4], {}),
        (TWO_CLASS, [6, 0], {"load_known": False}),
        (TWO_CLASS, [4, 4], {"gain": GAIN, "demixing": "sic"}),
        (BINNED, [0], {"load_known": False}),
        (LINKED, [6], {}),
        ("long-256", [10], {}),
    ],
)
def test_whole_chains_recover_every_message(scheme, users, options):
    graph = Loopback(scheme, users, frames=2, **options)
    run(graph)
    assert graph.meter.frames == 2
    assert list(graph.meter.recovered) == [2 * count for count in users]
    assert not graph.meter.false.any()


@pytest.mark.parametrize(("scheme", "users"), [(BINNED, [6]), (TWO_CLASS, [3, 3])])
def test_fading_gives_each_message_its_gain(scheme, users):
    graph = Loopback(scheme, users, 2, 14.0, fading={"kind": "random-phase"}, load_known=False)
    run(graph)
    assert list(graph.meter.recovered) == [2 * count for count in users]
    for sent, report in zip(graph.sent.lists(), graph.reports.lists(), strict=True):
        gains = {p: d["gain"] for p, d in zip(report.payloads, report.details, strict=True)}
        for payload, details in zip(sent.payloads, sent.details, strict=True):
            assert gains[payload] == pytest.approx(details["gain"], rel=0.1)


def test_tracking_gives_each_message_its_delay():
    fading = {"kind": "random-phase", "max_delay": 0.15}
    graph = Loopback(BINNED, [4], 1, 20.0, fading=fading, track_offsets=True)
    run(graph)
    (sent,), (report,) = graph.sent.lists(), graph.reports.lists()
    delays = [
        {p: d["delay"] for p, d in zip(i.payloads, i.details, strict=True)} for i in (sent, report)
    ]
    assert delays[1] == pytest.approx(delays[0], abs=0.03)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"users": -1}, "users = -1"),
        ({"users": [1, 2]}, "needs 1, one for each class"),
        ({"users": "5"}, "users = '5'"),
        ({"gain": 0}, "gain = 0"),
        ({"algorithm": "paper"}, "must be told the gain"),
        ({"channel": "fadng"}, "did you mean 'fading'"),
        ({"effort": "maximum"}, "effort = 'maximum'"),
        ({"deadline": -1}, "deadline = -1"),
        ({"min_confidence": 2}, "min_confidence = 2"),
        ({"shed": "no"}, "shed = 'no'"),
        ({"queue_length": 0}, "queue_length = 0"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        cd.receiver(BINNED, **options)


def test_complex_samples_do_not_connect_to_the_real_channel():
    with pytest.raises(ValueError, match="itemsize mismatch"):
        gr.top_block().connect(blocks.null_source(gr.sizeof_gr_complex), cd.receiver(BINNED))
