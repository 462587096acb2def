"""Which settings of a gateway this machine keeps up with."""

import time
from typing import NamedTuple

from .. import aloha
from ..frontend.rates import DEFAULT_SYMBOL_RATE
from ..listening.diagnosing_receiver import DiagnosingReceiver
from ..listening.other_settings.survey import Tuning

SAMPLE_RATE = 1.024e6
_EBN0_DB = 4.0
_SECONDS = 0.6


class Workload(NamedTuple):
    scheme: str
    load: int
    ppm: float

    def __str__(self) -> str:
        return f"{self.scheme}, {self.load:,} messages per second, crystals within {self.ppm:g} ppm"


WORKLOADS = (
    Workload("aloha-128-short", 100, 2.5),
    Workload("aloha-128-short", 100, 20),
    Workload("aloha-128-short", 1000, 20),
    Workload("aloha-128", 100, 2.5),
    Workload("aloha-128", 100, 20),
)


def times_real_time(workload: Workload) -> float:
    """On all cores, over a short simulated stream."""
    scheme, channel = aloha.Scheme.load(workload.scheme), aloha.Channel(max_ppm=workload.ppm)
    band = aloha.Population(
        scheme, SAMPLE_RATE, load=workload.load, ebn0_db=_EBN0_DB, channel=channel
    )
    samples, _ = band.take(round(_SECONDS * SAMPLE_RATE))
    tuning = Tuning(SAMPLE_RATE, DEFAULT_SYMBOL_RATE)
    receiver = DiagnosingReceiver(scheme, tuning, channel.max_offset_hz)
    began = time.perf_counter()
    receiver.push(samples)
    receiver.flush()
    return _SECONDS / (time.perf_counter() - began)
