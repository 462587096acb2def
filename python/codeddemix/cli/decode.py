"""`codeddemix decode`: a recording to JSON Lines, one message per line."""

import argparse
import contextlib
import ctypes
import dataclasses
import sys
from collections.abc import Sequence
from typing import Any

from tqdm import tqdm

from .. import listening, radio, signals
from ..aloha.receiver import DEFAULT_MAX_OFFSET_HZ
from ..codec.receiver import ALGORITHMS, EFFORTS
from ..listening import json_lines
from ..options import hertz
from ..recordings import formats
from ..scheme import AlohaScheme, Scheme
from ..scheme.model import DEFAULT_PRESET
from . import _numbers, _printing, _receiver_flags

# From glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "recording",
        nargs="+",
        metavar="IN",
        help=f"the recording, or - for standard input; {formats.FILES_HELP}. The names that gqrx, "
        "rtl_433, URH, SDRangel, PortaPack and UHD give are also known, and the file may be "
        "compressed. For several antennas, give a file for each, a .sigmf-collection, or SigMF "
        "with a channel for each",
    )
    add(
        "--scheme",
        help=f"a preset's name or a scheme file (default: the recording's, or {DEFAULT_PRESET})",
    )
    add("--text", action="store_true", help="also print each payload as text")
    add(
        "--effort",
        choices=EFFORTS,
        default="normal",
        help="more effort decodes weaker signals, and takes longer (default: %(default)s)",
    )
    add(
        "--threads",
        type=int,
        metavar="N",
        help="decoding threads; several frames are decoded at a time (default: one per core, up to "
        "4 for frames and 16 otherwise)",
    )
    add = parser.add_argument_group("reading the samples").add_argument
    add(
        "--sample-rate",
        type=hertz,
        metavar="HZ",
        help="samples per second, such as 2.4M; needed unless the recording or its name gives it",
    )
    _receiver_flags.add_tuning(add, "a SigMF annotation's, or 0")
    add(
        "--frequency",
        type=hertz,
        metavar="HZ",
        help="what the radio was tuned to, such as 915M, for --ppm (default: the recording's)",
    )
    _receiver_flags.add_format(add)
    add(
        "--skip-bytes",
        type=int,
        default=0,
        metavar="N",
        help="pass over a header of N bytes at the start of raw samples",
    )
    add(
        "--use-antennas",
        metavar="LIST",
        help="decode only these of the channels or files, counted from 0, as in 0,2 (default: all)",
    )
    _receiver_flags.add_keep_interference(add)
    _add_frame_arguments(parser)
    _add_aloha_arguments(parser)


def _add_frame_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("synchronous frames (schemes such as hashed-2)").add_argument
    add(
        "--channel",
        choices=radio.CHANNELS,
        help="gmac if one transmitter sends the whole frame, fading if each device has its own "
        "(default: whichever each burst says)",
    )
    add(
        "--users",
        nargs="+",
        metavar="K",
        help="the number of users per frame: a total, or one number per class as in 25+25 "
        "(default: estimated)",
    )
    add(
        "--algorithm",
        choices=ALGORITHMS,
        help="our list receiver, or the paper's, which needs --users (default: list)",
    )
    add("--deadline", type=float, metavar="SECONDS", help="the longest time to spend on one frame")
    add(
        "--min-confidence",
        type=float,
        metavar="P",
        help="leave out messages that are less likely than P to have been sent (default: the "
        "scheme's value, and at least 0.5 without --users)",
    )


def _add_aloha_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "unsynchronised devices (schemes such as aloha-128)"
    ).add_argument
    _receiver_flags.add_search(add, f"{DEFAULT_MAX_OFFSET_HZ:g}, which is 2.5 ppm at 915 MHz")
    add(
        "--live",
        action="store_true",
        help="never make the pipe from a radio wait: when decoding falls behind, lower the effort, "
        "and then drop samples; Ctrl-C and SIGTERM then lose nothing, and give the status 0",
    )
    _receiver_flags.add_timeout(add)


def run(arguments: argparse.Namespace) -> int:
    options = {f.name: getattr(arguments, f.name) for f in dataclasses.fields(listening.Options)}
    options["users"] = arguments.users and _numbers.one_load(arguments.users)
    with contextlib.ExitStack() as stack:
        received = stack.enter_context(signals.noted()) if arguments.live else []
        listening.decode(arguments.recording, _PrintedReport(arguments.text, received), **options)
    return 0


class _PrintedReport(listening.Report):
    """Messages go to standard output, and all else to standard error."""

    def __init__(self, text: bool, received_signals: Sequence[int]) -> None:
        super().__init__()
        self._text, self._received_signals = text, received_signals
        self._bar: tqdm[Any]

    def deliver(self, messages: Sequence[listening.DecodedMessage]) -> None:
        _printing.print_whole(json_lines.line(*each, text=self._text) for each in messages)

    def warn(self, text: str) -> None:
        _printing.warn(text)

    def note(self, text: str) -> None:
        _printing.report(text)

    def begin(self, scheme: Scheme | AlohaScheme, samples: int | None) -> None:
        if isinstance(scheme, Scheme):
            _keep_freed_memory()
        # disable=None draws the bar on a terminal only.
        self._bar = tqdm(
            total=samples, unit="S", unit_scale=True, leave=False, disable=None, delay=1
        )

    def advance(self, samples: int) -> None:
        self._bar.update(samples)

    def must_end(self) -> bool:
        return bool(self._received_signals)

    def end(self) -> None:
        self._bar.close()


def _keep_freed_memory() -> None:
    """Lets NumPy's temporary arrays use the same pages again and again.

    By default glibc gives them back to the system after every burst, and fetching them anew takes
    a quarter of the demodulator's time. A command may tune the allocator, and a library may not.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 8 << 20)
        mallopt(_M_TRIM_THRESHOLD, 32 << 20)
