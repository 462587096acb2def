"""A preset is printed, and one number in it is changed."""

import re

import pytest
from gnuradio.codeddemix import Scheme, SchemeError, UserClass, cli


def edited(preset, key, value):
    text, count = re.subn(rf"(?m)^{key} = .*", f"{key} = {value}", Scheme.load(preset).to_toml())
    assert count
    return text


@pytest.mark.parametrize(
    ("preset", "key", "value", "meant"),
    [
        ("hashed-2", "bins", 4, UserClass(128, bins=4)),
        ("hashed-2", "section_bits", 14, UserClass(128, section_bits=14, bins=2)),
        ("hashed-2", "payload_bits", 64, UserClass(64, bins=2)),
        ("hashed-2", "payload_bits", 200, UserClass(200, bins=2)),
        ("hashed-2", "parts", 2, UserClass(128, bins=2, parts=2)),
    ],
)
def test_what_was_derived_follows_an_edit(preset, key, value, meant):
    assert Scheme.from_toml(edited(preset, key, value)).classes == (meant,)
    assert Scheme.load(preset).classes[0].replace(**{key: value}) == meant


def test_linked_parts_can_be_made_one():
    (single,) = Scheme.from_toml(edited("long-256", "parts", 1)).classes
    assert (single.link_bits, single.information_sections) == (0, 16)


@pytest.mark.parametrize(
    ("preset", "key", "value", "advice"),
    [
        ("dense-200", "bins", 8, "leave it out for equal powers"),
        ("two-class", "payload_bits", 64, "for 4 information sections, or leave it out"),
        ("two-class", "section_bits", 12, "for 8 information sections, or leave it out"),
        ("checked", "payload_bits", 200, "need 13; raise it, or leave it out"),
    ],
)
def test_a_chosen_value_that_no_longer_fits_says_how_to_mend_it(preset, key, value, advice):
    with pytest.raises(SchemeError, match=advice):
        Scheme.from_toml(edited(preset, key, value))


def test_chosen_sections_are_kept_and_pointed_out():
    checked = Scheme.load("checked")
    assert re.search(r"# Choose it again .*\ninformation_sections = 8", checked.to_toml())
    assert checked.classes[0].replace(bins=4).check_bits == 16


def test_an_edited_file_that_keeps_the_presets_name_is_told_so(tmp_path, capsys):
    for bins, is_told in ((2, False), (4, True)):
        (tmp_path / "mine.toml").write_text(edited("hashed-2", "bins", bins))
        assert cli.main(["schemes", str(tmp_path / "mine.toml")]) == 0
        assert ("not the waveform of the preset hashed-2" in capsys.readouterr().out) == is_told
