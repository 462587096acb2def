import math

import pytest
from gnuradio.codeddemix.simulation import Rate
from gnuradio.codeddemix.simulation.results import threshold


def rate(value, width=1.2, trials=100_000):
    return Rate(round(value * trials), trials, value / width, min(value * width, 1))


def falling(crossing):
    return lambda place: rate(min(0.05 * math.exp((crossing - place) / 2), 1))


@pytest.mark.parametrize("crossing", [-37.5, -1.2, -0.5, 0.5, 1.5, 6.9, 52.1])
def test_the_search_settles_only_the_two_places_beside_the_crossing(crossing):
    glanced, settled = set(), set()
    curve = falling(crossing)
    below = threshold.search(
        lambda at: glanced.add(at) or curve(at), lambda at: settled.add(at) or curve(at), 0.05, 100
    )
    assert below == math.floor(crossing)
    assert settled == {below, below + 1}
    assert len(glanced) <= 3 + 2 * math.log2(1 + abs(crossing))


def test_a_misleading_glance_is_put_right():
    assert threshold.search(falling(0.5), falling(2.5), 0.05, 100) == 2
    assert threshold.search(falling(0.5), falling(-2.5), 0.05, 100) == -3


@pytest.mark.parametrize("floor", [0.3, 0.0])
def test_a_curve_that_never_crosses_ends_the_search(floor):
    assert threshold.search(lambda _: rate(floor), lambda _: rate(floor), 0.05, 100) is None


def test_bounding_goes_on_until_the_intervals_clear_the_target():
    seen = []
    threshold.bound(lambda at: seen.append(at) or rate(0.05 * 0.9 ** (at - 0.5)), 0.05, 0)
    assert sorted(seen) == [-2, -1, 0, 1, 2, 3]


def test_the_crossing_of_an_exponential_is_exact():
    curve = [(place, falling(1.3)(place)) for place in (3, 0, 2, 1)]
    slack = 2 * math.log(1.2)
    assert threshold.crossing(curve, 0.05) == pytest.approx(
        (1.3, 1.3 - slack, 1.3 + slack), abs=0.002
    )


def test_an_end_that_no_point_bounds_is_none():
    level, low, high = threshold.crossing([(0, rate(0.055)), (1, rate(0.01))], 0.05)
    assert low is None
    assert 0 < level < high < 1
    assert threshold.crossing([(0, rate(0.04)), (1, rate(0.01))], 0.05) == (None, None, None)
