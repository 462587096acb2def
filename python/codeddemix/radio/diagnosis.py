"""What a receiver has met, and why that gave no message."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..text import counted
from .burst import Arrival
from .counts import Counts
from .detector import MAX_CARRIER_OFFSET

# Clipping one sample in a hundred puts its error about 30 dB under the signal.
_HARMFUL_CLIPPING = 0.01
_LEAST_PILE = 4


@dataclass
class Findings:
    """What a diagnosis needs beside the counts."""

    scheme: str
    sample_rate: float
    symbol_rate: float
    burst_samples: int
    counts: Counts = field(default_factory=Counts)
    heard_anything: bool = False
    worst_clipping: float = 0.0
    other_presets: set[str] = field(default_factory=set)
    best: Arrival | None = None

    def inspect(self, samples: NDArray[np.complex64]) -> None:
        """Looks for silence and clipping in the next stretch of the stream."""
        if samples.size:
            self.heard_anything = self.heard_anything or bool((samples != samples[0]).any())
            clipped = _clipped(samples)
            self.counts.clipped_samples += clipped
            self.worst_clipping = max(self.worst_clipping, clipped / max(samples.size, 1000))

    def diagnosis(self, channel: str = "auto") -> str:
        """Why nothing decoded, and what to try. `channel` is what the frames were decoded as."""
        counts = self.counts
        if counts.messages:
            return f"nothing is wrong: {counted(counts.messages, 'message')} decoded"
        causes = self._input_causes() + self._burst_causes()
        if self.best is not None:
            causes.append(self._frame_cause(self.best, channel))
        elif not self._burst_causes():
            causes.append(self._absence())
        return ". Also, ".join(causes) + "."

    def _input_causes(self) -> list[str]:
        causes = []
        if self.worst_clipping >= _HARMFUL_CLIPPING:
            causes.append(
                f"the input is clipping, in up to {self.worst_clipping:.0%} of its samples; lower "
                "the gain"
            )
        if self.counts.bad_samples * 100 > self.counts.samples:
            causes.append(
                f"{self.counts.bad_samples} of {self.counts.samples} samples are NaN, infinite or "
                "huge; check the sample format"
            )
        return causes

    def _burst_causes(self) -> list[str]:
        counts = self.counts
        other = " or ".join(map(repr, sorted(self.other_presets))) or "no preset of this release"
        texts = (
            (
                counts.other_scheme,
                f"of another scheme ({other}), not {self.scheme!r}; give both ends the same one",
            ),
            (counts.weak, "too weak to follow; raise the gain or the transmitter's power"),
            (counts.broken, "broken midway, as by lost samples; lower the sample rate"),
            (counts.truncated, "cut short by the end of the samples; record for longer"),
        )
        return [f"found {counted(count, 'burst')} {text}" for count, text in texts if count]

    def _frame_cause(self, best: Arrival, channel: str) -> str:
        found = (
            f"found {counted(self.counts.frames, 'burst')}, at best with SNR {best.snr_db:.1f} dB"
        )
        if channel not in ("auto", best.channel):
            sender = "a beacon" if best.channel == "fading" else "one transmitter"
            return f"{found}, but from {sender}; set the channel to {best.channel!r}"
        if best.channel == "fading":
            return (
                f"{found}, from a beacon, but no device; they are silent, too weak, too many, or "
                "off its frame times or carrier"
            )
        if self.counts.overloaded:
            return f"{found}, too weak for so many users; send fewer in a frame, or raise the SNR"
        return f"{found}, too weak for their users, or without any; raise the SNR"

    def _absence(self) -> str:
        samples = self.counts.samples
        rates = f"{self.sample_rate:.10g} samples and {self.symbol_rate:.10g} symbols a second"
        if samples < self.burst_samples:
            return (
                f"no burst found in {counted(samples, 'sample')}; one takes {self.burst_samples} "
                f"at {rates}, so record for longer, or check those rates and the format"
            )
        if not self.heard_anything:
            return "no burst found, as the input is silent; check the source"
        return (
            "no burst found; the signal is absent or too weak (under -14 dB), its carrier is over "
            f"{MAX_CARRIER_OFFSET * self.symbol_rate:.6g} Hz off, or its rates are not {rates}"
        )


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
