"""Samples to messages: losses, time, many transmitters, and the reasons for silence."""

import dataclasses
import queue
import re

import numpy as np
import pytest
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio

from radio_support import (
    FULL,
    RATE,
    SYMBOL_RATE,
    bursts,
    listen,
    noise,
    payloads,
    received,
    tone,
    troubles,
)
from small_schemes import BINNED, LINKED, TWO_CLASS

LENGTH = radio.Modulator(BINNED, RATE).length
OFFSETS = {"delay": 3210.4, "carrier_offset_hz": 19e3, "clock_error_ppm": -50}


@pytest.mark.parametrize("scheme", [BINNED, TWO_CLASS, LINKED], ids=lambda s: s.name)
def test_bursts_back_to_back_decode_with_load_and_gain_unknown(scheme):
    samples, sent = bursts(scheme, 3, users=8)
    receiver, receptions = listen(scheme, received(samples, 5, **OFFSETS))
    assert payloads(receptions) == sent
    assert [r.burst.metadata()["frame"] for r in receptions] == [0, 1, 2]
    assert (receiver.counts.frames, receiver.counts.messages) == (3, 24)


def test_100_users_at_full_size_through_a_cheap_radio():
    samples, sent = bursts(FULL, 1, users=100, rate=1.024e6)
    link = {"swapped": True, "dc": 0.1j, "bits": 8, **OFFSETS}
    _, receptions = listen(FULL, received(samples / 2, 7.5, 1.024e6, **link), 1.024e6)
    assert payloads(receptions) == sent


@pytest.mark.parametrize(("scheme", "users"), [(BINNED, 8), (TWO_CLASS, [4, 4])])
def test_the_paper_s_receiver_gets_its_gain_from_the_load(scheme, users):
    samples, sent = bursts(scheme, 2, users=8)
    _, told = listen(scheme, received(samples, 8), algorithm="paper", users=users)
    _, found = listen(scheme, received(samples, 8))
    assert payloads(told) == sent
    assert told[0].frame.gain == pytest.approx(found[0].frame.gain, rel=0.06)


def test_a_frame_without_users_gives_an_empty_list():
    burst = radio.Modulator(BINNED, RATE).burst(np.zeros(BINNED.frame_length))
    assert payloads(listen(BINNED, received(burst))[1]) == [set()]


@pytest.mark.parametrize("lost", [7, 1000, 5000])
@pytest.mark.parametrize("snr_db", [0, 30])
def test_lost_samples_cost_no_other_burst_and_one_that_they_spoil_is_counted(lost, snr_db):
    samples, sent = bursts(BINNED, 3)
    samples = np.delete(received(samples, snr_db), np.s_[LENGTH + 3100 : LENGTH + 3100 + lost])
    receiver, receptions = listen(BINNED, samples)
    assert payloads(receptions)[:: len(receptions) - 1] == [sent[0], sent[2]]
    assert receiver.counts.damaged + receiver.counts.broken == 1
    assert receiver.counts.frames + sum(troubles(receiver.counts).values()) == 3


def test_rx_time_dates_the_bursts_and_counts_what_was_lost():
    samples, sent = bursts(BINNED, 6)
    samples = received(samples)
    cut, resumed = LENGTH + 3700, 3 * LENGTH + 7000
    receiver = radio.StreamReceiver(BINNED, RATE, threads=1)
    receiver.set_time(1_800_000_000, 0.99)
    receptions = receiver.push(samples[:1000])
    receiver.set_time(1_800_000_000, 0.99 + 1000 / RATE)  # on time, so no dropout
    receptions += receiver.push(samples[1000:cut])
    receiver.set_time(1_800_000_001, resumed / RATE - 0.01)
    receptions += receiver.push(samples[resumed:])
    assert payloads(receptions) == [sent[0], sent[4], sent[5]]
    for reception, frame in zip(receptions, (0, 4, 5), strict=True):
        seconds, fraction = divmod(0.99 + frame * LENGTH / RATE, 1)
        assert reception.burst.time[0] == 1_800_000_000 + seconds
        assert reception.burst.time[1] == pytest.approx(fraction, abs=2e-7)
    assert (receiver.counts.dropouts, receiver.counts.lost_samples) == (1, resumed - cut)
    assert troubles(receiver.counts) == {"broken": 1, "missed": 2}


