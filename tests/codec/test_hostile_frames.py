"""Frames that are nothing like the model, and arguments that are wrong."""

import numpy as np
import pytest
from gnuradio.codeddemix import Encoder, Receiver

from small_schemes import BINNED, TWO_CLASS
from traffic import listed, traffic, transmit

LENGTH = BINNED.frame_length
NOISE = np.random.default_rng(1).standard_normal(LENGTH).astype(np.float32)
EMPTY = {
    "zeros": np.zeros(LENGTH, np.float32),
    "noise": NOISE,
    "dc": np.ones(LENGTH, np.float32),
    "tone": np.cos(0.3 * np.arange(LENGTH), dtype=np.float32),
    "spike": np.eye(1, LENGTH, 100, np.float32)[0],
    "preamble alone": np.eye(1, LENGTH, 0, np.float32)[0],
    "huge": NOISE * np.float32(5e37),
    "tiny": NOISE * np.float32(1e-42),
}
RECEIVERS = {"list": {}, "fading": {"channel": "fading"}, "paper": {"algorithm": "paper"}}


def for_receiver(kind, y):
    return y.view(np.complex64) if kind == "fading" else y


@pytest.mark.parametrize("name", EMPTY)
@pytest.mark.parametrize("kind", ["list", "fading"])
def test_an_empty_frame_gives_no_messages(kind, name):
    frame = Receiver(BINNED, threads=1, **RECEIVERS[kind]).decode(for_receiver(kind, EMPTY[name]))
    assert frame.messages == []
    assert not frame.overloaded


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EMPTY)
@pytest.mark.parametrize("kind", RECEIVERS)
def test_wrong_knowledge_of_an_empty_frame_harms_nothing(kind, name):
    receiver = Receiver(BINNED, threads=1, **RECEIVERS[kind])
    for users, gain in ((5, 1), (200, 1e-300), (1, 1e300)):
        frame = receiver.decode(for_receiver(kind, EMPTY[name]), users, gain)
        assert len(frame.messages) <= users
        assert np.isfinite([*frame.occupancy, *frame.residual_history]).all()
    sent = traffic(BINNED, 4, 10)
    assert listed(receiver.decode(for_receiver(kind, sent.y), 4, sent.gain)) == sent.sent


@pytest.mark.parametrize("users", [1, 10])
@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("kind", ["list", "fading"])
def test_a_frame_without_noise_decodes(kind, told, users):
    payloads = [bytes([n] * 8) for n in range(users)]
    y = sum(Encoder(BINNED).encode(payload) for payload in payloads)
    receiver = Receiver(BINNED, threads=1, **RECEIVERS[kind])
    frame = receiver.decode(for_receiver(kind, y), *((users, 1) if told else ()))
    assert sorted(message.payload for message in frame.messages) == payloads


def test_a_clipped_frame_decodes():
    sent = traffic(BINNED, 8, 10)
    assert listed(Receiver(BINNED, threads=1).decode(np.sign(sent.y))) == sent.sent


@pytest.mark.parametrize("copies", [2, 6])
@pytest.mark.parametrize("told", [True, False])
def test_a_message_that_several_users_send_is_listed_once(told, copies):
    messages = [(bytes([n] * 8), 0) for n in [9] * copies + [1, 2, 3, 4]]
    sent = transmit(BINNED, messages, 8)
    knowledge = (len(messages), sent.gain) if told else ()
    frame = Receiver(BINNED, threads=1).decode(sent.y, *knowledge)
    assert sorted((m.payload, 0) for m in frame.messages) == sorted(sent.sent)


@pytest.mark.parametrize("told", [True, False])
def test_all_users_in_one_bin(told):
    payloads = [n.to_bytes(8, "big") for n in range(60)]
    in_one = [(p, 0) for p in payloads if Encoder(BINNED).bins(p) == (1,)][:12]
    sent = transmit(BINNED, in_one, 7)
    frame = Receiver(BINNED, threads=1).decode(sent.y, *((12, sent.gain) if told else ()))
    assert listed(frame) == sent.sent
    assert frame.occupancy == pytest.approx([0, 12], abs=1.5)


@pytest.mark.parametrize("told", [True, False])
def test_three_times_the_designed_load_is_flagged(told):
    sent = traffic("hashed-2", 300, 1.8)
    frame = Receiver("hashed-2", threads=1).decode(sent.y, *((300, sent.gain) if told else ()))
    assert frame.overloaded
    assert {(m.payload, 0) for m in frame.messages if m.confidence > 0.99} <= sent.sent


def unaligned(y):
    return np.frombuffer(b"\0" + y.tobytes(), y.dtype, offset=1)


@pytest.mark.parametrize(
    "form",
    [
        lambda y: np.repeat(y, 2)[::2],
        lambda y: y[::-1].copy()[::-1],
        lambda y: np.frombuffer(y.tobytes(), y.dtype),
        unaligned,
        lambda y: y.astype(">f8"),
        lambda y: y.astype(np.float16),
        lambda y: (100 * y).astype(np.int16),
        lambda y: y.tolist(),
    ],
    ids=["strided", "reversed", "read-only", "unaligned", "big-endian", "half", "int16", "list"],
)
def test_any_real_array_is_read_rightly_and_left_alone(form):
    sent = traffic(TWO_CLASS, 3, 8)
    y = form(sent.y)
    before = np.array(y)
    assert listed(Receiver(TWO_CLASS, demixing="sic", threads=1).decode(y, [3, 3])) == sent.sent
    assert np.array_equal(y, before)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((NOISE[1:],), ValueError, r"shape \(3999,\).*4000 real"),
        ((NOISE.reshape(2, -1),), ValueError, r"shape \(2, 2000\)"),
        ((np.where(np.arange(LENGTH) == 7, np.nan, 0),), ValueError, r"y\[7\] = nan"),
        ((np.full(LENGTH, np.inf),), ValueError, r"y\[0\] = inf"),
        ((NOISE.astype(complex),), TypeError, "complex128.*channel='fading'"),
        ((["a"] * LENGTH,), TypeError, "array of numbers"),
        ((NOISE, -1), ValueError, "users = -1"),
        ((NOISE, 2.5), ValueError, "users = 2.5"),
        ((NOISE, "3"), ValueError, "users = '3'"),
        ((NOISE, 10**6), ValueError, "users = 1000000"),
        ((NOISE, [1, 2]), ValueError, "2 counts.*needs 1"),
        ((NOISE, 1, 0), ValueError, "gain = 0"),
        ((NOISE, 1, float("nan")), ValueError, "gain = nan"),
    ],
)
def test_bad_input_is_named(arguments, error, words):
    with pytest.raises(error, match=words):
        Receiver(BINNED).decode(*arguments)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"algorithm": "lst"}, "algorithm = 'lst'.*did you mean 'list'"),
        ({"channel": "awgn"}, "channel = 'awgn'"),
        ({"effort": "most"}, "effort = 'most'"),
        ({"threads": 0}, "threads = 0"),
        ({"deadline": -1}, "deadline = -1"),
        ({"min_confidence": 2}, "min_confidence = 2"),
        ({"algorithm": "paper", "channel": "fading"}, "no model of channel"),
        ({"track_offsets": "no"}, "track_offsets = 'no'"),
        ({"track_offsets": True}, "track_offsets needs"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        Receiver(BINNED, **options)
