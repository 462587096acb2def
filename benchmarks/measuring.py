"""Timing for the speed benchmark. What is compared takes turns, so as to share any load."""

import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import fht_cpu
import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from gnuradio.codeddemix.simulation import Rate, Setup, Trial, make_trial

SEED = 1000


def seconds(job: Callable[[], object], repeats: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        job()
    return (time.perf_counter() - start) / repeats


def medians(jobs: Sequence[Callable[[], object]], turns: int, repeats: int = 1) -> list[float]:
    times = [[seconds(job, repeats) for job in jobs] for _ in range(turns)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def unit_seconds() -> float:
    """One in-place transform of 2^16 float32 by fht-cpu."""
    values = np.zeros(1 << 16, np.float32)
    return medians([lambda: fht_cpu.fht(values)], turns=5, repeats=20)[0]


@dataclass
class Case:
    """A receiver and its traffic, with the record of the frames that it has been timed on."""

    label: str
    setup: Setup
    users: int = 100
    ebn0_db: float = 1.8
    threads: int = 1
    frames: list[cd.Frame] = field(default_factory=list)
    missed: list[int] = field(default_factory=list)

    def trial(self, index: int) -> Trial:
        return make_trial(self.setup, self.users, self.ebn0_db, index)

    def receiver(self) -> cd.Receiver:
        channel = "fading" if self.setup.channel.is_fading else "gmac"
        return cd.Receiver(
            self.setup.scheme, channel=channel, effort=self.setup.effort, threads=self.threads
        )

    @property
    def seconds(self) -> float:
        return statistics.fmean(frame.time for frame in self.frames)

    @property
    def pupe(self) -> Rate:
        return rate_over_frames(self.missed, [self.users] * len(self.missed))

    def stage_shares(self) -> dict[str, float]:
        total: Counter[str] = Counter()
        for frame in self.frames:
            total.update(frame.stage_times)
        whole = self.seconds * len(self.frames)
        return {stage: time / whole for stage, time in total.most_common()}


def race(cases: Sequence[Case], frames: int) -> float:
    """Decodes frames for each case in turn. Returns the unit, timed between them."""
    receivers = [case.receiver() for case in cases]
    for case, receiver in zip(cases, receivers, strict=True):
        case.trial(0).decode(receiver)  # the first frame also pays for fresh memory
    units = []
    for index in range(frames):
        for case, receiver in zip(cases, receivers, strict=True):
            trial = case.trial(index)
            case.frames.append(trial.decode(receiver))
            case.missed.append(sum(trial.score(case.frames[-1]).missed))
        units.append(unit_seconds())
    return statistics.median(units)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
