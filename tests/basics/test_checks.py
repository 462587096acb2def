import re
from fractions import Fraction

import numpy as np
import pytest
from gnuradio.codeddemix import checks


def test_numpy_numbers_become_plain_ones():
    values = [
        checks.integer("n", np.uint8(3), 3, 3),
        checks.number("x", np.float32(0.5), 0.5, 0.5),
        checks.positive("x", Fraction(1, 4)),
        checks.flag("x", np.True_),
    ]
    assert values == [3, 0.5, 0.25, True]
    assert list(map(type, values)) == [int, float, float, bool]


@pytest.mark.parametrize(
    ("check", "arguments", "message"),
    [
        (checks.flag, ("no",), "x = 'no' must be True or False"),
        (checks.integer, (True, 0, 5), "x = True must be a whole number"),
        (checks.integer, (2.0, 0, 5), "x = 2.0 must be a whole number"),
        (checks.integer, (np.int64(6), 0, 5), "x = 6 must be from 0 to 5"),
        (checks.integer, (-1, 0, 5), "x = -1 must be from 0 to 5"),
        (checks.number, ("1",), "x = '1' must be a real number"),
        (checks.number, (1j,), "x = 1j must be a real number"),
        (checks.number, (False,), "x = False must be a real number"),
        (checks.number, (float("nan"),), "x = nan must be finite"),
        (checks.number, (10**400,), "... must be finite"),
        (checks.number, (1.5, 0, 1), "x = 1.5 must be from 0 to 1"),
        (checks.positive, (0,), "x = 0 must be greater than 0"),
        (checks.choice, ("FAST", ["fast", "max"]), "x = 'FAST' is unknown; did you mean 'fast'?"),
        (checks.choice, ([], iter(["fast", "max"])), "x = [] is unknown; choose from fast, max"),
    ],
)
def test_a_refusal_names_the_parameter_its_value_and_the_cause(check, arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        check("x", *arguments)


def test_a_quoted_value_is_short_and_inert():
    assert checks.shown("\x1b[2J") == r"'\x1b[2J'"
    assert checks.shown("a" * 1000) == "'" + "a" * 76 + "..."
