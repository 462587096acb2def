"""The flags that `decode` and `gateway` share."""

import argparse
from collections.abc import Callable

from ..frontend.rates import DEFAULT_SYMBOL_RATE
from ..options import hertz, signed_hertz
from ..recordings import formats
from ..recordings.pipe_watch import DEFAULT_TIMEOUT

# Such as a parser's `add_argument`.
Add = Callable[..., object]


def add_tuning(add: Add, usual_offset: str) -> None:
    add(
        "--symbol-rate",
        type=hertz,
        metavar="HZ",
        help="symbols, or chips, per second (default: the recording's, or "
        f"{DEFAULT_SYMBOL_RATE:g})",
    )
    add(
        "--tuning-offset",
        type=signed_hertz,
        metavar="HZ",
        help="how far the signal's centre is above the frequency that the radio was tuned to; if "
        f"it is below, write --tuning-offset=-250k (default: {usual_offset})",
    )
    add(
        "--ppm",
        type=float,
        metavar="N",
        help="how fast the radio's crystal runs, as for rtl_sdr -p; it corrects the carrier and "
        "the sample rate",
    )


def add_format(add: Add) -> None:
    add(
        "--format",
        type=str.lower,
        choices=formats.STREAM_FORMATS,
        help="the type of the samples, for an unknown extension or a pipe (default for a pipe: "
        "cf32; rtl_sdr gives cu8, and hackrf_transfer cs8)",
    )


def add_keep_interference(add: Add) -> None:
    add(
        "--keep-interference",
        action="store_true",
        help="do not blank impulses or filter out narrow interferers before decoding",
    )


def add_search(add: Add, usual_span: str) -> None:
    add(
        "--max-offset",
        type=signed_hertz,
        metavar="HZ",
        help="search for carriers this far to either side; it must cover the errors of both the "
        f"devices' crystals and the radio's, and the work grows with it (default: {usual_span}, or "
        "the recording's if it is more)",
    )
    add(
        "--max-drift",
        type=signed_hertz,
        metavar="HZ_PER_S",
        help="also search for carriers that move this quickly, as some do after key-up; it "
        "multiplies the work (default: no such search)",
    )
    add(
        "--swap-iq",
        action=argparse.BooleanOptionalAction,
        help="exchange I and Q, for a radio or a recorder that mirrors the spectrum",
    )


def add_timeout(add: Add) -> None:
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="end with an error if a live source gives no samples for this long; 0 waits for ever "
        f"(default: {DEFAULT_TIMEOUT:g})",
    )
