"""The list receiver on the Gaussian channel."""

import dataclasses
import threading

import numpy as np
import pytest
from gnuradio.codeddemix import Encoder, Receiver, Scheme, UserClass, _core
from gnuradio.codeddemix.channels import Channel
from gnuradio.codeddemix.simulation import Setup, make_trial

from small_schemes import BINNED, LINKED, TWO_CLASS
from traffic import listed, traffic, transmit


@pytest.mark.parametrize("effort", ["fast", "normal", "max"])
@pytest.mark.parametrize("scheme", [BINNED, TWO_CLASS, LINKED], ids=lambda scheme: scheme.name)
def test_every_message_comes_out_likeliest_first(scheme, effort):
    sent = traffic(scheme, 8, 6)
    frame = Receiver(scheme, effort=effort, threads=1).decode(sent.y, len(sent.sent), sent.gain)
    assert listed(frame) == sent.sent
    confidences = [message.confidence for message in frame.messages]
    assert confidences == sorted(confidences, reverse=True)
    assert not (frame.timed_out or frame.cancelled or frame.overloaded)


@pytest.mark.parametrize("name", Scheme.presets())
def test_every_preset_decodes_a_light_frame(name):
    sent = traffic(name, 5, 6)
    frame = Receiver(name, threads=1).decode(sent.y, len(sent.sent), sent.gain)
    assert listed(frame) == sent.sent


@pytest.mark.parametrize(
    ("name", "users", "ebn0_db"), [("two-class", 25, 1.8), ("paper-2", 100, 1)]
)
def test_full_size_frames_decode_with_less_energy_than_the_paper_needs(name, users, ebn0_db):
    receiver = Receiver(name, threads=1)
    errors = []
    for seed in range(1000, 1004):
        sent = traffic(name, users, ebn0_db, seed)
        frame = receiver.decode(sent.y, [users] * len(receiver.scheme.classes), sent.gain)
        errors.append(len(sent.sent - listed(frame)) / len(sent.sent))
    assert np.mean(errors) <= 0.05


def test_counters_decode_as_random_payloads_do():
    sent = transmit("paper-2", [(n.to_bytes(16, "big"), 0) for n in range(100)], 1.8)
    frame = Receiver("paper-2", threads=1).decode(sent.y, 100, sent.gain)
    assert len(listed(frame) & sent.sent) >= 98


@pytest.mark.parametrize(
    "user_class",
    [
        UserClass(payload_bits=45, section_bits=8),
        UserClass(payload_bits=20, section_bits=10, bins=4, binning="first-bits"),
        UserClass(payload_bits=50, section_bits=18),
        UserClass(payload_bits=48, section_bits=12, graph=((0, 1), (0, 2), (3, 0))),
        UserClass(payload_bits=48, section_bits=12, bins=2, power_steps_db=(0, 3)),
    ],
    ids=["8-bit", "two-sections", "18-bit", "tree", "stepped"],
)
def test_unusual_codes_decode(user_class):
    scheme = Scheme((user_class,), channel_uses=3001)
    sent = traffic(scheme, 3, 10)
    assert listed(Receiver(scheme, threads=1).decode(sent.y, 3, sent.gain)) == sent.sent


def test_dense_gaussian_sensing_decodes():
    scheme = Scheme((UserClass(40, section_bits=8),), channel_uses=800, sensing="gaussian")
    sent = traffic(scheme, 3, 8)
    assert listed(Receiver(scheme, threads=1).decode(sent.y, 3, sent.gain)) == sent.sent


def test_the_frame_reports_what_was_learnt():
    sent = traffic(BINNED, 10, 8)
    frame = Receiver(BINNED, threads=1).decode(3 * sent.y, 10, 3 * sent.gain)
    bins = {payload: Encoder(BINNED).bins(payload)[0] for payload, _ in sent.sent}
    assert {m.payload: m.bin for m in frame.messages} == bins
    assert [m.gain for m in frame.messages] == pytest.approx([3 * sent.gain] * 10, rel=1e-5)
    assert frame.occupancy == pytest.approx(np.bincount(list(bins.values())), abs=1)
    assert frame.noise_variance == pytest.approx(9, rel=0.1)
    assert frame.residual_history[0] > 2 * frame.residual_history[-1]
    assert frame.transforms > 0
    assert 0 < sum(frame.stage_times.values()) < frame.time


@pytest.mark.parametrize("users", [0, 4, [2, 5]])
def test_the_list_is_no_longer_than_the_stated_load(users):
    sent = traffic(TWO_CLASS, 6, 8)
    frame = Receiver(TWO_CLASS, threads=1).decode(sent.y, users, sent.gain)
    assert listed(frame) <= sent.sent
    assert len(frame.messages) == np.sum(users)
    if users == [2, 5]:
        assert sum(message.user_class for message in frame.messages) == 5


@pytest.mark.parametrize("scale", [1e-200, 1e-30, 1, 1e30, 1e200])
@pytest.mark.parametrize("users", [1, 12])
def test_load_and_gain_are_estimated_at_any_scale(users, scale):
    scheme = dataclasses.replace(BINNED, preamble_share=0.0)
    sent = traffic(scheme, users, 7)
    frame = Receiver(scheme, threads=1).decode(sent.y.astype(float) * scale)
    assert listed(frame) == sent.sent
    assert frame.gain / scale == pytest.approx(sent.gain, rel=0.15)
    assert frame.occupancy.sum() == pytest.approx(users, abs=1)


