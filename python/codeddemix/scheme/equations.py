"""An outer code that is given as equations between any sections: whether it can exist."""

from .. import checks, limits
from . import validation

# Pairs of a section and its coefficient. Their products sum to 0 in GF(2^section_bits).
Equation = tuple[tuple[int, int], ...]

_TERMS = (3, 4)
# The fields of docs/reference/waveform.md, by their bits.
_POLYNOMIALS = dict(
    enumerate(
        (0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003, 0x1100B, 0x20009, 0x40081),
        limits.MIN_SECTION_BITS,
    )
)


def checked(given: tuple[object, ...], information: int, bits: int) -> tuple[Equation, ...]:
    """The equations as tuples, if they make a code of so many information sections."""
    sections = information + len(given)
    equations = tuple(
        _equation(f"equations[{index}]", terms, sections, bits) for index, terms in enumerate(given)
    )
    joined = [[section for section, _ in equation] for equation in equations]
    validation.check_connected("equations do not connect section", joined, sections)
    for section, row in enumerate(_solved(equations, information, bits), information):
        if not any(row[:information]):
            raise ValueError(
                f"equations make parity section {section} always 0, so all users would share it"
            )
    return equations


def _equation(name: str, given: object, sections: int, bits: int) -> Equation:
    terms = validation.sequence(name, given)
    if len(terms) not in _TERMS:
        raise ValueError(f"{name} has {len(terms)} terms, not 3 or 4")
    coefficients: dict[int, int] = {}
    for term in terms:
        if not isinstance(term, list | tuple) or len(term) != 2:
            raise ValueError(f"{name} has {checks.shown(term)} in place of [section, coefficient]")
        section = checks.integer(f"{name}: section", term[0], 0, sections - 1)
        if section in coefficients:
            raise ValueError(f"{name} has section {section} twice")
        coefficients[section] = checks.integer(f"{name}: coefficient", term[1], 1, (1 << bits) - 1)
    return tuple(coefficients.items())


def _solved(equations: tuple[Equation, ...], information: int, bits: int) -> list[list[int]]:
    """For each parity section, the coefficients of an equation that has no other parity."""
    sections = range(information + len(equations))
    rows = [[terms.get(section, 0) for section in sections] for terms in map(dict, equations)]
    for index, section in enumerate(sections[information:]):
        rows[index:] = sorted(rows[index:], key=lambda row: row[section] == 0)
        pivot = rows[index]
        if not pivot[section]:
            raise ValueError(f"equations do not determine parity section {section}")
        for row in rows:
            if row is not pivot and (factor := row[section]):
                row[:] = [
                    _product(own, pivot[section], bits) ^ _product(other, factor, bits)
                    for own, other in zip(row, pivot, strict=True)
                ]
    return rows


def _product(a: int, b: int, bits: int) -> int:
    product = 0
    while a and b:
        product ^= a * (b & 1)
        a, b = (a << 1) ^ (a >> (bits - 1)) * _POLYNOMIALS[bits], b >> 1
    return product
