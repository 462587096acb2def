"""The shared front end: it removes what is not ours, and leaves what is."""

import tracemalloc

import numpy as np
import pytest
from gnuradio.codeddemix import radio
from gnuradio.codeddemix.frontend.dc import DcTracker

from radio_support import FULL, SYMBOL_RATE, crowd, noise, tone

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RATE = 800e3
OUTPUT_RATE = 2 * SYMBOL_RATE
COUNT = 200_000


def through(samples, rate=RATE, **options):
    front_end = radio.FrontEnd(rate, output_rate=OUTPUT_RATE, **options)
    return np.concatenate([front_end.push(samples), front_end.flush()]), front_end.counts


def plain(samples):
    return through(samples, remove_interference=False)[0]


def decibels(error, reference):
    return 10 * np.log10(np.sum(np.abs(error) ** 2) / np.sum(np.abs(reference) ** 2) + 1e-30)


def fsk(count, centre, deviation, baud, seed=0):
    bits = np.random.default_rng(seed).choice([-1, 1], count)
    frequencies = centre + deviation * bits[(np.arange(count) * baud / RATE).astype(int)]
    return np.exp(2j * np.pi * np.cumsum(frequencies) / RATE).astype(np.complex64)


def msk_bursts(count, bursts, levels_db, seed):
    """Bursts of 37 ms with steep edges, each so far over the noise of `noise` in one chip."""
    rng, length = np.random.default_rng(seed), int(0.037 * RATE)
    total = np.zeros(count, np.complex64)
    for index in range(bursts):
        burst = fsk(length, rng.uniform(-20e3, 20e3), SYMBOL_RATE / 4, SYMBOL_RATE, [seed, index])
        gain = np.sqrt(2 * SYMBOL_RATE / RATE * 10 ** (rng.uniform(*levels_db) / 10))
        total[rng.integers(count - length) :][:length] += gain * 1j ** rng.uniform(0, 4) * burst
    return total


@pytest.mark.parametrize("rate", [400e3, 401e3, 800e3, 1.024e6, 1e6 * np.pi / 3, 2.4e6])
@pytest.mark.parametrize("offset", [0.0, -23456.7])
def test_the_passband_is_flat_and_the_output_is_on_time(rate, offset):
    def tones(times, centre):
        return sum(np.exp(2j * np.pi * (f + centre) * times) for f in (-170e3, 31e3, 169e3))

    count = int(0.15 * rate) + 1
    samples = tones(np.arange(count) / rate, offset)
    output, _ = through(samples, rate, tuning_offset_hz=offset, remove_interference=False)
    assert output.dtype == np.complex64
    assert output.size == np.ceil(count * OUTPUT_RATE / rate)
    expected = tones(np.arange(output.size) / OUTPUT_RATE, 0)
    assert decibels((output - expected)[200:-200], expected) < -60


@pytest.mark.parametrize(
    ("bursts", "levels_db"), [(0, ()), (3, (35, 35)), (8, (-20, 35)), (100, (-15, 10))]
)
@pytest.mark.parametrize("seed", range(3))
def test_overlapping_msk_bursts_are_not_touched(bursts, levels_db, seed):
    samples = noise(2 * COUNT, seed) + msk_bursts(2 * COUNT, bursts, levels_db, seed)
    output, counts = through(samples)
    assert (counts.blanked_samples, counts.excised_samples) == (0, 0)
    assert np.array_equal(output, plain(samples))


def test_dc_is_removed_without_harm_to_a_strong_burst():
    samples = noise(2 * COUNT) + msk_bursts(2 * COUNT, 5, (35, 35), 0)
    front_end = radio.FrontEnd(RATE)
    output = np.concatenate([front_end.push(samples + 30 - 20j), front_end.flush()])
    assert decibels(output - samples, noise(2 * COUNT)) < -35


@pytest.mark.parametrize("snr_db", [0, 10, 30, 60])
def test_a_chirp_is_not_interference(snr_db):
    burst = radio.Modulator(FULL, RATE).burst(crowd(FULL, 100)[0]) * 10 ** (snr_db / 20) / 0.28
    for start in range(20_000, 20_512, 100):
        samples = np.pad(burst[:30_000], start) * tone(30_000 + 2 * start, start % 7 / 150)
        _, counts = through(samples + noise(samples.size, start))
        assert (counts.blanked_samples, counts.excised_samples) == (0, 0)


