import numpy as np
import pytest
from gnuradio import codeddemix as cd

from aloha_support import RATE, band, payload, play


@pytest.mark.parametrize(
    "flaws", [{}, {"gaussian_bt": 0.5}, {"echo_delay_s": 1e-4}, {"antennas": 3}]
)
def test_ebn0_counts_all_of_a_bursts_energy(flaws):
    population, twin = band(**flaws), band(**flaws)
    population.send(payload(1), 0.0101, 20)
    burst = play(population, 0.02)[0] - play(twin, 0.02)[0]
    assert np.sum(abs(burst) ** 2, axis=-1) == pytest.approx(128 * 100, rel=0.03)


def test_noise_has_variance_one():
    assert np.var(band().take(100_000)[0]) == pytest.approx(1, rel=0.02)


def test_arrivals_are_poisson_and_crystals_fill_their_bound():
    _, sent = band(2000).take(round(0.3 * RATE))
    gaps = np.diff([burst.time for burst in sent])
    assert gaps.mean() == pytest.approx(1 / 2000, rel=0.12)
    assert gaps.std() == pytest.approx(gaps.mean(), rel=0.15)
    assert 2200 < max(abs(burst.carrier_offset_hz) for burst in sent) <= 2287.5


def test_the_stream_does_not_depend_on_its_pieces():
    whole, sent = band(300).take(50_000)
    population = band(300)
    pieces, lists = zip(*(population.take(n) for n in (1, 0, 20_000, 777, 29_222)), strict=True)
    assert [b.payload for bursts in lists for b in bursts] == [b.payload for b in sent]
    assert np.allclose(np.concatenate(pieces), whole, atol=1e-4)


@pytest.mark.parametrize(
    ("flaws", "cause"),
    [
        ({"doppler_hz": 5}, "needs fading"),
        ({"max_ppm": -1}, "max_ppm = -1"),
        ({"fading": "x"}, "'x'"),
    ],
)
def test_a_bad_channel_is_named(flaws, cause):
    with pytest.raises(ValueError, match=cause):
        cd.aloha.Channel(**flaws)
