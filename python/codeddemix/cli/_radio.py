"""What `encode` and `decode` share."""

import argparse
import math
import re
import sys

from tqdm import tqdm

from .. import checks
from ..recordings import formats
from ..text import printable

FILES_HELP = f"its extension names the format (.{', .'.join(formats.EXTENSIONS)})"


def signed_hertz(text: str) -> float:
    """A frequency as radio tools take it: -250000, 2.5e5 or 250k."""
    pattern = r"([+-]?(?:\d+\.?\d*(?:[eE][+-]?\d+)?|\.\d+))\s*([kKMG]?)"
    match = re.fullmatch(pattern, text.strip())
    value = float(match[1]) * formats.MULTIPLIERS[match[2].lower()] if match else math.inf
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(
            f"{checks.shown(text)} is not a number of hertz such as 2400000, 2.4e6 or 2.4M"
        )
    return round(value, 6)


def hertz(text: str) -> float:
    rate = signed_hertz(text)
    if rate <= 0:
        raise argparse.ArgumentTypeError(f"{checks.shown(text)} is not a rate, which is above 0")
    return rate


def check_rates(sample_rate: float, symbol_rate: float) -> None:
    """The usual mistake, in terms of the flag that mends it."""
    if sample_rate < 2 * symbol_rate:
        raise ValueError(
            f"a sample rate of {sample_rate:.10g} is under two samples per symbol at "
            f"{symbol_rate:.10g} Bd; it holds a --symbol-rate of at most {sample_rate / 2:.10g}"
        )


def report(text: str) -> None:
    """Prints to standard error, above any progress bar. File names and metadata stay inert."""
    tqdm.write(printable(text), file=sys.stderr)


def warn(text: str) -> None:
    report(f"codeddemix: warning: {text}")
