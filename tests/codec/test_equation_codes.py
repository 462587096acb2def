"""Both receivers, on an outer code that is given as equations."""

import dataclasses

import pytest
from gnuradio.codeddemix import Receiver

from small_schemes import EQUATIONS
from traffic import listed, traffic

BINNED = dataclasses.replace(
    EQUATIONS,
    preamble_share=0.01,
    classes=(EQUATIONS.classes[0].replace(payload_bits=62, bins=2),),
)


@pytest.mark.parametrize("scheme", [EQUATIONS, BINNED], ids=["plain", "bins and check bits"])
@pytest.mark.parametrize("algorithm", ["list", "paper"])
def test_a_frame_decodes_alike_on_any_number_of_threads(algorithm, scheme):
    sent = traffic(scheme, 10, 6)
    one, three = (
        Receiver(scheme, algorithm, threads=n).decode(sent.y, 10, sent.gain) for n in (1, 3)
    )
    assert listed(one) == sent.sent
    assert one.messages == three.messages


def test_the_list_receiver_needs_neither_the_load_nor_the_gain():
    sent = traffic(EQUATIONS, 10, 6)
    assert listed(Receiver(EQUATIONS, threads=1).decode(sent.y)) == sent.sent


def test_the_list_receiver_misses_fewer_than_the_papers():
    frames = [traffic(EQUATIONS, 10, 2, seed) for seed in range(8)]
    missed = {}
    for algorithm in ("list", "paper"):
        receiver = Receiver(EQUATIONS, algorithm, threads=1)
        missed[algorithm] = sum(
            len(sent.sent - listed(receiver.decode(sent.y, 10, sent.gain))) for sent in frames
        )
    assert missed["list"] < missed["paper"]


@pytest.mark.parametrize("users", [None, 10])
def test_noise_gives_no_likely_message(users):
    receiver = Receiver(EQUATIONS, threads=1, min_confidence=0.5)
    for seed in range(5):
        sent = traffic(EQUATIONS, 10, -40, seed)
        assert receiver.decode(sent.y, users).messages == []
