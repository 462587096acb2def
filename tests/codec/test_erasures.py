import numpy as np
import pytest
from gnuradio.codeddemix import Receiver, Scheme, UserClass
from gnuradio.codeddemix.channels import Channel

from small_schemes import BINNED, TWO_CLASS
from traffic import listed, traffic

RECEIVERS = {
    "gaussian": ({}, Channel()),
    "paper": ({"algorithm": "paper"}, Channel()),
    "fading": ({"channel": "fading"}, Channel("random-phase")),
    "tracking": ({"channel": "fading", "track_offsets": True}, Channel("random-phase")),
}


def span(y, start, stop):
    erased = np.zeros(y.shape, bool)
    erased[..., int(start * y.shape[-1]) : int(stop * y.shape[-1])] = True
    return erased


@pytest.mark.parametrize("part", [(0, 0.4), (0.6, 1)], ids=["with the preamble", "the end"])
@pytest.mark.parametrize("kind", RECEIVERS)
def test_what_is_left_of_a_frame_decodes_whatever_the_rest_holds(kind, part):
    options, channel = RECEIVERS[kind]
    sent = traffic(BINNED, 8, 12, channel=channel)
    erased = span(sent.y, *part)
    receiver = Receiver(BINNED, threads=1, **options)
    frame, other = (
        receiver.decode(np.where(erased, junk, sent.y), 8, sent.gain, erased=erased)
        for junk in (np.nan, 1e30)
    )
    assert listed(frame) == sent.sent
    assert frame.messages == other.messages
    assert frame.noise_variance == pytest.approx(1, abs=0.1)
    for message in frame.messages:
        assert message.gain == pytest.approx(sent.links[message.payload, 0].gain, rel=0.15)


def test_the_gain_and_the_load_are_estimated_from_what_is_left():
    sent = traffic(BINNED, 8, 12)
    frame = Receiver(BINNED, threads=1).decode(sent.y, erased=span(sent.y, 0, 0.5))
    assert listed(frame) == sent.sent
    assert frame.gain == pytest.approx(sent.gain, rel=0.03)
    assert frame.occupancy.sum() == pytest.approx(8, abs=0.5)


def test_an_erased_bin_count_follows_from_the_others():
    sent = traffic(BINNED, 9, 20)
    receiver = Receiver(BINNED, threads=1)
    whole = receiver.decode(sent.y, 9, sent.gain)
    first_lost = receiver.decode(sent.y, 9, sent.gain, erased=np.arange(sent.y.size) == 0)
    assert first_lost.occupancy == pytest.approx(whole.occupancy, abs=0.3)


def test_classes_are_cancelled_in_turn_around_the_erasures():
    sent = traffic(TWO_CLASS, 3, 12)
    receiver = Receiver(TWO_CLASS, demixing="sic", threads=1)
    frame = receiver.decode(sent.y, [3, 3], sent.gain, erased=span(sent.y, 0.2, 0.5))
    assert listed(frame) == sent.sent
    assert frame.noise_variance == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("kept", [0, 0.002, 0.02, 0.1])
@pytest.mark.parametrize("kind", ["gaussian", "fading"])
def test_a_scrap_of_a_frame_gives_no_false_messages(kind, kept):
    options, channel = RECEIVERS[kind]
    receiver = Receiver(BINNED, threads=1, **options)
    for seed in range(3):
        sent = traffic(BINNED, 8, 8, seed, channel)
        assert listed(receiver.decode(sent.y, erased=span(sent.y, kept, 1))) <= sent.sent


def test_the_papers_receiver_needs_the_load_or_some_of_the_preamble():
    sent = traffic(BINNED, 8, 14)
    receiver = Receiver(BINNED, algorithm="paper", threads=1)
    frame = receiver.decode(sent.y, gain=sent.gain, erased=np.arange(sent.y.size) == 0)
    assert frame.occupancy[0] == frame.occupancy[1] > 0
    with pytest.raises(ValueError, match="class 0's is erased"):
        receiver.decode(sent.y, gain=sent.gain, erased=span(sent.y, 0, 0.1))


def test_erasures_must_be_booleans_shaped_like_the_samples():
    receiver, y = Receiver(BINNED, threads=1), np.zeros(BINNED.frame_length)
    with pytest.raises(TypeError, match="booleans, not of int"):
        receiver.decode(y, erased=[3, 4])
    with pytest.raises(ValueError, match=r"erased has shape \(2,\)"):
        receiver.decode(y, erased=[True, False])


@pytest.mark.parametrize("algorithm", ["list", "paper"])
def test_the_padding_of_a_preamble_counts_no_users(algorithm):
    scheme = Scheme((UserClass(64, section_bits=12),), channel_uses=4000, preamble_share=0.01)
    assert scheme.preamble_length > len(scheme.groups)
    sent = traffic(scheme, 5, 10)
    assert listed(Receiver(scheme, algorithm, threads=1).decode(sent.y, 5, sent.gain)) == sent.sent
