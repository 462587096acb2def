"""A scheme as the C++ core sees it."""

import functools

from .. import _core
from ..scheme import Scheme


@functools.lru_cache(maxsize=8)
def codebook(scheme: Scheme) -> _core.Codebook:
    """The core's tables, with one code for each part of each class."""
    codes = [
        _core.CodeSpec(
            section_bits=c.section_bits,
            information_sections=c.information_sections,
            graph=c.graph,
            message_bits=c.part_bits,
            hashed=c.binning == "hash",
            amplitudes=[
                g.amplitude for g in scheme.groups if (g.user_class, g.part) == (index, part)
            ],
            equations=[[_core.Term(*term) for term in equation] for equation in c.equations],
        )
        for index, c in enumerate(scheme.classes)
        for part in range(c.parts)
    ]
    return _core.Codebook(codes, scheme.data_length, scheme.seed, scheme.sensing == "gaussian")


def codes_of(scheme: Scheme, user_class: int) -> range:
    """The indices of a class's codes, one for each part."""
    first = sum(c.parts for c in scheme.classes[:user_class])
    return range(first, first + scheme.classes[user_class].parts)
