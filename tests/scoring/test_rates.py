import numpy as np
import pytest
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from scipy import stats


def coverage(draw, truth, frames, users):
    rng = np.random.default_rng(5)
    rates = [rate_over_frames(draw(rng, frames), [users] * frames) for _ in range(600)]
    return np.mean([rate.low <= truth <= rate.high for rate in rates])


def test_the_interval_covers_independent_errors():
    assert coverage(lambda rng, n: rng.binomial(100, 0.05, n), 0.05, 20, 100) >= 0.94


def test_the_interval_covers_errors_that_come_by_the_frame():
    def draw(rng, frames):
        return rng.binomial(100, np.where(rng.random(frames) < 0.1, 0.6, 0.01))

    assert coverage(draw, 0.1 * 0.6 + 0.9 * 0.01, 60, 100) >= 0.92


def test_one_lost_frame_widens_the_interval():
    spread = rate_over_frames([5] * 20, [100] * 20)
    lumped = rate_over_frames([100] + [0] * 19, [100] * 20)
    assert spread.value == lumped.value == 0.05
    assert spread.high < 0.065 < 0.2 < lumped.high


def test_many_frames_of_one_user_give_the_exact_binomial_interval():
    rate = rate_over_frames([1] * 50 + [0] * 950, [1] * 1000)
    exact = stats.binomtest(50, 1000).proportion_ci()
    assert (rate.low, rate.high) == pytest.approx((exact.low, exact.high), rel=0.003)


def test_no_error_still_has_an_upper_end():
    rate = rate_over_frames([0] * 1000, [100] * 1000)
    assert (rate.low, rate.high) == (0, pytest.approx(3.7e-5, rel=0.01))


@pytest.mark.parametrize(("events", "trials"), [([], []), ([3], [100]), ([0, 0], [0, 0])])
def test_fewer_than_two_frames_bound_nothing(events, trials):
    rate = rate_over_frames(events, trials)
    assert (rate.low, rate.high) == (0, 1)