@pytest.mark.parametrize("symbol", [0, 200, 700, 1030, 1100, 1150, 2000, 3200])
def test_every_burst_is_counted_wherever_a_dropout_begins(symbol):
    samples = received(bursts(BINNED, 5)[0])
    cut, resumed = LENGTH + int(2.5 * symbol), 3 * LENGTH + 5000
    demodulator = radio.Demodulator(BINNED, RATE)
    for start, stop in ((0, cut), (resumed, None)):
        demodulator.set_time(7, start / RATE)
        demodulator.push(samples[start:stop])
    assert demodulator.counts.frames + sum(troubles(demodulator.counts).values()) == 5


def test_a_stream_that_is_cut_short_gives_its_whole_bursts_and_another_may_follow():
    samples, sent = bursts(BINNED, 2)
    receiver, receptions = listen(BINNED, received(samples)[:-4500])
    assert payloads(receptions) == sent[:1]
    assert troubles(receiver.counts) == {"truncated": 1}
    assert payloads(receiver.push(received(samples))) == sent


def test_a_burst_whose_guards_were_trimmed_decodes():
    samples, sent = bursts(BINNED, 1)
    assert payloads(listen(BINNED, samples[40:-40])[1]) == sent


def devices_and_beacon(scheme, links, beacon_gain=3.0):
    """What reaches a base station, before its own offsets and noise, and each device's payload."""
    modulator, encoder = radio.Modulator(scheme, RATE), cd.Encoder(scheme)
    rng = np.random.default_rng(1)
    total = beacon_gain * modulator.beacon()
    sent = [scheme.classes[0].random_payload(rng) for _ in links]
    for payload, (gain, delay, hertz) in zip(sent, links, strict=True):
        burst = modulator.device(encoder.encode(payload), delay * RATE / SYMBOL_RATE)
        total += gain * burst * tone(burst.size, hertz / RATE)
    return total, sent


def test_each_device_is_measured_against_the_beacon():
    links = [(0.5j, 0.1, 0.5), (-1.0, -0.08, -0.4), (0.3 + 0.3j, 0.0, 0.0), (1.5, 0.05, 0.2)]
    total, sent = devices_and_beacon(FULL, links)
    _, (reception,) = listen(FULL, received(total, 0, gain=1j, **OFFSETS))
    assert reception.burst.arrival.channel == "fading"
    messages = {message.payload: message for message in reception.frame.messages}
    assert set(messages) == set(sent)
    for payload, (gain, delay, hertz) in zip(sent, links, strict=True):
        message = messages[payload]
        at_middle = gain / 3 * np.exp(2j * np.pi * hertz * 0.055)
        assert message.gain == pytest.approx(at_middle, rel=0.08)
        assert message.delay == pytest.approx(delay, abs=0.03)
        assert message.carrier_offset * SYMBOL_RATE == pytest.approx(hertz, abs=0.2)


def test_one_stream_may_hold_both_kinds_of_burst():
    many, devices = devices_and_beacon(BINNED, [(1, 0, 0), (1j, 0, 0), (-0.7, 0, 0)])
    single, sent = bursts(BINNED, 1)
    _, receptions = listen(BINNED, received(np.concatenate([many, single])))
    assert payloads(receptions) == [set(devices), sent[0]]


