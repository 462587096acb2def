"""One of many transmitters: a message in each of the beacon's frames. Prints what it sends.

python device.py uhd:serial=3100001 --frequency 915e6
python device.py device.cf32 --frames 10
"""

import argparse
import secrets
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
    parser.add_argument(
        "--user-class", type=int, default=0, help="the device's class in the scheme (default 0)"
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=secrets.randbits(63),
        help="chooses the payloads, so give each device its own (default: a random one)",
    )
    arguments = parser.parse_args(argv)
    scheme = cd.Scheme.load(arguments.scheme)
    source = cd.message_source(
        scheme, arguments.user_class, 1, arguments.frames, seed=arguments.seed
    )

    with radios.sink(arguments, timed=True) as sink:
        device = cd.device(
            scheme,
            sink.sample_rate,
            arguments.symbol_rate,
            arguments.amplitude,
            user_class=arguments.user_class,
            period=arguments.period,
            live=sink.is_hardware,
        )
        graph = gr.top_block()
        graph.msg_connect(source, "messages", device, "in")
        sink.feed(graph, device)

        with running.started(graph, (source, "messages")) as frames:
            for frame in frames:
                running.print_lines(frame)


if __name__ == "__main__":
    running.exit_after(main)
