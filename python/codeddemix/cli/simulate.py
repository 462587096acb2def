"""`codeddemix simulate`: error rates, the Eb/N0 needed for one, and replay of a failed frame."""

import argparse
import dataclasses
import os
import shlex
import sys
from pathlib import Path

from .. import aloha, channels, checks, limits, options
from ..codec.receiver import ALGORITHMS, DEMIXINGS, EFFORTS
from ..scheme import AlohaScheme, load_any
from ..scheme.model import DEFAULT_PRESET
from ..simulation import AlohaSetup, Point, Setup, Simulator, Threshold, Trial, load_frame
from ..simulation.results.threshold import REACH_DB, shown_interval
from ..simulation.setups.base import Users, shown_users
from ..simulation.setups.frames import RECEIVER_OPTIONS
from ..simulation.setups.payloads import PAYLOADS
from . import _aloha_simulation, _channel_flags, _numbers

_FRAMES = 20
_ALOHA_FRAMES = 10
_FRAMES_WITH_AN_ERROR_COUNT = 1000
_USERS = 100
_EBN0_DB = 2.0
_STEP_DB = 0.2
_RECEIVER_FLAGS = (*RECEIVER_OPTIONS, "users_known", "gain_known")
_CHANNEL_FLAGS = (*_channel_flags.names(channels.Channel), "antennas")
_SYNCHRONOUS_FLAGS = (
    *("payloads", "save_failed"),
    *(
        name
        for name in _CHANNEL_FLAGS
        if name not in (*_channel_flags.names(aloha.Channel), "antennas")
    ),
    *(name for name in RECEIVER_OPTIONS if name != "effort"),
)
_RUN_FLAGS = (
    *("scheme", "users", "ebn0", "target_pupe", "step", "payloads", "seed", "frames", "messages"),
    *(
        "errors",
        "channel",
        *_CHANNEL_FLAGS,
        "output",
        "name",
        "save_failed",
        *_aloha_simulation.FLAGS,
    ),
)
_ROW = "{:>7} {:>6} {:>6} {:>7} {:>7} {:>6}  {:>7}  {}"
_ALOHA_ROW = "{:>7} {:>6} {:>10} {:>7} {:>7} {:>6} {:>6}  {:>7}  {}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _numbers.allow_negative_ranges(parser)
    parser.epilog = (
        "examples: codeddemix simulate --users 50 100 --ebn0 1:2:0.5 -o run.json; "
        "codeddemix simulate --scheme aloha-128 --load 200:1000:200 --ebn0 3 -o aloha.json"
    )

    _add_measurement_arguments(parser)
    _add_channel_arguments(parser)
    _add_receiver_arguments(parser)
    _aloha_simulation.add_arguments(parser)
    _add_running_arguments(parser)


def _add_measurement_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to measure").add_argument
    add("--scheme", help=f"a preset or a TOML file (default {DEFAULT_PRESET})")
    add(
        "--users",
        nargs="+",
        metavar="K",
        help="users per frame: numbers, a range FIRST:LAST:STEP, or a count for each class such as "
        f"25+25 (default: the number that the scheme was designed for, or {_USERS})",
    )
    add(
        "--ebn0",
        nargs="+",
        metavar="DB",
        help=f"Eb/N0: numbers, or a range FIRST:LAST:STEP (default {_EBN0_DB:g})",
    )
    add(
        "--target-pupe",
        type=float,
        metavar="P",
        help="search for the Eb/N0 at which the per-user probability of error (PUPE) is P. --ebn0 "
        "then gives one starting point, or one for each value of --users",
    )
    add("--step", type=float, metavar="DB", help=f"the step of that search (default {_STEP_DB})")
    add(
        "--payloads",
        choices=PAYLOADS,
        help="what the users send: random bits (the default), a counter, text of which half is a "
        "shared header, or 32 random bits padded with zeros",
    )
    add("--seed", type=int, help="chooses all payloads, gains and noise (default 1)")

    add = parser.add_argument_group("when to stop").add_argument
    add(
        "--frames",
        type=int,
        metavar="N",
        help=f"frames per point (default {_FRAMES}; {_ALOHA_FRAMES} for unsynchronised devices; "
        f"{_FRAMES_WITH_AN_ERROR_COUNT} with --errors)",
    )
    add("--messages", type=int, metavar="N", help="run enough frames to send at least N messages")
    add(
        "--errors",
        type=int,
        metavar="N",
        help="end a point early once N messages were missed, but not before its fifth frame",
    )


