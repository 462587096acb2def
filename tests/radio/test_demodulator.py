"""The front end, judged by the signal-to-noise ratio that it leaves for the decoder."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
import threadpoolctl
from gnuradio.codeddemix import radio
from hypothesis import example, given, settings
from hypothesis import strategies as st

from radio_support import (
    FULL,
    RATE,
    SYMBOL_RATE,
    bursts,
    crowd,
    effective_snr_db,
    noise,
    received,
    tone,
    troubles,
)
from small_schemes import BINNED

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def demodulated(samples, scheme=FULL, rate=RATE):
    """The one burst, which must come out without a flush."""
    demodulator = radio.Demodulator(scheme, rate)
    (burst,) = demodulator.push(samples)
    assert demodulator.flush() == []
    assert troubles(demodulator.counts) == {}
    return burst


def full_burst(rate=RATE):
    return radio.Modulator(FULL, rate).burst(crowd(FULL, 100)[0])


def loss_db(burst, snr_db):
    return snr_db - effective_snr_db(burst, crowd(FULL, 100)[0])


@settings(max_examples=30)
@given(
    rate=st.sampled_from([400e3, 401e3, 500e3, 1.024e6, 2.4e6]),
    offset=st.floats(-0.2, 0.2),
    clock=st.floats(-150, 150),
    delay=st.floats(0, 30_000),
    phase=st.floats(0, 6.3),
    swapped=st.booleans(),
    snr_db=st.sampled_from([-1.0, 20.0]),
)
def test_any_offsets_cost_little_and_are_measured(
    rate, offset, clock, delay, phase, swapped, snr_db
):
    link = {
        "carrier_offset_hz": offset * SYMBOL_RATE,
        "clock_error_ppm": clock,
        "swapped": swapped,
    }
    samples = received(full_burst(rate), snr_db, rate, delay=delay, gain=np.exp(1j * phase), **link)
    burst = demodulated(samples, rate=rate)
    assert loss_db(burst, snr_db) < 0.2
    arrival = burst.arrival
    assert arrival.swapped == swapped
    assert arrival.carrier_offset_hz == pytest.approx(offset * SYMBOL_RATE, abs=1.5)
    assert arrival.clock_error_ppm == pytest.approx(clock, abs=10)
    assert arrival.sample == pytest.approx(delay, abs=0.1 * rate / SYMBOL_RATE)
    assert arrival.snr_db == pytest.approx(snr_db, abs=0.7)
    assert arrival.level_db == pytest.approx(20 * np.log10(0.2), abs=0.7)
    assert burst.metadata()["time"] == pytest.approx(arrival.sample / rate)


@pytest.mark.parametrize("drift", [-2000, 60, 700])
def test_carrier_drift(drift):
    burst = demodulated(received(full_burst(), 0, carrier_drift_hz_per_s=drift))
    assert loss_db(burst, 0) < 0.15
    assert burst.arrival.carrier_drift_hz_per_s == pytest.approx(drift, abs=30)


@pytest.mark.parametrize(("snr_db", "most"), [(0, 0.4), (10, 0.8)])
def test_phase_noise_is_followed(snr_db, most):
    assert loss_db(demodulated(received(full_burst(), snr_db, linewidth_hz=5)), snr_db) < most


def test_a_gain_that_moves_is_followed():
    samples = received(full_burst(), 20)
    assert loss_db(demodulated(samples * np.linspace(1.2, 0.8, samples.size)), 20) < 0.4


def test_an_8_bit_converter_with_dc():
    samples = received(full_burst(), 0, gain=1, carrier_offset_hz=150)
    converter = radio.SimulatedLink(RATE, gain=0.1, dc=0.3 - 0.2j, bits=8)
    assert loss_db(demodulated(converter.apply(samples, np.random.default_rng(0))), 0) < 0.15


@pytest.mark.parametrize("level", [0.05, 30])
def test_tones_in_the_band_are_cancelled(level):
    samples = received(full_burst(), 10, delay=5000, carrier_offset_hz=9e3)
    samples += level * (tone(samples.size, 0.018) + 0.5 * tone(samples.size, -0.11037))
    assert loss_db(demodulated(samples), 10) < 0.15


@pytest.mark.parametrize(
    "echoes", [((2.5, 0.4j),), ((3.3, -0.3), (9, 0.15j)), ((15, 0.3),)], ids=str
)
def test_echoes_are_equalised_nearly_as_well_as_theory_allows(echoes):
    burst = demodulated(received(full_burst(), 20, echoes=echoes, clock_error_ppm=40))
    frequencies = np.linspace(-0.5, 0.5, 1000) * SYMBOL_RATE / RATE
    response = 1 + sum(g * np.exp(-2j * np.pi * frequencies * d) for d, g in echoes)
    best = 1 / np.mean(1 / (1 + 100 * np.abs(response) ** 2)) - 1
    assert burst.arrival.equaliser_taps > 0
    assert loss_db(burst, 10 * np.log10(best)) < 0.5


def test_a_flat_channel_gets_no_equaliser():
    for snr_db in (-5, 10, 80):
        assert demodulated(received(full_burst(), snr_db)).arrival.equaliser_taps == 0


def test_bursts_are_found_12_db_under_the_noise():
    samples = received(np.tile(full_burst(), 8), -12, carrier_offset_hz=-17e3, clock_error_ppm=50)
    found = radio.Demodulator(FULL, RATE).push(samples)
    assert len(found) == 8
    assert np.mean([loss_db(burst, -12) for burst in found]) < 0.5


@pytest.mark.parametrize("scale", [1e-30, 1e28])
def test_the_scale_does_not_matter(scale):
    samples = received(full_burst(), 10)
    plain, scaled = demodulated(samples), demodulated(samples * scale)
    assert np.abs(scaled.symbols - plain.symbols).max() < 1e-3 * np.abs(plain.symbols).max()
    assert scaled.arrival.level_db - plain.arrival.level_db == pytest.approx(20 * np.log10(scale))


def test_a_click_on_the_pilots_does_not_bend_the_track():
    samples, air = received(full_burst(), 20), radio.AirFrame(FULL)
    samples[int(air.known_at[1500] * 2.5) :][:8] += 1.5
    assert loss_db(demodulated(samples), 20) < 3.5  # the click holds as much energy as the noise


@pytest.mark.parametrize("uses", [1024, 1538, 1 << 17])
def test_the_shortest_and_longest_frames(uses):
    scheme = dataclasses.replace(BINNED, channel_uses=uses)
    frame, _ = crowd(scheme, 5)
    burst = radio.Modulator(scheme, RATE).burst(frame)
    samples = received(burst, 15, delay=777.7, carrier_offset_hz=38e3, clock_error_ppm=90)
    assert effective_snr_db(demodulated(samples, scheme), frame) > 14.3


@settings(max_examples=10)
@given(sizes=st.lists(st.integers(50, 20_000), min_size=1, max_size=5))
def test_chunks_do_not_change_the_result(sizes):
    samples = received(bursts(BINNED, 4)[0], 3, delay=1234.5, carrier_offset_hz=5e3)
    whole, chunked = radio.Demodulator(BINNED, RATE), radio.Demodulator(BINNED, RATE)
    cuts = np.cumsum(np.resize(sizes, samples.size // min(sizes)))
    found = [
        b for chunk in np.split(samples, cuts[cuts < samples.size]) for b in chunked.push(chunk)
    ]
    expected = whole.push(samples)
    assert len(found) == len(expected) == 4
    assert all(
        np.allclose(a.symbols, b.symbols, atol=1e-3) for a, b in zip(found, expected, strict=True)
    )
    assert chunked.counts == whole.counts


def test_every_start_within_a_scan_block_is_found_once():
    burst = bursts(BINNED, 1)[0]
    gaps = np.arange(60) * 83
    stream = np.concatenate([np.pad(burst, (gap, 0)) for gap in gaps])
    demodulator = radio.Demodulator(BINNED, RATE)
    found = demodulator.push(received(stream, 60, carrier_offset_hz=-39e3))
    starts = np.cumsum(gaps + burst.size) - burst.size
    assert [b.arrival.sample for b in found] == pytest.approx(starts, abs=0.1)
    assert troubles(demodulator.counts) == {}


COUNT = 400_000
QUIET = {
    "zeros": lambda: np.zeros(COUNT, np.complex64),
    "dc": lambda: np.full(COUNT, 0.3 + 0.1j, np.complex64),
    "tone": lambda: tone(COUNT, 0.0123),
    "noise": lambda: noise(COUNT),
    "all": lambda: 0.01 * noise(COUNT) + 0.2 + tone(COUNT, 0.05) + 0.1 * tone(COUNT, -0.2),
    "clicks": lambda: noise(COUNT) * (np.arange(COUNT) % 1280 == 0),
    "keyed noise": lambda: noise(COUNT) * (np.arange(COUNT) // 3000 % 2),
    "keyed tone": lambda: tone(COUNT, 0.03) * (np.arange(COUNT) // 2000 % 2),
    "up chirps": lambda: np.exp(1j * np.pi * 0.4 * (np.arange(COUNT) % 1280 - 640) ** 2 / 1280),
    "denormal": lambda: noise(COUNT) * np.float32(1e-42),
    "random bits": lambda: np.frombuffer(np.random.default_rng(0).bytes(8 * COUNT), np.complex64),
}


@pytest.mark.parametrize("name", QUIET)
def test_nothing_is_found_where_there_is_no_burst(name):
    demodulator = radio.Demodulator(BINNED, RATE)
    assert demodulator.push(QUIET[name]()) + demodulator.flush() == []
    assert troubles(demodulator.counts) == {}


DAMAGES = {
    "cut": lambda samples, part: np.delete(samples, part),
    "zeros": lambda samples, part: np.r_[
        samples[: part.start], 0 * samples[part], samples[part.stop :]
    ],
    "repeat": lambda samples, part: np.r_[samples[: part.stop], samples[part.start :]],
    "huge": lambda samples, part: np.r_[
        samples[: part.start], 1e25 * samples[part], samples[part.stop :]
    ],
    "nan": lambda samples, part: np.r_[
        samples[: part.start], np.nan * samples[part], samples[part.stop :]
    ],
    "head": lambda samples, part: samples[part.start :],
}


@settings(max_examples=100)
@example(damage="cut", start=2550, length=8119, snr_db=0)
@example(damage="huge", start=7000, length=8119, snr_db=0)
@given(
    damage=st.sampled_from(list(DAMAGES)),
    start=st.integers(0, 8119),
    length=st.integers(1, 8119),
    snr_db=st.sampled_from([0, 200]),
)
def test_after_any_damage_the_next_burst_is_whole(damage, start, length, snr_db):
    first, second = np.split(received(bursts(BINNED, 2)[0], snr_db), 2)
    damaged = DAMAGES[damage](first, slice(start, start + length))
    demodulator = radio.Demodulator(BINNED, RATE)
    found = demodulator.push(np.r_[damaged, second]) + demodulator.flush()
    assert all(np.isfinite(burst.symbols).all() for burst in found)
    assert effective_snr_db(found[-1], crowd(BINNED, 5, 1)[0]) > min(snr_db, 25) - 0.6
    assert demodulator.counts.other_scheme == 0


def test_bad_samples_are_counted_and_passed_over():
    samples = received(full_burst(), 10).astype(complex)
    samples[[100, 20_000, 20_001, 40_000]] = [np.nan, np.inf, complex(0, -np.inf), 1e200]
    demodulator = radio.Demodulator(FULL, RATE)
    (burst,) = demodulator.push(samples)
    assert demodulator.counts.bad_samples == 4
    assert loss_db(burst, 10) < 0.15


def test_strided_and_read_only_input_is_left_alone():
    samples = np.repeat(received(full_burst(), 10), 2)
    samples.flags.writeable = False
    assert loss_db(demodulated(samples[::2]), 10) < 0.15


@pytest.mark.parametrize(
    ("samples", "cause"), [(np.ones(9), "complex .* not float64"), ([[[1j]]], "one dimension")]
)
def test_bad_input_is_named(samples, cause):
    with pytest.raises(ValueError, match=cause):
        radio.Demodulator(BINNED, RATE).push(samples)


def test_memory_does_not_grow():
    samples, demodulator = received(bursts(BINNED, 10)[0]), radio.Demodulator(BINNED, RATE)
    tracemalloc.start()
    held = []
    for turn in range(4):
        for chunk in np.array_split(samples, 50):
            demodulator.set_time(turn)
            demodulator.push(chunk)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert demodulator.counts.frames == 40
    assert held[-1] - held[0] < samples.nbytes / 4


def test_linear_algebra_has_one_thread_only_while_a_burst_is_read(monkeypatch):
    def threads():
        libraries = threadpoolctl.ThreadpoolController().select(user_api="blas")
        return {library["num_threads"] for library in libraries.info()}

    seen, solve = set(), np.linalg.solve
    monkeypatch.setattr(np.linalg, "solve", lambda *a: seen.update(seen or threads()) or solve(*a))
    with threadpoolctl.threadpool_limits(2, "blas"):
        if threads() != {2}:
            pytest.skip("this NumPy's linear algebra has no threads")
        demodulated(received(full_burst(), 10))
        assert (seen, threads()) == ({1}, {2})
