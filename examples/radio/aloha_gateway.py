"""A gateway for unsynchronised devices, on any radio. It prints a line of JSON for each message.

python aloha_gateway.py soapy:driver=rtlsdr --frequency 915e6
python aloha_gateway.py uhd:type=b200 --frequency 915e6 --antennas 2
python aloha_gateway.py device.cf32
"""

import argparse
import contextlib
import itertools
import json
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

import running  # isort: split

import radios
from gnuradio import codeddemix as cd
from gnuradio import gr
from gnuradio.codeddemix import checks, options
from gnuradio.codeddemix.text import counted

# Ordinary crystals, which may differ by 20 ppm, at 915 MHz.
MAX_OFFSET_HZ = 18_300.0
# Each line has keys of `codeddemix decode`'s format, so that one program can read both.
LINE_VERSION = 1
PRINTED = ("time", "carrier_offset_hz", "carrier_drift_hz_per_s", "ebn0_db")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    radios.add_aloha_arguments(parser, transmits=False)
    add = parser.add_argument
    add(
        "--max-offset",
        type=options.signed_hertz,
        default=MAX_OFFSET_HZ,
        metavar="HZ",
        help="search for carriers this far to either side; less is faster (default %(default)g)",
    )
    add(
        "--max-drift",
        type=options.signed_hertz,
        default=0.0,
        metavar="HZ_PER_S",
        help="also search for carriers that move this quickly; it multiplies the work",
    )
    radios.add_antennas_argument(parser)
    add("--effort", default="normal", help="how hard to try: fast, normal or max (default normal)")
    add("--threads", type=int, help="decoding threads (default: one per core)")
    return parser.parse_args(argv)


def summary(receiver: Any, sample_rate: float) -> str:
    counts, live = receiver.counts, receiver.live
    seconds = {
        "overloaded": counts.overloaded_seconds,
        "at a lowered effort": live.lowered_samples / sample_rate,
        "shed": live.shed_samples / sample_rate,
        "lost by the radio": counts.lost_samples / sample_rate,
    }
    head = f"{counted(counts.messages, 'message')} in {counts.samples / sample_rate:.1f} s"
    return "; ".join([head, *(f"{value:.3f} s {what}" for what, value in seconds.items() if value)])


@contextlib.contextmanager
def output_alone() -> Iterator[TextIO]:
    """Standard output, kept free of the logs that GNU Radio and the drivers write to it."""
    with open(os.dup(1), "w") as output:
        os.dup2(2, 1)
        try:
            yield output
        finally:
            os.dup2(output.fileno(), 1)


def listen(arguments: argparse.Namespace, output: TextIO) -> None:
    scheme = cd.aloha.Scheme.load(arguments.scheme)
    count = checks.integer("--messages", arguments.messages, 0, 1 << 62)

    source = radios.source(arguments, arguments.antennas)
    receiver = cd.aloha_receiver(
        scheme,
        source.sample_rate,
        arguments.symbol_rate,
        arguments.max_offset,
        antennas=arguments.antennas,
        max_drift_hz_per_s=arguments.max_drift,
        effort=arguments.effort,
        threads=arguments.threads,
        shed=source.is_hardware,  # a radio cannot wait
    )
    graph = gr.top_block()
    for antenna in range(arguments.antennas):
        graph.connect((source.block, antenna), (receiver, antenna))

    try:
        with running.started(graph, (receiver, "messages")) as slices:
            pdus = (pdu for listed in slices for pdu in listed.pdus)
            for details, payload in itertools.islice(pdus, count or None):
                line = {"payload": payload.hex(), **{key: details[key] for key in PRINTED}}
                print(json.dumps(line | {"version": LINE_VERSION}), file=output, flush=True)
    finally:
        print(summary(receiver, source.sample_rate), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parse(argv)
    with output_alone() as output:
        listen(arguments, output)


if __name__ == "__main__":
    running.exit_after(main)
