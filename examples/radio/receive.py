"""Receives one radio that plays many users. Prints their messages, and a line for each frame.

python receive.py soapy:driver=rtlsdr --frequency 915e6 --scheme two-class
python receive.py sent.cf32 --scheme hashed-2
"""

import argparse
import itertools
import sys
from collections.abc import Sequence

import running  # isort: split

import radios
from gnuradio import codeddemix as cd
from gnuradio import gr

STATUS = (
    "frame {frame}: {count} messages, SNR {snr_db:.1f} dB, level {level_db:.0f} dBFS, "
    "carrier {carrier_offset_hz:+.0f} Hz, {frames_shed} frames shed{lost}"
)


def main(argv: Sequence[str] | None = None, channel: str = "gmac", about: str = __doc__) -> None:
    parser = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawTextHelpFormatter
    )
    radios.add_arguments(parser, transmits=False)
    parser.add_argument(
        "--effort",
        default="normal",
        help="how hard to search: fast, normal or max (default normal)",
    )
    parser.add_argument(
        "--deadline",
        type=float,
        metavar="SECONDS",
        help="the most time to spend on one frame (default: no limit)",
    )
    parser.add_argument(
        "--threads", type=int, help="decoding threads (default: one per core, up to 4)"
    )
    radios.add_antennas_argument(parser)
    arguments = parser.parse_args(argv)
    if arguments.frames < 0:
        parser.error(f"--frames {arguments.frames} is negative")
    scheme = cd.Scheme.load(arguments.scheme)

    source = radios.source(arguments, arguments.antennas)
    receiver = cd.radio_receiver(
        scheme,
        source.sample_rate,
        arguments.symbol_rate,
        channel=channel,
        effort=arguments.effort,
        deadline=arguments.deadline,
        threads=arguments.threads,
        shed=source.is_hardware,  # a radio cannot wait, so whole frames give way
        antennas=arguments.antennas,
    )
    graph = gr.top_block()
    for antenna in range(arguments.antennas):
        graph.connect((source.block, antenna), (receiver, antenna))

    with running.started(graph, (receiver, "messages")) as frames:
        for frame in itertools.islice(frames, arguments.frames or None):
            running.print_lines(frame)
            # Many drivers never report a loss, so a count of 0 would claim too much.
            lost = receiver.counts.lost_samples
            facts = {"count": len(frame.lines), "lost": f", {lost} samples lost" if lost else ""}
            status = STATUS.format(**facts, **frame.metadata)
            if each := frame.metadata.get("antenna_snr_db"):
                status += f"; SNR by antenna {', '.join(f'{snr:.1f}' for snr in each)} dB"
            print(status, file=sys.stderr)


if __name__ == "__main__":
    running.exit_after(main)
