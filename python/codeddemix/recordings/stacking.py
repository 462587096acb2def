"""Stacking the samples of several recordings into rows."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .recording import Chunk, Recording
from .timeline import SharedStretch

_MOST_ZEROS = 1 << 16


class Cutter:
    """Hands out rows of samples in the lengths that are asked for."""

    def __init__(self, chunks: Iterator[NDArray[np.complex64]]) -> None:
        self._chunks = chunks
        self._rest: NDArray[np.complex64] | None = None

    def take(self, count: int) -> Iterator[NDArray[np.complex64]]:
        """The next `count` samples in pieces, or all that are left."""
        while count:
            if (rows := next(self._chunks, None) if self._rest is None else self._rest) is None:
                return
            self._rest = rows[:, count:] if count < rows.shape[1] else None
            yield rows[:, :count]
            count -= min(count, rows.shape[1])


def stacked(
    recordings: Sequence[Recording], stretches: Sequence[SharedStretch] | None
) -> Iterator[Chunk]:
    """Every channel, placed as `stretches` say or else side by side with the first one's times."""
    sources = [
        _placed(recording, index, stretches) if stretches else recording.rows()
        for index, recording in enumerate(recordings)
    ]
    held = [next(source, None) for source in sources]
    while len(chunks := [chunk for chunk in held if chunk]) == len(held):
        length = min(chunk.samples.shape[1] for chunk in chunks)
        yield Chunk(np.concatenate([chunk.samples[:, :length] for chunk in chunks]), chunks[0].time)
        rests = [chunk.samples[:, length:] for chunk in chunks]
        held = [
            Chunk(rest, None) if rest.size else next(source, None)
            for rest, source in zip(rests, sources, strict=True)
        ]
    if chunks:  # a pipe or a compressed file tells its length only by ending
        short = recordings[held.index(None)]
        raise ValueError(
            f"every antenna needs the same number of samples, but {short.name} ends after "
            f"{short.samples_read}, before the others"
        )


def _placed(
    recording: Recording, index: int, stretches: Sequence[SharedStretch]
) -> Iterator[Chunk]:
    """Zeros stand in for what it lacks, since dropping the others' samples could lose a message."""
    cutter = Cutter(chunk.samples for chunk in recording.rows())
    zeros = np.broadcast_to(np.complex64(0), (recording.layout.channels, _MOST_ZEROS))
    filler = Cutter(itertools.repeat(zeros))
    for _, left, segments, time in stretches:
        for rows in (cutter if segments[index] else filler).take(left):
            yield Chunk(rows, time)
            left, time = left - rows.shape[1], None
        if left:
            return
    next(cutter.take(1), None)  # so that it checks its ending
