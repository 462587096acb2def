"""The package, the manual's specification and the stored vectors agree on the aloha waveform."""

import hashlib
import json
import re
from pathlib import Path

import numpy as np
import pytest
import reference_aloha as reference
from gnuradio.codeddemix import aloha
from hypothesis import given
from hypothesis import strategies as st
from pin_aloha import VECTORS, records

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "aloha-waveform.md").read_text(
    encoding="utf-8"
)
LENGTHS = {32: "lengths-32", 64: "lengths-64", 128: "lengths"}


def stored(name):
    path = VECTORS / f"{name}.json"
    assert path.exists(), f"{name} has no vectors; run tests/aloha/pin_aloha.py"
    return json.loads(path.read_text())


def assert_gives(encoder, vector):
    payload = bytes.fromhex(vector["payload"])
    bits = encoder.bits(payload)
    assert encoder.symbols(payload).hex() == vector["symbols"]
    assert len(bits) == vector["burst_bytes"] == encoder.scheme.burst_bits / 8
    assert bits.hex().startswith(vector["bits"])
    assert hashlib.sha256(bits).hexdigest() == vector["bits_sha256"]


def test_no_pinned_preset_has_gone():
    assert {path.stem for path in VECTORS.glob("*.json")} == {
        *LENGTHS.values(),
        *aloha.Scheme.presets(),
    }


@pytest.mark.parametrize("preset", aloha.Scheme.presets())
def test_a_preset_gives_its_stored_vectors(preset):
    record, encoder = stored(preset), aloha.Encoder(preset)
    assert encoder.scheme.fingerprint == record["fingerprint"]
    assert len(record["vectors"]) == 3
    for vector in record["vectors"]:
        assert_gives(encoder, vector)


@pytest.mark.parametrize("chips", LENGTHS)
@pytest.mark.parametrize("length", range(8, 33))
def test_every_payload_length_gives_its_stored_vector(length, chips):
    vector = stored(LENGTHS[chips])["vectors"][length - 8]
    scheme = aloha.Scheme(length, seed=int(vector["seed"]), section_chips=chips)
    assert_gives(aloha.Encoder(scheme), vector)


def test_the_reference_gives_the_stored_vectors():
    assert dict(records()) == {path.stem: stored(path.stem) for path in VECTORS.glob("*.json")}


@given(
    st.integers(0, 2**63 - 1), st.binary(min_size=8, max_size=32), st.sampled_from(list(LENGTHS))
)
def test_they_agree_on_any_seed_and_payload(seed, payload, chips):
    encoder = aloha.Encoder(aloha.Scheme(len(payload), seed=seed, section_chips=chips))
    assert encoder.symbols(payload) == reference.symbols(seed, payload)
    assert encoder.bits(payload) == reference.bits(seed, payload, chips)


def test_the_burst_is_the_sum_of_half_sines_that_the_page_gives():
    payload, ratio = bytes(range(16)), 5
    chips = np.array(reference.chips(1, payload))
    impulses = np.zeros(ratio * chips.size, complex)
    impulses[::ratio] = chips * 1j ** (np.arange(chips.size) % 4)
    pulse = np.cos(np.pi / 2 * np.arange(-ratio, ratio + 1) / ratio)
    expected = chips[0] * np.convolve(impulses, pulse, "same")[:-ratio]
    burst = aloha.Encoder("aloha-128").burst(payload, ratio * 200e3)
    np.testing.assert_allclose(burst, expected, atol=1e-5)


def test_the_page_has_the_chords_of_the_preset():
    rows = [re.search(rf"(?m)^\| `{key}\[i\]` \|(.*)\|", PAGE)[1] for key in ("to", "power")]
    to, power = ([int(cell) for cell in row.split("|")] for row in rows)
    assert list(zip(to, power, strict=True)) == aloha.Scheme.load("aloha-128").chords


def correlation_without(lost_start, lost, rows):
    """The largest between two Hadamard rows, over the turns that are left."""
    kept = np.delete(rows, np.s_[lost_start : lost_start + lost])
    ones = np.unpackbits(np.arange(1, 128, dtype=np.uint8)[:, None, None] & kept[:, None], axis=2)
    return np.abs(np.mean((-1.0) ** ones.sum(axis=2), axis=1)).max()


@pytest.mark.parametrize("chips", LENGTHS)
def test_the_page_says_how_distinct_symbols_stay_when_part_of_a_burst_is_lost(chips):
    rows = np.array([reference.row(turn, chips) for turn in range(chips)], np.uint8)
    assert sorted(rows % chips) == list(range(chips))
    worst = [
        max(correlation_without(start, lost, rows) for start in range(chips - lost + 1))
        for lost in (0, chips // 4, chips // 2)
    ]
    cells = " | ".join(f"{np.ceil(100 * value) / 100:.2f}" for value in worst)
    assert f"| {chips} | {cells} |" in PAGE
    assert correlation_without(chips // 2, chips // 2, rows[np.argsort(rows % chips)]) == 1
