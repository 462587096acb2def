"""The kind of scheme for unsynchronised devices, and its files."""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix import Encoder, Scheme, SchemeError, aloha
from hypothesis import given
from hypothesis import strategies as st

SAMPLE = Path(__file__).with_name("sample-aloha-v1.toml")
TEXT = SAMPLE.read_text(encoding="utf-8")
METERS = aloha.Scheme(24, "meters", "Zähler, 24 bytes", 20261)


def test_the_preset():
    scheme = aloha.Scheme.load("aloha-128")
    assert (scheme.payload_bits, scheme.sections, scheme.burst_bits) == (128, 51, 7840)
    assert aloha.Scheme.presets() == ["aloha-128", "aloha-128-short"]
    assert "aloha-128" not in Scheme.presets()


def test_a_file_of_version_1_opens():
    assert aloha.Scheme.load(SAMPLE) == aloha.Scheme.load(str(SAMPLE)) == METERS


def test_a_file_needs_only_its_version_and_kind(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('version = 1\nkind = "aloha"\n')
    assert aloha.Scheme.load(path) == aloha.Scheme(16, "mine", "", 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_opens(encoding, tmp_path):
    path = tmp_path / "saved.toml"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert aloha.Scheme.load(path) == METERS


@given(st.builds(aloha.Scheme, st.integers(8, 32), st.text(), st.text(), st.integers(0, 2**63 - 1)))
def test_a_scheme_survives_toml_json_and_pickle(scheme):
    assert aloha.Scheme.from_toml(scheme.to_toml()) == scheme
    assert aloha.Scheme.from_dict(json.loads(json.dumps(scheme.to_dict()))) == scheme
    assert {pickle.loads(pickle.dumps(scheme))} == {scheme}


def test_numpy_integers_are_stored_as_plain_ones():
    scheme = aloha.Scheme(np.uint8(32), seed=np.int64(5))
    assert scheme.to_toml() == aloha.Scheme(32, seed=5).to_toml()
    assert scheme.payload_bits == 256


@pytest.mark.parametrize(
    ("key", "value", "same"),
    [
        ("name", "x", True),
        ("description", "x", True),
        ("seed", 2, False),
        ("payload_bytes", 9, False),
    ],
)
def test_the_fingerprint_follows_the_waveform_alone(key, value, same):
    assert (dataclasses.replace(METERS, **{key: value}).fingerprint == METERS.fingerprint) == same


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("= 24", "= 7", "payload_bytes = 7 must be from 8 to 32"),
        ("= 24", "= 33", "payload_bytes = 33 must be from 8 to 32"),
        ("= 24", '= "24"', "payload_bytes = '24' must be a whole number"),
        ("= 20261", "= -1", "seed = -1 must be from 0"),
        ("= 20261", "= true", "seed = True must be a whole number"),
        ('"meters"', "5", "name = 5 must be text"),
        ("payload_bytes", "payload_bits", "did you mean 'payload_bytes'"),
        ("version = 1", "", "version is missing"),
        ("version = 1", "version = 3", "upgrade gr-codeddemix"),
        ('"aloha"', '"ALOHA"', "did you mean 'aloha'"),
        ('kind = "aloha"', "", 'kind = "aloha"'),
    ],
)
def test_an_error_names_the_file_and_the_cause(old, new, cause, tmp_path):
    path = tmp_path / "wrong.toml"
    path.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(SchemeError, match=f"wrong.toml: .*{cause}"):
        aloha.Scheme.load(path)


@pytest.mark.parametrize("source", ["hashed-2", Scheme.load("hashed-2")])
def test_a_synchronous_scheme_is_refused_with_the_cause(source):
    with pytest.raises(SchemeError, match="for synchronous frames"):
        aloha.Encoder(source)


@pytest.mark.parametrize("source", ["aloha-128", SAMPLE, METERS])
def test_the_synchronous_encoder_refuses_it_with_the_cause(source):
    with pytest.raises(SchemeError, match="unsynchronised"):
        Encoder(source)


def test_a_mistyped_preset_gets_a_suggestion():
    with pytest.raises(SchemeError, match="did you mean 'aloha-128'"):
        aloha.Scheme.load("aloha128")


def test_fewer_chips_per_section_are_another_waveform_and_version_2():
    short, long = aloha.Scheme.load("aloha-128-short"), aloha.Scheme.load("aloha-128")
    assert (short.burst_bits, short.to_dict()["version"]) == (8 * 245, 2)
    assert aloha.Scheme.from_toml(short.to_toml()) == short
    assert short.fingerprint != long.fingerprint
    assert "section_chips" not in long.to_toml() and long.to_dict()["version"] == 1


@pytest.mark.parametrize("chips", [0, 16, 48, 256, 32.0, True])
def test_other_numbers_of_chips_are_refused(chips):
    with pytest.raises(SchemeError, match="section_chips = "):
        aloha.Scheme(section_chips=chips)
