"""What every receiver does to a block of samples before it looks for its signal."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from . import blanking, pulse, tones
from .dc import DcTracker
from .decimator import Decimator
from .excision import Exciser

# An output sample is erased where this share of the input under it was blanked.
_MOSTLY_BLANKED = 0.55
_LARGEST = 1e14  # times the usual magnitude, so that sums of squares fit a float32
# In times the weakest samples, which beside larger ones would be lost in rounding.
_WIDEST_RANGE = 1e5
_SILENCE = 1e-35


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A block at the output's rate.

    Attributes:
        samples: Divided by `scale`, so that their squares are in range.
        erased: The samples that were blanked, and are zero. None where none was.
        blanked: For each sample, the share of the input under it that was blanked, or None.
        excised: For each sample, the share of the band that was cut out, or None.
    """

    samples: NDArray[np.complex64]
    scale: float
    erased: NDArray[np.bool_] | None
    blanked: NDArray[np.float32] | None
    excised: NDArray[np.float32] | None


class Cleaner:
    """Removes DC, blanks, shifts, lowers the rate and excises, a block at a time.

    Args:
        ratio: Samples per symbol at the input.
        step: Input samples for each output sample.
        offset: Where the signal's centre lies, in cycles per sample.

    Attributes:
        ratio: Samples per symbol at the output.
    """

    def __init__(
        self, ratio: float, step: Fraction, offset: float, remove_interference: bool
    ) -> None:
        self.input_ratio = ratio
        self.step = step
        self.ratio = ratio / float(step)
        self._offset = offset
        self._turns = np.zeros(0, np.complex64)
        self._decimator = Decimator(step)
        self._exciser = Exciser(self.ratio) if remove_interference else None

    def clean(
        self,
        block: NDArray[np.complex64],
        dc: DcTracker | None = None,
        *,
        pilots: NDArray[np.float64] | None = None,
        cancel_tones: bool = False,
        blank: bool = True,
        rough: bool = False,
    ) -> Cleaned:
        """The block's first sample keeps its time and its phase.

        Args:
            dc: Remembers the offset from earlier blocks.
            pilots: The middle of each block of pilots, in symbols, so that none is blanked.
            cancel_tones: Subtracts tones that last the whole block, rather than cutting them out.
            blank: False leaves pulses, for a search for pilots.
            rough: Excises in a third of the time and less exactly, for a search.
        """
        samples, scale = _scaled(block)
        samples -= np.complex64((dc or DcTracker()).update(samples, scale))
        marks = blanked = erased = excised = None
        # A click is shortest before any filter has spread it.
        if self._exciser is not None and blank:
            marks = blanking.impulses(samples, self.input_ratio, pilots, short_only=True)
        if marks is not None:
            samples[marks] = 0
        if self._offset:
            if self._turns.size < samples.size:
                self._turns = pulse.phasors(-2 * np.pi * self._offset * np.arange(samples.size))
            samples *= self._turns[: samples.size]
        samples = self._decimator.apply(samples)
        if marks is not None:
            blanked = self._decimator.shares(marks)
            erased = blanked > _MOSTLY_BLANKED
        if cancel_tones:
            tones.cancel(samples, self.ratio, erased)
        if self._exciser is not None:
            excised = self._exciser.apply(samples, rough)
        if self._exciser is not None and blank:
            # Longer pulses are left, and those that a stronger neighbour was hiding. A signal
            # under a converter's first step is mostly zeros, and once filtered looks like pulses.
            sparse = np.mean(block[:: block.size // 256 + 1] == 0) > 0.5
            marks = None if sparse else blanking.impulses(samples, self.ratio, pilots)
            if marks is not None:
                blanked = np.maximum(
                    marks, np.float32(0) if blanked is None else blanked, dtype="f"
                )
                erased = blanked > _MOSTLY_BLANKED
        if erased is not None:
            samples[erased] = 0
        return Cleaned(samples, scale, erased, blanked, excised)


def limited(block: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Limits a spike that is so huge that it would hide all else in the block."""
    some = np.abs(block[:: block.size // 256 + 1])
    some = np.sort(some[some > _SILENCE])
    limit = _WIDEST_RANGE * float(some[some.size // 10]) if some.size else math.inf
    rails = block.view(np.float32)
    if max(rails.max(), -rails.min()) <= limit:
        return block
    return np.asarray(block * (limit / np.maximum(np.abs(block), limit)), np.complex64)


def _scaled(block: NDArray[np.complex64]) -> tuple[NDArray[np.complex64], float]:
    """A copy whose usual magnitude is near 1, and the power of two that it was divided by."""
    rails = block.view(np.float32)
    some = np.abs(rails[:: rails.size // 256 | 1])
    largest = max(float(rails.max()), -float(rails.min()))
    some = np.sort(some[some > 0])
    usual = float(some[some.size * 9 // 10]) if some.size else largest
    scale = 2.0 ** np.clip(np.rint(np.log2(usual or 1)), -120, 120)
    if largest > _LARGEST * scale:
        rails = np.clip(rails, -_LARGEST * scale, _LARGEST * scale)
    return (rails * np.float32(1 / scale)).view(np.complex64), float(scale)
