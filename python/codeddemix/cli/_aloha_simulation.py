"""The options of `codeddemix simulate` that describe unsynchronised devices."""

import argparse
from typing import Any

from .. import aloha, channels, options
from ..simulation import AlohaSetup

# Each option's name, with the field that it sets, its unit and its help.
_SETUP_OPTIONS = {
    "seconds": ("seconds", "S", "the length of the scored part of each frame"),
    "lead_in": ("lead_in", "S", "how long the receiver runs before that part"),
    "symbol_rate": ("symbol_rate", "HZ", "chips per second"),
    "sample_rate": ("sample_rate", "HZ", "samples per second (default: two per chip)"),
    "max_offset": (
        "max_offset_hz",
        "HZ",
        "how far the receiver searches for carriers (default: as far as the crystals can be off)",
    ),
}
_CHANNEL_OPTIONS = {
    "max_ppm": ("max_ppm", "PPM", "the largest error of a crystal, in both carrier and chip rate"),
    "carrier": ("carrier_hz", "HZ", "the radio frequency, which turns ppm into hertz"),
    "max_drift": ("max_drift_hz_per_s", "HZ_PER_S", "the largest drift of a carrier"),
    "doppler": ("doppler_hz", "HZ", "with --channel rayleigh: the largest Doppler shift"),
    "linewidth": ("linewidth_hz", "HZ", "phase noise, as the full width of a Lorentzian line"),
    "index_error": ("index_error", "FRACTION", "each modulation index is off by exactly this"),
    "gaussian_bt": ("gaussian_bt", "BT", "the BT of the Gaussian filter, or 0 for no filter"),
    "echo_delay": ("echo_delay_s", "S", "a second path arrives this much later, or 0 for none"),
    "echo_db": ("echo_db", "DB", "its power relative to the first; Eb/N0 counts both paths"),
}
FLAGS = ("load", *_SETUP_OPTIONS, *_CHANNEL_OPTIONS)
LOAD = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "unsynchronised devices",
        "With a scheme such as aloha-128, a frame is a stretch of a continuous stream in which "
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
    for model, table in ((AlohaSetup, _SETUP_OPTIONS), (aloha.Channel, _CHANNEL_OPTIONS)):
        for name, (field, unit, text) in table.items():
            default = getattr(model, field)
            ending = "" if default is None else f" (default {default:g})"
            add(f"--{name.replace('_', '-')}", type=float, metavar=unit, help=text + ending)


def setup(scheme: aloha.Scheme, arguments: argparse.Namespace) -> AlohaSetup:
    def fields(table: dict[str, tuple[str, str, str]]) -> dict[str, Any]:
        return {table[name][0]: value for name, value in options.given(arguments, table).items()}

    if arguments.channel == "rician":
        raise ValueError(f"--channel rician is not modelled for {scheme.name!r}; rayleigh is")
    if arguments.channel != "rayleigh":
        options.refuse(arguments, ["doppler"], "needs --channel rayleigh")
    if not arguments.echo_delay:
        options.refuse(arguments, ["echo_db"], "needs --echo-delay")
    law = {
        "fading": "rayleigh" if arguments.channel == "rayleigh" else "none",
        "spread_db": channels.Channel.spread_db if arguments.channel == "near-far" else 0.0,
        **options.given(arguments, ("spread_db", "antennas")),
        **fields(_CHANNEL_OPTIONS),
    }
    given = options.given(arguments, ("effort", "seed")) | fields(_SETUP_OPTIONS)
    return AlohaSetup(scheme, aloha.Channel(**law), **given)
