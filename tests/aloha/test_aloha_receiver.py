import numpy as np
import pytest
from gnuradio import codeddemix as cd

from aloha_support import BURST_SECONDS, RATE, band, payload, payloads, play, receive


def test_a_crowd_is_listed_in_order_with_its_times_carriers_and_energies():
    samples, sent = play(band(700, 4), 0.25)
    messages, receiver = receive(samples)
    assert [m.payload for m in messages] == [s.payload for s in sent]
    for message, burst in zip(messages, sent, strict=True):
        assert message.time == pytest.approx(burst.time, abs=1.5e-6)
        assert message.carrier_offset_hz == pytest.approx(burst.carrier_offset_hz, abs=3)
    assert np.mean([m.ebn0_db for m in messages]) == pytest.approx(4, abs=0.2)
    assert receiver.counts.messages == len(sent) > 150
    assert (receiver.counts.undecoded, receiver.counts.overloaded_seconds) == (0, 0)


def test_neither_threads_nor_pieces_change_a_message():
    samples, sent = play(band(600, 2.5), 0.2)
    whole, _ = receive(samples)
    receiver = cd.aloha.Receiver("aloha-128", RATE, threads=3)
    pieces = np.split(samples, np.sort(np.random.default_rng(1).integers(0, samples.size, 40)))
    assert [m for piece in pieces for m in receiver.push(piece)] + receiver.flush() == whole
    assert len(whole) > 0.9 * len(sent)


@pytest.mark.parametrize(("length", "symbol_rate"), [(16, 200e3), (32, 200e3), (8, 50e3)])
def test_a_message_is_listed_within_half_a_second_of_its_end(length, symbol_rate):
    scheme, rate = cd.aloha.Scheme(length), 2 * symbol_rate
    channel = cd.aloha.Channel(max_ppm=0.3)
    population = cd.aloha.Population(scheme, rate, symbol_rate, load=40, ebn0_db=8, channel=channel)
    receiver = cd.aloha.Receiver(scheme, rate, symbol_rate, 300, threads=1, effort="fast")
    waits = []
    while population.time < 1.3:
        settled = receiver.settled_time
        for message in receiver.push(population.take(round(rate / 500))[0]):
            assert settled <= message.time
            waits.append(population.time - message.time - scheme.burst_bits / symbol_rate)
    assert len(waits) > 20
    assert max(waits) <= 0.5


@pytest.mark.parametrize("rate", [400e3, 500e3, 1.024e6, 2.4e6, 777_777.7])
def test_any_sample_rate_serves(rate):
    samples, sent = play(band(150, 5, rate=rate), 0.1, rate)
    messages, _ = receive(samples, rate)
    assert [m.payload for m in messages] == [s.payload for s in sent]
    assert [m.time for m in messages] == pytest.approx([s.time for s in sent], abs=1.5e-6)


@pytest.mark.parametrize("length", [8, 9, 23, 32])
def test_other_payload_lengths(length):
    scheme = cd.aloha.Scheme(length, seed=length)
    samples, sent = play(band(150, 5.5, scheme=scheme), 0.1)
    assert payloads(receive(samples, scheme=scheme)[0]) == payloads(sent) != []


def test_another_seed_is_another_network():
    samples, _ = play(band(150, 10), 0.1)
    assert receive(samples, scheme=cd.aloha.Scheme(seed=2))[0] == []


def test_ordinary_crystals_are_found_on_the_right_one_of_two_like_carriers():
    samples, sent = play(band(400, 5, max_ppm=20), 0.15)
    messages, _ = receive(samples, max_offset_hz=18_400)
    offsets = [s.carrier_offset_hz for s in sent]
    assert sum(abs(offset) > 15_500 for offset in offsets) > 4
    assert [m.carrier_offset_hz for m in messages] == pytest.approx(offsets, abs=3)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("silence", [0, 12_345])
def test_a_noiseless_burst_is_listed_once_at_any_scale(scale, silence):
    burst = cd.aloha.Encoder().burst(payload(7), 800e3) * np.float32(scale)
    (message,), receiver = receive(np.pad(burst, silence), 800e3)
    assert receiver.counts.undecoded == 0
    assert message.payload == payload(7)
    assert message.time == pytest.approx(silence / 800e3, abs=2e-7)
    assert abs(message.gains[0]) == pytest.approx(scale, rel=0.02)


@pytest.mark.parametrize("apart", [0.001, 0.02, BURST_SECONDS, 0.1])
def test_the_same_payload_twice_is_two_messages(apart):
    population = band(max_ppm=0)
    sent = [population.send(payload(1), time, 12) for time in (0.01, 0.01 + apart)]
    messages, _ = receive(play(population, 0.12)[0])
    assert [m.time for m in messages] == pytest.approx([s.time for s in sent], abs=1e-6)


