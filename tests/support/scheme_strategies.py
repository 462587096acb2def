"""Hypothesis strategies for small schemes of every shape, and for their payloads."""

from gnuradio.codeddemix import Scheme, UserClass
from hypothesis import strategies as st

decibels = st.floats(-10, 10)


@st.composite
def graphs(draw, sections):
    """A random tree with some chords, in any order and direction."""
    tree = [(draw(st.integers(0, later - 1)), later) for later in range(1, sections)]
    pairs = st.lists(st.integers(0, sections - 1), min_size=2, max_size=2, unique=True)
    edges = draw(st.permutations(tree + draw(st.lists(pairs, max_size=4))))
    return tuple(tuple(draw(st.permutations(edge))) for edge in edges)


@st.composite
def user_classes(draw, most_section_bits=13):
    parts = draw(st.sampled_from([1, 1, 2, 3]))
    link_bits = draw(st.integers(1, 20)) if parts > 1 else 0
    share_bits = draw(st.integers(1, 70))
    section_bits = draw(st.integers(8, most_section_bits))
    sections = max(2, -(-(share_bits + link_bits) // section_bits)) + draw(st.integers(0, 1))
    bins = 1 << draw(st.integers(0, min(3, share_bits)))
    return UserClass(
        payload_bits=parts * share_bits,
        name=draw(st.text(max_size=8)),
        section_bits=section_bits,
        information_sections=sections,
        graph=draw(st.just(()) | graphs(sections)),
        bins=bins,
        binning=draw(st.sampled_from(["hash", "first-bits"])),
        power_offset_db=draw(decibels),
        power_steps_db=draw(st.lists(decibels, min_size=bins, max_size=bins)),
        parts=parts,
        link_bits=link_bits,
    )


def schemes():
    return st.builds(
        Scheme,
        classes=st.lists(user_classes(), min_size=1, max_size=3),
        name=st.text(max_size=8),
        description=st.text(max_size=30),
        channel_uses=st.integers(160, 900),
        preamble_share=st.just(0.0) | st.floats(0.001, 0.5),
        seed=st.integers(0, 2**63 - 1),
    )


@st.composite
def messages(draw):
    """A scheme, one of its classes, and a payload of that class."""
    scheme = draw(schemes())
    index = draw(st.integers(0, len(scheme.classes) - 1))
    bits = scheme.classes[index].payload_bits
    value = draw(st.integers(0, 2**bits - 1)) << (-bits % 8)
    return scheme, index, value.to_bytes(scheme.classes[index].payload_bytes, "big")
