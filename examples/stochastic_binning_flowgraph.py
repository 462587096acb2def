#!/usr/bin/env python3
"""Each user's message picks a bin with a codebook of its own, and a preamble names the bin."""

import argparse
import sys

try:
    from gnuradio import codeddemix as cd
    from gnuradio import gr
except ImportError as error:
    sys.exit(
        f"{sys.executable} lacks gr-codeddemix or GNU Radio ({error}).\n"
        f"In the checkout, run: scripts/setup && .venv/bin/python {sys.argv[0]}"
    )


class StochasticBinningFlowgraph(gr.top_block):
    def __init__(
        self, scheme: cd.Scheme, users: int, ebn0_db: float, frames: int, seed: int
    ) -> None:
        super().__init__("Stochastic binning")
        source = cd.message_source(scheme, users=users, frames=frames, seed=seed, content="text")
        encoder = cd.user_encoder(scheme)
        preamble = cd.bin_id_preamble(scheme)
        channel = cd.gmac_channel(scheme, ebn0_db, seed=seed)
        # It is told the total, and finds how many are in each bin from the preamble.
        receiver = cd.receiver(scheme, users=users, gain=10 ** (ebn0_db / 20))
        meter = cd.error_meter(scheme, verbose=True, show_messages=3)

        self.msg_connect(source, "messages", encoder, "in")
        self.connect(encoder, preamble, channel, receiver)
        self.msg_connect(channel, "sent", meter, "sent")
        self.msg_connect(receiver, "messages", meter, "decoded")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--scheme", default="paper-2", help="a preset, or a scheme file")
    parser.add_argument("--users", type=int, default=100, help="users per frame")
    parser.add_argument("--ebn0", type=float, default=2.0, help="Eb/N0 in dB")
    parser.add_argument("--frames", type=int, default=5, help="frames to run; 0 runs until Ctrl-C")
    parser.add_argument("--seed", type=int, default=0, help="decides the payloads and the noise")
    arguments = parser.parse_args()
    try:
        scheme = cd.Scheme.load(arguments.scheme)
        flowgraph = StochasticBinningFlowgraph(
            scheme, arguments.users, arguments.ebn0, arguments.frames, arguments.seed
        )
    except ValueError as error:
        parser.error(str(error))
    print(
        f"{arguments.users} users in {scheme.classes[0].bins} bins at "
        f"Eb/N0 = {arguments.ebn0:g} dB, seed {arguments.seed}"
    )
    flowgraph.run()


if __name__ == "__main__":
    main()
