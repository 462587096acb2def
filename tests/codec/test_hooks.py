"""The receiver's state through a callback, and its settings."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.codeddemix import Encoder, ListSettings, Receiver
from gnuradio.codeddemix.channels import Channel

from small_schemes import BINNED
from traffic import listed, traffic

NORMAL = ListSettings.at("normal")


@pytest.mark.parametrize("algorithm", ["list", "paper"])
def test_the_callback_sees_every_iteration_and_changes_nothing(algorithm):
    sent, states = traffic(BINNED, 10, 7), []
    receiver = Receiver(BINNED, algorithm, threads=2)
    frame = receiver.decode(5 * sent.y, 10, 5 * sent.gain, callback=states.append)
    assert frame.messages == receiver.decode(5 * sent.y, 10, 5 * sent.gain).messages
    assert [state.iteration for state in states] == list(range(1, len(states) + 1))
    passes = 2 if algorithm == "paper" else 1
    assert len(states) == len(frame.residual_history) - passes
    for state in states:
        assert np.mean(state.residual**2) == pytest.approx(state.noise_variance, rel=1e-4)
    assert states[-1].noise_variance == frame.noise_variance
    assert states[0].messages == []
    if algorithm == "list":
        assert states[-1].searched
        assert states[-1].messages == frame.messages


@pytest.mark.parametrize("channel", [Channel(), Channel("rayleigh", antennas=2)], ids=str)
def test_the_first_observation_is_the_correlation_with_each_column(channel):
    sent, states = traffic(BINNED, 1, 30, channel=channel), []
    ((payload, _), link), kind = *sent.links.items(), "fading" if channel.is_fading else "gmac"
    Receiver(BINNED, channel=kind, threads=1).decode(sent.y, 1, sent.gain, callback=states.append)
    (group,) = Encoder(BINNED).bins(payload)
    observation, beliefs = states[0].observations[group], states[0].beliefs[group]
    assert observation.shape == (*sent.y.shape[:-1], *beliefs.shape)
    sections = np.arange(BINNED.classes[0].sections)
    peaks = observation[..., sections, beliefs.argmax(axis=1)].mean(axis=-1)
    expected = np.multiply(link.gains, BINNED.groups[group].amplitude)
    assert np.atleast_1d(peaks) == pytest.approx(expected, rel=0.1)
    assert beliefs.max(axis=1) == pytest.approx(1, abs=0.01)
    assert beliefs.sum(axis=1).max() < 2


def test_an_error_in_the_callback_reaches_the_caller_and_the_receiver_lives_on():
    sent, receiver = traffic(BINNED, 4, 7), Receiver(BINNED, threads=2)
    with pytest.raises(ZeroDivisionError):
        receiver.decode(sent.y, callback=lambda state: 1 / 0)
    with pytest.raises(RuntimeError, match="its own receiver"):
        receiver.decode(sent.y, callback=lambda state: receiver.decode(sent.y))
    assert listed(receiver.decode(sent.y)) == sent.sent


def test_settings_take_the_place_of_the_effort_also_in_a_copy():
    sent, states = traffic(BINNED, 10, 4), []
    stated = Receiver(BINNED, threads=1, effort="fast", settings=ListSettings.at("max"))
    by_effort = Receiver(BINNED, threads=1, effort="max")
    assert stated.decode(sent.y).messages == by_effort.decode(sent.y).messages
    stated.settings = replace(NORMAL, first_iterations=7, rounds=1)
    pickle.loads(pickle.dumps(stated)).decode(sent.y, 10, sent.gain, callback=states.append)
    assert [state.searched for state in states] == [False] * 6 + [True]


def test_the_search_follows_its_settings():
    sent = traffic(BINNED, 10, 7)
    narrow = replace(NORMAL, rounds=1, first=replace(NORMAL.first, list_size=1, passes=1))
    frame = Receiver(BINNED, threads=1, settings=narrow).decode(sent.y, 10, sent.gain)
    assert len(listed(frame) & sent.sent) <= 2, "one root in each bin"


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="beam_width = 0 must be from 1"):
        replace(NORMAL, deep=replace(NORMAL.deep, beam_width=0))
    with pytest.raises(ValueError, match=r"rounds = 1\.5 must be a whole number"):
        replace(NORMAL, rounds=1.5)
    with pytest.raises(TypeError, match="must be a ListSettings"):
        Receiver(BINNED, settings="max")
    with pytest.raises(ValueError, match="settings are for algorithm = 'list'"):
        Receiver(BINNED, "paper", settings=NORMAL)
