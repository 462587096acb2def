import numpy as np
import pytest
from gnuradio.codeddemix import Receiver, Scheme
from gnuradio.codeddemix.channels import Channel

from small_schemes import BINNED, LINKED, TWO_CLASS
from traffic import listed, traffic

RANDOM_PHASE = Channel("random-phase")


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("scheme", [BINNED, TWO_CLASS, LINKED], ids=lambda scheme: scheme.name)
def test_each_message_carries_its_own_gain(scheme, told):
    sent = traffic(scheme, 6, 10, channel=RANDOM_PHASE)
    knowledge = (len(sent.sent), sent.gain) if told else ()
    frame = Receiver(scheme, channel="fading", threads=1).decode(sent.y, *knowledge)
    assert listed(frame) == sent.sent
    for message in frame.messages:
        link = sent.links[message.payload, message.user_class]
        assert message.gain == pytest.approx(link.gain, rel=0.15)
    assert frame.gain == pytest.approx(sent.gain, rel=0.1)


@pytest.mark.parametrize("name", Scheme.presets())
def test_every_preset_decodes_with_fading(name):
    sent = traffic(name, 3, 8, channel=RANDOM_PHASE)
    frame = Receiver(name, channel="fading", threads=1).decode(sent.y, len(sent.sent), sent.gain)
    assert listed(frame) == sent.sent


def test_weak_users_are_found_under_strong_ones():
    sent = traffic(BINNED, 12, 7, channel=Channel("near-far", spread_db=40))
    assert listed(Receiver(BINNED, channel="fading", threads=1).decode(sent.y)) == sent.sent


def test_tracking_measures_offsets_and_cancels_what_they_leave():
    channel = Channel("random-phase", max_delay=0.2, max_carrier_offset=1e-4)
    sent = traffic(BINNED, 6, 25, channel=channel)
    plain, tracked, threaded = (
        Receiver(BINNED, channel="fading", threads=threads, track_offsets=track).decode(sent.y)
        for track, threads in ((False, 1), (True, 1), (True, 2))
    )
    assert listed(tracked) == sent.sent
    assert tracked.messages == threaded.messages
    for message in tracked.messages:
        link = sent.links[message.payload, 0]
        assert message.delay == pytest.approx(link.delay, abs=0.02)
        assert message.carrier_offset == pytest.approx(link.carrier_offset, abs=1e-5)
        assert message.gain == pytest.approx(link.gain, rel=0.03)
    assert tracked.noise_variance < 1.3 < 3 < plain.noise_variance


def test_sic_cancels_with_each_users_phase():
    sent = traffic(TWO_CLASS, 3, 12, channel=RANDOM_PHASE)
    frame = Receiver(TWO_CLASS, channel="fading", demixing="sic", threads=1).decode(sent.y, [3, 3])
    assert listed(frame) == sent.sent
    assert frame.noise_variance < 1.2


def test_noise_gives_no_messages():
    receiver = Receiver(BINNED, channel="fading", threads=1)
    rng = np.random.default_rng(1)
    for _ in range(20):
        assert receiver.decode(RANDOM_PHASE.noise(BINNED.frame_length, rng)).messages == []
