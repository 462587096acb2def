"""`codeddemix gateway`: a service that forwards the messages of unsynchronised devices."""

import argparse
import dataclasses
from typing import Any

from ..codec.receiver import EFFORTS
from ..gateway.settings import GATEWAY_MAX_OFFSET_HZ, PASSWORD_VARIABLE, SIMULATED, GatewaySettings
from ..options import hertz
from . import _config, _receiver_flags

_USUAL = GatewaySettings(SIMULATED)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It prints a line of JSON for each message. Ctrl-C and SIGTERM lose nothing, and end it "
        "with the status 0. The status is 1 if the source stalls or fails, and 2 for a wrong "
        "setting."
    )
    flags: list[argparse.Action] = []
    parser.set_defaults(flags=flags)

    def adder(title: str | None = None) -> _receiver_flags.Add:
        group = parser.add_argument_group(title) if title else parser
        return lambda *names, **options: flags.append(group.add_argument(*names, **options))

    add = adder()
    add(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="soapy:driver=NAME[,...], uhd:type=NAME[,...], tcp://HOST:PORT (ZeroMQ), a recording, "
        f"- for standard input, air://HOST:PORT to hear device scripts, or {SIMULATED}",
    )
    parser.add_argument(
        "--config",
        metavar="FILE",
        help="a TOML file with any of these settings, as in max_offset = 5000; flags override it",
    )
    add("--scheme", help="a preset's name or a scheme file (default: a recording's, or aloha-128)")
    _add_source_arguments(adder("the source"))
    add = adder("decoding")
    _receiver_flags.add_search(add, f"{GATEWAY_MAX_OFFSET_HZ:g}, which is 20 ppm at 915 MHz")
    add("--effort", choices=EFFORTS, help=f"how hard to try (default: {_USUAL.effort})")
    add("--threads", type=int, metavar="N", help="decoding threads (default: one per core)")
    _receiver_flags.add_keep_interference(add)
    _add_output_arguments(adder("outputs"))
    # So that a switch which is not given leaves the file's value.
    parser.set_defaults(**dict.fromkeys(flag.dest for flag in flags))


def _add_source_arguments(add: _receiver_flags.Add) -> None:
    add(
        "--sample-rate",
        type=hertz,
        metavar="HZ",
        help="samples per second (default: a recording's, or else 1M or the radio's nearest)",
    )
    add("--frequency", type=hertz, metavar="HZ", help="what the radio is tuned to, such as 915M")
    add("--gain", type=float, metavar="DB", help=f"the radio's gain (default: {_USUAL.gain:g})")
    add("--antenna", metavar="NAME", help="the radio's connector (default: the driver chooses)")
    add(
        "--antennas",
        type=int,
        metavar="N",
        help="how many channels to use (default: 1 of a radio's, and all of a recording's)",
    )
    _receiver_flags.add_tuning(add, "0")
    _receiver_flags.add_format(add)
    _receiver_flags.add_timeout(add)


def _add_output_arguments(add: _receiver_flags.Add) -> None:
    add("--text", action="store_true", help="also give each payload as text")
    add("--messages", type=int, metavar="N", help="end after this many (default: never)")
    add(
        "--mqtt",
        metavar="URL",
        help="publish each line to mqtt://[USER@]HOST[:PORT]/TOPIC, or with TLS to mqtts://...",
    )
    add(
        "--mqtt-password-file",
        metavar="FILE",
        help=f"a file with that user's password (default: the variable {PASSWORD_VARIABLE})",
    )
    add(
        "--mqtt-ca",
        metavar="FILE",
        help="the certificates to trust, as PEM (default: the system's)",
    )
    add("--mqtt-certificate", metavar="FILE", help="the gateway's own certificate and key, as PEM")
    add(
        "--http",
        metavar="[HOST:]PORT",
        help="serve the status page, and metrics at /metrics; the host is 127.0.0.1 unless given",
    )


def run(arguments: argparse.Namespace) -> int:
    values: dict[str, Any] = (
        _config.read(arguments.config, arguments.flags) if arguments.config else {}
    )
    for name in (field.name for field in dataclasses.fields(GatewaySettings)):
        if (value := getattr(arguments, name)) is not None:
            values[name] = value
    if "source" not in values:
        raise ValueError(f"name a SOURCE, here or in --config; {SIMULATED} needs no radio")
    from ..gateway.service import run as serve  # only now, since it needs GNU Radio

    try:
        serve(GatewaySettings(**values))
    except RuntimeError as error:  # a driver's
        raise OSError(str(error)) from None
    return 0