def _add_channel_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("channel").add_argument
    add(
        "--channel",
        type=_channel_kind,
        choices=channels.KINDS,
        help="how each user's gain is drawn, anew for every frame. gaussian (the default, also "
        "called gmac) has one real gain for all, and random-phase one magnitude. For rayleigh and "
        "rician, Eb/N0 is the mean. near-far has random phases and levels that are uniform in dB, "
        "and Eb/N0 is that of the weakest possible user",
    )
    _channel_flags.add_arguments(add, channels.Channel)
    add(
        "--antennas",
        type=int,
        metavar="M",
        help="receive antennas, each with its own noise and gain; Eb/N0 is per antenna (default 1)",
    )


def _add_receiver_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("receiver").add_argument
    add("--algorithm", choices=ALGORITHMS, help="our list receiver (the default), or the paper's")
    add("--effort", choices=EFFORTS, help="how hard the list receiver searches (default normal)")
    add(
        "--demixing",
        choices=DEMIXINGS,
        help="decode several classes together (joint, the default), each with the others as noise "
        "(tin), or one after another with cancellation (sic)",
    )
    add("--deadline", type=float, metavar="SECONDS", help="the most time to spend on one frame")
    add(
        "--min-confidence",
        type=float,
        metavar="P",
        help="leave out messages that are less likely than this (default: the scheme's value, and "
        "at least 0.5 with --unknown-users)",
    )
    add(
        "--track-offsets",
        action="store_const",
        const=True,
        help="estimate each user's delay and carrier offset before cancelling it",
    )
    for name, what in (("users", "number of users"), ("gain", "gain")):
        add(
            f"--unknown-{name}",
            dest=f"{name}_known",
            action="store_const",
            const=False,
            help=f"do not tell the receiver the {what}",
        )


def _add_running_arguments(parser: argparse.ArgumentParser) -> None:
    files = parser.add_argument_group("files")
    add = files.add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="save the result as NAME.json; NAME.csv saves a table as well",
    )
    add("--name", metavar="TEXT", help="what tables and plots call the result")
    add("--save-failed", metavar="FOLDER", help="save the frame with the most errors at each point")
    add("--replay", metavar="FILE", help="decode a saved frame again, with any receiver options")
    add = files.add_mutually_exclusive_group().add_argument
    add("--resume", action="store_true", help="continue from the output, or add points to it")
    add("--force", action="store_true", help="replace the output if it exists")

    running = parser.add_argument_group("running")
    add = running.add_mutually_exclusive_group().add_argument
    add(
        "--workers",
        type=int,
        metavar="N",
        help="the number of worker processes (default: one per core); 0 decodes in this process",
    )
    add("--scheduler", metavar="ADDRESS", help="use a running Dask cluster instead")
    running.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: only on a terminal)",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.replay:
        return _replay(arguments)
    _refuse_idle_options(arguments)
    setup, given_loads = _setup_and_loads(arguments)
    loads = [setup.checked_load(load) for load in given_loads]
    levels = _numbers.levels("--ebn0", arguments.ebn0 or ()) or [_EBN0_DB]
    for level in levels:
        checks.number("--ebn0", level, -channels.MAX_EBN0_DB, channels.MAX_EBN0_DB)
    simulator = Simulator(
        setup,
        arguments.output,
        resume=arguments.resume,
        overwrite=arguments.force,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        save_failed=arguments.save_failed,
        progress=arguments.progress,
        command=_portable_command(arguments),
        name=arguments.name or "",
    )
    try:
        with simulator:
            if arguments.target_pupe is not None:
                return _search(simulator, loads, levels, arguments)
            _sweep(simulator, loads, levels, arguments)
    except KeyboardInterrupt:
        if arguments.output:
            print("codeddemix: the finished frames are saved; --resume carries on", file=sys.stderr)
        raise
    return 0


