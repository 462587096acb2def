"""The air frame against its specification and its stored vectors, and the modulator."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import plain_air_frame
import pytest
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio

from radio_support import FULL, RATE, SYMBOL_RATE, crowd, effective_snr_db
from small_schemes import BINNED, LINKED, TWO_CLASS

STORED = Path(__file__).with_name("air_frame_1.npz")
PINNED = cd.Scheme(
    channel_uses=1100,
    preamble_share=0.01,
    seed=7,
    classes=(
        cd.UserClass(payload_bits=24, section_bits=8, bins=4, power_steps_db=(0, 0, 1.5, 3)),
        cd.UserClass(payload_bits=16, section_bits=8, binning="first-bits", power_offset_db=-2),
    ),
)
# No encoder's output, so that these vectors pin the air frame and nothing else.
PINNED_FRAME = ((np.arange(1100) ** 2 % 101 - 50) / 150).astype(np.float32)
ROLES = ("burst", "beacon", "device")


def sent_as(role, modulator, frame):
    return modulator.beacon() if role == "beacon" else getattr(modulator, role)(frame)


def stored(role):
    with np.load(STORED) as vectors:
        assert vectors["version"] == radio.AIR_FRAME_VERSION
        return (vectors[role] / np.float32(32768)).view(np.complex64)


@pytest.mark.parametrize("role", ROLES)
def test_stored_vectors(role):
    samples = sent_as(role, radio.Modulator(PINNED, 400e3), PINNED_FRAME)
    assert np.abs(samples - stored(role)).max() < 1e-4


def test_stored_bursts_demodulate():
    demodulator = radio.Demodulator(PINNED, 400e3)
    single, many = demodulator.push(np.append(stored("burst"), stored("beacon") + stored("device")))
    assert (single.arrival.channel, many.arrival.channel) == ("gmac", "fading")
    assert effective_snr_db(single, PINNED_FRAME) > 28
    assert np.abs(many.samples("gmac") - PINNED_FRAME).max() < 0.03


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize(("scheme", "ratio"), [(PINNED, 2), (PINNED, 3.072), (TWO_CLASS, 2.5)])
def test_a_modulator_written_from_the_manual_agrees(role, scheme, ratio):
    frame = PINNED_FRAME if scheme is PINNED else crowd(scheme, 1)[0]
    ours = sent_as(role, radio.Modulator(scheme, ratio * SYMBOL_RATE), frame)
    theirs = plain_air_frame.waveform(scheme, role, frame, ratio)
    assert ours.shape == theirs.shape
    assert np.abs(ours - theirs).max() < 1e-3


def test_the_figures_in_the_manual():
    air = radio.AirFrame(FULL)
    assert (air.symbols, air.known_at.size, air.data_at.size) == (20984, 1752, 19200)
    assert plain_air_frame.key(FULL).startswith("38400 1 2000 0 128 16 8 1 0 2 1 0 0 0 0 1 1 2 2 3")
    label = air.known["gmac"][1024:1040].view(np.float32)
    assert np.packbits(label < 0).tobytes().hex() == "525c7698"


def test_every_preset_has_pilots_of_its_own():
    frames = map(radio.AirFrame, cd.Scheme.presets())
    labels = [known[1024:1088].tobytes() for air in frames for known in air.known.values()]
    assert len(set(labels)) == len(labels)


@pytest.mark.parametrize("scheme", [BINNED, LINKED, PINNED, TWO_CLASS], ids=lambda s: s.name)
def test_spreading_is_orthogonal_and_its_own_inverse(scheme):
    air = radio.AirFrame(scheme)
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal((2, scheme.frame_length), np.float32).view(np.complex64)
    assert np.allclose(air.spread(air.spread(a)), a, atol=1e-5)
    assert np.vdot(air.spread(a), air.spread(b)) == pytest.approx(np.vdot(a, b), abs=0.01)


def test_the_preamble_of_a_full_load_leaves_no_spike():
    frame, _ = crowd(FULL, 100)
    assert np.abs(frame).max() > 30 * frame.std()
    burst = radio.Modulator(FULL, RATE).burst(frame)
    assert np.sqrt(np.mean(np.abs(burst) ** 2)) == pytest.approx(0.2, rel=0.01)
    assert np.abs(burst).max() < 0.8


@pytest.mark.parametrize("amplitude", [0.2, 1.0])
@pytest.mark.parametrize("scale", [0.0, 1e-40, 1e300])
def test_no_frame_can_clip(amplitude, scale):
    frame = np.zeros(BINNED.frame_length)
    frame[1000] = scale
    modulator = radio.Modulator(BINNED, RATE, amplitude=amplitude)
    for samples in (modulator.burst(frame), modulator.device(frame), modulator.beacon()):
        assert np.abs(samples).max() <= 0.981


@pytest.mark.parametrize("rate", [800e3, 1.024e6])
def test_a_burst_stays_in_its_band_and_starts_and_ends_quietly(rate):
    burst = radio.Modulator(BINNED, rate).burst(crowd(BINNED, 10)[0])
    power = np.abs(np.fft.fft(burst, 2 * burst.size)) ** 2
    outside = np.abs(np.fft.fftfreq(power.size, 1 / rate)) > 0.63 * SYMBOL_RATE
    assert power[outside].sum() < 1e-6 * power.sum()
    assert np.abs(burst[[0, -1]]).max() < 1e-3


def test_devices_keep_the_power_steps_of_their_bins():
    encoder, modulator = cd.Encoder(PINNED), radio.Modulator(PINNED, RATE)
    powers = {}
    for number in range(60):
        payload = number.to_bytes(3, "big")
        energy = np.sum(np.abs(modulator.device(encoder.encode(payload))) ** 2)
        powers.setdefault(encoder.bins(payload)[0], []).append(energy / (2.5 * 550 * 0.2**2))
    levels = [10 * np.log10(np.mean(powers[b])) for b in range(4)]
    assert levels == pytest.approx([-3, -3, -1.5, 0], abs=0.2)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: radio.Modulator(BINNED, 399e3), "1.995 samples per symbol"),
        (lambda: radio.Modulator(BINNED, 1e12), "from 2 to 1000; lower it"),
        (lambda: radio.Modulator(BINNED, math.nan), "sample_rate = nan"),
        (lambda: radio.Modulator(BINNED, RATE, 0), "symbol_rate = 0"),
        (lambda: radio.Modulator(BINNED, RATE, amplitude=1.5), "amplitude = 1.5"),
        (lambda: radio.Modulator(BINNED, RATE).burst(np.zeros(7)), r"shape \(7,\)"),
        (lambda: radio.Modulator(BINNED, RATE).burst(np.zeros(4000, complex)), "real numbers"),
        (lambda: radio.Modulator(BINNED, RATE).device(np.full(4000, np.inf)), "sample 0 .* inf"),
        (lambda: radio.Modulator(BINNED, RATE).beacon(delay=99), "delay = 99"),
        (lambda: radio.AirFrame(dataclasses.replace(BINNED, channel_uses=4001)), "even number"),
        (lambda: radio.AirFrame(dataclasses.replace(BINNED, channel_uses=1 << 18)), "to 131072"),
        (lambda: radio.FrameTimes(radio.Modulator(BINNED, RATE), 0.01), "shorter than a burst"),
        (lambda: radio.SimulatedLink(RATE, delay=-1), "delay = -1"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_frame_times_are_the_same_at_any_sample_rate():
    frame = 1_800_000_000 * 8 + 3
    for rate in (400e3, 1e6 / 1.7, 2.048e6):
        times = radio.FrameTimes(radio.Modulator(FULL, rate))
        slot, following = times.slot(frame), times.slot(frame + 1)
        assert times.first_from(1_800_000_000.3) == frame
        assert slot.time[0] == 1_800_000_000
        assert slot.time[1] + slot.delay / rate == pytest.approx(0.375, abs=1e-12)
        assert slot.time[1] + slot.samples / rate == pytest.approx(following.time[1], abs=1e-12)


@pytest.mark.parametrize(("symbol_rate", "period"), [(200e3, 0.125), (1e6, 0.025), (10e3, 3.0)])
def test_the_default_period_fits_a_second(symbol_rate, period):
    assert radio.FrameTimes(radio.Modulator(FULL, 2 * symbol_rate, symbol_rate)).period == period
