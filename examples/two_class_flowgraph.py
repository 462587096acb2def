#!/usr/bin/env python3
"""Two classes of users, with 128 and 96 bits each, share a frame and are decoded together."""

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


class TwoClassFlowgraph(gr.top_block):
    def __init__(self, users: list[int], ebn0_db: float, frames: int, seed: int) -> None:
        super().__init__("Two classes")
        scheme = cd.Scheme.load("two-class")
        channel = cd.gmac_channel(scheme, ebn0_db, inputs=len(users), seed=seed)
        # A chain for each class, however many users it has. This scheme has no bin-ID preamble.
        for user_class, count in enumerate(users):
            source = cd.message_source(scheme, user_class, count, frames, seed=seed, content="text")
            encoder = cd.user_encoder(scheme, user_class)
            self.msg_connect(source, "messages", encoder, "in")
            self.connect(encoder, (channel, user_class))

        receiver = cd.receiver(scheme, users=users, gain=10 ** (ebn0_db / 20))
        meter = cd.error_meter(scheme, verbose=True, show_messages=3)
        self.connect(channel, receiver)
        self.msg_connect(channel, "sent", meter, "sent")
        self.msg_connect(receiver, "messages", meter, "decoded")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument(
        "--users",
        type=int,
        nargs="+",
        default=[25, 25],
        help="users per frame in each class; a single number applies to both",
    )
    parser.add_argument("--ebn0", type=float, default=2.5, help="Eb/N0 in dB")
    parser.add_argument("--frames", type=int, default=5, help="frames to run; 0 runs until Ctrl-C")
    parser.add_argument("--seed", type=int, default=0, help="decides the payloads and the noise")
    arguments = parser.parse_args()
    if len(arguments.users) > 2:
        parser.error(f"--users takes one count or two, not {len(arguments.users)}")
    users = [arguments.users[0], arguments.users[-1]]
    try:
        flowgraph = TwoClassFlowgraph(users, arguments.ebn0, arguments.frames, arguments.seed)
    except ValueError as error:
        parser.error(str(error))
    print(f"{users[0]} + {users[1]} users at Eb/N0 = {arguments.ebn0:g} dB, seed {arguments.seed}")
    flowgraph.run()


if __name__ == "__main__":
    main()