def _channel_kind(word: str) -> str:
    """Also takes the receiver's words, which a user of `decode` or the blocks will try."""
    if word == "fading":
        kinds = ", ".join(channels.FADING_KINDS)
        raise argparse.ArgumentTypeError(f"say which kind of fading: {kinds}")
    return "gaussian" if word == "gmac" else word


def _setup_and_loads(
    arguments: argparse.Namespace,
) -> tuple[Setup | AlohaSetup, list[int | tuple[int, ...]]]:
    scheme = load_any(arguments.scheme or DEFAULT_PRESET)
    if isinstance(scheme, AlohaScheme):
        misfit = f"is for synchronous frames, not for {scheme.name!r}"
        options.refuse(arguments, ["users"], f"{misfit}; give --load, in messages per second")
        options.refuse(arguments, _SYNCHRONOUS_FLAGS, misfit)
        if False in (arguments.users_known, arguments.gain_known):
            raise ValueError(
                f"the receiver of {scheme.name!r} is never told the load or the gain; leave out "
                "--unknown-users and --unknown-gain"
            )
        loads = _numbers.loads(arguments.load or (), "--load") or [_aloha_simulation.LOAD]
        return _aloha_simulation.setup(scheme, arguments), loads

    options.refuse_unless_aloha(arguments, _aloha_simulation.FLAGS, scheme.name)
    law = _channel_flags.values(arguments, channels.Channel) | options.given(
        arguments, ["antennas"]
    )
    setup = Setup(
        scheme,
        channels.Channel(arguments.channel or "gaussian", **law),
        **options.given(arguments, (*_RECEIVER_FLAGS, "payloads", "seed")),
    )
    return setup, _numbers.loads(arguments.users or ()) or [scheme.design_users or _USERS]


def _refuse_idle_options(arguments: argparse.Namespace) -> None:
    searching = arguments.target_pupe is not None
    for flag, is_idle, need in (
        ("step", not searching, "needs --target-pupe"),
        ("errors", searching, "does not go with --target-pupe, whose points stop by themselves"),
    ):
        if is_idle:
            options.refuse(arguments, [flag], need)


def _portable_command(arguments: argparse.Namespace) -> str:
    """The command as typed, less the folders and addresses that belong to one machine."""
    words = arguments.command_line
    places = filter(None, (arguments.scheme, arguments.output, arguments.save_failed))
    for place in sorted(places, key=len, reverse=True):
        if os.path.isabs(place) or ".." in Path(place).parts:
            words = [word.replace(place, Path(place).name) for word in words]
    if arguments.scheduler:
        words = [word.replace(arguments.scheduler, "ADDRESS") for word in words]
    return shlex.join(words)


def _frames(setup: Setup | AlohaSetup, users: Users, arguments: argparse.Namespace) -> int:
    usual = _ALOHA_FRAMES if isinstance(setup, AlohaSetup) else _FRAMES
    usual = usual if arguments.errors is None else _FRAMES_WITH_AN_ERROR_COUNT
    given = usual if arguments.frames is None else arguments.frames
    frames = checks.integer("--frames", given, 1, limits.MAX_FRAMES)
    if arguments.messages is None or not sum(users):
        return frames
    messages = checks.integer("--messages", arguments.messages, 1, 1 << 62)
    return max(frames, setup.frames_for(messages, users))


def _sweep(
    simulator: Simulator, loads: list[Users], levels: list[float], arguments: argparse.Namespace
) -> None:
    setup = simulator.result.setup
    print_point = _print_aloha_point if isinstance(setup, AlohaSetup) else _print_point
    grid = [(users, level) for users in loads for level in levels]
    for index, (users, level) in enumerate(grid):
        point = simulator.measure(users, level, _frames(setup, users, arguments), arguments.errors)
        print_point(point, not index)


