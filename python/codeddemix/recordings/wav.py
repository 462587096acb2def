"""Headers of stereo WAV files: I on the left, Q on the right.

The standard library's reader takes neither float samples nor RF64, SciPy's cannot stream, and
libsndfile stops at the size in the header, which recorders often leave too small.
"""

import re
import struct
from collections.abc import Iterator
from typing import IO

from . import streams
from .recording import Layout, Opened, Signal, Warn
from .samples import SampleType

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 8): SampleType("u1"),
    (_PCM, 16): SampleType("<i2"),
    (_PCM, 24): SampleType("<i4", packed_24=True),
    (_PCM, 32): SampleType("<i4"),
    (_FLOAT, 32): SampleType("<f4"),
    (_FLOAT, 64): SampleType("<f8"),
}
WRITTEN_TYPE = _TYPES[_PCM, 16]
_UNKNOWN_SIZE = 0xFFFFFFFF
_WRAP = 1 << 32
# A name and a size under 16 MiB, after any padding byte. Samples next to never look like that.
_NEXT_CHUNK = re.compile(rb"(?s)\0?(?!RIFF)[A-Za-z_][\w ]{3}...\0")
# Programs that write to a pipe cannot go back to fill in the size, and leave about 2 or 4 GiB.
_PLACEHOLDER_SIZES = range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 0x100000000)


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def read(stream: IO[bytes], file_size: int | None, warn: Warn) -> Opened:
    stream, layout, sample_rate = read_header(stream, file_size, warn)
    return stream, layout, Signal(sample_rate)


def read_header(
    stream: IO[bytes], file_size: int | None, warn: Warn
) -> tuple[IO[bytes], Layout, float]:
    """Reads up to the first sample, and returns the samples, their layout and their rate."""
    if not is_wav(stream.read(12)):
        raise ValueError("it is not a WAV file: it does not start with RIFF and WAVE")
    position = 12
    bodies: dict[bytes, bytes] = {}
    while True:
        name, size = struct.unpack("<4sI", _read_exactly(stream, 8))
        position += 8
        if name == b"data":
            break
        padded = size + size % 2
        position += padded
        for start in range(0, padded, streams.BLOCK_BYTES):
            body = _read_exactly(stream, min(streams.BLOCK_BYTES, padded - start))
            if name in (b"fmt ", b"ds64"):
                bodies.setdefault(name, body)
    sample_type, sample_rate = _parse_format(bodies.get(b"fmt ", b""))
    if size == _UNKNOWN_SIZE and len(bodies.get(b"ds64", b"")) >= 16:
        (size,) = struct.unpack_from("<Q", bodies[b"ds64"], 8)
    elif any(size in sizes for sizes in _PLACEHOLDER_SIZES):
        size = 0
    present = 0 if file_size is None else file_size - position
    # A size of 0 promises nothing: a recorder leaves it when it is killed.
    expected = size and size + max(present - size, 0) // _WRAP * _WRAP
    layout = Layout(sample_type, promised_samples=expected // sample_type.size)
    return streams.joined(_data(stream, size, warn)), layout, sample_rate


def _data(stream: IO[bytes], size: int, warn: Warn) -> Iterator[bytes]:
    """Goes on past `size` unless a chunk follows: a size may be stale, or have wrapped at 4 GiB."""
    yield from streams.blocks(stream, size)
    while (following := stream.read(9)) and following != b"\0" and not _NEXT_CHUNK.match(following):
        if size:
            warn(f"its WAV header gives only {size} bytes of samples; reading on past them")
            size = 0
        yield following
        yield from streams.blocks(stream, _WRAP - len(following))


def header(sample_rate: float, data_bytes: int | None) -> bytes:
    """The header for samples of `WRITTEN_TYPE`. Past 4 GiB, or if None, the size is left open."""
    size = WRITTEN_TYPE.size
    if sample_rate != round(sample_rate) or not 0 < sample_rate * size <= _UNKNOWN_SIZE:
        raise ValueError(
            f"sample_rate = {sample_rate} does not fit WAV, which holds whole numbers of hertz "
            f"up to {_UNKNOWN_SIZE // size}"
        )
    rate = round(sample_rate)
    data_size = _UNKNOWN_SIZE if data_bytes is None else min(data_bytes, _UNKNOWN_SIZE)
    return b"".join(
        [
            struct.pack("<4sI4s", b"RIFF", min(36 + data_size, _UNKNOWN_SIZE), b"WAVE"),
            struct.pack("<4sIHHIIHH", b"fmt ", 16, _PCM, 2, rate, rate * size, size, 16),
            struct.pack("<4sI", b"data", data_size),
        ]
    )


def _parse_format(body: bytes) -> tuple[SampleType, float]:
    if len(body) < 16:
        raise ValueError("its WAV header has no whole fmt chunk before the samples")
    encoding, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", body)
    if encoding == _EXTENSIBLE and len(body) >= 26:
        (encoding,) = struct.unpack_from("<H", body, 24)
    if channels != 2:
        kind = "mono audio" if channels == 1 else f"audio of {channels} channels"
        raise ValueError(f"it is {kind}, not I/Q, which needs two channels: I left and Q right")
    # Samples of 12 or 20 bits fill the top of whole bytes.
    sample_type = _TYPES.get((encoding, -(-bits // 8) * 8))
    if sample_type is None or sample_type.size != frame_bytes:
        raise ValueError(
            f"its WAV encoding {encoding}, with {bits} bits in frames of {frame_bytes} bytes, is "
            "neither plain PCM nor float"
        )
    if rate == 0:
        raise ValueError("its WAV header gives a sample rate of 0")
    return sample_type, float(rate)


def _read_exactly(stream: IO[bytes], size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise ValueError("it is truncated: it ends within its WAV header")
    return data
