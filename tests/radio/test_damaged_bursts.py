"""Bursts in a real band: interference, changes of gain, lost samples, and wrong times."""

import numpy as np
import pytest
from gnuradio import analog, blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio

from radio_support import (
    FULL,
    RATE,
    SYMBOL_RATE,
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

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MODULATOR = radio.Modulator(FULL, RATE)
LENGTH = MODULATOR.length
RMS = radio.DEFAULT_AMPLITUDE
FRAME = crowd(FULL, 100)[0]
OFFSETS = {"carrier_offset_hz": -13e3, "clock_error_ppm": 30}


def one_burst(snr_db=0, beacon=False, **link):
    burst = MODULATOR.beacon() + MODULATOR.device(FRAME / 10) if beacon else MODULATOR.burst(FRAME)
    return received(np.pad(burst, (0, 50)), snr_db, **OFFSETS, **link)


def demodulated(samples, scheme=FULL, **options):
    demodulator = radio.Demodulator(scheme, RATE, **options)
    return demodulator.push(samples) + demodulator.flush(), demodulator.counts


def kept_snr_db(burst, frame=FRAME):
    """Of the symbols that are not erased."""
    kept = frame if burst.erasures is None else frame * ~burst.erased("gmac")
    return effective_snr_db(burst, kept)


def swept(hertz):
    return (10 * RMS * np.exp(2j * np.pi * np.cumsum(hertz) / RATE)).astype(np.complex64)


def fsk(count, baud=1200):
    bits = np.random.default_rng(0).choice([-1, 1], count)
    return swept(40e3 + (5000 - baud / 2) * bits[(np.arange(count) * baud / RATE).astype(int)])


def lora(count, width=125e3, chips=128):
    """Packets of eight up chirps, two and a quarter down chirps, and data."""
    chirps, part = np.divmod(np.arange(count) / RATE * width / chips, 1)
    place = chirps.astype(int) % 24
    shifts = np.random.default_rng(0).random(count)[chirps.astype(int)] * (place > 10)
    down = (place >= 8) & (place + part < 10.25)
    return swept(width * ((part + shifts) % 1 - 0.5) * np.where(down, -1, 1))


@pytest.mark.parametrize("beacon", [False, True])
@pytest.mark.parametrize(("length", "most_db"), [(1, 0.25), (25, 0.1), (500, 0.1)])
def test_clicks_cost_only_the_time_that_they_take(length, most_db, beacon):
    samples = one_burst(beacon=beacon)
    clicks = np.arange(samples.size) % (50 * length) >= 49 * length
    (burst,), counts = demodulated(samples + 100 * RMS * clicks * noise(samples.size, 1))
    assert kept_snr_db(burst) > effective_snr_db(demodulated(samples)[0][0], FRAME) - most_db
    assert burst.arrival.erased_share < 0.03
    assert counts.blanked_samples == pytest.approx(clicks.sum(), rel=0.3)


@pytest.mark.parametrize(("baud", "most_db"), [(1200, 0.65), (4800, 0.9)])
def test_narrow_fsk_is_cut_out_and_reported(baud, most_db):
    samples = one_burst()
    (burst,), counts = demodulated(samples + fsk(samples.size, baud))
    assert effective_snr_db(burst, FRAME) > -most_db
    assert 0.04 < burst.metadata()["excised_share"] < 0.15
    assert counts.excised_samples > 0.95 * samples.size


def test_the_removal_can_be_turned_off():
    samples = one_burst()
    found, counts = demodulated(samples + fsk(samples.size), remove_interference=False)
    assert all(effective_snr_db(burst, FRAME) < -10 for burst in found)
    assert (counts.blanked_samples, counts.excised_samples) == (0, 0)


@pytest.mark.parametrize("snr_db", [-10, 10, 30, 50])
@pytest.mark.parametrize("sender", ["one transmitter", "beacon", "beacon and weak devices"])
def test_a_clean_band_is_left_alone(sender, snr_db):
    burst = MODULATOR.burst(FRAME) if sender == "one transmitter" else MODULATOR.beacon()
    if "devices" in sender:
        burst += MODULATOR.device(FRAME / 300)
    samples = received(np.pad(burst, 9000), snr_db, **OFFSETS)
    (on,), counts = demodulated(samples)
    (off,), _ = demodulated(samples, remove_interference=False)
    assert np.array_equal(on.symbols, off.symbols)
    assert on.erased("fading") is None
    assert (counts.blanked_samples, counts.excised_samples, counts.damaged) == (0, 0, 0)


@pytest.mark.parametrize("start", [-0.1, 0.0, 0.03, 0.4, 0.8])
@pytest.mark.parametrize("snr_db", [0, 20])
def test_another_system_s_packet_costs_only_what_it_covers(start, snr_db):
    samples = one_burst(snr_db, delay=LENGTH / 4)
    samples[int((0.25 + start) * LENGTH) :][: LENGTH // 5] += lora(LENGTH // 5)
    (burst,), counts = demodulated(samples)
    assert burst.arrival.erased_share < 0.24
    assert kept_snr_db(burst) > snr_db - 0.4
    assert (counts.damaged, troubles(counts)) == (1, {})


@pytest.mark.parametrize("step", [0.1, 0.5, 2, 10])
@pytest.mark.parametrize(("snr_db", "beacon"), [(0, False), (20, False), (10, True)])
def test_a_step_of_gain_is_followed(step, snr_db, beacon):
    samples = one_burst(snr_db, beacon)
    clean = effective_snr_db(demodulated(samples)[0][0], FRAME)
    samples[LENGTH * 2 // 5 :] *= step
    (burst,), _ = demodulated(samples)
    assert kept_snr_db(burst) > clean - 0.3
    assert burst.arrival.erased_share < 0.002
    assert burst.arrival.gain_change_db == pytest.approx(abs(20 * np.log10(step)), abs=0.7)


@pytest.mark.parametrize(
    "agc",
    [analog.agc_cc, lambda: analog.agc_cc(1e-3), analog.agc2_cc, analog.agc3_cc],
    ids=["agc", "fast agc", "agc2", "agc3"],
)
@pytest.mark.parametrize("snr_db", [10, 40])
def test_a_burst_out_of_silence_passes_the_stock_agc(agc, snr_db):
    top_block, sink = gr.top_block(), blocks.vector_sink_c()
    top_block.connect(blocks.vector_source_c(one_burst(snr_db, delay=20_000)), agc(), sink)
    top_block.run()
    (burst,), _ = demodulated(np.array(sink.data(), np.complex64))
    assert effective_snr_db(burst, FRAME) > 8


LOSSES = {
    "late": (lambda x: np.delete(x, int(0.95 * LENGTH) + np.arange(188)), 0.06),
    "midway": (lambda x: np.delete(x, LENGTH // 2 + np.arange(188)), 0.03),
    "twice": (lambda x: np.delete(x, np.r_[15_000:15_077, 35_000:36_000]), 0.08),
    "in the sync": (lambda x: np.delete(x, np.s_[1200:1500]), 0.03),
    "after the sync": (lambda x: np.delete(x, np.s_[2650:3000]), 0.05),
    "repeated": (lambda x: np.r_[x[:30_100], x[30_000:]], 0.03),
    "zeros": (lambda x: np.r_[x[:20_000], 0 * x[:15_000], x[35_000:]], 0.33),
    "NaN": (lambda x: np.r_[x[:20_000], np.nan * x[:1000], x[21_000:]], 0.04),
    "the end": (lambda x: x[: LENGTH // 2], 0.54),
    "the start": (lambda x: x[LENGTH // 3 :], 0.32),
    "the start, swapped": (lambda x: 1j * x[LENGTH // 3 :].conj(), 0.32),
}


@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize(("snr_db", "beacon"), [(0, False), (20, False), (10, True)])
def test_lost_samples_are_erased_and_the_rest_is_good(name, snr_db, beacon):
    damage, most_erased = LOSSES[name]
    (burst,), counts = demodulated(damage(one_burst(snr_db, beacon)))
    assert burst.arrival.erased_share < most_erased
    assert kept_snr_db(burst) > snr_db - 1.2
    assert troubles(counts) == {}
    if burst.erasures is not None:
        assert not burst.samples("gmac")[burst.erased("gmac")].any()
        assert burst.erased("fading").shape == burst.samples("fading").shape


def test_a_recording_that_starts_and_ends_inside_bursts_gives_them_all_in_order():
    samples, sent = bursts(FULL, 3, users=10)
    cut = int(0.4 * LENGTH)
    receiver, receptions = listen(FULL, received(samples, 5, **OFFSETS)[cut:-cut])
    assert payloads(receptions) == sent
    starts = [reception.burst.arrival.sample for reception in receptions]
    assert starts == pytest.approx(np.arange(3) * LENGTH - cut, abs=5)
    assert (receiver.counts.frames, receiver.counts.damaged) == (3, 2)


def test_too_little_of_a_burst_is_counted():
    samples = one_burst(10)
    for part in (samples[: LENGTH // 4], samples[-LENGTH // 5 :]):
        found, counts = demodulated(part)
        assert (found, troubles(counts)) == ([], {"truncated": 1})


def test_rx_time_keeps_the_parts_of_two_bursts_apart():
    samples = received(bursts(FULL, 2)[0])
    demodulator, found = radio.Demodulator(FULL, RATE), []
    for start, stop in ((0, LENGTH // 2), (3 * LENGTH // 2 + 999, None)):
        demodulator.set_time(7, start / RATE)
        found += demodulator.push(samples[start:stop])
    found += demodulator.flush()
    assert [sum(b.time) for b in found] == pytest.approx([7, 7 + LENGTH / RATE], abs=1e-6)
    assert all(kept_snr_db(b, crowd(FULL, 5, k)[0]) > 9 for k, b in enumerate(found))


def test_chunks_do_not_change_a_damaged_result():
    samples = np.delete(np.r_[one_burst(5), one_burst(5)], np.r_[:20_000, 70_000:70_100])
    samples += fsk(samples.size) + 30 * (np.arange(samples.size) % 7000 < 20)
    expected, counts = demodulated(samples)
    demodulator = radio.Demodulator(FULL, RATE)
    found = [b for chunk in np.array_split(samples, 77) for b in demodulator.push(chunk)]
    found += demodulator.flush()
    assert len(expected) == 2
    assert all(np.array_equal(a.symbols, b.symbols) for a, b in zip(found, expected, strict=True))
    assert demodulator.counts == counts


@pytest.mark.parametrize("snr_db", [-10, 20])
@pytest.mark.parametrize(("width", "chips"), [(SYMBOL_RATE, 512), (203_125, 512), (125e3, 256)])
@pytest.mark.parametrize("scheme", [BINNED, FULL], ids=lambda s: s.name)
def test_lora_is_never_counted_even_with_our_own_chirps(scheme, width, chips, snr_db):
    found, counts = demodulated(received(lora(150_000, width, chips) / 10, snr_db), scheme)
    assert (found, troubles(counts)) == ([], {})


@pytest.mark.parametrize(("rate", "offset"), [(2e6, 250e3), (1.024e6, -333_333.3), (400e3, 60e3)])
def test_offset_tuning_leaves_the_dc_spike_behind(rate, offset):
    samples, sent = bursts(BINNED, 2, rate=rate)
    samples = received(samples, 10, rate, carrier_offset_hz=offset + 2e3, dc=5)
    _, receptions = listen(BINNED, samples, rate, tuning_offset_hz=offset)
    assert payloads(receptions) == sent
    assert receptions[0].burst.arrival.carrier_offset_hz == pytest.approx(2e3, abs=10)


def test_a_strong_neighbour_outside_the_band_hides_no_click():
    samples = one_burst(10)
    samples += 100 * RMS * tone(samples.size, 0.46)
    samples[np.arange(samples.size) % 5000 < 25] += 30 * RMS
    assert kept_snr_db(demodulated(samples)[0][0]) > 7.5


@pytest.mark.parametrize("name", cd.Scheme.presets())
def test_no_preset_s_own_frame_looks_damaged(name):
    scheme = cd.Scheme.load(name)
    burst = radio.Modulator(scheme, RATE).burst(crowd(scheme, 1)[0])
    (found,), counts = demodulated(received(burst, 30), scheme)
    assert effective_snr_db(found, crowd(scheme, 1)[0]) > 29.7
    assert (counts.blanked_samples, counts.excised_samples, counts.damaged) == (0, 0, 0)


SHORT = radio.Modulator(BINNED, RATE).length


@pytest.mark.parametrize(
    ("errors", "lost_seconds", "steps"),
    [
        ((0, 1e10, 0, 0), 0, 1),  # one wild time
        ((0, 2**63, 0, 0), 0, 1),
        ((0, 10 * SHORT / RATE, 0, 0), 0, 1),  # one that could have been a dropout
        ((0, -30, 0, 0), 0, 1),
        ((0, 30, 0.001, 0.001), 0.001, 1),  # and a dropout beside it
        ((-1e9, 0, 0, 0), 0, 1),  # the radio's clock is set
        ((0, -5, -5, -4.999), 0.001, 1),
        ((0, 0.001, 0.002, 0.002), 0.002, 0),
    ],
)
def test_a_wrong_time_is_not_counted_as_lost_samples(errors, lost_seconds, steps):
    demodulator, samples = radio.Demodulator(BINNED, RATE), received(bursts(BINNED, 1)[0])
    for index, error in enumerate(errors):
        demodulator.set_time(1_800_000_000 + int(error), error - int(error) + index * SHORT / RATE)
        demodulator.push(samples)
    counts = demodulator.counts
    assert (counts.lost_samples, counts.clock_steps) == (round(lost_seconds * RATE), steps)
    assert (counts.frames, counts.missed) == (4, 0)
