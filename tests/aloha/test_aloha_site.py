"""What a site does to bursts: cuts, distortion, and noise that antennas share."""

import numpy as np
import pytest
from gnuradio import codeddemix as cd

from aloha_support import RATE, band, payload, payloads, play, receive

BURSTS = ("aloha-128", "aloha-128-short")


@pytest.mark.parametrize("ebn0_db", [10, 30, 50, 70])
@pytest.mark.parametrize("kept", ["start", "end"])
@pytest.mark.parametrize("scheme", BURSTS)
def test_a_burst_that_is_cut_short_decodes_at_any_strength(scheme, kept, ebn0_db):
    burst = cd.aloha.Encoder(scheme).burst(payload(3), RATE)
    burst *= np.sqrt(128 * 10 ** (ebn0_db / 10) / burst.size)
    cut = round(0.3 * burst.size)
    burst[slice(-cut, None) if kept == "start" else slice(cut)] = 0
    samples, _ = band().take(60_000)
    samples[20_000:][: burst.size] += burst
    assert payloads(receive(samples, scheme=scheme)[0]) == [payload(3)]


def clipped_to_8_bits(samples):
    rails = np.clip(np.round(3 * samples.view(np.float32)), -127, 127)
    return rails.view(np.complex64)


def imbalanced(samples):
    return samples + 0.1 * samples.conj()


@pytest.mark.parametrize("distort", [clipped_to_8_bits, imbalanced])
@pytest.mark.parametrize("scheme", BURSTS)
def test_a_strong_distorted_burst_is_listed_once(scheme, distort):
    population = band(scheme=scheme)
    sent = [population.send(payload(n), 0.01 + 0.05 * n, 45 + 5 * n) for n in range(5)]
    samples = distort(play(population, 0.22)[0])
    assert payloads(receive(samples, scheme=scheme)[0]) == payloads(sent)


@pytest.mark.parametrize(("scheme", "doppler_hz"), [(BURSTS[0], 200), (BURSTS[1], 800)])
def test_a_strong_burst_that_fades_quickly_is_listed_once(scheme, doppler_hz):
    population = band(40, 35, scheme=scheme, fading="rayleigh", doppler_hz=doppler_hz)
    samples, sent = play(population, 0.5)
    assert payloads(receive(samples, scheme=scheme)[0]) == payloads(sent)


@pytest.mark.parametrize("interferer_db", [0, 20, 40])
@pytest.mark.parametrize("scheme", BURSTS)
def test_two_antennas_null_a_wideband_interferer(scheme, interferer_db):
    rate = 500e3
    population = band(100, 12, rate=rate, scheme=scheme, antennas=2)
    samples, sent = play(population, 0.3, rate)
    shared = band(seed=5, rate=rate).take(samples.shape[1])[0] * 10 ** (interferer_db / 20)
    messages, _ = receive(samples + np.outer([1, 0.8j], shared), rate, scheme)
    # A device is nulled too if it lies in the interferer's direction.
    assert set(payloads(messages)) <= set(payloads(sent))
    assert len(messages) >= 0.7 * len(sent) > 15
    assert interferer_db < 20 or not receive(samples[0] + shared, rate, scheme)[0]


def test_one_input_on_two_antennas_is_as_good_as_one_antenna():
    samples, sent = play(band(100, 3), 0.2)
    messages, _ = receive(np.stack([samples, 0.5j * samples]))
    assert payloads(messages) == payloads(sent)
    assert [m.gains[1] / m.gains[0] for m in messages] == pytest.approx([0.5j] * len(sent), 1e-3)
