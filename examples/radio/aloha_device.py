"""An unsynchronised device, on any radio. It sends at random times, and prints each payload in hex.

python aloha_device.py soapy:driver=hackrf --frequency 915e6
python aloha_device.py device.cf32 --messages 10
"""

import argparse
import secrets
from collections.abc import Sequence

import running  # isort: split

import radios
from gnuradio import codeddemix as cd
from gnuradio import gr
from gnuradio.codeddemix import checks
from gnuradio.codeddemix.blocks.aloha_transmitter import DEFAULT_AMPLITUDE

# A gateway lists a message only once it has heard what follows it, and a socket has no end.
CLOSING_SILENCE_CHIPS = 200_000


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    radios.add_aloha_arguments(parser, transmits=True)
    add = parser.add_argument
    add(
        "--amplitude",
        type=float,
        default=DEFAULT_AMPLITUDE,
        help="the signal's constant level, where full scale is 1 (default %(default)g)",
    )
    add(
        "--wait",
        type=float,
        default=1.0,
        metavar="SECONDS",
        help="the mean of the random silence before each burst (default %(default)g)",
    )
    add(
        "--seed",
        type=int,
        default=secrets.randbits(63),
        help="chooses the payloads and the times, so give each device its own (default: random)",
    )
    arguments = parser.parse_args(argv)
    scheme = cd.aloha.Scheme.load(arguments.scheme)
    count = checks.integer("--messages", arguments.messages, 0, 1 << 62)
    source = cd.message_source(scheme, users=1, frames=count, seed=arguments.seed)

    with radios.sink(arguments, end_flag="messages") as sink:
        transmitter = cd.aloha_transmitter(
            scheme,
            sink.sample_rate,
            arguments.symbol_rate,
            arguments.amplitude,
            random_wait=arguments.wait,
            continuous=sink.is_hardware,
            seed=arguments.seed,
        )
        if not sink.is_hardware:
            zeros = round(CLOSING_SILENCE_CHIPS * sink.sample_rate / arguments.symbol_rate)
            sink = sink._replace(playout=cd.playout(sink.sample_rate, zeros=zeros))
        graph = gr.top_block()
        graph.msg_connect(source, "messages", transmitter, "in")
        sink.feed(graph, transmitter)

        with running.started(graph, (transmitter, "sent")) as bursts:
            for burst in bursts:
                for _, payload in burst.pdus:
                    print(payload.hex(), flush=True)


if __name__ == "__main__":
    running.exit_after(main)
