import dataclasses

import numpy as np
import pytest
from gnuradio.codeddemix import Scheme, UserClass
from gnuradio.codeddemix.simulation import (
    Setup,
    Simulator,
    best_power_steps,
    make_trial,
    predict,
    predicted_ebn0,
    stall_ebn0,
    stall_users,
)
from gnuradio.codeddemix.simulation.prediction.bin_response import _background
from gnuradio.codeddemix.simulation.prediction.power_steps import with_power_steps

from small_schemes import BINNED, LINKED, TWO_CLASS

# Small, yet crowded enough at 60 users to stall.
CROWDED = Scheme(channel_uses=4000, classes=(UserClass(payload_bits=60, section_bits=10, bins=8),))


def test_the_background_matches_a_sum_of_chance_pairs():
    """Pairs that add 2 to a message come with a Poisson count of mean 1/2."""
    values, counts = np.unique(_background(np.full(100, 2.0)).round(), return_counts=True)
    assert list(values[:3]) == [0, 2, 4]
    assert counts[:3] / counts.sum() == pytest.approx(
        np.exp(-0.5) * np.array([1, 0.5, 0.125]), abs=1e-3
    )


def test_a_hopeless_frame_keeps_its_energy_and_an_easy_one_only_noise():
    hopeless, easy = predict(CROWDED, 60, -10), predict(CROWDED, 60, 12)
    assert hopeless.residual_variance == pytest.approx(1 + 60 * 120 * 0.1 / 4000, rel=0.01)
    assert (hopeless.is_stalled, hopeless.pupe) == (True, pytest.approx(1, abs=0.01))
    assert easy.residual_variance == pytest.approx(1, abs=0.005)
    assert (easy.is_stalled, easy.pupe) == (False, pytest.approx(0, abs=0.001))


def test_amp_levels_off_at_the_predicted_residual():
    setup = Setup(BINNED, effort="fast")
    histories = [make_trial(setup, 40, -1, index).decode().residual_history for index in range(6)]
    # Later, the receiver cancels doubtful words as a last resort, and they fit some of the noise.
    start, _, level = np.mean([history[:3] for history in histories], axis=0)
    predicted = predict(BINNED, 40, -1, search=False).residual_variance
    assert level == pytest.approx(predicted, rel=0.02)
    assert start > 1.05 * predicted


def test_simulation_crosses_the_target_near_the_prediction():
    level = predicted_ebn0(BINNED, 10, 0.1)
    with Simulator(Setup(BINNED), workers=0) as simulator:
        under, over = (simulator.measure(10, level + gap, 25).pupe() for gap in (-0.4, 0.6))
    assert over.value < 0.1 < under.value


def test_the_stall_in_users_and_in_ebn0_are_one_line():
    level = stall_ebn0(CROWDED, 60)
    assert level < stall_ebn0(CROWDED, 60, search=False)
    assert predict(CROWDED, 60, level - 0.02).is_stalled
    assert not predict(CROWDED, 60, level + 0.02).is_stalled
    assert stall_users(CROWDED, level) == pytest.approx(60, abs=2)
    assert stall_users(CROWDED, -10) == 0
    assert stall_ebn0(CROWDED, 1000) is None


def test_steps_pay_only_in_a_crowd():
    steps = best_power_steps(CROWDED, 60)
    assert steps[0] == 0
    assert list(steps) == sorted(steps)
    assert predicted_ebn0(with_power_steps(CROWDED, steps), 60) < predicted_ebn0(CROWDED, 60) - 0.3
    assert max(best_power_steps(CROWDED, 8)) < 0.3
    with pytest.raises(ValueError, match="one class with several bins"):
        best_power_steps(TWO_CLASS, 10)


def test_a_power_offset_moves_the_prediction_by_as_much():
    louder = [dataclasses.replace(c, power_offset_db=2) for c in TWO_CLASS.classes]
    level = predicted_ebn0(dataclasses.replace(TWO_CLASS, classes=louder), (6, 4))
    assert level == pytest.approx(predicted_ebn0(TWO_CLASS, (6, 4)) - 2, abs=0.01)


def test_a_linked_message_is_lost_with_either_part():
    assert 1 < predicted_ebn0(LINKED, 8) < 4
    assert predict(LINKED, 8, -3).pupe > 0.9
