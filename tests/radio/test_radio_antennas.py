"""Several antennas through the demodulator."""

import numpy as np
import pytest
from gnuradio.codeddemix import radio
from gnuradio.codeddemix.radio.finding import pooling
from gnuradio.codeddemix.radio.reading import burst_reader

from radio_support import (
    FULL,
    RATE,
    beacon_and_devices,
    bursts,
    crowd,
    effective_snr_db,
    listen,
    noise,
    payloads,
    received,
    tone,
    troubles,
)
from small_schemes import BINNED

OFFSETS = {"delay": 700.4, "carrier_offset_hz": 9e3, "clock_error_ppm": 40}


def heard(samples, gains, snr_db=10.0, seed=0):
    return np.array(
        [
            received(np.complex64(gain) * samples, snr_db, seed=100 * seed + k, **OFFSETS)
            for k, gain in enumerate(gains)
        ]
    )


def demodulated(rows, scheme=FULL):
    demodulator = radio.Demodulator(scheme, RATE)
    return demodulator.push(rows) + demodulator.flush()


def snr_db(rows):
    (burst,) = demodulated(rows)
    return effective_snr_db(burst, crowd(FULL, 20)[0])


@pytest.fixture(scope="module")
def burst():
    return bursts(FULL, 1, 20)[0]


@pytest.mark.parametrize("gains", [(1, 1j), (0.5, -1, 0.7j, 0.1)])
def test_one_transmitter_s_snrs_add_up_whatever_the_scales(burst, gains):
    rows = heard(burst, gains, 3.0)
    rows[1] *= 1e6
    (found,) = demodulated(rows)
    total = 3 + 10 * np.log10(np.sum(np.abs(gains) ** 2))
    assert effective_snr_db(found, crowd(FULL, 20)[0]) == pytest.approx(total, abs=0.25)
    each = 3 + 20 * np.log10(np.abs(gains[:3]))
    assert found.metadata()["antenna_snr_db"][:3] == pytest.approx(each, abs=0.7)


@pytest.mark.parametrize("kind", ["zeros", "nan", "noise", "tone", "copy"])
def test_a_dead_antenna_does_no_harm(burst, kind):
    (live,) = heard(burst, [1], 0.0)
    dead = {
        "zeros": 0 * live,
        "nan": np.nan * live,
        "noise": 1e4 * noise(live.size, 1),
        "tone": tone(live.size, 0.03),
        "copy": live,
    }[kind]
    assert snr_db([dead, live]) == pytest.approx(snr_db(live), abs=0.05)


@pytest.mark.parametrize("kind", ["zeros", "unplugged", "packet", "sync"])
def test_an_antenna_s_trouble_is_bridged_by_the_other(burst, kind):
    rows = heard(burst, [1, 1j])
    middle = rows.shape[1] // 2
    if kind == "packet":
        rows[0, middle:][:4000] += 5 * noise(4000)
    elif kind == "sync":
        rows[0, :4000] += 5 * noise(4000)
    else:
        rows[0, middle:] = 0 if kind == "zeros" else heard(burst, [0])[0, middle:]
    assert snr_db(rows) > snr_db(rows[1]) + 0.8


def test_each_antenna_s_echoes_are_equalised(burst):
    echoes = [np.r_[1, np.zeros(4), 0.6j], np.r_[0.6, np.zeros(9), -1]]
    rows = np.array(
        [
            received(np.convolve(burst, taps)[: burst.size].astype("c8"), 15, seed=k, **OFFSETS)
            for k, taps in enumerate(echoes)
        ]
    )
    assert snr_db(rows) > max(map(snr_db, rows)) + 2


def test_the_antennas_together_find_a_sync_that_none_finds_alone(burst):
    rows = heard(burst, np.exp(1j * np.arange(6)), -18.5)
    assert [demodulated(row) for row in rows[:3]] == [[]] * 3
    assert len(demodulated(rows)) == 1


