"""The flags that the radio examples share. The package opens the radio that they name."""

import argparse

from gnuradio.codeddemix import options, radio
from gnuradio.codeddemix.hardware import usrp
from gnuradio.codeddemix.hardware.radios import (
    DRIVER_ERRORS,
    ITEM,
    RADIOS,
    End,
    FileSink,
    sink,
    source,
)
from gnuradio.codeddemix.hardware.soapy import LEAST_SAMPLE_RATES, USUAL_SAMPLE_RATE

# Scripts find these here too.
__all__ = ["DRIVER_ERRORS", "ITEM", "LEAST_SAMPLE_RATES", "USUAL_SAMPLE_RATE"]
__all__ += ["End", "FileSink", "sink", "source"]


def add_radio_arguments(parser: argparse.ArgumentParser, *, transmits: bool) -> None:
    """The arguments that `source` and `sink` read. They say nothing of the waveform."""
    add = parser.add_argument
    add("radio", metavar="RADIO", help=RADIOS)
    add(
        "--sample-rate",
        type=options.hertz,
        metavar="HZ",
        help="samples per second (default 1M, or the radio's nearest)",
    )
    add("--frequency", type=options.hertz, metavar="HZ", help="the radio's carrier, such as 915M")
    add(
        "--gain",
        type=float,
        default=0.0 if transmits else 30.0,
        metavar="DB",
        help="the radio's gain (default %(default)g)",
    )
    add("--antenna", help="the name of the radio's connector (default: the driver chooses)")
    if transmits:
        add("--force", action="store_true", help="replace the file if it exists")


def add_arguments(parser: argparse.ArgumentParser, *, transmits: bool) -> None:
    """Those of the radio, and those of a waveform that comes in frames."""
    add_radio_arguments(parser, transmits=transmits)
    _add_waveform_arguments(parser, "hashed-2", "symbols")
    add = parser.add_argument
    add("--frames", type=int, default=0, help="stop after this many frames (default: never stop)")
    if transmits:
        add(
            "--amplitude",
            type=float,
            default=radio.DEFAULT_AMPLITUDE,
            help="the signal's RMS level, where full scale is 1 (default %(default)g)",
        )


def add_aloha_arguments(parser: argparse.ArgumentParser, *, transmits: bool) -> None:
    """Those of the radio, and those of the waveform for unsynchronised devices."""
    add_radio_arguments(parser, transmits=transmits)
    _add_waveform_arguments(parser, "aloha-128", "chips")
    parser.add_argument(
        "--messages", type=int, default=0, help="stop after this many (default: never stop)"
    )


def _add_waveform_arguments(parser: argparse.ArgumentParser, scheme: str, symbols: str) -> None:
    add = parser.add_argument
    add("--scheme", default=scheme, help="a preset or a TOML file (default %(default)s)")
    add(
        "--symbol-rate",
        type=options.hertz,
        default=radio.DEFAULT_SYMBOL_RATE,
        metavar="HZ",
        help=f"{symbols} per second, the same at both ends (default %(default)g)",
    )


def add_antennas_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--antennas",
        type=int,
        default=1,
        help="how many of the radio's channels to use (default 1)",
    )


def add_timing_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--period",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="the time between frames (default: the shortest that divides one second)",
    )
    add(
        "--reference",
        choices=usrp.REFERENCES,
        default="external",
        help="where the 10 MHz and PPS signals come from (default %(default)s)",
    )
