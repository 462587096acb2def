"""A class whose outer code is given as equations."""

import re

import pytest
from gnuradio.codeddemix import Scheme, SchemeError, UserClass, cli

PRESET = Scheme.load("paper-two-class")
SHORT = PRESET.classes[1]
FIRST = SHORT.equations[:-1]


def test_it_survives_being_written():
    assert Scheme.from_toml(PRESET.to_toml()) == Scheme.from_dict(PRESET.to_dict()) == PRESET
    assert "equations = [\n    [[0, 1], [1, 1], [6, 1]],\n" in PRESET.to_toml()
    assert (SHORT.graph, SHORT.sections) == ((), 16)


def test_only_a_scheme_with_equations_is_written_as_version_2():
    plain = Scheme.load("two-class").to_dict()
    assert (plain["version"], PRESET.to_dict()["version"]) == (1, 2)
    assert not any("equations" in entry for entry in plain["classes"])
    assert Scheme.from_dict(plain | {"version": 2}) == Scheme.load("two-class")
    with pytest.raises(SchemeError, match="version = 1 has no equations; put `version = 2`"):
        Scheme.from_dict(PRESET.to_dict() | {"version": 1})


def test_a_coefficient_changes_the_fingerprint():
    other = SHORT.replace(equations=(*FIRST, ((12, 1), (13, 1), (14, 1), (15, 2))))
    assert Scheme((other,)).fingerprint != Scheme((SHORT,)).fingerprint


def test_a_printed_preset_can_be_edited():
    text = PRESET.to_toml()
    narrow = text.replace("payload_bits = 96", "payload_bits = 72")
    narrow = "section_bits = 12".join(narrow.rsplit("section_bits = 16", 1))
    assert Scheme.from_toml(narrow).classes[1].equations == SHORT.equations
    ring = Scheme.from_toml(re.sub(r"(?s)equations = \[.*\n\]", "", text)).classes[1]
    assert ring == SHORT.replace(equations=()) == UserClass(96, "short")
    with pytest.raises(SchemeError, match="equations for 4 information sections, or leave them"):
        Scheme.from_toml(text.replace("payload_bits = 96", "payload_bits = 64"))


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (7, "equations[9] = 7 must be a list"),
        ([[12, 1], [15, 1]], "equations[9] has 2 terms, not 3 or 4"),
        ([12, 13, 15], "equations[9] has 12 in place of [section, coefficient]"),
        ([[12, 1], [13, 1], [16, 1]], "equations[9]: section = 16"),
        ([[12, 1], [12, 2], [15, 1]], "equations[9] has section 12 twice"),
        ([[12, 1], [13, 0], [15, 1]], "equations[9]: coefficient = 0"),
        ([[12, 1], [13, 65536], [15, 1]], "equations[9]: coefficient = 65536"),
        ([[12, 1], [13, 1], [14, 1]], "equations do not connect section 15 to section 0"),
    ],
)
def test_a_wrong_equation_is_named(last, cause):
    with pytest.raises(SchemeError, match=re.escape(cause)):
        SHORT.replace(equations=[*FIRST, last])


def test_equations_that_say_the_same_are_refused():
    # The second is x times the first, in the field of 0x11d.
    twice = [[[0, 1], [1, 1], [2, 1], [3, 0x80]], [[0, 2], [1, 2], [2, 2], [3, 0x1D]]]
    with pytest.raises(SchemeError, match="do not determine parity section 3"):
        UserClass(16, section_bits=8, equations=twice)


def test_the_authors_graph_is_refused_without_coefficients():
    plain = [[(section, 1) for section, _ in equation] for equation in SHORT.equations]
    with pytest.raises(SchemeError, match="parity section 15 always 0"):
        SHORT.replace(equations=plain)


def test_a_class_has_one_kind_of_code_of_limited_size():
    with pytest.raises(SchemeError, match="graph and equations both"):
        SHORT.replace(graph=UserClass(96).graph)
    with pytest.raises(SchemeError, match="equations give 70 parity sections, over the limit"):
        SHORT.replace(equations=SHORT.equations * 7)


def test_the_command_describes_it_and_declines_to_predict(capsys):
    assert cli.main(["schemes", "paper-two-class"]) == 0
    out = capsys.readouterr().out
    assert "6 information and 10 parity sections" in out
    assert "8-10-14 12-13-14-15" in out
    assert cli.main(["schemes", "paper-two-class", "--predict", "--users", "50"]) != 0
    assert "state evolution has no model" in capsys.readouterr().err
