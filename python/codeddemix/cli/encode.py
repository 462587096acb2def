"""`codeddemix encode`: a list of messages to a recording that one radio plays."""

import argparse
import itertools
import math
import os
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import checks, limits, options, radio
from ..aloha.playlist import DEFAULT_GAP_SECONDS, Playlist
from ..codec import Encoder
from ..frontend.rates import check_rates
from ..options import hertz, signed_hertz
from ..recordings import Signal, formats, read_messages, write_recording
from ..recordings.message_lists import ListedMessage
from ..recordings.recording import Mark
from ..scheme import AlohaScheme, Scheme, load_any
from ..scheme.model import DEFAULT_PRESET
from ..text import counted
from ._printing import report, warn

_ALOHA_OPTIONS = ("gap", "load", "max_offset", "seed")
# Annotations are read whole, so an hour of busy traffic must not have one for every burst.
_MOST_MARKED_BURSTS = 10_000


class _Sender(NamedTuple):
    """A kind of transmitter.

    Attributes:
        signal: What the recording says of itself.
        pieces: Adjacent runs of samples, each with the number of messages that start with it.
        unit: What a burst is called in the summary and in annotations.
        most_marks: How many bursts SigMF annotates.
    """

    signal: Signal
    pieces: Callable[[], Iterator[tuple[NDArray[np.complex64], int]]]
    scheme_name: str
    unit: str
    burst_samples: int
    most_marks: float = math.inf


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "messages",
        metavar="MESSAGES",
        help="a file with one hex payload per line, or a table with the columns `class` and "
        "`payload`; - is standard input",
    )
    add("out", metavar="OUT", help=f"the recording, or - for standard output; {formats.FILES_HELP}")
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
        help="symbols, or chips, per second (default: %(default)g)",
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
        choices=formats.WRITTEN_STREAM_FORMATS,
        help="the type of the samples, for SigMF, an unknown extension or a pipe (default: cf32)",
    )
    add("--force", action="store_true", help="replace OUT if it exists")
    _add_aloha_arguments(parser)


def _add_aloha_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("unsynchronised devices (schemes such as aloha-128)")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--gap",
        type=float,
        metavar="SECONDS",
        help=f"send bursts in turn, with this much silence after each "
        f"(default {DEFAULT_GAP_SECONDS})",
    )
    add(
        "--load",
        type=signed_hertz,
        metavar="N",
        help="start bursts at random (Poisson) times, N per second on average; they may overlap",
    )
    group.add_argument(
        "--max-offset",
        type=signed_hertz,
        metavar="HZ",
        help="give each burst a random carrier offset of up to this much, either way (default 0)",
    )
    group.add_argument("--seed", type=int, help="chooses those times and carriers (default 1)")


def run(arguments: argparse.Namespace) -> int:
    paths = arguments.messages, arguments.out
    if all(map(os.path.isfile, paths)) and os.path.samefile(*paths):
        raise ValueError(f"{arguments.out} is the list of messages itself; name another file")
    check_rates(arguments.sample_rate, arguments.symbol_rate)
    scheme = load_any(arguments.scheme)
    if isinstance(scheme, AlohaScheme):
        sender = _burst_sender(scheme, arguments)
    else:
        sender = _frame_sender(scheme, arguments)
    marks: list[Mark] = []
    is_annotated = formats.is_sigmf(arguments.out)
    bursts = messages = samples = 0

    def counted_pieces() -> Iterator[NDArray[np.complex64]]:
        nonlocal bursts, messages, samples
        for piece, count in sender.pieces():
            if count and is_annotated and bursts < sender.most_marks:
                marks.append(Mark(samples, sender.burst_samples, f"{sender.unit} {bursts}"))
            bursts, messages, samples = bursts + bool(count), messages + count, samples + piece.size
            yield piece
        if not bursts:
            raise ValueError(f"{arguments.messages} holds no messages")

    write_recording(
        arguments.out,
        counted_pieces(),
        sender.signal,
        arguments.format,
        overwrite=arguments.force,
        marks=lambda: marks,
    )
    report(
        f"{counted(messages, 'message')} in {counted(bursts, sender.unit)} of "
        f"{sender.scheme_name}: {samples / arguments.sample_rate:.3f} s at "
        f"{arguments.sample_rate:.10g} samples per second"
    )
    return 0


def _burst_sender(scheme: AlohaScheme, arguments: argparse.Namespace) -> _Sender:
    reason = f"is for synchronous frames; with {scheme.name!r}, give --gap or --load"
    options.refuse(arguments, ["users_per_frame"], reason)
    if arguments.load is None and not arguments.max_offset:
        options.refuse(arguments, ["seed"], "needs --load or --max-offset")
    rates = arguments.sample_rate, arguments.symbol_rate
    playlist = Playlist(
        scheme, *rates, arguments.amplitude, **options.given(arguments, _ALOHA_OPTIONS)
    )
    listed = read_messages(arguments.messages, scheme, text=arguments.text)
    return _Sender(
        Signal(*rates, scheme, max_offset_hz=arguments.max_offset or None),
        lambda: playlist.pieces(message.payload for message in listed),
        scheme.name,
        "burst",
        playlist.burst_samples,
        _MOST_MARKED_BURSTS,
    )


def _frame_sender(scheme: Scheme, arguments: argparse.Namespace) -> _Sender:
    """One transmitter that sends the sum of its users' frames."""
    options.refuse_unless_aloha(arguments, _ALOHA_OPTIONS, scheme.name)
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

    signal = Signal(*rates, scheme, radio.AIR_FRAME_VERSION)
    return _Sender(signal, bursts, scheme.name, "frame", modulator.length)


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
