"""An open recording, whatever its format: what it says of itself, and its samples in chunks."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..scheme import AlohaScheme, Scheme
from . import streams
from .samples import SLIP_WINDOW, SampleType

Warn = Callable[[str], None]
MAX_FREQUENCY_HZ = 1e12  # as in SigMF's schema
FINEST_DATE = 1e-6  # in seconds, however many digits it has


@dataclass(frozen=True)
class Signal:
    """What a receiver must know of a recording. None where its format does not say.

    Attributes:
        air_frame: The version of the air frame that the bursts follow.
        bands: The centre and width, in hertz from the tuned frequency, of each annotated signal.
        rate_source: Where a raw file's sample rate was found, such as in its name.
        frequency_hz: What the radio was tuned to, at first if it was retuned.
        max_offset_hz: How far the carriers in the recording may be off.
    """

    sample_rate: float | None = None
    symbol_rate: float | None = None
    scheme: Scheme | AlohaScheme | None = None
    air_frame: int | None = None
    bands: tuple[tuple[float, float], ...] = ()
    rate_source: str | None = None
    frequency_hz: float | None = None
    max_offset_hz: float | None = None


@contextlib.contextmanager
def blamed_on(name: str, warn: Warn) -> Iterator[Warn]:
    """Puts `name` before each error, and before each warning to the function that it yields."""
    try:
        yield lambda text: warn(f"{name}: {text}")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def tuned_frequency(stated: float) -> float | None:
    """Recorders write 0 when they do not know the frequency."""
    return float(stated) if 0 < stated <= MAX_FREQUENCY_HZ else None


class Chunk(NamedTuple):
    """Adjacent samples, and the first one's time in seconds where the clock starts or jumps."""

    samples: NDArray[np.complex64]
    time: float | None


class Mark(NamedTuple):
    """A stretch of samples that SigMF annotates."""

    start: int
    length: int
    label: str


class Date(NamedTuple):
    """Unix time, exactly as it was written, and the step of its last digit in seconds."""

    seconds: Fraction
    resolution: float


class Segment(NamedTuple):
    """The samples from index `start` on, which follow `header_bytes` that are not samples.

    Attributes:
        frequency_hz: Where the format gives one for each segment.
        lost: The samples by which the clock has jumped ahead since the first sample.
        lost_resolution: In seconds, that of the dates which `lost` comes from. 0 if it was counted.
    """

    start: int = 0
    header_bytes: int = 0
    time: float | None = None
    frequency_hz: float | None = None
    lost: int = 0
    lost_resolution: float = 0.0


@dataclass(frozen=True)
class Layout:
    """Where the samples lie in a stream of bytes.

    Attributes:
        channels: Interleaved I/Q channels.
        size: The bytes to read, or None for all that come.
        promised_samples: How many a header announces, to tell that the end is missing.
        raw: Nothing says where the samples start, so their bytes may be out of step.
        date: That of the first sample.
        first_index: Its index in the stream that was recorded.
    """

    sample_type: SampleType
    channels: int = 1
    segments: tuple[Segment, ...] = (Segment(),)
    size: int | None = None
    promised_samples: int = 0
    sha512: str | None = None
    raw: bool = False
    date: Date | None = None
    first_index: int | None = None

    @property
    def stride(self) -> int:
        return self.sample_type.size * self.channels

    @property
    def length(self) -> int | None:
        """Samples in all, as far as is known before reading."""
        if self.size is None:
            return self.promised_samples or None
        return max(0, self.size - sum(s.header_bytes for s in self.segments)) // self.stride


# What a format's reader returns.
Opened = tuple[IO[bytes], Layout, Signal]


class Recording:
    """Iterate over it, once, for its first channel's `Chunk`s. Lesser damage goes to `warn`.

    Attributes:
        skipped_bytes: Those left out to bring the samples back in step.
    """

    def __init__(
        self, name: str, stream: IO[bytes], layout: Layout, signal: Signal, warn: Warn
    ) -> None:
        self.name = name
        self.signal = signal
        self.layout = layout
        self.samples_read = 0
        self.skipped_bytes = 0
        self._stream = streams.joined(streams.blocks(stream, layout.size))
        self._warn = warn
        self._hash = hashlib.sha512() if layout.sha512 else None
        self._spare_bytes = 0

    def __iter__(self) -> Iterator[Chunk]:
        if self.layout.channels > 1:
            self._warn(f"{self.name} has {self.layout.channels} channels; reading the first")
        for rows, time in self.rows():
            yield Chunk(np.ascontiguousarray(rows[0]), time)

    def rows(self) -> Iterator[Chunk]:
        """Every channel, as complex64[channels, n]."""
        ends = [*(segment.start for segment in self.layout.segments[1:]), None]
        for segment, end in zip(self.layout.segments, ends, strict=True):
            for _ in self._blocks(segment.header_bytes):
                pass
            time = segment.time
            size = None if end is None else (end - segment.start) * self.layout.stride
            for rows in self._samples(size):
                self.samples_read += rows.shape[1]
                yield Chunk(rows, time)
                time = None
        self._check_ending()

    def _samples(self, size: int | None) -> Iterator[NDArray[np.complex64]]:
        layout = self.layout
        spare = recent = b""
        for block in self._blocks(size):
            data = self._in_step(recent, spare + block) if layout.raw else spare + block
            whole = len(data) - len(data) % layout.stride
            data, spare = data[:whole], data[whole:]
            # A pipe may deliver less at a time than it takes to see a slip.
            kept = SLIP_WINDOW * layout.stride // 2
            recent = (recent + data)[-kept:] if whole < kept else b""
            if whole:
                yield layout.sample_type.decode(data).reshape(-1, layout.channels).T
        self._spare_bytes += len(spare)

    def _in_step(self, recent: bytes, data: bytes) -> bytes:
        stride, size = self.layout.stride, self.layout.size
        size = size and size - self.layout.segments[0].header_bytes
        while len(data) > stride and (slip := self.layout.sample_type.find_slip(recent + data)):
            at, skip = max(slip[0] - len(recent), 0), slip[1]
            sample = self.samples_read + at // stride
            # Which number is I? A file's size may tell. Otherwise take it that few bytes were lost.
            left_over = None if size is None else (size - self.skipped_bytes - skip) % stride
            if left_over == stride // 2 or (left_over != 0 and sample):
                skip += stride // 2
            self._warn(
                f"{self.name}: the bytes are out of step near sample {sample}, as after a header "
                f"or lost bytes; skipping {skip} to bring them back in step"
            )
            recent, data = b"", data[:at] + data[at + skip :]
            self.skipped_bytes += skip
        return data

    def _blocks(self, size: int | None) -> Iterator[bytes]:
        for block in streams.blocks(self._stream, size):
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
                f"{self.name} is truncated, has a header, or is of another sample type: its last "
                f"sample has {self._spare_bytes} bytes of {self.layout.stride}"
            )
        elif self._hash and self._hash.hexdigest() != self.layout.sha512:
            self._warn(f"{self.name} does not match its core:sha512, so it is truncated or altered")
