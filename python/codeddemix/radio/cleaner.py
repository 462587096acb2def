"""What every receiver does to a block of samples before it looks for its signal."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from . import blanking, pulse, tones
from .dc import DcTracker
from .excision import Exciser

# The share of the output's band that is flat. The rest falls as a raised cosine.
PASSBAND = 0.85
# An output sample is erased where this share of the input under it was blanked.
_MOSTLY_BLANKED = 0.55
_LARGEST = 1e14  # times the usual magnitude, so that sums of squares fit a float32
# Beside larger samples than this, the weakest would be lost in a transform's rounding.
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
        ratio: Samples a symbol at the input.
        size: The most samples in a block, which become `output_size`.
        offset: Where the signal's centre lies, in cycles a sample.

    Attributes:
        ratio: Samples a symbol at the output.
    """

    def __init__(
        self, ratio: float, size: int, output_size: int, offset: float, remove_interference: bool
    ) -> None:
        self._input_ratio = ratio
        self.ratio = ratio * output_size / size
        self._size, self.output_size = size, output_size
        self._turns = pulse.phasors(-2 * np.pi * offset * np.arange(size)) if offset else None
        self._exciser = Exciser(self.ratio) if remove_interference else None
        reach = (min(size, output_size) - 1) // 2
        self._bins = np.arange(-reach, reach + 1)
        into_slope = np.clip((np.abs(self._bins) / reach - PASSBAND) / (1 - PASSBAND), 0, 1)
        self._response = (np.cos(np.pi / 2 * into_slope) ** 2).astype(np.float32)

    def clean(
        self,
        block: NDArray[np.complex64],
        dc: DcTracker | None = None,
        *,
        pilots: NDArray[np.float64] | None = None,
        cancel_tones: bool = False,
        blank: bool = True,
    ) -> Cleaned:
        """The block's first sample keeps its time and its phase.

        Args:
            dc: Remembers the offset from earlier blocks.
            pilots: The middle of each block of pilots, in symbols, so that none is blanked.
            cancel_tones: Subtracts tones that last the whole block, rather than cutting them out.
            blank: False leaves pulses, for a search for pilots.
        """
        samples, scale = _scaled(block)
        samples -= np.complex64((dc or DcTracker()).update(samples, scale))
        marks = blanked = erased = excised = None
        # A click is shortest before any filter has spread it.
        if self._exciser is not None and blank:
            marks = blanking.impulses(samples, self._input_ratio, pilots, short_only=True)
        if marks is not None:
            samples[marks] = 0
        if self._turns is not None:
            samples *= self._turns[: samples.size]
        samples = self._resampled(samples)
        if marks is not None:
            blanked = self._shares(marks, samples.size)
            erased = blanked > _MOSTLY_BLANKED
        if cancel_tones:
            tones.cancel(samples, self.ratio, erased)
        if self._exciser is not None:
            excised = self._exciser.apply(samples)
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

    def _resampled(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        if self._size == self.output_size:
            return samples
        count = -(-samples.size * self.output_size // self._size)
        spectrum = fft.fft(samples, self._size, norm="forward", overwrite_x=True)
        values = np.concatenate([spectrum[self._bins[0] :], spectrum[: self._bins[-1] + 1]])
        return pulse.synthesise(self._bins, values * self._response, self.output_size)[:count]

    def _shares(self, marks: NDArray[np.bool_], count: int) -> NDArray[np.float32]:
        """The share of `marks` under each output sample."""
        edges = np.ceil((np.arange(count + 1) - 0.5) * (self._size / self.output_size)).astype(int)
        totals = np.diff(np.searchsorted(np.flatnonzero(marks), edges))
        return np.asarray(totals / np.diff(edges), np.float32)


@dataclass(frozen=True)
class Cleaning:
    """What the cleaners of one demodulator share. The fields are the arguments of `Cleaner`."""

    ratio: float
    offset: float
    remove_interference: bool

    def cleaner(self, samples: int) -> Cleaner:
        """For blocks of up to so many samples, with about two samples a symbol at its output."""
        size = fft.next_fast_len(samples)
        output_size = min(fft.next_fast_len(math.ceil(2 * size / self.ratio)), size)
        return Cleaner(self.ratio, size, output_size, self.offset, self.remove_interference)


def limited(block: NDArray[np.complex64], most: float = _WIDEST_RANGE) -> NDArray[np.complex64]:
    """With no magnitude over `most` times the lowest tenth's. A chirp has one, and is unharmed."""
    some = np.abs(block[:: block.size // 256 + 1])
    some = np.sort(some[some > _SILENCE])
    limit = most * float(some[some.size // 10]) if some.size else math.inf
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
