"""The few short stretches of a stream in which other settings are tried."""

import collections
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

# An excerpt has this many blocks, with the one of interest in the middle.
_BLOCKS = 5
_LONGEST_BLOCK = 1 << 20
MOST_SAMPLES = _BLOCKS * _LONGEST_BLOCK

_Samples = NDArray[np.complex64]


class Excerpts:
    """Keeps the excerpts "start" and "loudest" by itself, and any other that it is asked for.

    Args:
        burst_samples: The length of a block.
        delay_samples: How far back in the stream an excerpt may be asked for.

    Attributes:
        reach: The furthest that an excerpt extends from the sample that it is kept for.
    """

    def __init__(self, burst_samples: float, delay_samples: float = 0) -> None:
        # Whole samples of any other type.
        self._length = 8 * math.ceil(min(burst_samples, _LONGEST_BLOCK) / 8)
        self.reach = (_BLOCKS // 2 + 1) * self._length
        held = _BLOCKS + math.ceil(delay_samples / self._length)
        self._recent: collections.deque[_Samples] = collections.deque(maxlen=held)
        self._block = np.empty(self._length, np.complex64)
        self._filled = self._blocks_seen = 0
        self._excerpts: dict[str, list[_Samples]] = {"start": []}
        self._loudest = 0.0

    def __contains__(self, name: str) -> bool:
        return name in self._excerpts

    def add(self, samples: NDArray[np.complexfloating]) -> None:
        while samples.size:
            count = min(samples.size, self._length - self._filled)
            self._block[self._filled : self._filled + count] = samples[:count]
            self._filled, samples = self._filled + count, samples[count:]
            if self._filled == self._length:
                self._close_block()

    def keep(self, name: str, sample: float | None = None) -> None:
        """The excerpt around that sample of the stream, or one that ends with the next block."""
        first = self._blocks_seen + 1 - _BLOCKS
        if sample is not None:
            first = int(sample // self._length) - _BLOCKS // 2
        place = max(first - (self._blocks_seen - len(self._recent)), 0)
        self._excerpts[name] = list(self._recent)[place : place + _BLOCKS]

    def forget(self) -> None:
        """Makes room for excerpts of what is still to come."""
        self._excerpts, self._loudest = {"start": []}, 0.0

    def named(self, names: Iterable[str]) -> list[_Samples]:
        """Copies of those that there are, without one whose middle an earlier one holds."""
        found, held = [], set[int]()
        for blocks in (self._excerpts[name] for name in names if name in self):
            whole = blocks + [self._block[: self._filled]] * (len(blocks) < _BLOCKS)
            if id(whole[len(whole) // 2]) not in held and any(block.size for block in whole):
                found.append(np.concatenate(whole))
                held |= set(map(id, blocks))
        return found

    def _close_block(self) -> None:
        block, self._block, self._filled = self._block, np.empty_like(self._block), 0
        self._recent.append(block)
        self._blocks_seen += 1
        for blocks in self._excerpts.values():
            if len(blocks) < _BLOCKS:
                blocks.append(block)
        with np.errstate(over="ignore", invalid="ignore"):
            loudness = float(np.abs(block[::7]).sum())
        if loudness > self._loudest * (1 + 7 / math.sqrt(self._length)):  # not by chance
            self._loudest = loudness
            self.keep("loudest", (self._blocks_seen - 1) * self._length)
