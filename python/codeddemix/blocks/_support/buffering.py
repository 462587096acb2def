"""Whole frames in and out of GNU Radio's buffers, which may be smaller than one."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from numpy.typing import DTypeLike, NDArray

from .block import Block, Buffers
from .pmts import FRAME_START, FRAME_USERS, Pmt

Tags = Sequence[tuple[Pmt, Pmt]]


class Gatherer:
    """Cuts an input into pieces of one length. A tag with the key `boundary` starts a new piece.

    A piece that a boundary or a restart cuts short is dropped, and `on_cut` is told its length.
    With a `shape` of (antennas, length) it takes rows, and the tags of `port` stand for all.

    Attributes:
        tags: Those on the first sample of the latest piece.
    """

    def __init__(
        self,
        block: Block,
        shape: int | tuple[int, ...],
        dtype: DTypeLike,
        port: int,
        boundary: Pmt,
        on_cut: Callable[[int], None] | None = None,
    ) -> None:
        self._on_cut = on_cut
        self._block = block
        self._port = port
        self._boundary = boundary
        self._piece = np.empty(shape, dtype)
        self._starts = block.starts
        self.filled = 0
        self.tags: Tags = []

    def take(self, samples: NDArray[Any], skip: int = 0) -> tuple[int, NDArray[Any] | None]:
        """Takes from `samples`, which begin `skip` items after the first unconsumed one.

        Returns the count taken, for the caller to consume, and the piece if it is now whole.
        That array is reused by the next call, or is a view of `samples` and so holds only until
        they are consumed.
        """
        if self._starts != self._block.starts:
            self._starts = self._block.starts
            self.abandon()
        length = self._piece.shape[-1]
        count = min(samples.shape[-1], length - self.filled)
        if not count:
            return 0, None
        first = self._block.nitems_read(self._port) + skip
        tags = self._block.get_tags_in_range(self._port, first, first + count)
        boundaries = [tag.offset - first for tag in tags if pmt.eq(tag.key, self._boundary)]
        if 0 in boundaries:
            self.abandon()
        if not self.filled:
            self.tags = [(tag.key, tag.value) for tag in tags if tag.offset == first]
        count = min([count, *(at for at in boundaries if at)])
        if count == length:
            return count, samples[..., :count]
        self._piece[..., self.filled : self.filled + count] = samples[..., :count]
        self.filled = (self.filled + count) % length
        return count, None if self.filled else self._piece

    def tag(self, key: Pmt) -> Pmt:
        """The value of one of `tags`, or None."""
        return next((value for other, value in self.tags if pmt.eq(other, key)), None)

    def abandon(self) -> None:
        """Drops the piece under way, if there is one."""
        count, self.filled = self.filled, 0
        if count and self._on_cut is not None:
            self._on_cut(count)


class FrameGatherer(Gatherer):
    """Gathers frames, each with the metadata of its `frame_start` tag."""

    def __init__(
        self,
        block: Block,
        shape: int | tuple[int, ...],
        dtype: DTypeLike,
        port: int = 0,
        on_cut: Callable[[int], None] | None = None,
    ) -> None:
        super().__init__(block, shape, dtype, port, FRAME_START, on_cut)

    def gather(
        self, samples: NDArray[Any], skip: int = 0
    ) -> tuple[int, tuple[NDArray[Any], Pmt] | None]:
        """As `take`, but a whole frame is the caller's own copy, and comes with a PMT dict."""
        count, frame = self.take(samples, skip)
        if frame is None:
            return count, None
        lists = [value for key, value in self.tags if pmt.eq(key, FRAME_USERS)]
        if (users := max((pmt.length(pmt.cdr(value)) for value in lists), default=0)) > 1:
            self._block.warn(
                f"the input is a user stream, whose {users} users come one after another and "
                "each become a frame; add them up with a gmac_channel (ebn0_db = None for no "
                "noise), which a stock Add cannot do"
            )
        metadata = self.tag(FRAME_START)
        usable = metadata is not None and pmt.is_dict(metadata)
        return count, (frame.copy(), metadata if usable else pmt.make_dict())


class Outbox:
    """Pieces that wait for room in the outputs. One that a restart cut short is written again."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._pieces: deque[tuple[NDArray[Any], Tags]] = deque()
        self._written = 0
        self._starts = block.starts

    def __len__(self) -> int:
        return len(self._pieces)

    def put(self, samples: NDArray[Any], tags: Tags = ()) -> None:
        """Queues `samples`, a row for each output, with `tags` on the first of each."""
        self._pieces.append((np.atleast_2d(samples), tags))

    def clear(self) -> None:
        self._pieces.clear()
        self._written = 0

    def write(self, outputs: Buffers, skip: int = 0) -> int:
        """Fills `outputs` after their first `skip` items, and returns how many each then holds."""
        if self._starts != self._block.starts:
            self._starts, self._written = self._block.starts, 0
        while self._pieces and skip < len(outputs[0]):
            rows, tags = self._pieces[0]
            count = min(rows.shape[1] - self._written, len(outputs[0]) - skip)
            for port, (output, row) in enumerate(zip(outputs, rows, strict=True)):
                if not self._written:
                    offset = self._block.nitems_written(port) + skip
                    for key, value in tags:
                        self._block.add_item_tag(port, offset, key, value)
                output[skip : skip + count] = row[self._written : self._written + count]
            skip += count
            self._written += count
            if self._written == rows.shape[1]:
                self._pieces.popleft()
                self._written = 0
        return skip
