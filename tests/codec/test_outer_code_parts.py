"""`OuterCode` against the encoder, and its belief propagation against plain sums."""

import functools
import operator
import pickle

import numpy as np
import pytest
from gnuradio.codeddemix import Encoder, OuterCode, Scheme, UserClass

from small_schemes import BINNED, EQUATIONS, LINKED, TWO_CLASS

TINY = Scheme((UserClass(24, section_bits=8),), channel_uses=500)


def sent(scheme, count, user_class=0):
    rng, encoder = np.random.default_rng(5), Encoder(scheme)
    payloads = [encoder.scheme.classes[user_class].random_payload(rng) for _ in range(count)]
    return {payload: encoder.codeword(payload, user_class) for payload in payloads}


@pytest.mark.parametrize(
    ("scheme", "user_class"), [(BINNED, 0), (TWO_CLASS, 1), (LINKED, 0), ("paper-two-class", 1)]
)
def test_it_is_the_encoders_code(scheme, user_class):
    code = pickle.loads(pickle.dumps(OuterCode(scheme, user_class)))
    assert len(code.equations) == code.sections - code.information_sections
    for payload, codeword in sent(scheme, 5, user_class).items():
        assert code.payload(codeword.symbols) == payload
        for part, symbols in enumerate(codeword.symbols):
            assert code.bin(symbols, part) == codeword.bins[part]
            assert list(code.encode(symbols[: code.information_sections])) == list(symbols)
            for terms in code.equations:
                products = [code.multiply(symbols[section], factor) for section, factor in terms]
                assert functools.reduce(operator.xor, products) == 0


def test_a_wrong_parity_check_bit_or_link_gives_no_payload():
    code = OuterCode(BINNED)
    (symbols,) = next(iter(sent(BINNED, 1).values())).symbols
    last = code.information_sections - 1
    assert code.payload(symbols ^ (np.arange(code.sections) == last + 1)) is None
    assert code.payload(code.encode([*symbols[:last], symbols[last] ^ 1])) is None
    first, second = (codeword.symbols for codeword in sent(LINKED, 2).values())
    assert OuterCode(LINKED).payload([first[0], second[1]]) is None


def plain_messages(code, check, weights):
    """Sums over every pair of symbols of the other two sections."""
    entries = range(code.section_size)
    terms = np.array([[code.multiply(s, c) for s in entries] for _, c in code.equations[check]])
    for side, (a, b) in enumerate([(1, 2), (0, 2), (0, 1)]):
        needed = terms[a][:, None] ^ terms[b]
        sums = np.bincount(needed.ravel(), np.outer(weights[a], weights[b]).ravel())
        yield sums[terms[side]] / sums.mean()


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_a_round_is_the_product_of_the_plain_messages_at_any_scale(scale):
    code = OuterCode(TINY)
    assert any(coefficient != 1 for terms in code.equations for _, coefficient in terms)
    weights = np.random.default_rng(6).random((code.sections, 256)) ** 20
    product = np.ones_like(weights)
    for check, terms in enumerate(code.equations):
        sections = [section for section, _ in terms]
        expected = list(plain_messages(code, check, weights[sections]))
        actual = code.check_messages(check, scale * weights[sections])
        np.testing.assert_allclose(actual, expected, rtol=0.01)
        product[sections] *= expected
    product /= product.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(code.propagate(scale * weights), product, rtol=0.02)


def test_a_round_restores_a_section_of_which_nothing_is_known():
    code = OuterCode("hashed-2")
    (symbols,) = Encoder("hashed-2").codeword(bytes(16)).symbols
    weights = np.arange(code.section_size) == symbols[:, None]
    weights[0] = 0
    assert code.propagate(weights)[0, symbols[0]] > 0.99


@pytest.mark.parametrize("scheme", [BINNED, EQUATIONS], ids=lambda scheme: scheme.name)
def test_stitching_finds_the_words_best_first(scheme):
    code, words = OuterCode(scheme), sent(scheme, 8)
    beliefs = np.full((code.sections, code.section_size), 1e-6)
    levels = np.linspace(0.9, 0.5, 8)
    for level, codeword in zip(levels, words.values(), strict=True):
        beliefs[np.arange(code.sections), codeword.symbols[0]] = level
    found, scores = code.stitch(beliefs, 8)
    assert [code.payload(word) for word in found[:8]] == list(words)
    np.testing.assert_allclose(scores[:8], np.log(levels), atol=0.1)


def test_equations_restore_sections_that_have_no_belief():
    code = OuterCode(EQUATIONS)
    ((symbols,),) = (codeword.symbols for codeword in sent(EQUATIONS, 1).values())
    beliefs = np.arange(code.section_size) == symbols[:, None]
    beliefs[[1, 6, 12]] = 0
    assert code.stitch(beliefs, 1)[0][0].tolist() == symbols.tolist()


def test_stitching_noise_finds_no_word():
    code = OuterCode(BINNED)
    found, scores = code.stitch(np.random.default_rng(7).random((code.sections, 4096)), 1)
    assert (found.shape, scores.shape) == ((0, code.sections), (0,))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda c: OuterCode(TINY, 1), "user_class = 1"),
        (lambda c: c.encode([1, 2, 256]), "holds 256, and each must be from 0 to 255"),
        (lambda c: c.encode([1.0, 2, 3]), "whole numbers, not float64"),
        (lambda c: c.payload([1, 2, 3]), r"must have shape \(1, 6\)"),
        (lambda c: c.multiply(-1, 1), "a = -1"),
        (lambda c: c.check_messages(3, np.ones((3, 256))), "check = 3 must be from 0 to 2"),
        (lambda c: c.propagate(-np.ones((6, 256))), "holds -1, and must not be negative"),
        (lambda c: c.stitch(np.ones((6, 256)), -1), "users = -1"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(OuterCode(TINY))