@pytest.mark.parametrize("delay", [4e-6, 15e-6, 60e-6])
def test_an_echo_is_no_second_message(delay):
    samples, sent = play(band(100, 20, echo_delay_s=delay, echo_db=-3), 0.1)
    assert payloads(receive(samples)[0]) == payloads(sent)


def test_fast_fading_is_followed_and_gives_no_second_message():
    samples, sent = play(band(100, 25, fading="rayleigh", doppler_hz=250), 0.3)
    assert payloads(receive(samples)[0]) == payloads(sent)


@pytest.mark.parametrize(
    ("rate", "flaws"),
    [(400e3, {}), (1e6, {"max_ppm": 20}), (800e3, {"gaussian_bt": 0.5, "linewidth_hz": 0.3})],
)
@pytest.mark.parametrize("lead", [-0.02, 0.0002, 0.01])
def test_a_device_40_db_stronger_does_not_hide_one_at_6_db(rate, flaws, lead):
    population = band(rate=rate, **flaws)
    sent = [population.send(payload(1), 0.03, 6), population.send(payload(2), 0.03 + lead, 46)]
    samples, _ = play(population, 0.04, rate)
    messages, _ = receive(samples, rate, max_offset_hz=population.channel.max_offset_hz)
    assert payloads(messages) == payloads(sent)


@pytest.mark.parametrize("seed", range(1, 7))
def test_strong_bursts_that_overlap_in_a_quiet_band_are_each_cancelled_whole(seed):
    samples, sent = play(band(50, 40, seed=seed, rate=500e3, gaussian_bt=0.5), 0.1, 500e3)
    messages, receiver = receive(samples, 500e3)
    offsets = [s.carrier_offset_hz for s in sent]
    assert [m.carrier_offset_hz for m in messages] == pytest.approx(offsets, abs=1)
    assert min(m.ebn0_db for m in messages) > 35
    assert receiver.counts.undecoded == 0


@pytest.mark.parametrize("ebn0_db", [5, 30])
def test_devices_that_start_together_are_told_apart_by_their_carriers(ebn0_db):
    population, encoder = band(), cd.aloha.Encoder()
    samples, _ = play(population, 0.02)
    amplitude = np.sqrt(128 * 10 ** (ebn0_db / 10) / (BURST_SECONDS * RATE))
    for number in range(12):
        burst = encoder.burst(payload(number % 11), RATE, amplitude=amplitude)
        turn = np.exp(2j * np.pi * (371 * number - 2000) * np.arange(burst.size) / RATE)
        samples[3000:][: burst.size] += burst * turn
    assert payloads(receive(samples)[0]) == sorted(payload(number % 11) for number in range(12))


def test_bursts_that_are_just_too_weak_are_counted():
    samples, sent = play(band(300, 0.3), 0.3)
    messages, receiver = receive(samples)
    assert 5 < receiver.counts.undecoded <= len(sent) - len(messages)


def test_an_overload_is_reported_and_ends_with_the_load():
    population = band(3000, 3)
    receiver = cd.aloha.Receiver("aloha-128", RATE, threads=1, effort="fast")
    receiver.push(population.take(round(0.35 * RATE))[0])
    population.load = 300
    population.ebn0_db = 5
    samples, sent = play(population, 0.6)
    messages = receiver.push(samples[: round(0.4 * RATE)])
    assert receiver.overloaded
    messages += receiver.push(samples[round(0.4 * RATE) :]) + receiver.flush()
    assert not receiver.overloaded
    assert receiver.counts.overloaded_seconds == pytest.approx(0.35, abs=0.11)
    later = [s for s in sent if s.time > 0.35 + BURST_SECONDS]
    assert set(payloads(later)) <= set(payloads(messages))


@pytest.mark.parametrize("lost", [3, 1001, 30_000])
@pytest.mark.parametrize("told", [False, True])
def test_lost_samples_cost_only_bursts_that_they_touch(lost, told):
    samples, sent = play(band(200, 15), 0.3)
    cut = round(0.12 * RATE)
    receiver = cd.aloha.Receiver("aloha-128", RATE, threads=1)
    receiver.set_time(1000)
    messages = receiver.push(samples[:cut])
    if told:
        receiver.set_time(1000, (cut + lost) / RATE)
    messages += receiver.push(samples[cut + lost :]) + receiver.flush()
    times = {m.payload: m.time - 1000 for m in messages}
    assert len(times) == len(messages)
    assert set(times) <= set(payloads(sent))
    for burst in sent:
        if not 0.12 - BURST_SECONDS < burst.time < 0.12 + lost / RATE:
            early = 0 if told or burst.time < 0.12 else lost / RATE
            assert times[burst.payload] == pytest.approx(burst.time - early, abs=1e-6)
    assert receiver.counts.lost_samples == lost * told


