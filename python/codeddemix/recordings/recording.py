"""An open recording, whatever its format: what it says of itself, and its samples in chunks."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..scheme import Scheme
from .samples import SampleType

CHUNK_BYTES = 1 << 19

Warn = Callable[[str], None]


@dataclass(frozen=True)
class Signal:
    """What a receiver must know of a recording. None where its format does not say.

    Attributes:
        air_frame: The version of the air frame that the bursts follow.
    """

    sample_rate: float | None = None
    symbol_rate: float | None = None
    scheme: Scheme | None = None
    air_frame: int | None = None


class Chunk(NamedTuple):
    """Adjacent samples, and the first one's time in seconds where the clock starts or jumps."""

    samples: NDArray[np.complex64]
    time: float | None


class Segment(NamedTuple):
    """The samples from index `start` on, which follow `header_bytes` that are not samples."""

    start: int = 0
    header_bytes: int = 0
    time: float | None = None


@dataclass(frozen=True)
class Layout:
    """Where the samples lie in a stream of bytes.

    Attributes:
        channels: Interleaved I/Q channels. The first is read.
        size: The bytes to read, or None for all that come.
        promised_samples: How many a header announces, to tell that the end is missing.
    """

    sample_type: SampleType
    channels: int = 1
    segments: tuple[Segment, ...] = (Segment(),)
    size: int | None = None
    promised_samples: int = 0
    sha512: str | None = None

    @property
    def stride(self) -> int:
        return self.sample_type.size * self.channels

    @property
    def length(self) -> int | None:
        """Samples in all, or None for a pipe."""
        if self.size is None:
            return None
        return max(0, self.size - sum(s.header_bytes for s in self.segments)) // self.stride


class Recording:
    """Iterate over it, once, for its `Chunk`s. Damage that leaves samples usable goes to `warn`."""

    def __init__(
        self, name: str, stream: IO[bytes], layout: Layout, signal: Signal, warn: Warn
    ) -> None:
        self.name = name
        self.signal = signal
        self.layout = layout
        self.samples_read = 0
        self._stream = stream
        self._warn = warn
        self._bytes_left = layout.size
        self._hash = hashlib.sha512() if layout.sha512 else None
        self._spare_bytes = 0

    def __iter__(self) -> Iterator[Chunk]:
        if self.layout.channels > 1:
            self._warn(f"{self.name} has {self.layout.channels} channels; reading the first")
        ends = [*(segment.start for segment in self.layout.segments[1:]), None]
        for segment, end in zip(self.layout.segments, ends, strict=True):
            for _ in self._blocks(segment.header_bytes):
                pass
            time = segment.time
            size = None if end is None else (end - segment.start) * self.layout.stride
            for samples in self._samples(size):
                self.samples_read += samples.size
                yield Chunk(samples, time)
                time = None
        self._check_ending()

    def _samples(self, size: int | None) -> Iterator[NDArray[np.complex64]]:
        spare = b""
        for block in self._blocks(size):
            data = spare + block
            whole = len(data) - len(data) % self.layout.stride
            spare = data[whole:]
            if whole:
                samples = self.layout.sample_type.decode(data[:whole])
                yield np.ascontiguousarray(samples[:: self.layout.channels])
        self._spare_bytes += len(spare)

    def _blocks(self, size: int | None) -> Iterator[bytes]:
        # read1 returns what a pipe holds now, so a live source need not fill a whole chunk.
        read = getattr(self._stream, "read1", self._stream.read)
        while wanted := min(n for n in (CHUNK_BYTES, size, self._bytes_left) if n is not None):
            block = read(wanted)
            if not block:
                return
            if size is not None:
                size -= len(block)
            if self._bytes_left is not None:
                self._bytes_left -= len(block)
            if self._hash:
                self._hash.update(block)
            yield block

    def _check_ending(self) -> None:
        promised = self.layout.promised_samples
        if self.samples_read < promised:
            self._warn(
                f"{self.name} is truncated: it ends after {self.samples_read} samples of {promised}"
            )
        elif self._spare_bytes:
            self._warn(
                f"{self.name} is truncated, or of another sample type: its last sample has "
                f"{self._spare_bytes} bytes of {self.layout.stride}"
            )
        elif self._hash and self._hash.hexdigest() != self.layout.sha512:
            self._warn(f"{self.name} does not match its core:sha512, so it is truncated or altered")