def _print_aloha_point(point: Point, with_heading: bool) -> None:
    if with_heading:
        names = ("load", "Eb/N0", "stretches", "sent", "missed", "false", "twice", "s each")
        print(_ALOHA_ROW.format(*names, "PUPE (95 % interval)"))
    pupe = point.pupe()
    place = (point.users[0], f"{point.ebn0_db:g}", point.frames)
    counts = (pupe.trials, pupe.events, point.false_rate().events, point.repeated)
    shown = pupe if pupe.trials else "-"
    print(_ALOHA_ROW.format(*place, *counts, f"{point.cpu_seconds:.3g}", shown), flush=True)


def _print_point(point: Point, with_heading: bool) -> None:
    if with_heading:
        names = ("users", "Eb/N0", "class", "frames", "missed", "false", "s/frame")
        print(_ROW.format(*names, "PUPE (95 % interval)"))
    for user_class in (None, *(range(len(point.users)) if len(point.users) > 1 else ())):
        pupe = point.pupe(user_class)
        place = (
            shown_users(point.users),
            f"{point.ebn0_db:g}",
            "all" if user_class is None else user_class,
        )
        counts = (point.frames, pupe.events, point.false_rate(user_class).events)
        shown = pupe if pupe.trials else "-"
        print(_ROW.format(*place, *counts, f"{point.cpu_seconds:.3g}", shown), flush=True)


def _search(
    simulator: Simulator, loads: list[Users], starts: list[float], arguments: argparse.Namespace
) -> int:
    if len(starts) not in (1, len(loads)):
        raise ValueError(
            f"--ebn0 has {len(starts)} values, but --target-pupe starts from one, or from one for "
            f"each of the {len(loads)} loads"
        )
    step = _STEP_DB if arguments.step is None else arguments.step
    setup, status = simulator.result.setup, 0
    for users, start in zip(loads, starts * len(loads), strict=False):
        frames = _frames(setup, users, arguments)
        found = simulator.required_ebn0(users, arguments.target_pupe, frames, start, step)
        load = f"{shown_users(users)} {setup.load_unit}"
        print(f"{load}: PUPE {found.target:g} {_verdict(found, start)}", flush=True)
        status |= found.ebn0_db is None
    return status


def _verdict(found: Threshold, start: float) -> str:
    if found.ebn0_db is None:
        return f"is not crossed within {REACH_DB:g} dB of {start:g} dB"
    interval = shown_interval(found.low_db, found.high_db)
    return f"at Eb/N0 {found.ebn0_db:.2f} dB (95 % interval: {interval})"


def _replay(arguments: argparse.Namespace) -> int:
    options.refuse(arguments, _RUN_FLAGS, "does not go with --replay of a saved frame")
    saved = load_frame(arguments.replay)
    setup = dataclasses.replace(saved.setup, **options.given(arguments, _RECEIVER_FLAGS))
    _print_replay(dataclasses.replace(saved, setup=setup))
    return 0


def _print_replay(trial: Trial) -> None:
    """Decodes the frame, and prints how the residual fell and each message that went wrong."""
    frame = trial.decode()
    outcome = trial.score(frame)
    print(
        f"frame {trial.index} of seed {trial.setup.seed}, {shown_users(trial.users)} users at "
        f"{trial.ebn0_db:g} dB: {sum(outcome.missed)} missed, {sum(outcome.false)} false"
    )
    print("residual variance:", *(f"{variance:.3f}" for variance in frame.residual_history))
    heard = {(m.user_class, m.payload): m.confidence for m in frame.messages}
    for user_class, payload in trial.sent:
        if (user_class, payload) not in heard:
            print(f"missed  class {user_class}  {payload.hex()}")
    for (user_class, payload), confidence in heard.items():
        if (user_class, payload) not in trial.sent:
            print(f"false   class {user_class}  {payload.hex()}  confidence {confidence:.3f}")
