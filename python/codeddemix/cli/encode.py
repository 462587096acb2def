"""`codeddemix encode`: a list of messages to a recording that one radio plays."""

import argparse
import itertools
import os
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import checks, limits, radio
from ..codec import Encoder
from ..recordings import Signal, formats, read_messages, write_recording
from ..recordings.message_lists import ListedMessage
from ..scheme import Scheme
from ..scheme.model import DEFAULT_PRESET
from ..text import counted
from ._radio import FILES_HELP, check_rates, hertz, report, warn


class _Sender(NamedTuple):
    """A kind of transmitter.

    Attributes:
        signal: What the recording says of itself.
        bursts: The samples of each burst, and the number of messages in it.
        unit: What a burst is called in the summary.
    """

    signal: Signal
    bursts: Callable[[], Iterator[tuple[NDArray[np.complex64], int]]]
    scheme_name: str
    unit: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "messages",
        metavar="MESSAGES",
        help="a file with one hex payload per line, or a table with the columns `class` and "
        "`payload`; - is standard input",
    )
    add("out", metavar="OUT", help=f"the recording, or - for standard output; {FILES_HELP}")
    add(
        "--sample-rate",
        type=hertz,
        required=True,
        metavar="HZ",
        help="samples per second, such as 2.4M; at least twice the symbol rate",
    )
    add(
        "--symbol-rate",
        type=hertz,
        default=radio.DEFAULT_SYMBOL_RATE,
        metavar="HZ",
        help="symbols per second (default: %(default)g)",
    )
    add(
        "--scheme",
        default=DEFAULT_PRESET,
        help="a preset's name or a scheme file (default: %(default)s)",
    )
    add(
        "--text",
        action="store_true",
        help="send each line as text, not as hex; a class and a tab may come before the text",
    )
    add(
        "--users-per-frame",
        type=int,
        metavar="N",
        help="put N messages in each frame (default: all the messages in one frame)",
    )
    add(
        "--amplitude",
        type=float,
        default=radio.DEFAULT_AMPLITUDE,
        help="the RMS amplitude of a burst, where full scale is 1 (default: %(default)s)",
    )
    add(
        "--format",
        type=str.lower,
        choices=formats.STREAM_FORMATS,
        help="the type of the samples, for SigMF, an unknown extension or a pipe (default: cf32)",
    )
    add("--force", action="store_true", help="replace OUT if it exists")


def run(arguments: argparse.Namespace) -> int:
    paths = arguments.messages, arguments.out
    if all(map(os.path.isfile, paths)) and os.path.samefile(*paths):
        raise ValueError(f"{arguments.out} is the list of messages itself; name another file")
    check_rates(arguments.sample_rate, arguments.symbol_rate)
    sender = _frame_sender(arguments)
    bursts = messages = samples = 0

    def counted_bursts() -> Iterator[NDArray[np.complex64]]:
        nonlocal bursts, messages, samples
        for burst, count in sender.bursts():
            bursts, messages, samples = bursts + 1, messages + count, samples + burst.size
            yield burst
        if not bursts:
            raise ValueError(f"{arguments.messages} holds no messages")

    write_recording(
        arguments.out, counted_bursts(), sender.signal, arguments.format, overwrite=arguments.force
    )
    report(
        f"{counted(messages, 'message')} in {counted(bursts, sender.unit)} of "
        f"{sender.scheme_name}: {samples / arguments.sample_rate:.3f} s at "
        f"{arguments.sample_rate:.10g} samples per second"
    )
    return 0


def _frame_sender(arguments: argparse.Namespace) -> _Sender:
    """One transmitter that sends the sum of its users' frames."""
    scheme = Scheme.load(arguments.scheme)
    if arguments.users_per_frame is not None:
        checks.integer("--users-per-frame", arguments.users_per_frame, 1, limits.MAX_USERS)
    rates = arguments.sample_rate, arguments.symbol_rate
    modulator = radio.Modulator(scheme, *rates, arguments.amplitude)
    encoder = Encoder(scheme)

    def bursts() -> Iterator[tuple[NDArray[np.complex64], int]]:
        listed = read_messages(arguments.messages, scheme, text=arguments.text)
        for users in _frames(listed, arguments.users_per_frame):
            total = np.zeros(scheme.frame_length, np.float32)
            for user in users:
                total += encoder.encode(user.payload, user.user_class)
            yield modulator.burst(total), len(users)

    return _Sender(Signal(*rates, scheme, radio.AIR_FRAME_VERSION), bursts, scheme.name, "frame")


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
