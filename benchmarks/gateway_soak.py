"""A long run of `codeddemix gateway` on a simulated radio, which must account for every message.

The radio overflows twice a minute, the broker goes away for a tenth of the run, and nobody reads
standard output for half of it. The stream comes as fast as the gateway takes it.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from gnuradio.codeddemix import aloha
from measuring import SEED, print_table

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from service_support import Broker, Gateway
from testbed_support import install_soapy_file_driver

SCHEME, RATE, LOAD, EBN0_DB = "aloha-128-short", 1.024e6, 30, 8
BURST_SECONDS = aloha.Scheme.load(SCHEME).burst_bits / 200e3
BETWEEN_OVERFLOWS, LOST_SECONDS = 30, 0.125


def transmit(path: Path, seconds: int, sent: list[aloha.Transmission], fortunes: dict) -> None:
    """Writes the stream, and calls each of `fortunes` at its share of the way."""
    band = aloha.Population(SCHEME, RATE, load=LOAD, ebn0_db=EBN0_DB, seed=SEED)
    with open(path, "wb") as pipe:
        for second in range(seconds + 1):
            band.load = LOAD * (second < seconds)
            samples, bursts = band.take(round(RATE))
            sent += bursts
            pipe.write((samples / 50).tobytes())
            for share in [share for share in fortunes if share * seconds <= second]:
                fortunes.pop(share)()


def meets_an_overflow(burst: aloha.Transmission) -> bool:
    end = (burst.time + BURST_SECONDS) % (BETWEEN_OVERFLOWS + LOST_SECONDS)
    return end > BETWEEN_OVERFLOWS or end < BURST_SECONDS


def soak(seconds: int, folder: Path, broker: Broker) -> dict[str, object]:
    os.mkfifo(path := folder / "air.cf32")
    radio = (
        f"soapy:driver=file,path={path},clock=1,overflow_at={BETWEEN_OVERFLOWS * RATE:.0f},"
        f"lost={LOST_SECONDS * RATE:.0f},overflows={seconds},stall_at={(seconds + 1) * RATE:.0f}"
    )
    flags = f"--scheme {SCHEME} --sample-rate {RATE} --frequency 915M --max-offset 2300 --http 0"
    url = f"mqtt://127.0.0.1:{broker.port}/site/a"
    sent, lines, sizes = [], [], {}
    with Gateway(radio, *flags.split(), "--mqtt", url, span=None, reads=False) as gateway:

        def note_size() -> None:
            sizes[len(sizes)] = gateway.metric("process_resident_memory_bytes") / 1e6

        reader = threading.Thread(target=lambda: lines.extend(map(json.loads, gateway.stdout)))
        fortunes = {0.21: broker.stop, 0.31: broker.start, 0.51: reader.start}
        try:
            transmit(path, seconds, sent, fortunes | {k / 20: note_size for k in range(1, 21)})
        except BrokenPipeError:
            sys.exit(f"The gateway ended early:\n{gateway.said}")
        state = Path(f"/proc/{gateway.pid}/status").read_text()
        status = gateway.status()
        reader.join()
    print(gateway.said, file=sys.stderr)
    collected = subprocess.run([*broker.subscriber(), "-W", "60"], capture_output=True).stdout
    published = {line["payload"]: line for line in map(json.loads, collected.splitlines())}
    listed = int(gateway.wait_for(r"(\d+) messages in")[1])
    dropped = gateway.said.rpartition(" dropped by standard output")[0].rpartition(" ")[2]
    times = {burst.payload.hex(): burst.time for burst in sent}
    whole = {burst.payload.hex() for burst in sent if not meets_an_overflow(burst)}
    missed = [burst for burst in sent if burst.payload.hex() not in published]
    errors = [abs(line["time"] - times[key]) for key, line in published.items() if key in whole]
    return {
        "Sent": len(sent),
        "Missed in an overflow": sum(map(meets_an_overflow, missed)),
        "Missed otherwise": sum(not meets_an_overflow(burst) for burst in missed),
        "Listed": listed,
        "Different ones at the broker": len(published),
        "False": len(published.keys() - times.keys()),
        "Whole bursts dated over 10 µs out": sum(error > 1e-5 for error in errors),
        "Read from standard output": len(lines),
        "Counted as dropped there": int(dropped or 0),
        "MB after a tenth, half and all": ", ".join(f"{sizes[k]:.0f}" for k in (1, 9, 19)),
        "Peak MB": round(int(state.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6),
        "Exit status, on the radio's final stall": status,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=3600, help="default: %(default)s")
    seconds = parser.parse_args().seconds
    install_soapy_file_driver()
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder)) as broker:
        print_table(["What", "Count"], soak(seconds, Path(folder), broker).items())


if __name__ == "__main__":
    main()
