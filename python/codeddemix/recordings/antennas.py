"""Recordings of several antennas, read side by side."""

import contextlib
import os
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from .formats import PIPE
from .reading import open_all
from .recording import Chunk, Recording, Warn


class Antennas:
    """Iterate over it, once, for `Chunk`s of complex64[count, n], or complex64[n] if `count` is 1.

    The recordings are taken to start together, and the first one gives the chunks' times.

    Attributes:
        count: The antennas: every channel of every recording, in order.
        signal: That of the first recording that gives a sample rate.
    """

    def __init__(self, recordings: Sequence[Recording]) -> None:
        if not recordings:
            raise ValueError("paths is empty; name a recording for each antenna")
        self.recordings = recordings
        self.name = ", ".join(recording.name for recording in recordings)
        signals = [recording.signal for recording in recordings]
        self.signal = next((signal for signal in signals if signal.sample_rate), signals[0])
        self.count = sum(recording.layout.channels for recording in recordings)
        _check_equal("sample rate", {r.name: r.signal.sample_rate for r in recordings})
        sized = [recording for recording in recordings if recording.layout.size is not None]
        _check_equal("number of samples", {r.name: r.layout.length for r in sized})

    @property
    def samples_read(self) -> int:
        """At each antenna."""
        return min(recording.samples_read for recording in self.recordings)

    def __iter__(self) -> Iterator[Chunk]:
        sources = [recording.rows() for recording in self.recordings]
        held = [next(source, None) for source in sources]
        while len(chunks := [chunk for chunk in held if chunk]) == len(held):
            length = min(chunk.samples.shape[1] for chunk in chunks)
            rows = np.concatenate([chunk.samples[:, :length] for chunk in chunks])
            yield Chunk(rows if self.count > 1 else rows[0], chunks[0].time)
            rests = [chunk.samples[:, length:] for chunk in chunks]
            held = [
                Chunk(rest, None) if rest.size else next(source, None)
                for rest, source in zip(rests, sources, strict=True)
            ]
        if chunks:  # a pipe or a compressed file tells its length only by ending
            short = self.recordings[held.index(None)]
            raise ValueError(
                f"every antenna needs the same number of samples, but {short.name} ends after "
                f"{short.samples_read}, before the others"
            )


@contextlib.contextmanager
def open_antennas(
    paths: Sequence[str | os.PathLike[str]],
    format: str | None = None,
    warn: Warn = warnings.warn,
    *,
    skip_bytes: int = 0,
) -> Iterator[Antennas]:
    """Opens a file per antenna, a SigMF collection, or SigMF with a channel per antenna."""
    if list(paths).count(PIPE) > 1:
        raise ValueError("standard input is named twice, and can hold only one antenna")
    with contextlib.ExitStack() as stack:
        opened = (open_all(path, format, warn, skip_bytes, stack) for path in paths)
        yield Antennas([recording for recordings in opened for recording in recordings])


def _check_equal(what: str, values: dict[str, float | None]) -> None:
    known = {name: value for name, value in values.items() if value is not None}
    if len(set(known.values())) > 1:
        each = ", and ".join(f"{name} has {value:.15g}" for name, value in known.items())
        raise ValueError(f"every antenna needs the same {what}, but {each}")
