"""The unsynchronised gateway's speed and memory: aloha_speed.py [stages] [command] [soak]

`stages` times the receiver by stage, against load, span of carriers, threads and antennas.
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
from gnuradio.codeddemix import aloha
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from measuring import SEED, print_table, unit_seconds
from numpy.typing import NDArray

RATE = 800e3
PIECE = 80_000
STAGES = ("front_end_seconds", "search_seconds", "visit_seconds")


@dataclass(frozen=True)
class Traffic:
    load: int
    ebn0_db: float = 4.0
    ppm: float = 2.5
    antennas: int = 1

    @property
    def channel(self) -> aloha.Channel:
        return aloha.Channel(max_ppm=self.ppm, antennas=self.antennas)

    def pieces(
        self, seconds: float, sent: list[aloha.Transmission]
    ) -> Iterator[NDArray[np.complex64]]:
        """The last piece has no new bursts, so that every burst is whole."""
        population = aloha.Population(
            "aloha-128", RATE, load=self.load, ebn0_db=self.ebn0_db, channel=self.channel, seed=SEED
        )
        for left in reversed(range(round(seconds * RATE / PIECE))):
            population.load = self.load if left else 0
            samples, bursts = population.take(PIECE)
            sent += bursts
            yield samples

    def command(self, source: str, threads: int) -> list[str]:
        return [
            *(sys.executable, "-m", "gnuradio.codeddemix", "decode", source, "--scheme=aloha-128"),
            *(f"--sample-rate={RATE}", f"--max-offset={self.channel.max_offset_hz}"),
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


def stages(seconds: float) -> None:
    cases = [
        *((Traffic(load), 1, "normal") for load in (0, 100, 500, 1000)),
        (Traffic(1000, 3.0), 1, "normal"),
        (Traffic(50, ppm=10), 1, "normal"),
        (Traffic(50, ppm=20), 1, "normal"),
        (Traffic(500), 1, "fast"),
        (Traffic(500), 2, "normal"),
        (Traffic(1000), 2, "normal"),
        (Traffic(50, ppm=20), 2, "normal"),
        *(
            (Traffic(500, 4 - 3 * doublings, antennas=2**doublings), 1, "normal")
            for doublings in (1, 2)
        ),
    ]
    rows = []
    for traffic, threads, effort in cases:
        sent: list[aloha.Transmission] = []
        pieces = list(traffic.pieces(seconds, sent))
        receiver = aloha.Receiver(
            "aloha-128",
            RATE,
            max_offset_hz=traffic.channel.max_offset_hz,
            effort=effort,
            threads=threads,
        )
        unit, began = unit_seconds(), time.perf_counter()
        messages = [message for piece in pieces for message in receiver.push(piece)]
        messages += receiver.flush()
        took, work = time.perf_counter() - began, receiver.work()
        unit = (unit + unit_seconds()) / 2
        missed = len({burst.payload for burst in sent} - {message.payload for message in messages})
        rows.append(
            [
                *(traffic.load, f"{traffic.ebn0_db:g}", f"{traffic.ppm:g}", traffic.antennas),
                *(effort, threads, *(f"{work[stage] / seconds / unit:,.0f}" for stage in STAGES)),
                *(f"{seconds / took:.2f}", f"{missed} of {len(sent):,}"),
            ]
        )
    print(f"Units per second of signal. The unit was {unit * 1e6:.0f} µs.\n")
    header = ["Messages per second", "Eb/N0, dB", "ppm", "Antennas", "Effort", "Threads"]
    print_table([*header, "Front end", "Search", "Visits", "Times real time", "Missed"], rows)


def command(seconds: float) -> None:
    rows = []
    for traffic, thread_counts in (
        (Traffic(500), (2, 1)),
        (Traffic(50, ppm=20), (2,)),
        (Traffic(1000), (2,)),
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
                rows.append([traffic.load, f"{traffic.ppm:g}", threads, f"{speed:.2f}", *counts])
    print_table(
        ["Messages per second", "ppm", "Threads", "Times real time", "Missed", "False"], rows
    )


def soak(seconds: float) -> None:
    def megabytes(pid: int) -> str:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return f"{pages * os.sysconf('SC_PAGE_SIZE') / 1e6:.0f}"

    traffic, sent, sizes = Traffic(500), [], []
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


TABLES = {"stages": (stages, 3), "command": (command, 15), "soak": (soak, 600)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="default: stages and command")
    parser.add_argument("--seconds", type=float, help="of signal in each case")
    arguments = parser.parse_args()
    for name in arguments.tables or ["stages", "command"]:
        if name not in TABLES:
            parser.error(f"{name!r} is no table; choose from {', '.join(TABLES)}")
        table, seconds = TABLES[name]
        table(arguments.seconds or seconds)


if __name__ == "__main__":
    main()
