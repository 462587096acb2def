"""What a receiver has met. `diagnosis/troubles.py` words each count that is a trouble."""

from collections.abc import Sized
from dataclasses import dataclass
from typing import Protocol


class DecodedFrame(Protocol):
    """The part of a `Frame` that is counted."""

    @property
    def messages(self) -> Sized: ...
    @property
    def overloaded(self) -> bool: ...


@dataclass
class Counts:
    """Totals since the receiver was made.

    With several antennas, `samples` and `lost_samples` are per antenna, and the other counts of
    samples are sums over them.

    Attributes:
        frames: Bursts demodulated.
        overloaded: Frames that held many more users than could be recovered.
        truncated: Bursts of which an end of the stream left too little to decode.
        broken: Bursts of which lost samples or interference left too little to decode.
        weak: Bursts whose sync was found, but whose pilots were too weak to follow.
        other_scheme: Bursts of another scheme or version.
        missed: Bursts whose sync fell in a dropout, inferred from the spacing of those around it.
        dropouts: Jumps forward in `rx_time`.
        lost_samples: The sum of those jumps.
        bad_samples: NaN, infinite or over 1e30, and taken as zero.
        clipped_samples: Samples that seem to have hit the limits of the converter.
        blanked_samples: Set to zero because an impulse or another system's packet covered them.
        excised_samples: Samples from which a narrow interferer was cut out.
        damaged: Those of `frames` that had a part erased, and were decoded from the rest.
        clock_steps: Jumps in `rx_time` that are no dropout: backward, or too far forward.
    """

    samples: int = 0
    frames: int = 0
    messages: int = 0
    overloaded: int = 0
    truncated: int = 0
    broken: int = 0
    weak: int = 0
    other_scheme: int = 0
    missed: int = 0
    dropouts: int = 0
    lost_samples: int = 0
    bad_samples: int = 0
    clipped_samples: int = 0
    blanked_samples: int = 0
    excised_samples: int = 0
    damaged: int = 0
    clock_steps: int = 0

    def add(self, frame: DecodedFrame) -> None:
        self.messages += len(frame.messages)
        self.overloaded += frame.overloaded
