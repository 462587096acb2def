"""A gateway for unsynchronised devices, on any radio. It prints a line of JSON for each message.

python aloha_gateway.py soapy:driver=rtlsdr --frequency 915e6
python aloha_gateway.py uhd:type=b200 --frequency 915e6 --antennas 2
python aloha_gateway.py device.cf32

It runs the same service as `codeddemix gateway`, which has more flags.
"""

import argparse
import signal
from collections.abc import Sequence

import running  # isort: split

import radios
from gnuradio.codeddemix import options
from gnuradio.codeddemix.gateway import service
from gnuradio.codeddemix.gateway.settings import GATEWAY_MAX_OFFSET_HZ, GatewaySettings


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    radios.add_aloha_arguments(parser, transmits=False)
    add = parser.add_argument
    add(
        "--max-offset",
        type=options.signed_hertz,
        default=GATEWAY_MAX_OFFSET_HZ,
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


def main(argv: Sequence[str] | None = None) -> None:
    flags = vars(parse(argv))
    source = flags.pop("radio")
    if not source.startswith(("soapy:", "uhd:")):
        flags |= {"sample_rate": flags["sample_rate"] or radios.USUAL_SAMPLE_RATE, "timeout": 0}
    if service.run(GatewaySettings(source, **flags)) == signal.SIGINT:
        raise KeyboardInterrupt


if __name__ == "__main__":
    running.exit_after(main)
