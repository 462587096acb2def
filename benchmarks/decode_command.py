"""The whole of `codeddemix decode`, start-up included, on one core and on two. It needs Linux.

The recording holds bursts back to back, with the command's defaults: the load and gain are unknown.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from measuring import SEED, print_table

SCHEME = cd.Scheme.load("hashed-2")
RATE = 400e3


def record(path: Path, frames: int, users: int, ebn0_db: float) -> list[set[str]]:
    """Writes the recording, and returns each frame's payloads in hex."""
    rng, encoder = np.random.default_rng(SEED), cd.Encoder(SCHEME)
    modulator, air = radio.Modulator(SCHEME, RATE), radio.AirFrame(SCHEME)
    # A burst has the same power whatever it holds, so the load sets each user's share of it.
    gain = radio.DEFAULT_AMPLITUDE * air.device_gain * air.expected_gain(users)
    noise_power = 2 * gain**2 / 10 ** (ebn0_db / 10) * RATE / radio.DEFAULT_SYMBOL_RATE
    link = radio.SimulatedLink(
        RATE, delay=1000.3, carrier_offset_hz=3e3, clock_error_ppm=3, noise_power=noise_power
    )
    lists = [[SCHEME.classes[0].random_payload(rng) for _ in range(users)] for _ in range(frames)]
    bursts = [modulator.burst(np.sum([encoder.encode(p) for p in each], axis=0)) for each in lists]
    link.apply(np.concatenate(bursts), rng).tofile(path)
    return [{payload.hex() for payload in each} for each in lists]


def decode(path: Path, cores: list[int]) -> tuple[float, float, str]:
    """The seconds on the clock and of processor time, and the output."""
    command = ["taskset", "-c", ",".join(map(str, cores)), sys.executable, "-m", cd.__name__]
    command += ["decode", str(path), "--sample-rate", f"{RATE:g}"]
    with tempfile.TemporaryFile("w+") as output:
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        subprocess.run(command, stdout=output, stderr=subprocess.DEVNULL, check=True)
        seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        output.seek(0)
        return seconds, sum(after[:2]) - sum(before[:2]), output.read()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=150)
    parser.add_argument("--users", type=int, default=100)
    parser.add_argument("--ebn0", type=float, default=1.8)
    parser.add_argument("--turns", type=int, default=3, help="runs of each; the median is shown")
    arguments = parser.parse_args()
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        parser.error("it needs two cores")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bursts.cf32"
        sent = record(path, arguments.frames, arguments.users, arguments.ebn0)
        air_seconds = path.stat().st_size / 8 / RATE
        turns = [[decode(path, cores[:n]) for n in (1, 2)] for _ in range(arguments.turns)]
    rows, one_core = [], statistics.median(turn[0][0] for turn in turns)
    for count, runs in enumerate(zip(*turns, strict=True), 1):
        seconds, cpu = (statistics.median(run[k] for run in runs) for k in (0, 1))
        heard = {json.loads(line)["payload"] for line in runs[0][2].splitlines()}
        pupe = rate_over_frames([len(each - heard) for each in sent], [len(each) for each in sent])
        figures = seconds, cpu, air_seconds / seconds, one_core / seconds
        rows.append([count, *(f"{figure:.2f}" for figure in figures), pupe])
    print(f"{air_seconds:.1f} s of signal, {arguments.frames} frames, seed {SEED}\n")
    print_table(
        ["Cores", "Seconds", "Processor seconds", "Times the air", "Times one core", "PUPE"], rows
    )


if __name__ == "__main__":
    main()
