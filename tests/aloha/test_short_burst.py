"""The short burst through the receiver, and carriers that move."""

import numpy as np
import pytest
from gnuradio import codeddemix as cd

from aloha_support import RATE, band, payload, payloads, play, receive

SHORT = "aloha-128-short"


def test_a_crowd_is_listed_in_order_with_its_times_carriers_and_energies():
    samples, sent = play(band(600, 5, scheme=SHORT), 0.25)
    messages, _ = receive(samples, scheme=SHORT)
    assert [m.payload for m in messages] == [s.payload for s in sent]
    assert [m.time for m in messages] == pytest.approx([s.time for s in sent], abs=1.5e-6)
    carriers = [s.carrier_offset_hz for s in sent]
    assert [m.carrier_offset_hz for m in messages] == pytest.approx(carriers, abs=12)
    assert np.mean([m.ebn0_db for m in messages]) == pytest.approx(5, abs=0.25)
    assert receive(samples, scheme=SHORT, threads=3)[0] == messages


@pytest.mark.parametrize("length", [8, 17, 32])
@pytest.mark.parametrize("section_chips", [32, 64])
def test_other_lengths(length, section_chips):
    scheme = cd.aloha.Scheme(length, section_chips=section_chips)
    samples, sent = play(band(150, 6, scheme=scheme), 0.1)
    assert payloads(receive(samples, scheme=scheme)[0]) == payloads(sent) != []


def test_a_second_antenna_helps():
    samples, sent = play(band(300, 0.5, scheme=SHORT, antennas=2), 0.2)
    assert len(receive(samples[0], scheme=SHORT)[0]) < 0.8 * len(sent)
    assert payloads(receive(samples, scheme=SHORT)[0]) == payloads(sent)


@pytest.mark.parametrize(("sent", "heard"), [(SHORT, "aloha-128"), ("aloha-128", SHORT)])
def test_one_burst_is_never_taken_for_the_other(sent, heard):
    samples, _ = play(band(150, 5, scheme=sent, spread_db=40), 0.2)
    assert receive(samples, scheme=heard)[0] == []


@pytest.mark.parametrize("lead", [-0.005, 0.0002, 0.003])
@pytest.mark.parametrize("gaussian_bt", [0, 0.5])
def test_a_device_40_db_stronger_does_not_hide_one_at_6_db(gaussian_bt, lead):
    population = band(rate=800e3, scheme=SHORT, gaussian_bt=gaussian_bt)
    sent = [population.send(payload(1), 0.03, 6), population.send(payload(2), 0.03 + lead, 46)]
    messages, _ = receive(play(population, 0.04, 800e3)[0], 800e3, SHORT)
    assert payloads(messages) == payloads(sent)


@pytest.mark.parametrize("ebn0_db", [25, 45, 70])
@pytest.mark.parametrize("rate", [400e3, 2.4e6])
def test_a_strong_one_is_not_taken_for_an_impulse(rate, ebn0_db):
    population = band(rate=rate, scheme=SHORT)
    population.send(payload(1), 0.1, ebn0_db)
    (message,), receiver = receive(play(population, 0.15, rate)[0], rate, SHORT)
    assert message.payload == payload(1)
    assert receiver.counts.blanked_samples == 0


@pytest.mark.parametrize(
    "moving", [{"settling_hz": 270}, {"max_drift_hz_per_s": 30e3}, {"linewidth_hz": 100}]
)
def test_it_bears_a_moving_carrier_that_the_long_burst_does_not(moving):
    for scheme, bears in ((SHORT, True), ("aloha-128", False)):
        samples, sent = play(band(100, 5, scheme=scheme, max_ppm=1, **moving), 0.3)
        assert (len(receive(samples, scheme=scheme)[0]) > 0.9 * len(sent)) == bears


@pytest.mark.parametrize(("scheme", "drift"), [(SHORT, 150e3), ("aloha-128", 10e3)])
def test_a_search_over_drifts_finds_and_measures_them(scheme, drift):
    samples, sent = play(band(100, 5, scheme=scheme, max_ppm=1, max_drift_hz_per_s=drift), 0.3)
    assert len(receive(samples, scheme=scheme)[0]) < 0.7 * len(sent)
    messages, _ = receive(samples, scheme=scheme, max_drift_hz_per_s=drift)
    assert payloads(messages) == payloads(sent)
    assert 0.8 * drift < max(abs(m.carrier_drift_hz_per_s) for m in messages) < 1.1 * drift


def test_a_drift_that_would_cost_absurd_work_is_refused_with_the_reason():
    with pytest.raises(ValueError, match=r"max_drift_hz_per_s.*times"):
        cd.aloha.Receiver("aloha-128", RATE, max_drift_hz_per_s=1e6)


def test_a_quarter_of_the_chip_rate():
    channel = cd.aloha.Channel(max_ppm=2.5)
    population = cd.aloha.Population(SHORT, 100e3, 50e3, load=100, ebn0_db=5, channel=channel)
    samples, sent = play(population, 0.4, 100e3)
    assert payloads(receive(samples, 100e3, SHORT, symbol_rate=50e3)[0]) == payloads(sent)


def test_the_start_of_a_stream_is_never_taken_for_a_storm():
    for seed in range(60):
        samples, _ = band(scheme=SHORT, seed=seed).take(12_000)
        _, receiver = receive(samples, scheme=SHORT, max_offset_hz=0)
        assert receiver.counts.unexplained_seconds == 0
