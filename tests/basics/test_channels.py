import numpy as np
import pytest
from gnuradio.codeddemix.channels import KINDS, Channel, Link
from scipy import stats

FADING = Channel("random-phase")


def links(channel, ebn0_db=0.0, count=2000):
    rng = np.random.default_rng(3)
    return [channel.draw(ebn0_db, rng) for _ in range(count)]


def gains(channel, ebn0_db=0.0):
    return np.array([link.gain for link in links(channel, ebn0_db)])


def assert_follows(samples, law):
    assert stats.kstest(samples, law.cdf).pvalue > 0.001


def frame_of(symbols):
    return symbols.astype(np.complex64).view(np.float32)


@pytest.mark.parametrize("kind", KINDS)
def test_the_stated_rms_gain_is_that_of_the_draws(kind):
    powers = np.abs(gains(Channel(kind), 6.0)) ** 2
    error = 4 * powers.std() / np.sqrt(powers.size)
    assert Channel(kind).rms_gain(6.0) ** 2 == pytest.approx(powers.mean(), abs=error + 1e-9)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_phases_are_uniform(kind):
    assert_follows(np.angle(gains(Channel(kind))), stats.uniform(-np.pi, 2 * np.pi))


def test_magnitudes_follow_their_laws():
    assert set(gains(Channel(), 20.0)) == {10.0}
    np.testing.assert_allclose(np.abs(gains(FADING, 20.0)), 10)
    assert_follows(np.abs(gains(Channel("rayleigh"))) ** 2, stats.expon())
    rician = np.abs(gains(Channel("rician", rician_k_db=10)))
    assert_follows(rician, stats.rice(np.sqrt(2 * 10), scale=np.sqrt(1 / (2 * 11))))
    near_far = 20 * np.log10(np.abs(gains(Channel("near-far", spread_db=15), 4.0)))
    assert_follows(near_far, stats.uniform(4, 15))


def test_offsets_are_uniform_and_leave_the_gains_alone():
    drawn = links(Channel("rayleigh", max_delay=0.2, max_carrier_offset=1e-5))
    assert_follows([link.delay for link in drawn], stats.uniform(-0.2, 0.4))
    assert_follows([link.carrier_offset for link in drawn], stats.uniform(-1e-5, 2e-5))
    assert [link.gain for link in drawn] == list(gains(Channel("rayleigh")))


@pytest.mark.parametrize(("kind", "dtype"), [("gaussian", np.float32), ("rayleigh", np.complex64)])
def test_the_output_is_the_sum_of_the_users_and_noise_of_variance_1(kind, dtype):
    rng = np.random.default_rng(4)
    frames = rng.standard_normal((3, 20000), np.float32)
    received, drawn = Channel(kind).transmit(iter(frames), 20000, 6.0, rng)
    noise = received - np.array([link.gain for link in drawn], dtype) @ frames.view(dtype)
    assert received.dtype == dtype
    assert_follows(noise.view(np.float32), stats.norm())


def test_a_whole_delay_is_a_shift():
    symbols = np.arange(1, 9) * (1 + 2j)
    late = FADING.apply(frame_of(symbols), Link(1j, delay=2))
    np.testing.assert_allclose(late, 1j * np.r_[0, 0, symbols[:-2]], atol=1e-5)


def test_a_fractional_delay_samples_a_raised_cosine():
    times = np.arange(21) - 10.3
    pulse = np.sinc(times) * np.cos(np.pi * times / 4) / (1 - (times / 2) ** 2)
    arrived = FADING.apply(frame_of(np.arange(21) == 10), Link(1, delay=0.3))
    np.testing.assert_allclose(arrived, pulse, atol=1e-6)


def test_a_carrier_offset_turns_about_the_middle():
    arrived = FADING.apply(frame_of(np.ones(5)), Link(2, carrier_offset=0.25))
    np.testing.assert_allclose(arrived, [-2, -2j, 2, 2j, -2], atol=1e-6)


def test_a_strided_frame_of_doubles_is_right():
    assert FADING.apply(np.arange(8.0)[::2], Link(1)).tolist() == [2j, 4 + 6j]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Channel("raleigh"), "did you mean 'rayleigh'"),
        (lambda: Channel("near-far", spread_db=-1), "spread_db = -1 must be from 0"),
        (lambda: Channel(max_delay=0.1), "max_delay = 0.1 .* need a channel with phases"),
        (lambda: Channel().rms_gain(float("nan")), "ebn0_db = nan must be finite"),
        (lambda: Channel().transmit([], 8, 1e9, np.random.default_rng(0)), "ebn0_db = 1e"),
        (lambda: Channel().transmit([[1]], 8, 0, np.random.default_rng(0)), r"shape \(1,\), not"),
        (lambda: Channel().apply(np.ones(4, complex), Link(1)), "real samples.* not complex128"),
        (lambda: Channel().apply(1.0, Link(1)), r"one dimension, not shape \(\)"),
        (lambda: Channel().apply(np.ones(4), Link(1j)), "gain=1j.* needs a channel with phases"),
        (lambda: FADING.apply(np.ones(5), Link(1)), "5 samples cannot be paired"),
        (lambda: Link(complex("nan")), "gain = .* must be a finite number"),
        (lambda: Link(1, delay=1e9), "delay = 1e.* must be from -8 to 8"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()
