"""Streams of bytes, also from pipes: reading in blocks, unpacking, and ending at damage."""

import bz2
import gzip
import io
import itertools
import lzma
import os
import re
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

BLOCK_BYTES = 1 << 19
# Enough to see that the first samples are out of step, and less than the shortest burst.
_HEAD_BYTES = 6000
# What the standard library raises on a damaged, encrypted or oddly compressed file.
DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, struct.error),
    *(EOFError, OSError, RuntimeError, OverflowError, UnicodeDecodeError),
)
# By the bytes that a file starts with: what unpacks it, or else the program that does.
_UNPACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08[\x00-\x1f]": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": "zstd",
    rb"\x04\x22\x4d\x18": "lz4",
    rb"PK\x03\x04": "zip",
    rb"7z\xbc\xaf\x27\x1c": "7z",
    rb"Rar!\x1a\x07": "rar",
    rb"fLaC": "flac",
}


def blocks(stream: IO[bytes], size: int | None = None) -> Iterator[bytes]:
    """The next `size` bytes, or all of them."""
    # read1 returns what a pipe holds now, so a live source need not fill a whole block.
    read = getattr(stream, "read1", stream.read)
    while size != 0 and (block := read(min(BLOCK_BYTES, size or BLOCK_BYTES))):
        size = size and size - len(block)
        yield block


def size_of(file: IO[bytes]) -> int | None:
    """None for a pipe or a device."""
    status = os.fstat(file.fileno())
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def joined(source: Iterator[bytes]) -> IO[bytes]:
    return io.BufferedReader(_JoinedBlocks(source))


def peeked(stream: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    """The first bytes, however a pipe delivers them, and a stream that still starts with them."""
    head = stream.read(_HEAD_BYTES)
    return head, joined(itertools.chain([head], blocks(stream)))


def unpacker(head: bytes) -> Callable[[IO[bytes]], IO[bytes]] | None:
    """What unpacks a file that starts with `head`, or None if it is not compressed."""
    found = next((how for start, how in _UNPACKERS.items() if re.match(start, head)), None)
    if isinstance(found, str):
        raise ValueError(f"it is compressed with {found}; unpack it first, or use gzip or xz")
    return found


def up_to_damage(source: Iterator[bytes], warn: Callable[[str], None]) -> IO[bytes]:
    def sound_blocks() -> Iterator[bytes]:
        try:
            yield from source
        except DAMAGE as error:
            warn(f"its compressed data is truncated or damaged ({error})")

    return joined(sound_blocks())


class _JoinedBlocks(io.RawIOBase):
    def __init__(self, source: Iterator[bytes]) -> None:
        self._source = filter(None, source)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._source, b""))
        count = min(len(buffer), len(rest))
        buffer[:count], self._rest = rest[:count], rest[count:]
        return count
