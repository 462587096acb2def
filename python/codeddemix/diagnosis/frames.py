"""What a receiver has met, and why that gave no message."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..frontend.counts import Counts
from ..radio.burst import Arrival
from ..radio.finding.detector import MAX_CARRIER_OFFSET
from ..text import counted

# Clipping one sample in a hundred puts its error about 30 dB under the signal.
_HARMFUL_CLIPPING = 0.01
_LEAST_PILE = 4
# Two bits per symbol at an Eb/N0 of 7 dB: above this Es/N0 the noise is not what is wrong.
_AMPLE_SNR_DB = 10.0
# The share of a frame, of the band or of the stream whose loss is worth naming.
_HARMFUL_LOSS = 0.1
_RANDOM_PROBES = 1024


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
    random_samples: int = 0
    other_presets: set[str] = field(default_factory=set)
    best: Arrival | None = None
    antennas: int = 1

    def inspect(self, samples: NDArray[np.complex64]) -> None:
        """Looks for silence, clipping and random bytes in the next stretch of the stream."""
        if samples.size:
            self.heard_anything = self.heard_anything or bool((samples != samples[0]).any())
            self.random_samples += samples.size * _looks_random(samples)
            clipped = _clipped(samples)
            self.counts.clipped_samples += clipped
            self.worst_clipping = max(self.worst_clipping, clipped / max(samples.size, 1000))

    def diagnosis(self, channel: str = "auto") -> str:
        """Why nothing decoded, and what to try. `channel` is what the frames were decoded as."""
        counts = self.counts
        if counts.messages:
            return f"nothing is wrong: {counted(counts.messages, 'message')} decoded"
        causes = self.input_causes()
        spoilt = bool(causes)  # and so weakness proves nothing
        bursts = self._burst_causes(spoilt)
        if self.best is not None:
            causes += [*bursts, self._frame_cause(self.best, channel, spoilt)]
        else:
            causes += bursts or [self._absence(), *([] if spoilt else self.interference())]
        return ". Also, ".join(causes) + "."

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
        elif self.random_samples > _HARMFUL_LOSS * self._all_samples:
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
            if count > _HARMFUL_LOSS * self._all_samples
        ]

    def _burst_causes(self, spoilt: bool) -> list[str]:
        counts = self.counts
        other = " or ".join(map(repr, sorted(self.other_presets))) or "no preset of this release"
        strong = spoilt or (self.best is not None and self.best.snr_db >= _AMPLE_SNR_DB)
        weak = "too weak to follow; check the rates, and then add gain or transmit power"
        texts = (
            (
                counts.other_scheme,
                f"of another scheme ({other}), not {self.scheme!r}; give both ends the same one",
            ),
            (counts.weak, "that could not be followed" if strong else weak),
            (
                counts.broken,
                "broken midway, by lost samples or by a clock that is over 150 ppm off; check that "
                f"the sample rate is exactly {self.sample_rate:.10g}, and that the host keeps up",
            ),
            (counts.truncated, "cut short by the end of the samples; record for longer"),
        )
        return [f"found {counted(count, 'burst')} {text}" for count, text in texts if count]

    def _frame_cause(self, best: Arrival, channel: str, spoilt: bool) -> str:
        found = (
            f"found {counted(self.counts.frames, 'burst')}, at best with SNR {best.snr_db:.1f} dB"
        )
        if channel not in ("auto", best.channel):
            sender = "a beacon" if best.channel == "fading" else "one transmitter"
            return f"{found}, but from {sender}; set the channel to {best.channel!r}"
        if best.erased_share > _HARMFUL_LOSS:
            return (
                f"{found}, but {best.erased_share:.0%} of it was lost, to missing samples, the "
                "recording's start or end, interference, or a sample rate that is not exactly "
                f"{self.sample_rate:.10g}"
            )
        if best.excised_share > _HARMFUL_LOSS:
            return (
                f"{found}, but interference took {best.excised_share:.0%} of its band; try another "
                "frequency"
            )
        if best.channel == "fading":
            return (
                f"{found}, from a beacon, but no device; they are silent, too weak, too many, or "
                "off its frame times or carrier"
            )
        if best.snr_db >= _AMPLE_SNR_DB:
            if self.counts.overloaded:
                return (
                    f"{found}, which is ample, but with too many users for the scheme; send fewer "
                    "per frame, or choose a scheme for more"
                )
            return (
                f"{found}, which is ample; the frames held no users or far too many, or the "
                "deadline or the least confidence is too strict"
            )
        if spoilt:
            return found
        if self.counts.overloaded:
            return f"{found}, too weak for so many users; send fewer per frame, or raise the SNR"
        return f"{found}, too weak for their users, or without any; raise the SNR"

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

    def _absence(self) -> str:
        return self.too_little() or (
            "no burst found; the signal is absent or too weak (under -14 dB), its carrier is over "
            f"{MAX_CARRIER_OFFSET * self.symbol_rate:.6g} Hz from the tuning offset, or its rates "
            f"are not {self.rates}"
        )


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