def other_scheme(name):
    return radio.Modulator(name, RATE).burst(
        noise(cd.Scheme.load(name).frame_length // 2).view("f")
    )


def clipped():
    samples = received(bursts(BINNED, 2, users=30)[0], 10)
    return radio.SimulatedLink(RATE, gain=40, dc=12, bits=8).apply(samples, None)


CAUSES = {
    "no burst found in 500 samples; one takes 8120": lambda: noise(500),
    "no burst found, as the input is silent": lambda: np.zeros(50_000, np.complex64),
    "no burst found; .* 500000 samples and 200000 symbols": lambda: bursts(BINNED, 2, rate=1e6)[0],
    "no burst found; the signal is absent or too weak": lambda: received(bursts(BINNED, 2)[0], -25),
    "the input is clipping": clipped,
    "2 bursts, at best with SNR -.* too weak": lambda: received(bursts(BINNED, 2, 20)[0], -9),
    r"1 burst of another scheme \('paper-8'\)": lambda: received(other_scheme("paper-8"), 0),
    r"another scheme \(no preset": lambda: received(
        other_scheme(dataclasses.replace(BINNED, seed=2))
    ),
    "1 burst cut short": lambda: bursts(BINNED, 1)[0][:3800],
    "1 burst broken midway": lambda: np.roll(np.pad(bursts(BINNED, 1)[0][:4000], (0, 9000)), 99),
    "from a beacon, but no device": lambda: received(radio.Modulator(BINNED, RATE).beacon()),
    "samples are NaN": lambda: np.full(50_000, np.nan, np.complex64),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_run_that_decodes_nothing_says_why(cause):
    receiver, receptions = listen(BINNED, CAUSES[cause]())
    assert not any(payloads(receptions))
    assert re.search(cause, receiver.diagnosis()), receiver.diagnosis()
    assert ("clipping" in receiver.diagnosis()) == ("clipping" in cause)


def test_the_wrong_channel_is_named():
    total, _ = devices_and_beacon(BINNED, [(1j, 0, 0)])
    receiver, _ = listen(BINNED, received(total), channel="gmac")
    assert "from a beacon; set the channel to 'fading'" in receiver.diagnosis()


def test_a_shorter_burst_of_another_scheme_is_not_taken_for_a_truncated_one():
    receiver, _ = listen(FULL, received(bursts(BINNED, 2)[0]))
    assert troubles(receiver.counts) == {"other_scheme": 2}


@pytest.mark.parametrize(
    ("samples", "clips"),
    [
        (lambda: np.clip(noise(50_000).view("f"), -1, 1).view("F") * 1234, True),
        (lambda: np.rint(0.4 * noise(50_000)) / 128, False),
        (lambda: 100 * noise(50_000), False),
        (lambda: 0.99 * tone(50_000, 0.01234), False),
    ],
)
def test_clipping_is_told_from_other_signals_at_any_scale(samples, clips):
    assert ("clipping" in listen(BINNED, samples())[0].diagnosis()) == clips


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channel": "fadng"}, "did you mean 'fading'"),
        ({"users": -1}, "users = -1"),
        ({"effort": "most"}, "effort = 'most'"),
        ({"algorithm": "paper"}, "give users"),
        ({"algorithm": "paper", "users": 3, "channel": "fading"}, "no model"),
    ],
)
def test_bad_options_are_refused_at_once(options, cause):
    with pytest.raises(ValueError, match=cause):
        radio.StreamReceiver(BINNED, RATE, **options)


def test_side_by_side_gives_the_same_and_a_lone_burst_does_not_wait():
    samples, sent = bursts(BINNED, 9)
    first, later = np.split(received(samples), [samples.size // 9 + 100])
    receiver, heard = radio.StreamReceiver(BINNED, RATE, threads=3), queue.SimpleQueue()
    with receiver.side_by_side(heard.put):
        assert receiver.push(first) == []
        assert payloads([heard.get(timeout=30)]) == sent[:1]
        assert receiver.push(later) + receiver.flush() == []
    assert payloads([heard.get_nowait() for _ in range(8)]) == sent[1:]
    assert receiver.counts.messages == 45
    assert payloads(receiver.push(first)) == sent[:1]