@pytest.mark.parametrize("demixing", ["tin", "sic"])
@pytest.mark.parametrize("users", [[4, 4], 8, None])
def test_the_two_class_baselines_decode_an_easy_frame(demixing, users):
    sent = traffic(TWO_CLASS, 4, 8)
    frame = Receiver(TWO_CLASS, demixing=demixing, threads=1).decode(sent.y, users, sent.gain)
    assert listed(frame) == sent.sent
    # Only cancellation leaves the last class with nothing but noise.
    assert (frame.noise_variance < 1.2) == (demixing == "sic")


@pytest.mark.parametrize("algorithm", ["list", "paper"])
def test_threads_and_earlier_frames_do_not_change_the_result(algorithm):
    sent = traffic(BINNED, 24, 2)
    results = []
    for threads in (1, 2, 3):
        receiver = Receiver(BINNED, algorithm, threads=threads)
        receiver.decode(traffic(BINNED, 5, 5, seed=threads + 1).y, 5, 2.0)
        frame = receiver.decode(sent.y, 24, sent.gain)
        results.append((frame.messages, frame.residual_history.tolist()))
    assert results[0][0]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("target", _core.vector_targets())
def test_every_vector_target_decodes(target):
    sent = traffic(TWO_CLASS, 8, 6)
    best = _core.vector_target()
    _core.set_vector_target(target)
    try:
        assert _core.vector_target() == target
        frame = Receiver(TWO_CLASS, threads=1).decode(sent.y)
    finally:
        _core.set_vector_target(best)
    assert listed(frame) == sent.sent


def test_confidence_is_near_the_share_that_is_right():
    receiver = Receiver(BINNED, threads=1)
    confidences, right = [], []
    for seed in range(40):
        sent = traffic(BINNED, 10, -0.3, seed)
        for message in receiver.decode(sent.y, 10, sent.gain).messages:
            confidences.append(message.confidence)
            right.append((message.payload, 0) in sent.sent)
    confidence, is_right = np.array(confidences), np.array(right)
    assert is_right[confidence > 0.99].mean() >= 0.99
    doubtful = confidence < 0.9
    assert doubtful.sum() > 20
    assert is_right[doubtful].mean() == pytest.approx(confidence[doubtful].mean(), abs=0.2)


def test_min_confidence_cuts_the_tail_of_the_list():
    sent = traffic(BINNED, 20, 0.5)
    receiver = Receiver(BINNED, threads=1)
    everything = receiver.decode(sent.y, 20, sent.gain).messages
    receiver.min_confidence = 0.99
    sure = receiver.decode(sent.y, 20, sent.gain).messages
    assert 0 < len(sure) < len(everything)
    assert sure == [message for message in everything if message.confidence >= 0.99]


@pytest.mark.parametrize("algorithm", ["list", "paper"])
def test_a_deadline_or_a_cancel_is_reported_and_the_next_frame_decodes(algorithm):
    sent = traffic(BINNED, 5, 8)
    receiver = Receiver(BINNED, algorithm, threads=1, deadline=1e-9)
    late = receiver.decode(sent.y, 5, sent.gain)
    assert (late.timed_out, late.cancelled, late.transforms) == (True, False, 0)
    receiver.deadline = None
    cancel = threading.Event()
    cancel.set()
    stopped = receiver.decode(sent.y, 5, sent.gain, cancel=cancel)
    assert (stopped.timed_out, stopped.cancelled, stopped.transforms) == (False, True, 0)
    assert listed(receiver.decode(sent.y, 5, sent.gain)) == sent.sent


@pytest.mark.parametrize("channel", [Channel(), Channel("rayleigh", antennas=2)], ids=["1", "2"])
def test_a_frame_decodes_the_same_whatever_came_before_it(channel):
    # After the same frame, every word that is left over falls on one of its peaks.
    sent, other = (traffic(BINNED, 10, 5, seed, channel) for seed in (1, 2))
    used = Receiver(BINNED, channel="fading" if channel.is_fading else "gmac", threads=1)
    first = used.decode(sent.y)
    assert used.decode(sent.y).messages == first.messages
    used.decode(other.y, erased=np.arange(other.y.shape[-1]) % 3 == 0)
    assert used.decode(sent.y).messages == first.messages


def test_the_fast_effort_may_leave_a_few_users_and_so_takes_fewer_transforms():
    setup = Setup("hashed-2", seed=3)
    trials = [make_trial(setup, 100, 1.8, index) for index in range(6)]
    normal, fast = (
        [trial.decode(Receiver("hashed-2", effort=effort, threads=1)) for trial in trials]
        for effort in ("normal", "fast")
    )
    assert sum(f.transforms for f in fast) < 0.8 * sum(f.transforms for f in normal)
    assert sum(t.score(f).missed[0] for t, f in zip(trials, fast, strict=True)) <= 24


def test_a_bin_that_rests_is_still_shown_to_a_callback():
    trial = make_trial(Setup("hashed-8", seed=3), 60, 1.2, 0)
    receiver, states = Receiver("hashed-8", threads=1), []
    watched = receiver.decode(trial.samples, callback=states.append)
    assert watched.messages == receiver.decode(trial.samples).messages
    assert sum(state.searched for state in states) > 1
    assert all(len(state.observations) == len(state.beliefs) == 8 for state in states)
