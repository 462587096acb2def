"""The unsynchronised gateway's speed and memory: aloha_speed.py [TABLE ...]

`stages` times the receiver by stage, against the burst, the load and the span of carriers, and
`others` against the effort, the threads and the antennas.
`command` times the whole of `codeddemix decode` on a recording. `soak` pipes it a long stream.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio.codeddemix import _core, aloha
from gnuradio.codeddemix.installation import pace
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from measuring import SEED, print_table, unit_seconds
from numpy.typing import NDArray

RATE = pace.SAMPLE_RATE
PIECE = round(0.1 * RATE)
SHORT, LONG = "aloha-128-short", "aloha-128"
HEADER = ("Scheme", "Messages per second", "ppm")
TIMES = ("Front end", "Search", "Visits", "Whole", "Times real time", "Missed")
STAGES = ("front_end_seconds", "search_seconds", "visit_seconds")


@dataclass(frozen=True)
class Traffic:
    scheme: str
    load: int
    ppm: float = 2.5
    ebn0_db: float = 4.0
    antennas: int = 1

    @property
    def cells(self) -> list[str]:
        return [f"`{self.scheme}`", f"{self.load:,}", f"{self.ppm:g}"]

    @property
    def channel(self) -> aloha.Channel:
        return aloha.Channel(max_ppm=self.ppm, antennas=self.antennas)

    def pieces(
        self, seconds: float, sent: list[aloha.Transmission]
    ) -> Iterator[NDArray[np.complex64]]:
        """The last piece has no new bursts, so that every burst is whole."""
        population = aloha.Population(
            self.scheme, RATE, load=self.load, ebn0_db=self.ebn0_db, channel=self.channel, seed=SEED
        )
        for left in reversed(range(round(seconds * RATE / PIECE))):
            population.load = self.load if left else 0
            samples, bursts = population.take(PIECE)
            sent += bursts
            yield samples

    def command(self, source: str, threads: int) -> list[str]:
        return [
            *(sys.executable, "-m", "gnuradio.codeddemix", "decode", source),
            *(
                f"--scheme={self.scheme}",
                f"--sample-rate={RATE}",
                f"--max-offset={self.channel.max_offset_hz}",
            ),
            f"--threads={threads}",
        ]


def losses(sent: list[aloha.Transmission], listed: list[bytes]) -> tuple[str, str]:
    """The interval takes each second of stream as a frame."""
    seconds, heard = np.array([int(burst.time) for burst in sent]), set(listed)
    missed = np.bincount(seconds, [burst.payload not in heard for burst in sent]).astype(int)
    false = len(listed) - len(heard & {burst.payload for burst in sent})
    return str(
        rate_over_frames(missed.tolist(), np.bincount(seconds).tolist())
    ), f"{false} of {len(listed):,}"


def listed_in(lines: bytes) -> list[bytes]:
    return [bytes.fromhex(json.loads(line)["payload"]) for line in lines.splitlines()]


def timed(traffic: Traffic, seconds: float, threads: int = 1, effort: str = "normal") -> list[str]:
    """Units per second of signal by stage and in all, times real time, and the messages missed."""
    sent: list[aloha.Transmission] = []
    span = traffic.channel.max_offset_hz
    receiver = aloha.Receiver(
        traffic.scheme, RATE, max_offset_hz=span, effort=effort, threads=threads
    )
    messages, took, units = [], 0.0, []
    for piece in [*traffic.pieces(seconds, sent), None]:
        began = time.perf_counter()
        messages += receiver.flush() if piece is None else receiver.push(piece)
        took += time.perf_counter() - began
        units.append(unit_seconds())
    parts = [*(receiver.work()[stage] for stage in STAGES), took]
    missed = len({burst.payload for burst in sent} - {message.payload for message in messages})
    return [
        *(f"{part / seconds / np.median(units):,.0f}" for part in parts),
        *(f"{seconds / took:.1f}", f"{missed} of {len(sent):,}"),
    ]


def stages(seconds: float) -> None:
    rows = [[*Traffic(*each).cells, *timed(Traffic(*each), seconds)] for each in pace.WORKLOADS]
    print(f"With {_core.vector_target()}. The unit was {unit_seconds() * 1e6:.0f} µs.\n")
    print_table([*HEADER, *TIMES], rows)


def others(seconds: float) -> None:
    busy = Traffic(SHORT, 1000, 20)
    cases = {
        "No devices": (Traffic(SHORT, 0),),
        "Two threads": (busy, 2),
        'effort="fast"': (busy, 1, "fast"),
        "Busy": (Traffic(LONG, 1000),),
        "Busy, at 3 dB": (Traffic(LONG, 1000, ebn0_db=3),),
        "Two antennas, at 1 dB": (Traffic(SHORT, 100, ebn0_db=1, antennas=2),),
        "Four antennas, at -2 dB": (Traffic(SHORT, 100, ebn0_db=-2, antennas=4),),
    }
    rows = [
        [name, *traffic.cells, *timed(traffic, seconds, *options)]
        for name, (traffic, *options) in cases.items()
    ]
    print_table(["Case", *HEADER, *TIMES], rows)


def command(seconds: float) -> None:
    rows = []
    for traffic, thread_counts in (
        (Traffic(SHORT, 100), (1,)),
        (Traffic(SHORT, 1000, 20), (2, 1)),
        (Traffic(LONG, 100, 20), (2, 1)),
        (Traffic(LONG, 1000), (2, 1)),
    ):
        sent: list[aloha.Transmission] = []
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "band.cf32")
            with path.open("wb") as file:
                file.writelines(piece.tobytes() for piece in traffic.pieces(seconds, sent))
            for threads in thread_counts:
                began = time.perf_counter()
                done = subprocess.run(
                    traffic.command(str(path), threads), capture_output=True, check=True
                )
                speed = seconds / (time.perf_counter() - began)
                counts = losses(sent, listed_in(done.stdout))
                rows.append([*traffic.cells, threads, f"{speed:.2f}", *counts])
    print_table([*HEADER, "Threads", "Times real time", "Missed", "False"], rows)


def soak(seconds: float) -> None:
    def megabytes(pid: int) -> str:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return f"{pages * os.sysconf('SC_PAGE_SIZE') / 1e6:.0f}"

    traffic, sent, sizes = Traffic(LONG, 500), [], []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(traffic.command("-", 2), **pipes) as run, ThreadPoolExecutor(1) as pool:
        lines = pool.submit(run.stdout.read)
        for piece in traffic.pieces(seconds, sent):
            run.stdin.write(piece.tobytes())
            sizes.append(megabytes(run.pid))
        run.stdin.close()
        counts = losses(sent, listed_in(lines.result()))
    marks = sizes[len(sizes) // 10], sizes[len(sizes) // 2], sizes[-1], max(sizes, key=int)
    header = [
        "Seconds",
        "MB after a tenth",
        "After half",
        "At the end",
        "Largest",
        "Missed",
        "False",
    ]
    print_table(header, [[f"{seconds:g}", *marks, *counts]])


TABLES = {
    "stages": (stages, 10),
    "others": (others, 4),
    "command": (command, 15),
    "soak": (soak, 600),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="default: all but soak")
    parser.add_argument("--seconds", type=float, help="of signal in each case")
    parser.add_argument("--vector", choices=_core.vector_targets(), help="for stages and others")
    arguments = parser.parse_args()
    _core.set_vector_target(arguments.vector or _core.vector_target())
    for name in arguments.tables or ["stages", "others", "command"]:
        if name not in TABLES:
            parser.error(f"{name!r} is no table; choose from {', '.join(TABLES)}")
        table, seconds = TABLES[name]
        table(arguments.seconds or seconds)


if __name__ == "__main__":
    main()