def test_clicks_come_out_as_zeros_and_are_counted():
    samples, clicks = noise(COUNT), np.arange(COUNT) % 2000 >= 1960
    output, counts = through(samples + 100 * noise(COUNT, 1) * clicks)
    assert not output[np.roll(clicks, 1)[::2] & clicks[::2]].any()
    assert np.mean(output == 0) < 0.025
    assert counts.blanked_samples == pytest.approx(clicks.sum(), rel=0.1)
    assert decibels(output - plain(samples), plain(samples)) < -16


TIMES = np.arange(COUNT) / RATE
HOPS = np.random.default_rng(0).uniform(-90e3, 90e3, 100)[(TIMES / 4e-3).astype(int)]
NARROW = {
    "tone": lambda: tone(COUNT, 0.0432),
    "fsk": lambda: fsk(COUNT, 40e3, 4500, 1200),
    "two": lambda: (fsk(COUNT, 40e3, 1200, 1200) + fsk(COUNT, -7e3, 1200, 1200, 1)) / 2,
    "keyed": lambda: fsk(COUNT, -60e3, 2400, 2400) * (TIMES % 0.03 < 0.01),
    "drifting": lambda: np.exp(2j * np.pi * (-80e3 + 320e3 * TIMES) * TIMES),
    "hopping": lambda: np.exp(2j * np.pi * np.cumsum(HOPS) / RATE),
}


@pytest.mark.parametrize("name", NARROW)
def test_narrow_interferers_20_db_up_are_cut_out(name):
    samples = noise(COUNT)
    output, counts = through(samples + 7 * NARROW[name]())
    assert decibels(output - plain(samples), plain(samples)) < -11
    assert counts.excised_samples > COUNT / 4


def test_a_keyed_neighbour_outside_the_band_is_filtered_rather_than_blanked():
    samples = noise(COUNT)
    keying = np.convolve(TIMES % 2e-3 < 5e-4, np.hanning(21) / 10, "same")
    output, _ = through(samples + 100 * keying * tone(COUNT, 0.4))
    assert decibels(output - plain(samples), plain(samples)) < -25


def test_a_signal_under_a_converter_s_first_step_is_not_blanked():
    assert through(np.rint(0.2 * noise(COUNT)) / 128)[1].blanked_samples == 0


@pytest.mark.parametrize("rate", [RATE, 777_777.7])
def test_chunks_do_not_change_the_result_and_the_delay_is_short(rate):
    samples = noise(COUNT) + 7 * NARROW["keyed"]() + 99 * (np.arange(COUNT) % 5000 < 9) + 0.5
    expected, counts = through(samples, rate, tuning_offset_hz=1e4)
    front_end = radio.FrontEnd(rate, output_rate=OUTPUT_RATE, tuning_offset_hz=1e4)
    for _ in range(2):
        outputs, taken = [], 0
        for chunk in np.split(samples, np.sort(np.random.default_rng(0).integers(COUNT, size=300))):
            outputs.append(front_end.push(chunk))
            taken += chunk.size
            assert taken / rate - sum(map(len, outputs)) / OUTPUT_RATE < 0.06
        assert np.array_equal(np.concatenate([*outputs, front_end.flush()]), expected)
    assert front_end.counts.blanked_samples == 2 * counts.blanked_samples > 0


@pytest.mark.parametrize("scale", [0, 1e-42, 1e-30, 1e28])
@pytest.mark.parametrize("count", [0, 1, 70, 3000, 60_000])
def test_any_scale_and_length_gives_finite_samples(scale, count):
    samples = noise(count) * np.float32(scale)
    samples[5:8] = np.array([np.nan, np.inf, 1e29])[: samples[5:8].size]
    output, counts = through(samples)
    assert output.size == -(-count // 2)
    assert np.isfinite(output).all()
    assert counts.bad_samples == 2 * (count > 7)


def test_memory_does_not_grow():
    front_end, samples, held = radio.FrontEnd(RATE), noise(COUNT), []
    tracemalloc.start()
    for _ in range(6):
        front_end.push(samples)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[0] < samples.nbytes / 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tuning_offset_hz": 915e6}, "tuning_offset_hz = 915000000 lies outside"),
        ({"tuning_offset_hz": np.nan}, "must be finite"),
        ({"output_rate": 1e5}, "output_rate = 100000 must be from 400000 to 800000"),
        ({"remove_interference": "no"}, "True or False"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        radio.FrontEnd(RATE, **options)


@pytest.mark.parametrize("offset", [0, 0.25 - 0.5j])
def test_a_short_burst_in_silence_is_not_taken_for_dc(offset):
    samples = np.pad(1 + noise(3000), (60_000, 0)) + np.complex64(offset)
    assert DcTracker().update(samples, 1.0) == offset
