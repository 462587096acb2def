"""What the demodulator returns."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Arrival:
    """How a burst arrived.

    Attributes:
        sample: The position of its first sample in the stream.
        channel: "gmac" from one transmitter, "fading" from a beacon.
        snr_db: Es/N0 of the header and pilots, after the equaliser. The data of one transmitter
            has the same.
        level_db: The power of the header, where a magnitude of 1 is 0 dB.
        carrier_offset_hz: At the middle of the burst, once a swapped spectrum has been put right.
        clock_error_ppm: Positive where the transmitter's clock is the faster.
        equaliser_taps: 0 where the channel needed none.
        erased_share: The share of the frame's symbols that were lost or covered by interference.
        excised_share: The share of the band that was cut out with narrow interferers, on average.
        gain_change_db: From the lowest gain within the burst to the highest.
        antenna_snr_db: With several antennas, the SNR at each. `snr_db` is then that of their
            combination, and `erased_share` and `excised_share` are means.
    """

    sample: float
    channel: str
    snr_db: float
    level_db: float
    carrier_offset_hz: float
    carrier_drift_hz_per_s: float
    clock_error_ppm: float
    swapped: bool
    equaliser_taps: int
    erased_share: float = 0.0
    excised_share: float = 0.0
    gain_change_db: float = 0.0
    antenna_snr_db: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Burst:
    """One frame as the ideal channel would give it, and how it arrived.

    Attributes:
        symbols: complex64[frame_length // 2], in a scale where a user at gain 1 is a device that
            arrives as strong as the beacon. A beacon's burst at several antennas has a row for
            each, all relative to the beacon at one of them. One transmitter's is combined.
        number: Counts the bursts demodulated, from 0.
        time: Of its first sample, as whole seconds and a fraction, like `rx_time` and `tx_time`.
        erasures: Which of `symbols` are erased, and so zero. None where none is.
    """

    symbols: NDArray[np.complex64]
    arrival: Arrival
    number: int
    time: tuple[int, float]
    erasures: NDArray[np.bool_] | None = None

    def samples(self, channel: str) -> NDArray[Any]:
        """The input of a `Receiver` for that channel."""
        if channel == "fading":
            return self.symbols
        return np.atleast_2d(self.symbols)[0].view(np.float32)

    def erased(self, channel: str) -> NDArray[np.bool_] | None:
        """Which of `samples(channel)` are erased, for `Receiver.decode`. None where none is."""
        if self.erasures is None or channel == "fading":
            return self.erasures
        return np.repeat(np.atleast_2d(self.erasures)[0], 2)

    def metadata(self) -> dict[str, Any]:
        arrival = dataclasses.asdict(self.arrival)
        if not self.arrival.antenna_snr_db:
            del arrival["antenna_snr_db"]
        return {"frame": self.number, "time": sum(self.time), **arrival}
