import numpy as np
import pytest
from gnuradio.codeddemix import Receiver
from gnuradio.codeddemix.channels import Channel, Link

from small_schemes import BINNED, TWO_CLASS
from traffic import listed, traffic


def receiver(scheme=BINNED, **options):
    return Receiver(scheme, channel="fading", **{"threads": 1, **options})


def heard(antennas, ebn0_db, users=8, seed=1, scheme=BINNED, **channel):
    return traffic(
        scheme, users, ebn0_db, seed, Channel("random-phase", antennas=antennas, **channel)
    )


def assert_gains(frame, sent, factors=1.0):
    for message in frame.messages:
        true = np.array(sent.links[message.payload, message.user_class].gains)
        assert np.abs(np.array(message.gains) / factors - true).max() < 0.4
        assert message.gain == message.gains[0]


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize(("antennas", "ebn0_db"), [(2, 1.5), (3, 0), (8, -2.5), (16, -4.5)])
def test_antennas_together_decode_what_one_cannot(antennas, ebn0_db, told):
    sent = heard(antennas, ebn0_db)
    knowledge = (8, sent.gain) if told else ()
    frame = receiver().decode(sent.y, *knowledge)
    assert listed(frame) == sent.sent
    assert_gains(frame, sent)
    assert frame.gain == pytest.approx(sent.gain, rel=0.1)
    if antennas > 2:
        assert len(listed(receiver(effort="fast").decode(sent.y[0], *knowledge)) & sent.sent) < 8


def test_one_row_is_one_antenna_and_the_count_may_change_between_frames():
    sent, shared = heard(2, 8), receiver()
    plain = shared.decode(sent.y[0])
    assert len(shared.decode(sent.y).messages[0].gains) == 2
    assert shared.decode(sent.y[:1]).messages == plain.messages
    assert plain.messages[0].gains == (plain.messages[0].gain,)


def test_antennas_may_differ_in_gain_and_noise():
    sent = heard(3, 1)
    factors = np.array([1e-3, 1, 1e4j])
    y = sent.y + [[0], [1], [0]] * heard(3, 1, users=0, seed=2).y
    frame = receiver().decode(factors[:, None] * y)
    assert listed(frame) == sent.sent
    assert_gains(frame, sent, factors)
    assert frame.noise_variances == pytest.approx(abs(factors) ** 2 * [1, 2, 1], rel=0.1)


@pytest.mark.parametrize("dead", ["zeros", "loud noise", "a constant", "erased"])
@pytest.mark.parametrize("told", [True, False])
def test_dead_antennas_do_no_harm(dead, told):
    sent = heard(2, 1.5)
    noise = heard(2, 0, users=0, seed=2).y
    rows = {"zeros": 0 * noise, "a constant": 0 * noise + 1}.get(dead, 100 * noise)
    y = np.concatenate([rows, sent.y])
    erased = np.zeros(y.shape, bool)
    erased[:2] = dead == "erased"
    frame = receiver().decode(y, *((8, sent.gain) if told else ()), erased=erased)
    assert listed(frame) == sent.sent


@pytest.mark.parametrize("users", [0, 8])
def test_noise_that_the_antennas_share_gives_no_false_messages(users):
    sent = heard(4, 10, users)
    interferer = heard(1, 0, users=0, seed=2).y * np.array([[1], [1j], [-1], [1]])
    for y in (sent.y + interferer, np.tile(sent.y[0], (4, 1))):
        assert listed(receiver().decode(y)) == sent.sent


def test_each_antenna_has_its_own_erasures():
    sent = heard(2, 5)
    erased = np.zeros(sent.y.shape, bool)
    erased[0, :1200] = erased[1, 1500:] = True
    frame = receiver().decode(np.where(erased, np.nan, sent.y), erased=erased)
    assert listed(frame) == sent.sent
    assert_gains(frame, sent)
    assert frame.noise_variances == pytest.approx([1, 1], abs=0.1)
    assert listed(receiver().decode(sent.y, erased=erased[1])) == sent.sent


def test_offsets_are_tracked_at_all_antennas_on_any_threads():
    sent = heard(3, 22, users=6, max_delay=0.2, max_carrier_offset=1e-4)
    frame, threaded = (receiver(track_offsets=True, threads=n).decode(sent.y) for n in (1, 2))
    assert listed(frame) == sent.sent
    assert frame.messages == threaded.messages
    assert_gains(frame, sent)
    assert max(frame.noise_variances) < 1.3
    for message in frame.messages:
        assert message.delay == pytest.approx(sent.links[message.payload, 0].delay, abs=0.02)


def test_classes_are_cancelled_in_turn_at_every_antenna():
    sent = heard(2, 12, users=3, scheme=TWO_CLASS)
    frame = receiver(TWO_CLASS, demixing="sic").decode(sent.y, [3, 3])
    assert listed(frame) == sent.sent
    assert max(frame.noise_variances) < 1.2


def test_rows_that_cannot_be_antennas_are_refused():
    row = np.zeros(2000, np.complex64)
    with pytest.raises(ValueError, match=r"rows of \[2000, 1999\] samples"):
        receiver().decode([row, row[1:]])
    with pytest.raises(ValueError, match="17 rows"):
        receiver().decode([row] * 17)
    with pytest.raises(ValueError, match=r"shape \(2000, 2\).*row of them per antenna"):
        receiver().decode(np.transpose([row, row]))
    with pytest.raises(ValueError, match=r"y\[1, 0\] = .*not finite"):
        receiver().decode([row, row + np.nan])
    with pytest.raises(ValueError, match="needs channel='fading'"):
        Receiver(BINNED).decode(np.zeros((2, 4000)))


def test_the_channel_gives_each_antenna_its_own_fading_and_noise():
    channel, rng = Channel("rayleigh", antennas=3), np.random.default_rng(1)
    gains = np.array([channel.draw(0, rng).gains for _ in range(2000)])
    assert np.cov(gains.T) == pytest.approx(np.eye(3), abs=0.1)
    assert np.cov(channel.noise(8000, rng)) == pytest.approx(2 * np.eye(3), abs=0.15)
    near_far = Channel("near-far", antennas=2).draw(0, rng)
    assert abs(near_far.gains[0]) == pytest.approx(abs(near_far.gains[1]))
    with pytest.raises(ValueError, match="has 1 gains, but antennas = 3"):
        channel.apply(np.zeros(8), Link(1.0))
    with pytest.raises(ValueError, match="antennas = 2 needs a channel with phases"):
        Channel(antennas=2)
