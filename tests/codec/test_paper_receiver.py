import numpy as np
import pytest
from gnuradio.codeddemix import Encoder, Receiver

from small_schemes import BINNED, LINKED, TWO_CLASS
from traffic import listed, traffic


@pytest.mark.parametrize("scheme", [BINNED, TWO_CLASS, LINKED], ids=lambda scheme: scheme.name)
def test_an_easy_frame_decodes(scheme):
    sent = traffic(scheme, 6, 9)
    users = [6] * len(scheme.classes)
    assert (
        listed(Receiver(scheme, "paper", threads=1).decode(sent.y, users, sent.gain)) == sent.sent
    )


def test_an_unknown_load_is_the_rounded_preamble():
    sent = traffic(BINNED, 7, 12)
    frame = Receiver(BINNED, "paper", threads=1).decode(sent.y, None, sent.gain)
    bins = [Encoder(BINNED).bins(payload)[0] for payload, _ in sent.sent]
    assert frame.occupancy.tolist() == np.bincount(bins).tolist()
    assert listed(frame) == sent.sent


def test_one_class_takes_two_passes_of_ten_iterations():
    sent = traffic(BINNED, 10, 9)
    history = Receiver(BINNED, "paper", threads=1).decode(sent.y, 10, sent.gain).residual_history
    assert len(history) == 2 * (1 + 10)
    # The second pass starts with 70 % of the users cancelled.
    assert (history[11] - 1) / (history[0] - 1) == pytest.approx(0.3, abs=0.05)


def test_joint_beats_cancellation_beats_interference_as_noise():
    missed = {}
    for demixing in ("joint", "sic", "tin"):
        receiver = Receiver(TWO_CLASS, "paper", threads=1, demixing=demixing)
        frames = [traffic(TWO_CLASS, 8, 5, seed) for seed in range(20)]
        missed[demixing] = sum(
            len(sent.sent - listed(receiver.decode(sent.y, [8, 8], sent.gain))) for sent in frames
        )
    assert missed["joint"] < missed["sic"] < missed["tin"]


def test_it_says_what_it_must_be_told():
    y = traffic(TWO_CLASS, 1, 6).y
    receiver = Receiver(TWO_CLASS, "paper")
    with pytest.raises(ValueError, match="gain = None"):
        receiver.decode(y, [1, 1])
    with pytest.raises(ValueError, match=r"users = None.*'small-two-class' has none"):
        receiver.decode(y, gain=2)
