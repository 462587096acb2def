"""The options of `codeddemix simulate` that describe unsynchronised devices."""

import argparse

from .. import aloha, channels, options
from ..simulation import AlohaSetup
from . import _channel_flags

# Each option's name, with the field that it sets, its unit and its help.
_SETUP_OPTIONS = {
    "seconds": ("seconds", "S", "the length of the scored part of each stretch"),
    "lead_in": ("lead_in", "S", "how long the receiver runs before that part"),
    "symbol_rate": ("symbol_rate", "HZ", "chips per second"),
    "sample_rate": ("sample_rate", "HZ", "samples per second (default: two per chip)"),
    "max_offset": (
        "max_offset_hz",
        "HZ",
        "how far the receiver searches for carriers (default: as far as the crystals can be off)",
    ),
    "search_drift": (
        "search_drift_hz_per_s",
        "HZ_PER_S",
        "how far the receiver searches over drifts (default: as far as --max-drift, except for "
        "a scheme with 128 chips per section, such as aloha-128)",
    ),
}
_SHARED_FLAGS = _channel_flags.names(channels.Channel)
FLAGS = (
    *("load", *_SETUP_OPTIONS),
    *(name for name in _channel_flags.names(aloha.Channel) if name not in _SHARED_FLAGS),
)
LOAD = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "unsynchronised devices",
        "With a scheme such as aloha-128, --frames counts stretches of a stream in which "
        "bursts start at random times. Each has a random phase, or fades with --channel rayleigh. "
        "With --spread-db, its Eb/N0 is uniform in dB from --ebn0 to that much more. Crystal "
        "errors and drifts are uniform within their bounds. --antennas and --effort apply too.",
    ).add_argument
    add(
        "--load",
        nargs="+",
        metavar="N",
        help=f"messages per second: whole numbers, or a range FIRST:LAST:STEP (default {LOAD})",
    )
    for name, (field, unit, text) in _SETUP_OPTIONS.items():
        default = getattr(AlohaSetup, field)
        ending = "" if default is None else f" (default {default:g})"
        add(
            options.spelt(name),
            type=options.signed_hertz if "HZ" in unit else float,
            metavar=unit,
            help=text + ending,
        )
    _channel_flags.add_arguments(add, aloha.Channel, _SHARED_FLAGS)


def setup(scheme: aloha.Scheme, arguments: argparse.Namespace) -> AlohaSetup:
    if arguments.channel == "rician":
        raise ValueError(f"--channel rician is not modelled for {scheme.name!r}; rayleigh is")
    law = {
        "fading": "rayleigh" if arguments.channel == "rayleigh" else "none",
        "spread_db": channels.Channel.spread_db if arguments.channel == "near-far" else 0.0,
        **options.given(arguments, ["antennas"]),
        **_channel_flags.values(arguments, aloha.Channel),
    }
    given = options.given(arguments, _SETUP_OPTIONS)
    fields = {_SETUP_OPTIONS[name][0]: value for name, value in given.items()}
    fields |= options.given(arguments, ("effort", "seed"))
    return AlohaSetup(scheme, aloha.Channel(**law), **fields)
