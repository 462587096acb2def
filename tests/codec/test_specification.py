"""The package, the manual's specification and the stored vectors agree."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import reference_encoder as reference
from gnuradio.codeddemix import Encoder, Scheme, UserClass
from hypothesis import given
from pin_presets import VECTORS, levels_sha256, vector

from scheme_strategies import messages

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "waveform.md"


def assert_agrees(scheme, user_class, payload):
    encoder, table = Encoder(scheme), scheme.to_dict()
    expected = reference.encode(table, user_class, payload)
    actual = encoder.encode(payload, user_class)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=2e-6 * np.abs(expected).max())
    bins = tuple(part.bin for part in reference.parts(table, user_class, payload))
    assert encoder.bins(payload, user_class) == bins


def stored(preset):
    path = VECTORS / f"{preset}.json"
    assert path.exists(), f"{preset} has no vector; run tests/codec/pin_presets.py"
    return json.loads(path.read_text())


def test_no_pinned_preset_has_gone():
    assert {path.stem for path in VECTORS.glob("*.json")} <= set(Scheme.presets())


@pytest.mark.parametrize("preset", Scheme.presets())
def test_the_encoder_gives_the_stored_vector(preset):
    record, encoder = stored(preset), Encoder(preset)
    assert record["version"] == 1
    assert encoder.scheme.fingerprint == record["fingerprint"]
    assert len(encoder.scheme.classes) == len(record["classes"])
    for user_class, expected in enumerate(record["classes"]):
        payload = bytes.fromhex(expected["payload"])
        preamble, data = np.split(encoder.encode(payload, user_class), [len(expected["preamble"])])
        assert list(encoder.bins(payload, user_class)) == expected["bins"]
        np.testing.assert_allclose(preamble, expected["preamble"], atol=1e-6)
        np.testing.assert_allclose(data[:8], expected["data_start"], atol=1e-6)
        assert levels_sha256(data, expected["step"]) == expected["levels_sha256"]


@pytest.mark.parametrize("preset", Scheme.presets())
def test_the_reference_gives_the_stored_vector(preset):
    scheme = Scheme.load(preset)
    assert [vector(scheme, c) for c in range(len(scheme.classes))] == stored(preset)["classes"]


@given(messages())
def test_they_agree_on_any_scheme(message):
    assert_agrees(*message)


@pytest.mark.parametrize("section_bits", range(8, 19))
def test_they_agree_in_every_field(section_bits):
    # With 20 twists of two symbols, the polynomial is sure to come into play.
    user_class = UserClass(16, section_bits=section_bits, graph=((0, 1), (1, 0)) * 10 + ((0, 1),))
    assert_agrees(Scheme((user_class,), channel_uses=1001), 0, b"hi")


@pytest.mark.parametrize("section_bits", range(8, 19))
def test_they_agree_on_equations_that_must_be_solved_together(section_bits):
    equations = (
        ((0, 1), (3, 7), (4, 1)),
        ((1, 200), (4, 1), (5, 3)),
        ((2, 1), (5, 1), (3, 1)),
        ((0, 5), (1, 1), (2, 91), (6, 2)),
    )
    user_class = UserClass(24, "", section_bits, information_sections=3, equations=equations)
    assert_agrees(Scheme((user_class,), channel_uses=1001), 0, b"abc")


def test_they_agree_on_gaussian_matrices():
    user_class = UserClass(24, section_bits=8, bins=2)
    scheme = Scheme((user_class,), channel_uses=203, preamble_share=0.1, sensing="gaussian")
    assert_agrees(scheme, 0, b"abc")


def test_the_reference_has_the_constants_of_the_page():
    text = PAGE.read_text()
    row = re.search(r"\| Polynomial, hex \|(.*)\|", text)[1]
    assert [int(cell, 16) for cell in row.split("|")] == list(reference.POLYNOMIALS.values())
    assert f"`draw(0, 0)` is `{reference.draw(0, 0):#x}`" in text
