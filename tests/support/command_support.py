"""Running `codeddemix encode` and `decode`, in this process or in another."""

import json
import sys
from typing import NamedTuple

import numpy as np
from gnuradio.codeddemix import cli

COMMAND = [sys.executable, "-m", "gnuradio.codeddemix"]
RATE = ["--sample-rate", "500k"]
PAYLOADS = [np.random.default_rng(seed).bytes(8).hex() for seed in range(12)]


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def payloads(self):
        return sorted(line["payload"] for line in self.lines)


def run(capfd, *words):
    capfd.readouterr()
    threads = ["--threads", "1"] if words[0] == "decode" else []
    status = cli.main([*map(str, words), *threads])
    return Result(status, *capfd.readouterr())


def noise(count, rms=0.01, seed=0):
    return (np.random.default_rng(seed).normal(0, rms / 2**0.5, 2 * count)).astype("f4").view("c8")
