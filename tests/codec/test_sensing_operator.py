"""`Sensing` and `Codeword.symbols` are the matrix and the symbols that the encoder uses."""

import pickle

import numpy as np
import pytest
from gnuradio.codeddemix import Codeword, Encoder, Scheme, Sensing, UserClass
from scipy.sparse.linalg import LinearOperator, lsqr

from small_schemes import BINNED, LINKED, TWO_CLASS

GAUSSIAN = Scheme((UserClass(24, section_bits=8, bins=2),), channel_uses=203, sensing="gaussian")
# More samples than entries, so rows repeat, and a length that is no multiple of 16.
TALL = Scheme((UserClass(16, section_bits=8),), channel_uses=3001)
WIDE = Scheme((UserClass(28, section_bits=14),), channel_uses=1000)
SCHEMES = pytest.mark.parametrize("scheme", [BINNED, TWO_CLASS, LINKED, GAUSSIAN, TALL, WIDE])


@SCHEMES
def test_a_codeword_is_its_symbols_through_the_matrices(scheme):
    for index, about in enumerate(scheme.classes):
        codeword = Encoder(scheme).codeword(about.random_payload(np.random.default_rng(1)), index)
        assert codeword.symbols.shape == (about.parts, about.sections)
        samples = 0
        for part, symbols in enumerate(codeword.symbols):
            sensing = Sensing(scheme, scheme.group_index(index, codeword.bins[part], part))
            state = np.arange(sensing.state_shape[1]) == symbols[:, None]
            samples += sensing.amplitude * sensing.forward(state)
        np.testing.assert_allclose(samples, codeword.samples, atol=1e-5)


@SCHEMES
def test_the_adjoint_is_the_transpose_to_float_precision(scheme):
    rng, sensing = np.random.default_rng(2), Sensing(scheme, len(scheme.groups) - 1)
    state, residual = rng.normal(size=sensing.state_shape), rng.normal(size=scheme.data_length)
    image, back = sensing.forward(state), sensing.adjoint(residual)
    assert (image.dtype, back.dtype, back.shape) == (np.float32, np.float32, state.shape)
    assert abs(image @ residual - np.sum(state * back)) < 1e-5 * np.linalg.norm(image)


def test_columns_have_unit_norm():
    sensing = Sensing(BINNED)
    for column in (0, 1, 4096, sensing.shape[1] - 1):
        image = sensing.matvec(np.arange(sensing.shape[1]) == column)
        assert np.linalg.norm(image) == pytest.approx(1, abs=1e-5)


def test_scipy_solves_with_it():
    sensing = Sensing(TALL)
    state = np.random.default_rng(3).normal(size=sensing.state_shape)
    operator = sensing.as_linear_operator()
    assert isinstance(operator, LinearOperator)
    samples = operator @ state.ravel()
    np.testing.assert_array_equal(samples, sensing.forward(state))
    both = operator.T @ np.stack([samples, -samples], axis=1)
    np.testing.assert_array_equal(both[:, 1], -sensing.adjoint(samples).ravel())
    np.testing.assert_allclose(sensing.matvec(lsqr(sensing, samples)[0]), samples, atol=1e-3)


def test_it_takes_any_layout_leaves_its_input_alone_and_pickles():
    sensing = Sensing(BINNED, 1)
    state = np.random.default_rng(4).random(sensing.state_shape, np.float32)
    kept, expected = state.copy(), sensing.forward(state)
    np.testing.assert_array_equal(state, kept)
    copy = pickle.loads(pickle.dumps(sensing))
    np.testing.assert_array_equal(copy.forward(np.asfortranarray(state)), expected)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: Sensing(BINNED, 2), "group = 2 must be from 0 to 1"),
        (lambda s: s.forward(np.zeros(s.state_shape).T), r"state has shape \(4096, "),
        (lambda s: s.adjoint(np.zeros(4000)), r"must have shape \(3998,\)"),
        (lambda s: s.adjoint(np.zeros(3998, complex)), "real numbers, not complex128"),
        (lambda s: s.adjoint(np.full(3998, np.nan)), "residual holds NaN"),
        (lambda s: s.adjoint(np.full(3998, 1e300)), "too large for float32"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(Sensing(BINNED))


def test_a_codeword_can_still_be_made_without_symbols():
    assert Codeword(np.zeros(4, np.float32), 0, (0,)).symbols.size == 0


def test_the_manuals_complex_correlation_recovers_a_fading_gain():
    codeword = Encoder(BINNED).codeword(bytes(8))
    sensing, gain = Sensing(BINNED, codeword.bins[0]), 0.6 - 0.8j
    y = np.complex64(gain) * codeword.samples.view(np.complex64)
    entries = sensing.adjoint(y.view(np.float32)) + 1j * sensing.adjoint((-1j * y).view(np.float32))
    picked = np.take_along_axis(entries, codeword.symbols.T, axis=1)
    assert picked.mean() / sensing.amplitude == pytest.approx(gain, abs=0.05)
