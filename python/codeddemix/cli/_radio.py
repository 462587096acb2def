"""What `encode` and `decode` share."""

import argparse
import math
import re
import sys

from tqdm import tqdm

from .. import checks
from ..text import printable

_MULTIPLIERS = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


def hertz(text: str) -> float:
    """A rate as radio tools take it: 2400000, 2.4e6 or 2.4M."""
    match = re.fullmatch(r"(\d+\.?\d*(?:[eE][+-]?\d+)?|\.\d+)\s*([kKMG]?)", text.strip())
    rate = round(float(match[1]) * _MULTIPLIERS[match[2]], 6) if match else 0.0
    if not 0 < rate < math.inf:
        raise argparse.ArgumentTypeError(
            f"{checks.shown(text)} is not a rate such as 2400000, 2.4e6 or 2.4M"
        )
    return rate


def check_rates(sample_rate: float, symbol_rate: float) -> None:
    """The usual mistake, in terms of the flag that mends it."""
    if sample_rate < 2 * symbol_rate:
        raise ValueError(
            f"a sample rate of {sample_rate:.10g} is under two samples a symbol at "
            f"{symbol_rate:.10g} Bd; it holds a --symbol-rate of at most {sample_rate / 2:.10g}"
        )


def report(text: str) -> None:
    """Prints to standard error, above any progress bar. File names and metadata stay inert."""
    tqdm.write(printable(text), file=sys.stderr)


def warn(text: str) -> None:
    report(f"codeddemix: warning: {text}")
