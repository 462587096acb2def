#!/usr/bin/env python3
"""Devices send when they like, on their own carriers, and one gateway decodes them all."""

import argparse
import sys

try:
    from gnuradio import codeddemix as cd
    from gnuradio import gr
    from gnuradio.codeddemix.options import signed_hertz
except ImportError as error:
    sys.exit(
        f"{sys.executable} lacks gr-codeddemix or GNU Radio ({error}).\n"
        f"In the checkout, run: scripts/setup && .venv/bin/python {sys.argv[0]}"
    )

SAMPLE_RATE = 400e3


class AlohaFlowgraph(gr.top_block):
    def __init__(self, options: argparse.Namespace) -> None:
        super().__init__("Unsynchronised devices")
        scheme = cd.aloha.Scheme.load(options.scheme)
        channel = cd.aloha_channel(
            scheme,
            SAMPLE_RATE,
            load=options.load,
            ebn0_db=options.ebn0,
            antennas=options.antennas,
            duration=options.seconds,
            seed=options.seed,
            fading=options.fading,
        )
        # It is told nothing of the load, the gains or the noise.
        receiver = cd.aloha_receiver(scheme, SAMPLE_RATE, antennas=options.antennas)
        meter = cd.error_meter(scheme, verbose=True, show_messages=1)

        for antenna in range(options.antennas):
            self.connect((channel, antenna), (receiver, antenna))
        self.msg_connect(channel, "sent", meter, "sent")
        self.msg_connect(receiver, "messages", meter, "decoded")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--scheme", default="aloha-128", help="a preset, or a scheme file")
    add("--load", type=signed_hertz, default=300.0, help="messages per second")
    add("--ebn0", type=float, default=4.0, help="Eb/N0 in dB, at each antenna")
    add("--antennas", type=int, default=1, help="the gateway's antennas")
    add("--fading", choices=cd.aloha.channel.FADINGS, default="none", help="the devices' fading")
    add("--seconds", type=float, default=2.0, help="the length of the run; 0 runs until Ctrl-C")
    add("--seed", type=int, default=0, help="decides the payloads, the devices and the noise")
    options = parser.parse_args()
    try:
        flowgraph = AlohaFlowgraph(options)
    except ValueError as error:
        parser.error(str(error))
    print(
        f"{options.load:g} messages per second at Eb/N0 = {options.ebn0:g} dB, seed {options.seed}"
    )
    flowgraph.run()


if __name__ == "__main__":
    main()
