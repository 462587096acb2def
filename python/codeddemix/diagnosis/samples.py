"""What the samples themselves show, whatever the waveform: silence, clipping and misread bytes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..frontend.counts import Counts
from ..text import counted

# The share of a frame, of the band or of the stream whose loss is worth naming.
HARMFUL_LOSS = 0.1

# Clipping one sample in a hundred puts its error about 30 dB under the signal.
_HARMFUL_CLIPPING = 0.01
_LEAST_PILE = 4
_RANDOM_PROBES = 1024


@dataclass
class SampleFindings:
    """What a diagnosis of either mode needs beside the counts."""

    scheme: str
    sample_rate: float
    symbol_rate: float
    burst_samples: int
    counts: Counts = field(default_factory=Counts)
    heard_anything: bool = False
    worst_clipping: float = 0.0
    random_samples: int = 0
    antennas: int = 1

    def inspect(self, samples: NDArray[np.complex64]) -> None:
        """Looks for silence, clipping and random bytes in the next stretch of the stream."""
        if samples.size:
            self.heard_anything = self.heard_anything or bool((samples != samples[0]).any())
            self.random_samples += samples.size * _looks_random(samples)
            clipped = _clipped(samples)
            self.counts.clipped_samples += clipped
            self.worst_clipping = max(self.worst_clipping, clipped / max(samples.size, 1000))

    @property
    def rates(self) -> str:
        return f"{self.sample_rate:.10g} samples and {self.symbol_rate:.10g} symbols per second"

    @property
    def _all_samples(self) -> int:
        return self.counts.samples * self.antennas

    def input_causes(self) -> list[str]:
        """What is wrong with the samples themselves."""
        causes = []
        if self.worst_clipping >= _HARMFUL_CLIPPING:
            causes.append(
                f"the input is clipping, in up to {self.worst_clipping:.0%} of its samples; lower "
                "the gain"
            )
        counts = self.counts
        misread = "check the sample format, and that the bytes are not compressed or out of step"
        if counts.bad_samples * 100 > self._all_samples:
            causes.append(
                f"{counts.bad_samples} of {self._all_samples} samples are NaN, infinite or huge; "
                f"{misread}"
            )
        elif self.random_samples > HARMFUL_LOSS * self._all_samples:
            causes.append(f"the samples look like random bytes; {misread}")
        return causes

    def interference(self) -> list[str]:
        """What was removed from a stream in which no burst was found."""
        counts = self.counts
        kinds = (
            (counts.blanked_samples, "impulses or another system's packets"),
            (counts.excised_samples, "a narrow interferer"),
        )
        return [
            f"there is interference, from {kind}, in {min(count / self._all_samples, 1):.0%} of "
            "the samples; try another frequency"
            for count, kind in kinds
            if count > HARMFUL_LOSS * self._all_samples
        ]

    def too_little(self) -> str | None:
        """Why the samples cannot have held a burst, if they cannot."""
        samples = self.counts.samples
        if samples < self.burst_samples:
            return (
                f"no burst found in {counted(samples, 'sample')}; one takes {self.burst_samples} "
                f"at {self.rates}, so record for longer, or check those rates and the format"
            )
        if not self.heard_anything:
            return "no burst found, as the input is silent; check the source"
        return None


def _looks_random(samples: NDArray[np.complex64]) -> bool:
    """Whether I and Q fill a converter's whole range evenly, as no signal or noise does."""
    rails = samples.view(np.float32)[:_RANDOM_PROBES]
    if rails.size < _RANDOM_PROBES or not 0.98 < np.abs(rails).max() <= 1:
        return False
    shares = np.histogram(rails, 8, (-1, 1))[0] * 8 / rails.size
    return bool(np.abs(shares - 1).max() < 0.3)  # over three standard deviations


def _clipped(samples: NDArray[np.complex64]) -> int:
    """The samples piled up at an extreme of I or Q, whatever the converter's scale was."""
    rails = samples.view(np.float32)
    low, high = float(rails.min()), float(rails.max())
    top = max(high, -low)
    piled = np.zeros(rails.size, bool)
    for extreme in (low, high):
        if abs(extreme) > 0.95 * top:
            piled |= rails == extreme
    count = np.count_nonzero(piled)
    if count < _LEAST_PILE:
        return 0
    beneath = np.count_nonzero(np.abs(rails) > 0.95 * top) - count
    # A faint signal piles up on a converter's first few steps too, but with nothing just beneath.
    if count <= beneath or not (beneath or 0.98 <= top <= 1):
        return 0
    return int(np.count_nonzero(piled[::2] | piled[1::2]))
