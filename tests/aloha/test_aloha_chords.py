"""The table of chords has the properties that docs/reference/aloha-waveform.md states."""

import pytest
import reference_aloha as reference
from gnuradio.codeddemix import aloha

LENGTHS = range(8, 33)


def checks_of(chords):
    """For each check, the power of x that multiplies each of its three sections."""
    count = len(chords)
    checks = [{count + j - 1: 0, count + j: 0} for j in range(2 * count)]
    checks[0] = {3 * count - 1: 1, count: 0}
    for i, (to, power) in enumerate(chords):
        checks[2 * i][i] = 0
        checks[2 * to + 1][i] = power
    return checks


def cycles(chords, longest):
    """The length of each cycle, and whether a codeword is zero everywhere but on it.

    Passing a check multiplies a symbol by the ratio of two coefficients, so a codeword needs the
    product of the ratios to be 1.
    """
    checks = checks_of(chords)
    steps = [
        [(b, far[s] - near[s]) for b, far in enumerate(checks) if b != a for s in near if s in far]
        for a, near in enumerate(checks)
    ]

    def extend(path, power):
        for check, step in steps[path[-1]]:
            if check == path[0] and len(path) > 2:
                yield len(path), (power + step) % 255 == 0
            elif check > path[0] and check not in path and len(path) < longest:
                yield from extend([*path, check], power + step)

    return {cycle for first in range(len(checks)) for cycle in extend([first], 0)}


def test_the_table_has_every_length():
    assert list(reference.CHORDS) == list(LENGTHS)


@pytest.mark.parametrize("length", LENGTHS)
def test_a_codeword_meets_every_check_and_each_section_is_in_two(length):
    scheme = aloha.Scheme(length)
    checks = checks_of(scheme.chords)
    assert sorted(s for check in checks for s in check) == sorted(2 * [*range(scheme.sections)])
    symbols = aloha.Encoder(scheme).symbols(bytes(length))
    for check in checks:
        a, b, c = (reference.times_x(symbols[s], power) for s, power in check.items())
        assert a ^ b == c


@pytest.mark.parametrize("length", LENGTHS)
def test_the_girth_is_as_stated_and_no_short_cycle_is_a_codeword(length):
    found = cycles(aloha.Scheme(length).chords, longest=14)
    assert min(found)[0] == (8 if length == 14 or length >= 16 else 6)
    assert [size for size, is_codeword in found if is_codeword] == []


def test_a_cycle_that_is_a_codeword_is_noticed():
    assert (8, True) in cycles([(to, 0) for to, _ in aloha.Scheme(16).chords], longest=8)
