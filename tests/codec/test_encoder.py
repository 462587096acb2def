import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio.codeddemix import Encoder, Scheme, SchemeError, UserClass
from gnuradio.codeddemix.codec.words import WordFormat
from hypothesis import given

from scheme_strategies import messages
from small_schemes import BINNED, LINKED, TWO_CLASS

STEPPED = Scheme(
    channel_uses=4000,
    preamble_share=0.2,
    classes=(UserClass(61, section_bits=12, bins=2, power_steps_db=(0, 3), power_offset_db=2),),
)


def energies(scheme, user_class, count):
    encoder, rng = Encoder(scheme), np.random.default_rng(1)
    payloads = [scheme.classes[user_class].random_payload(rng) for _ in range(count)]
    frames = np.array([encoder.encode(payload, user_class) for payload in payloads], np.float64)
    return payloads, (frames**2).sum(axis=1)


@pytest.mark.parametrize(
    ("scheme", "user_class", "expected"),
    [(BINNED, 0, 128), (TWO_CLASS, 1, 80), (LINKED, 0, 224), (STEPPED, 0, 122 * 10**0.2)],
)
def test_mean_energy_is_twice_the_payload_bits_with_the_preamble(scheme, user_class, expected):
    _, energy = energies(scheme, user_class, 1000)
    assert abs(energy.mean() - expected) < 4 * energy.std() / np.sqrt(energy.size)


def test_a_power_step_sets_the_ratio_between_bins():
    payloads, energy = energies(STEPPED, 0, 200)
    upper = np.array([Encoder(STEPPED).bins(payload) == (1,) for payload in payloads])
    assert energy[upper].mean() / energy[~upper].mean() == pytest.approx(10**0.3, rel=0.02)


@given(messages())
def test_a_frame_is_its_preamble_and_then_its_codeword(message):
    scheme, user_class, payload = message
    encoder = Encoder(scheme)
    frame, codeword = encoder.encode(payload, user_class), encoder.codeword(payload, user_class)
    assert (frame.dtype, frame.shape) == (np.float32, (scheme.frame_length,))
    preamble, data = np.split(frame, [scheme.preamble_length])
    assert np.array_equal(data, codeword.samples)
    groups = [scheme.group_index(user_class, b, part) for part, b in enumerate(codeword.bins)]
    assert np.flatnonzero(preamble).tolist() == (groups if scheme.preamble_share else [])


@given(messages())
def test_joining_undoes_splitting(message):
    scheme, user_class, payload = message
    words = WordFormat(scheme, user_class)
    parts = words.split(payload)
    assert list(words.join([[word] for word in parts])) == [(payload, (0,) * len(parts))]


def test_parts_of_different_users_are_not_joined():
    words, rng = WordFormat(LINKED, 0), np.random.default_rng(2)
    payloads = [LINKED.classes[0].random_payload(rng) for _ in range(200)]
    first, second = zip(*map(words.split, payloads), strict=True)
    # 200 tags of 12 bits collide a few times, and the first user's second part is lost.
    joined = [payload for payload, _ in words.join([first, second[:0:-1]])]
    assert sorted(joined) == sorted(payloads[1:])


def test_every_payload_bit_reaches_every_whitened_bit():
    words = WordFormat(Scheme((UserClass(32, section_bits=8),), channel_uses=100), 0)

    def whitened(value):
        return np.unpackbits(np.array(words.split(value.to_bytes(4, "big"))[0], np.uint8))

    flips = [[whitened(v) ^ whitened(v ^ 1 << bit) for v in range(0, 600, 3)] for bit in range(32)]
    assert np.abs(np.mean(flips, axis=1) - 0.5).max() < 0.2


@pytest.mark.parametrize("binning", ["hash", "first-bits"])
@pytest.mark.parametrize(
    "payload_of",
    [
        lambda i: i.to_bytes(8, "big"),
        lambda i: b"node%04d" % i,
        lambda i: (b"%d" % i).ljust(8, b"\0"),
    ],
    ids=["counter", "header", "padding"],
)
def test_structured_payloads_fill_the_bins_evenly(binning, payload_of):
    user_class = UserClass(64, section_bits=12, bins=8, binning=binning)
    encoder = Encoder(Scheme((user_class,), channel_uses=100))
    counts = Counter(encoder.bins(payload_of(i)) for i in range(800))
    assert len(counts) == 8
    assert all(60 < count < 140 for count in counts.values())


@pytest.mark.parametrize(
    "payload",
    [
        bytearray(b"abcdefgh"),
        memoryview(b"abcdefgh"),
        np.frombuffer(b"a-b-c-d-e-f-g-h-", np.uint8)[::2],
        np.frombuffer(b"hgfedcba", np.uint8)[::-1],
    ],
    ids=["bytearray", "memoryview", "strided", "reversed"],
)
def test_any_buffer_of_bytes_is_a_payload(payload):
    assert np.array_equal(Encoder(BINNED).encode(payload), Encoder(BINNED).encode(b"abcdefgh"))


@pytest.mark.parametrize(
    ("payload", "user_class", "error", "words"),
    [
        (b"", 0, ValueError, "payload has 0 bytes, but class 0 takes 8"),
        (bytes(9), 0, ValueError, "payload has 9 bytes, but class 0 takes 8"),
        (bytes(7) + b"\x04", 0, ValueError, "ends in 0x04.*last 3 bits must be zero"),
        ("abcdefgh", 0, TypeError, "must be bytes, not str"),
        (8, 0, TypeError, "must be bytes, not int"),
        (np.zeros(2, np.float32), 0, TypeError, "items of 4 bytes"),
        (bytes(8), 1, ValueError, "user_class = 1 must be from 0 to 0"),
        (bytes(8), -1, ValueError, "user_class = -1"),
        (bytes(8), "0", ValueError, "user_class = '0' must be a whole number"),
    ],
)
def test_a_bad_message_is_refused(payload, user_class, error, words):
    with pytest.raises(error, match=words):
        Encoder(STEPPED).encode(payload, user_class)


@pytest.mark.parametrize(("bins", "words"), [((0,), "must hold 2"), ((0, 2), "bin = 2")])
def test_bad_bins_for_a_preamble_are_refused(bins, words):
    with pytest.raises(ValueError, match=words):
        Encoder(LINKED).preamble(0, bins)


def test_an_unknown_preset_is_refused():
    with pytest.raises(SchemeError, match="did you mean 'hashed-2'"):
        Encoder("hashed2")


def test_threads_share_an_encoder():
    encoder, payloads = Encoder(BINNED), [b"%08d" % i for i in range(64)]
    with ThreadPoolExecutor(4) as pool:
        frames = list(pool.map(encoder.encode, payloads))
    assert np.array_equal(frames, [encoder.encode(payload) for payload in payloads])


def test_a_pickled_scheme_gives_the_same_frame():
    copy = pickle.loads(pickle.dumps(STEPPED))
    assert np.array_equal(Encoder(copy).encode(bytes(8)), Encoder(STEPPED).encode(bytes(8)))
