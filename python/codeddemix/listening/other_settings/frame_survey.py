"""Looking for synchronous bursts at other settings than those given."""

import functools

import numpy as np
from numpy.typing import NDArray

from ...codec import Receiver
from ...radio import Burst, Demodulator
from ...scheme import Scheme
from .survey import CONVINCING_SNR_DB, FoundSignal, Probe

# At a rate that is only nearly right, the end of a burst is lost.
_MOST_ERASED = 0.1


def frame_probe(scheme: Scheme, symbol_rate: float) -> Probe:
    """Finds the bursts of the air frame."""

    @functools.lru_cache(maxsize=2)
    def demodulator(sample_rate: float) -> Demodulator:
        return Demodulator(scheme, sample_rate, symbol_rate)

    def is_convincing(burst: Burst) -> bool:
        if burst.arrival.erased_share > _MOST_ERASED:
            return False
        if burst.arrival.snr_db >= CONVINCING_SNR_DB:
            return True
        channel = burst.arrival.channel
        receiver = Receiver(scheme, channel=channel, effort="fast", threads=1)
        return bool(receiver.decode(burst.samples(channel)).messages)

    def probe(samples: NDArray[np.complex64], sample_rate: float) -> FoundSignal | None:
        bursts = demodulator(sample_rate).push(samples) + demodulator(sample_rate).flush()
        bursts.sort(key=lambda b: (b.arrival.erased_share > _MOST_ERASED, -b.arrival.snr_db))
        if not bursts or not is_convincing(bursts[0]):
            return None
        best = bursts[0].arrival
        return FoundSignal(
            sample_rate / (1 + best.clock_error_ppm * 1e-6),
            -best.carrier_offset_hz if best.swapped else best.carrier_offset_hz,
            best.snr_db,
        )

    return probe
