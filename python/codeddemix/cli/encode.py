"""`codeddemix encode`: a list of messages to a recording that one radio plays."""

import argparse
import itertools
import os
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .. import checks, limits, radio
from ..codec import Encoder
from ..recordings import Signal, formats, read_messages, write_recording
from ..recordings.message_lists import ListedMessage
from ..scheme import Scheme
from ..scheme.model import DEFAULT_PRESET
from ..text import counted
from ._radio import check_rates, hertz, report, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "messages",
        metavar="MESSAGES",
        help="one hex payload a line, or `CLASS: PAYLOAD`; - is a pipe",
    )
    add("out", metavar="OUT", help=f"the recording: .{', .'.join(formats.EXTENSIONS)}; - is a pipe")
    add("--sample-rate", type=hertz, required=True, metavar="HZ", help="two or more a symbol")
    add(
        "--symbol-rate",
        type=hertz,
        default=radio.DEFAULT_SYMBOL_RATE,
        metavar="HZ",
        help="default: %(default)g",
    )
    add("--scheme", default=DEFAULT_PRESET, help="a preset or a file (default: %(default)s)")
    add("--text", action="store_true", help="each line is text, or a class, a tab and text")
    add("--users-per-frame", type=int, metavar="N", help="default: all the messages in one frame")
    add(
        "--amplitude",
        type=float,
        default=radio.DEFAULT_AMPLITUDE,
        help="RMS of the sync burst; full scale is 1 (default: %(default)s)",
    )
    add(
        "--format",
        type=str.lower,
        choices=formats.STREAM_FORMATS,
        help="for a pipe (default: cf32) or another extension; with SigMF, its sample type",
    )
    add("--force", action="store_true", help="replace OUT if it exists")


def run(arguments: argparse.Namespace) -> int:
    scheme = Scheme.load(arguments.scheme)
    if arguments.users_per_frame is not None:
        checks.integer("--users-per-frame", arguments.users_per_frame, 1, limits.MAX_USERS)
    paths = arguments.messages, arguments.out
    if all(map(os.path.isfile, paths)) and os.path.samefile(*paths):
        raise ValueError(f"{arguments.out} is the list of messages itself; name another file")
    check_rates(arguments.sample_rate, arguments.symbol_rate)
    modulator = radio.Modulator(
        scheme, arguments.sample_rate, arguments.symbol_rate, arguments.amplitude
    )
    encoder = Encoder(scheme)
    frames = messages = 0

    def bursts() -> Iterator[NDArray[np.complex64]]:
        nonlocal frames, messages
        listed = read_messages(arguments.messages, scheme, text=arguments.text)
        for users in _frames(listed, arguments.users_per_frame):
            total = np.zeros(scheme.frame_length, np.float32)
            for user in users:
                total += encoder.encode(user.payload, user.user_class)
            frames, messages = frames + 1, messages + len(users)
            yield modulator.burst(total)
        if not frames:
            raise ValueError(f"{arguments.messages} holds no messages")

    signal = Signal(arguments.sample_rate, arguments.symbol_rate, scheme, radio.AIR_FRAME_VERSION)
    write_recording(arguments.out, bursts(), signal, arguments.format, overwrite=arguments.force)
    report(
        f"{counted(messages, 'message')} in {counted(frames, 'frame')} of {scheme.name}: "
        f"{frames * modulator.duration:.3f} s at {arguments.sample_rate:.10g} samples a second"
    )
    return 0


def _frames(listed: Iterator[ListedMessage], size: int | None) -> Iterator[list[ListedMessage]]:
    while users := list(itertools.islice(listed, size or limits.MAX_USERS + 1)):
        if len(users) > limits.MAX_USERS:
            raise ValueError(
                f"one frame holds at most {limits.MAX_USERS} messages; give --users-per-frame"
            )
        first_lines: dict[tuple[bytes, int], int] = {}
        for user in users:
            first = first_lines.setdefault((user.payload, user.user_class), user.line)
            if first != user.line:
                warn(
                    f"line {user.line} repeats line {first} in one frame, and will be decoded once"
                )
        yield users
