"""Scheme files: the stored sample, the ways in which people save one, and their mistakes."""

import codecs
import json
import os
import re
from pathlib import Path

import pytest
from gnuradio.codeddemix import Scheme, SchemeError, UserClass
from hypothesis import given, settings
from hypothesis import strategies as st

from scheme_strategies import schemes

SAMPLE = Path(__file__).with_name("sample-v1.toml")
TEXT = SAMPLE.read_text(encoding="utf-8")


def load(tmp_path, data):
    path = tmp_path / "mine.toml"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return Scheme.load(path)


def test_the_stored_sample_opens():
    sensor = UserClass(
        name="sensor",
        payload_bits=44,
        section_bits=12,
        graph=((0, 1), (1, 2), (2, 3), (3, 0), (0, 2)),
        bins=2,
        binning="first-bits",
        power_offset_db=-1.5,
        power_steps_db=(0, 1.25),
    )
    assert Scheme.load(SAMPLE) == Scheme(
        name="sample",
        description="Météo sensors, and a logger with long messages",
        channel_uses=6000,
        preamble_share=0.01,
        seed=2024,
        design_users=12,
        min_confidence=0.5,
        classes=(sensor, UserClass(96, "logger", section_bits=10, parts=2, link_bits=12)),
    )
    assert Scheme.load(str(SAMPLE)).fingerprint == "975401f2eee49855"


def test_the_shortest_file_takes_defaults_and_the_name_of_the_file(tmp_path):
    scheme = load(tmp_path, "version = 1\n[[classes]]\npayload_bits = 128")
    assert scheme.name == "mine"
    assert scheme.fingerprint == Scheme.load("ccs-amp").fingerprint


