"""Sends the sync burst and the pilots of every frame, for the devices to share.

python beacon.py uhd:serial=3100000 --frequency 915e6 --gain 20
python beacon.py beacon.cf32 --frames 10
"""

import argparse
from collections.abc import Sequence

import running  # isort: split

import radios
from gnuradio import codeddemix as cd
from gnuradio import gr


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    radios.add_arguments(parser, transmits=True)
    radios.add_timing_arguments(parser)
    arguments = parser.parse_args(argv)
    scheme = cd.Scheme.load(arguments.scheme)

    with radios.sink(arguments, timed=True) as sink:
        beacon = cd.beacon(
            scheme,
            sink.sample_rate,
            arguments.symbol_rate,
            arguments.amplitude,
            frames=arguments.frames,
            period=arguments.period,
            live=sink.is_hardware,
        )
        graph = gr.top_block()
        sink.feed(graph, beacon)
        with running.started(graph) as nothing:
            list(nothing)


if __name__ == "__main__":
    running.exit_after(main)