def test_bursts_that_the_stream_cuts_are_decoded_from_the_rest():
    population = band()
    sent = [population.send(payload(n), time, 10) for n, time in enumerate((0.0, 0.05))]
    samples = play(population, 0.02)[0][round(0.015 * RATE) : round(0.075 * RATE)]
    messages, _ = receive(samples)
    assert [m.time for m in messages] == pytest.approx([s.time - 0.015 for s in sent], abs=1e-6)


def test_a_second_stream_follows_the_first_in_time():
    samples, sent = play(band(100, 8), 0.1)
    first, receiver = receive(samples)
    assert receiver.push(samples[:40_000]) == []
    assert receiver.settled_time == pytest.approx(samples.size / RATE)
    second = receiver.push(samples[40_000:]) + receiver.flush()
    assert payloads(first) == payloads(second) == payloads(sent)
    assert second[0].time - first[0].time == pytest.approx(samples.size / RATE, abs=1e-7)
    assert receiver.flush() == []


def test_clicks_and_a_narrow_neighbour_are_removed():
    samples, sent = play(band(200, 5), 0.2)
    rng = np.random.default_rng(2)
    tones = np.repeat(rng.choice([36e3, 44e3], samples.size // 333 + 1), 333)[: samples.size]
    samples += 10 * np.exp(2j * np.pi * np.cumsum(tones) / RATE).astype(np.complex64)
    for start in range(500, samples.size - 20, 2000):
        samples[start : start + 20] = 300 * np.exp(2j * np.pi * rng.random(20))
    samples[7777] = np.nan
    messages, receiver = receive(samples)
    assert payloads(messages) == payloads(sent)
    assert receiver.counts.bad_samples == 1
    assert len(receive(samples, remove_interference=False)[0]) < len(sent) / 2


def test_a_tuning_offset_is_taken_out():
    samples, sent = play(band(100, 6, rate=1e6), 0.1, 1e6)
    samples = samples * np.exp(2j * np.pi * 0.25 * np.arange(samples.size))
    messages, _ = receive(samples, 1e6, tuning_offset_hz=250e3)
    offsets = [s.carrier_offset_hz for s in sent]
    assert [m.carrier_offset_hz for m in messages] == pytest.approx(offsets, abs=3)


@pytest.mark.parametrize("kind", ["noise", "zeros", "constant", "tone", "huge", "tiny"])
def test_other_inputs_give_no_message_and_no_overload(kind):
    noise = band().take(round(0.3 * RATE))[0]
    samples = {
        "noise": noise,
        "zeros": 0 * noise,
        "constant": 0 * noise + 1,
        "tone": np.exp(0.01j * np.arange(noise.size)),
        "huge": noise * 1e25,
        "tiny": noise * 1e-30,
    }[kind]
    messages, receiver = receive(samples)
    assert messages == []
    assert kind == "tone" or receiver.counts.overloaded_seconds == 0


def test_antennas_may_differ_in_gain_and_noise_and_a_dead_one_does_no_harm():
    samples, sent = play(band(400, 0.5, antennas=2), 0.15)
    assert len(receive(samples[0])[0]) < 0.8 * len(sent)
    hiss = band(seed=9).take(samples.shape[1])[0]
    messages, _ = receive(np.stack([samples[0], 0 * hiss, 1e3 * samples[1], 30 * hiss]))
    assert payloads(messages) == payloads(sent)
    gains = np.sqrt(np.mean(np.abs([m.gains for m in messages]) ** 2, axis=0))
    assert gains[1] == 0
    assert gains[2] / gains[0] == pytest.approx(1e3, rel=0.05)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scheme": "hashed-2"}, "synchronous frames"),
        ({"scheme": cd.Scheme.load("hashed-2")}, "synchronous frames"),
        ({"sample_rate": 300e3}, "sample_rate = 300000"),
        ({"max_offset_hz": 40e3}, "max_offset_hz = 40000 must be from 0 to 30000"),
        ({"antennas": 17}, "antennas = 17"),
        ({"effort": "most"}, "effort = 'most'"),
        ({"threads": 0}, "threads = 0"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        cd.aloha.Receiver(**options)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.ones((2, 9)), "complex"),
        (np.ones(9, complex), "has 2 antennas"),
        (np.ones((900, 2), complex), r"shape \(900, 2\)"),
        ([np.ones(9, complex), np.ones(8, complex)], r"rows of \[9, 8\] samples"),
    ],
)
def test_bad_samples_are_named(samples, cause):
    with pytest.raises(ValueError, match=cause):
        cd.aloha.Receiver(antennas=2).push(samples)