SAVED = {
    "UTF-8 with a mark": TEXT.encode("utf-8-sig"),
    "UTF-16 LE": codecs.BOM_UTF16_LE + TEXT.encode("utf-16-le"),
    "UTF-16 BE": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "UTF-16 LE unmarked": TEXT.encode("utf-16-le"),
    "UTF-16 BE unmarked": TEXT.encode("utf-16-be"),
    "UTF-32": TEXT.encode("utf-32"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "blank lines and indents": TEXT.replace("\n", " \n\n\t"),
    "no last line feed": TEXT.rstrip(),
    "a hex seed": TEXT.replace("2024", "0x7E8"),
    "whole decibels": TEXT.replace("0.0, 1.25", "0, 1.25"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_saved_another_way_is_the_same_scheme(tmp_path, form):
    assert load(tmp_path, SAVED[form]).to_toml() == Scheme.load(SAMPLE).to_toml()


def test_text_may_keep_its_byte_order_mark():
    assert Scheme.from_toml("\ufeff" + TEXT) == Scheme.load(SAMPLE)


def test_a_code_page_is_refused_with_its_line(tmp_path):
    with pytest.raises(
        SchemeError, match=r"mine\.toml, line 4: byte 0xe9 .* save the file as UTF-8"
    ):
        load(tmp_path, TEXT.encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("channel_uses", "chanel_uses", "'chanel_uses' is not a key; did you mean 'channel_uses'?"),
        ("seed", "Seed", "'Seed' is not a key; did you mean 'seed'?"),
        ("version =", "verison =", "did you mean 'version'?"),
        (
            "link_bits",
            "link-bits",
            "classes[1]: 'link-bits' is not a key; did you mean 'link_bits'",
        ),
        ("[[classes]]", "[[class]]", "'class' is not a key; did you mean 'classes'?"),
        ("parts", "zzz", "'zzz' is not a key; choose from payload_bits, name"),
        ("parts = 2", "seed = 2", "classes[1]: seed belongs above the first [[classes]]"),
        ("seed = 2024", "bins = 2", "bins belongs under a [[classes]] line"),
        (TEXT, "version = 1\n[classes]\npayload_bits = 8", "write [[classes]] with two brackets"),
        (TEXT, "version = 1\nclasses = [128]", "classes[0]: 128 must be a [[classes]] table"),
        (TEXT, "", "classes is missing"),
        ("payload_bits = 96", "", "classes[1]: payload_bits is missing"),
        ("version = 1", "", "version is missing; put `version = 1` first"),
        ("version = 1", "version = 3\nnew_key = 1", "version = 3 is newer than this release"),
        ('"hadamard"', '"HADAMARD"', "did you mean 'hadamard'?"),
        ('"hadamard"', "\u201chadamard\u201d", "(at line 8, column 11): 'sensing = \u201chadamard"),
        ("seed = 2024", "seed =\xa02024", r"'seed =\xa02024'"),
        ("0.01", "0,01", "(at line 6, column 19): 'preamble_share = 0,01'"),
        ("6000", '"6000"', "channel_uses = '6000' must be a whole number"),
        ("bins = 2", "bins = 2\nbins = 4", "not valid TOML: Cannot overwrite a value"),
        ("bins = 2", "bins = true", "bins = True must be a whole number"),
        ("-1.5", "nan", "power_offset_db = nan must be finite"),
        ('"sample"', "2024-01-01", "name = datetime.date(2024, 1, 1) must be text in quotes"),
        ("parts", '"\\u001b[2J"', r"'\x1b[2J' is not a key"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_mistake_is_named_with_its_file(tmp_path, old, new, words):
    with pytest.raises(SchemeError, match=rf"mine\.toml: .*{re.escape(words)}"):
        load(tmp_path, TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("Two_Class", "neither a preset nor a file; did you mean 'two-class'"),
        ("zzz", "choose from ccs-amp, ccs-amp-18"),
        ("", "scheme '' is neither a preset nor a file"),
        ("absent.toml", "cannot read the scheme file 'absent.toml': No such file"),
        (SAMPLE.parent, "Is a directory"),
        (None, "scheme = None must be a preset's name or a path"),
    ],
)
def test_a_scheme_that_is_not_there_is_refused(source, words):
    with pytest.raises(SchemeError, match=words):
        Scheme.load(source)


def test_a_file_whose_name_is_not_text_can_be_written_again(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.toml")
    path.write_text("version = 1\n[[classes]]\npayload_bits = 8")
    assert Scheme.from_toml(Scheme.load(path).to_toml()) == Scheme.load(path)


def test_the_longest_description_can_be_read_back():
    scheme = Scheme((UserClass(8),), description='"\n' * 500)
    assert Scheme.from_toml(scheme.to_toml()) == scheme


@given(schemes())
def test_a_written_scheme_reads_back(scheme):
    from_json = Scheme.from_dict(json.loads(json.dumps(scheme.to_dict())))
    for copy in (Scheme.from_toml(scheme.to_toml()), from_json):
        assert (copy, hash(copy), copy.fingerprint) == (scheme, hash(scheme), scheme.fingerprint)


@settings(max_examples=200)
@given(
    st.integers(0, len(TEXT)), st.integers(0, 12), st.text('0189-.,e[]{}="\n#x\x00é', max_size=4)
)
def test_a_damaged_file_is_a_scheme_or_a_scheme_error(start, length, inserted):
    try:
        scheme = Scheme.from_toml(TEXT[:start] + inserted + TEXT[start + length :])
    except SchemeError as error:
        assert str(error).isprintable()
    else:
        assert Scheme.from_toml(scheme.to_toml()) == scheme


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@settings(max_examples=200)
@given(st.data(), anything)
def test_any_value_is_taken_or_blamed_on_its_key(data, value):
    table = Scheme.load(SAMPLE).to_dict()
    part = data.draw(st.sampled_from([table, table["classes"][0]]))
    key = data.draw(st.sampled_from(sorted(part)))
    part[key] = value
    try:
        scheme = Scheme.from_dict(table)
    except SchemeError as error:
        # A size may be sound in itself, and leave too few sections or too many.
        assert key in str(error) or re.search("information_sections|graph", str(error))
    else:
        assert Scheme.from_dict(scheme.to_dict()) == scheme
