import dataclasses
import re

import numpy as np
import pytest
from gnuradio.codeddemix import Scheme, SchemeError, UserClass

from small_schemes import BINNED, LINKED, TWO_CLASS


@pytest.mark.parametrize(
    ("preset", "uses", "preamble", "classes"),
    [
        ("two-class", 38400, 0, [(128, 16, 1), (96, 16, 1)]),
        ("ccs-amp", 38400, 0, [(128, 16, 1)]),
        ("ccs-amp-18", 38400, 0, [(128, 18, 1)]),
        ("paper-2", 38400, 2, [(128, 16, 2)]),
        ("paper-8", 38400, 8, [(128, 16, 8)]),
    ],
)
def test_the_papers_presets_have_its_sizes(preset, uses, preamble, classes):
    scheme = Scheme.load(preset)
    assert (scheme.frame_length, scheme.preamble_length) == (uses, preamble)
    assert [(c.payload_bits, c.sections, c.bins) for c in scheme.classes] == classes


@pytest.mark.parametrize("preset", Scheme.presets())
def test_a_preset_has_its_own_name_and_a_description(preset):
    scheme = Scheme.load(preset)
    assert scheme.name == preset
    assert scheme.description


def test_the_default_is_hashed_2():
    assert Scheme.load() == Scheme.load("hashed-2")


def test_defaults_are_filled_in():
    user_class = UserClass(np.int64(100), parts=2, bins=2)
    assert (user_class.link_bits, user_class.information_sections) == (16, 5)
    assert user_class.graph == ((0, 1), (1, 2), (2, 3), (3, 4), (4, 0))
    assert (user_class.check_bits, user_class.payload_bytes) == (14, 13)
    assert user_class.power_steps_db == (0, 0)
    assert type(user_class.payload_bits) is int


def test_groups_run_by_class_then_part_then_bin():
    scheme = Scheme((UserClass(8), *LINKED.classes), preamble_share=0.1)
    places = [(g.user_class, g.part, g.bin) for g in scheme.groups]
    assert places == [(0, 0, 0), (1, 0, 0), (1, 0, 1), (1, 1, 0), (1, 1, 1)]
    assert [scheme.group_index(c, b, part) for c, part, b in places] == [0, 1, 2, 3, 4]
    assert scheme.preamble_length == 6


def test_a_random_payload_uses_every_bit_and_no_more():
    rng = np.random.default_rng(0)
    payloads = [list(UserClass(13).random_payload(rng)) for _ in range(50)]
    assert np.bitwise_or.reduce(payloads).tolist() == [0xFF, 0xF8]


def with_class(scheme, **changes):
    first = dataclasses.replace(scheme.classes[0], **changes)
    return dataclasses.replace(scheme, classes=(first, *scheme.classes[1:]))


def test_the_fingerprint_follows_the_waveform_and_nothing_else():
    labels = {"name": "x", "description": "x", "design_users": 5, "min_confidence": 0.5}
    assert with_class(dataclasses.replace(LINKED, **labels), name="x").fingerprint == (
        LINKED.fingerprint
    )
    zeros = {"power_offset_db": -0.0, "power_steps_db": (0, -0.0)}
    assert with_class(LINKED, **zeros).fingerprint == LINKED.fingerprint
    tiny = Scheme((UserClass(8, section_bits=8),), channel_uses=64)
    others = [
        *(BINNED, TWO_CLASS, LINKED, tiny, dataclasses.replace(tiny, sensing="gaussian")),
        dataclasses.replace(LINKED, seed=2),
        dataclasses.replace(LINKED, channel_uses=6002),
        dataclasses.replace(LINKED, preamble_share=0.02),
        with_class(LINKED, payload_bits=110),
        with_class(LINKED, section_bits=13),
        with_class(LINKED, graph=LINKED.classes[0].graph[::-1]),
        with_class(LINKED, binning="first-bits"),
        with_class(LINKED, power_offset_db=1),
        with_class(LINKED, power_steps_db=(0, 1)),
        with_class(LINKED, link_bits=11),
    ]
    assert len({scheme.fingerprint for scheme in others}) == len(others)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"payload_bits": 0}, "payload_bits = 0 must be from 1"),
        ({"payload_bits": 64.0}, "payload_bits = 64.0 must be a whole number"),
        ({"payload_bits": 600}, "payload_bits = 600 needs 38 information sections"),
        ({"section_bits": 7}, "section_bits = 7 must be from 8 to 18"),
        ({"section_bits": 19}, "section_bits = 19 must be from 8 to 18"),
        ({"information_sections": 3}, "information_sections = 3 is too few"),
        ({"bins": 3}, "bins = 3 must be a power of two"),
        ({"bins": 0}, "bins = 0 must be from 1 to 256"),
        ({"payload_bits": 2, "bins": 8}, "bins = 8 is more than there are 2-bit words"),
        ({"binning": "first"}, "binning = 'first' is unknown; did you mean 'first-bits'?"),
        ({"graph": "ring"}, "graph = 'ring' must be a list"),
        ({"graph": [0, 1]}, "graph[0] = 0 must be a list"),
        ({"graph": [[0, 4]]}, "graph[0] = 4 must be from 0 to 3"),
        ({"graph": [[0, 1], [1, 1]]}, "graph[1] = [1, 1] must join two different sections"),
        ({"graph": [[0, 1, 2]]}, "graph[0] = [0, 1, 2] must join two"),
        ({"graph": [[0, 1], [2, 3]]}, "graph does not connect information section 2"),
        ({"graph": [[0, 1]] * 65}, "graph has 65 parity sections, over the limit of 64"),
        ({"bins": 2, "power_steps_db": [0]}, "power_steps_db has 1 steps for bins = 2"),
        ({"power_steps_db": [float("inf")]}, "power_steps_db = inf must be finite"),
        ({"power_offset_db": 61}, "power_offset_db = 61 must be from -60 to 60"),
        ({"parts": 3}, "parts = 3 must divide payload_bits = 64"),
        ({"link_bits": 8}, "link_bits = 8 has nothing to join with parts = 1"),
    ],
)
def test_an_impossible_class_is_refused(keys, words):
    with pytest.raises(SchemeError, match=re.escape(words)):
        UserClass(**{"payload_bits": 64, **keys})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"classes": ()}, "classes has 0 entries"),
        ({"classes": (UserClass(8),) * 65}, "classes has 65 entries"),
        ({"classes": ({"payload_bits": 8},)}, "classes[0] = {'payload_bits': 8} must be a UserC"),
        ({"channel_uses": 63}, "channel_uses = 63 must be from 64"),
        ({"preamble_share": -0.1}, "preamble_share = -0.1 must be from 0 to 0.5"),
        ({"seed": -1}, "seed = -1 must be from 0"),
        ({"seed": 2**63}, f"seed = {2**63} must be from 0"),
        ({"sensing": "dct"}, "sensing = 'dct' is unknown; choose from hadamard, gaussian"),
        ({"min_confidence": 2}, "min_confidence = 2 must be from 0 to 1"),
        ({"design_users": -1}, "design_users = -1 must be from 0"),
        ({"name": "\ud800"}, r"name = '\ud800' is not valid Unicode"),
        ({"description": "x" * 1001}, "description has 1001 characters, over the limit of 1000"),
        (
            {"classes": (UserClass(64, bins=64),), "channel_uses": 100},
            "channel_uses = 100 is too few beside a preamble of 64 samples",
        ),
    ],
)
def test_an_impossible_scheme_is_refused(keys, words):
    with pytest.raises(SchemeError, match=re.escape(words)):
        dataclasses.replace(BINNED, **keys)
