"""One thread plays both the source and the decoder, so nothing here depends on timing."""

import itertools
import threading

import numpy as np
import pytest
from gnuradio.codeddemix import aloha

from gateway_support import NARROW, SAMPLE_RATE, SCHEME, air, payload

PIECE = 8192


def live_receiver(effort="normal", **options):
    return aloha.LiveReceiver(
        aloha.Receiver(SCHEME, SAMPLE_RATE, effort=effort, **NARROW), **options
    )


def catch_up(live):
    slices = []
    while live.waiting_seconds:
        slices.append(live.decode())
    return [part for part in slices if part]


def heard(slices):
    return {m.payload: m.timestamp for part in slices for m in part.messages}


def silence(pieces):
    return np.zeros(pieces * PIECE, np.complex64)


def test_a_decoder_that_keeps_up_gives_what_the_receiver_gives():
    samples = air([0.01, 0.02, 0.3, 0.65], 0.7)
    receiver = aloha.Receiver(SCHEME, SAMPLE_RATE, **NARROW)
    expected = receiver.push(samples) + receiver.flush()
    live, slices = live_receiver(), []
    for piece in np.array_split(samples, 23):
        live.put(piece)
        slices += catch_up(live)
    live.end()
    slices += live
    assert [m for part in slices for m in part.messages] == expected
    assert len(expected) == 4
    assert (live.lowered_samples, live.shed_samples) == (0, 0)
    assert (slices[0].start_time, slices[-1].end_time) == (0, pytest.approx(0.7))
    assert all(a.end_time == b.start_time for a, b in itertools.pairwise(slices))
    assert all(m.time >= part.start_time for part in slices for m in part.messages)


def test_effort_falls_by_steps_before_anything_is_shed_and_comes_back():
    live = live_receiver("max", backlog_seconds=32 * PIECE / SAMPLE_RATE + 1e-9)
    efforts = []
    for _ in range(31):  # the source is twice as fast as the decoder
        live.put(silence(2))
        live.decode()
        efforts.append(live.receiver.effort)
    assert efforts == ["max"] * 7 + ["normal"] * 8 + ["fast"] * 16
    assert (live.lowered_samples, live.shed_samples) == (24 * PIECE, 0)
    live.put(silence(2))
    assert live.shed_samples == 16 * PIECE
    efforts.clear()
    while live.waiting_seconds:
        live.decode()
        efforts.append(live.receiver.effort)
    assert efforts == ["fast"] * 14 + ["max"] * 3
    assert live.receiver.counts.samples + live.shed_samples == 64 * PIECE


def test_the_backlog_is_bounded_when_the_decoder_stands_still():
    live = live_receiver(backlog_seconds=0.5)
    for _ in range(100):
        live.put(silence(3))
        assert live.waiting_seconds <= 0.5


@pytest.mark.parametrize(("antennas", "epoch"), [(1, None), (2, 1_700_000_000)])
def test_times_stay_right_across_shed_samples(antennas, epoch):
    times = [0.05, 0.4, 1.1, 1.25]
    samples = air(times, 1.3, antennas)
    live = live_receiver(backlog_seconds=0.5)
    if epoch:
        live.set_time(epoch, 0.0)
    live.put(samples[..., :60_000])
    slices = catch_up(live)
    live.put(samples[..., 60_000:200_000])
    if epoch:  # the radio loses a second, among the samples that will be shed
        live.set_time(epoch + 1, 0.5)
    live.put(samples[..., 200_000:])
    live.end()
    slices += live
    found = {key: whole - (epoch or 0) + part for key, (whole, part) in heard(slices).items()}
    later = 1 if epoch else 0
    expected = {payload(0): 0.05, payload(2): 1.1 + later, payload(3): 1.25 + later}
    assert found == pytest.approx(expected, abs=2e-6)
    counts = live.receiver.counts
    assert counts.samples + live.shed_samples == samples.shape[-1]
    assert counts.dropouts == 0
    assert all(part.start_time < part.end_time for part in slices)


def test_without_shedding_the_source_waits_and_the_effort_holds():
    samples = air([0.05, 0.3], 0.4)
    live = live_receiver(backlog_seconds=0.1, shed=False)
    source = threading.Thread(target=lambda: (live.put(samples), live.end()))
    source.start()
    slices = list(live)
    source.join()
    assert set(heard(slices)) == {payload(0), payload(1)}
    assert (live.lowered_samples, live.shed_samples) == (0, 0)


def test_an_empty_stream_ends():
    live = live_receiver()
    live.end()
    assert list(live) == []


def test_bad_input_is_refused_on_the_sources_thread():
    with pytest.raises(ValueError, match="backlog_seconds = 0 must be from"):
        live_receiver(backlog_seconds=0)
    live = live_receiver()
    with pytest.raises(ValueError, match="must be complex"):
        live.put(np.zeros(5))
    live.put(np.zeros((2, 5), complex))
    with pytest.raises(ValueError, match="1 row, but the stream has 2 antennas"):
        live.put(np.zeros(5, complex))
    with pytest.raises(ValueError, match="effort = 'most'"):
        live.effort = "most"
