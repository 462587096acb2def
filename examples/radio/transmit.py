"""One radio plays the sum of many users. Prints the messages that it sends.

python transmit.py soapy:driver=hackrf --frequency 915e6 --scheme two-class --users 25 25
python transmit.py sent.cf32 --scheme hashed-2 --users 100 --frames 10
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
    parser.add_argument(
        "--users", type=int, nargs="+", help="users per frame in each class (default 25 each)"
    )
    parser.add_argument(
        "--gap",
        type=float,
        default=0.02,
        metavar="SECONDS",
        help="the silence after each burst (default %(default)g)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, help="chooses the payloads (default %(default)s)"
    )
    arguments = parser.parse_args(argv)
    scheme = cd.Scheme.load(arguments.scheme)
    users = arguments.users or [25] * len(scheme.classes)
    if len(users) != len(scheme.classes):
        parser.error(
            f"--users takes a count for each class, and {scheme.name} has {len(scheme.classes)}"
        )

    with radios.sink(arguments) as sink:
        graph = gr.top_block()
        transmitter = cd.radio_transmitter(
            scheme, sink.sample_rate, arguments.symbol_rate, arguments.amplitude, gap=arguments.gap
        )
        for index, count in enumerate(users):
            source = cd.message_source(scheme, index, count, arguments.frames, seed=arguments.seed)
            graph.msg_connect(source, "messages", transmitter, f"in{index}" if users[1:] else "in")
        sink.feed(graph, transmitter)

        with running.started(graph, (transmitter, "sent")) as frames:
            for frame in frames:
                running.print_lines(frame)


if __name__ == "__main__":
    running.exit_after(main)