def test_noise_and_a_strong_burst_s_data_are_not_taken_for_bursts(burst, monkeypatch):
    reads, read = [], burst_reader.BurstReader.read
    monkeypatch.setattr(
        burst_reader.BurstReader, "read", lambda *words: reads.append(words) or read(*words)
    )
    rows = heard(np.pad(burst, 30_000), np.exp(1j * np.arange(8)), 25.0)
    demodulator = radio.Demodulator(FULL, RATE)
    assert len(demodulator.push(rows) + demodulator.flush()) == 1
    assert troubles(demodulator.counts) == {} and len(reads) <= 3


@pytest.mark.parametrize("antennas", [2, 16])
def test_pooled_noise_passes_a_strength_about_as_often_as_one_antenna_s(antennas):
    strengths = np.random.default_rng(0).exponential(size=(antennas, 100_000))
    assert 1 <= np.mean(pooling.pooled(strengths) > 5) * np.exp(5) < 2


@pytest.mark.parametrize("beacon_gains", [(1, 0.5j), (0, 1j)], ids=["heard", "faded"])
def test_a_beacon_s_devices_get_a_gain_at_each_antenna(beacon_gains):
    rows, gains = beacon_and_devices(BINNED, beacon_gains)
    _, (reception,) = listen(BINNED, rows)
    reference = next(gain for gain in beacon_gains if gain)
    found = {message.payload: message.gains for message in reception.frame.messages}
    assert set(found) == set(gains)
    for payload, own in gains.items():
        assert found[payload] == pytest.approx(own / reference, abs=0.03)


def test_the_parts_of_a_broken_burst_keep_one_reference_antenna():
    rows, _ = beacon_and_devices(FULL, (0.31, 1j), snr_db=10)
    middle = rows.shape[1] // 2
    rows[0, middle:] += 0.1 * noise(rows.shape[1] - middle, seed=7)
    rows[1, :middle] += 0.1 * noise(middle, seed=8)
    (whole,), (broken,) = (
        demodulated(rows),
        demodulated(np.delete(rows, middle + np.arange(333), 1)),
    )
    assert 0 < broken.arrival.erased_share < 0.1
    fit = np.vdot(whole.symbols, broken.symbols)
    assert abs(fit) > 0.9 * np.linalg.norm(whole.symbols) * np.linalg.norm(broken.symbols)


def test_a_stream_that_starts_inside_a_burst_with_its_first_antenna_dead():
    samples, sent = bursts(BINNED, 2)
    receiver, receptions = listen(BINNED, heard(samples, [0, 1], 20)[:, samples.size // 6 :])
    assert payloads(receptions) == sent
    assert receiver.counts.samples < samples.size


def test_rows_that_do_not_match_are_refused_and_lose_nothing():
    samples, sent = bursts(BINNED, 1)
    rows, receiver = heard(samples, [1, 1]), radio.StreamReceiver(BINNED, RATE, threads=1)
    receiver.push(rows[:, :3000])
    for bad, cause in (
        ([rows[0, :5], rows[1, :4]], r"rows of \[5, 4\] samples, but all antennas need one length"),
        (rows[0], "1 row, but the stream has 2 antennas"),
        (rows.T, "a row for each of up to 16 antennas"),
    ):
        with pytest.raises(ValueError, match=cause):
            receiver.push(bad)
    assert payloads(receiver.push(rows[:, 3000:]) + receiver.flush()) == sent
    assert payloads(receiver.push(rows[0]) + receiver.flush()) == sent


@pytest.mark.parametrize("interferer_db", [0, 20])
def test_a_wideband_interferer_is_nulled(interferer_db):
    samples = radio.Modulator(FULL, RATE).burst(crowd(FULL, 20)[0])
    rows = heard(samples, [1, 1j], snr_db=0)
    level = np.std(rows[0, :600]) * 10 ** (interferer_db / 20) / np.sqrt(2)
    jammed = rows + np.outer([level, -1j * level], noise(rows.shape[1], seed=9))
    assert snr_db(jammed.astype(np.complex64)) > snr_db(rows[0])
