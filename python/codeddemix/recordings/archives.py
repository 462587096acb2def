"""SigMF archives as streams.

The sigmf package unpacks a compressed archive into memory and refuses a truncated one, so the
members are found here, and only their metadata goes through it. Nothing is extracted to disk.
"""

import contextlib
import functools
import io
import posixpath
import shutil
import tarfile
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

from .. import checks, limits
from . import streams

_MAX_TAR_HEADER_BYTES = 1 << 16


class Member(NamedTuple):
    size: int
    open: Callable[[], IO[bytes]]


class Archive:
    """The files in a tar (plain, gzip or xz) or a zip, which is told by content, not by name."""

    def __init__(self, file: IO[bytes], stack: contextlib.ExitStack) -> None:
        self._members: dict[str, Member] = {}
        self._damage = ""
        listing = _zip_members if file.read(2) == b"PK" else _tar_members
        try:
            for count, (name, member) in enumerate(listing(file, stack)):
                if count >= limits.MAX_ARCHIVE_MEMBERS:
                    raise ValueError(f"it holds over {limits.MAX_ARCHIVE_MEMBERS} files")
                # macOS adds a "._" twin of each file.
                if not posixpath.basename(name).startswith("._"):
                    self._members[posixpath.normpath(name)] = member
        except streams.DAMAGE as error:
            self._damage = f": the archive is truncated or damaged ({error})"

    def names(self, ending: str) -> list[str]:
        return [name for name in self._members if name.lower().endswith(ending)]

    def metadata(self) -> tuple[str, bytes]:
        """The name and the content of the one recording's metadata."""
        names = self.names(".sigmf-meta")
        if not names:
            raise ValueError(f"it holds no .sigmf-meta file{self._damage}")
        if len(names) > 1:
            raise ValueError(
                f"it holds {len(names)} recordings and no collection; unpack it, and name one, or "
                f"one for each antenna{self._damage}"
            )
        return names[0], self.read(names[0])

    def read(self, name: str) -> bytes:
        """The whole of a member that holds metadata."""
        stream, size = self.open(name)
        if size > limits.MAX_METADATA_BYTES:
            raise ValueError(f"its metadata is over the limit of {limits.MAX_METADATA_BYTES} bytes")
        data = stream.read(size)
        if len(data) < size:
            raise ValueError("it is truncated or damaged within its metadata")
        return data

    def open(self, name: str) -> tuple[IO[bytes], int]:
        """A member and its size. The stream ends early where the archive is damaged."""
        if name not in self._members:
            raise ValueError(f"it does not hold {checks.shown(name)}{self._damage}")
        member = self._members[name]
        try:
            source = streams.blocks(member.open(), member.size)
        except streams.DAMAGE as error:
            raise ValueError(f"cannot unpack {checks.shown(name)}: {error}") from None
        # The caller warns of whatever is missing.
        return streams.up_to_damage(source, lambda _: None), member.size


class _SmallReads:
    """A file for `tarfile`, which would allocate whatever size an extended header claims."""

    def __init__(self, file: IO[bytes]) -> None:
        self._read, self.seek, self.tell = file.read, file.seek, file.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _MAX_TAR_HEADER_BYTES:
            raise tarfile.ReadError(f"a header of {size} bytes")
        return self._read(size)


class _OwnPosition(io.RawIOBase):
    """A view of a file, so that several members can be read side by side."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._file.seek(self._position)
        self._position = self._file.seek(offset, whence)
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._position)
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def _tar_members(file: IO[bytes], stack: contextlib.ExitStack) -> Iterator[tuple[str, Member]]:
    def at(offset: int) -> IO[bytes]:
        # Not tarfile's own stream, which drops the whole read that meets a truncation. And a new
        # decompressor each time, because one that has met damage loses its place.
        file.seek(0)
        unpack = streams.unpacker(file.read(12))
        view = cast(IO[bytes], _OwnPosition(file))
        stream = stack.enter_context(unpack(view)) if unpack else view
        stream.seek(offset)
        return stream

    for info in stack.enter_context(tarfile.TarFile(fileobj=cast(Any, _SmallReads(at(0))))):
        if info.size < 0:
            raise tarfile.ReadError("a negative size")
        if info.issparse():
            raise ValueError("it holds a sparse file; unpack it, and name the .sigmf-meta file")
        if info.isfile():
            yield info.name, Member(info.size, functools.partial(at, info.offset_data))


def _zip_members(file: IO[bytes], stack: contextlib.ExitStack) -> Iterator[tuple[str, Member]]:
    archive = stack.enter_context(zipfile.ZipFile(file))
    for info in archive.infolist():
        yield info.filename, Member(info.file_size, functools.partial(archive.open, info))


def write(path: Path, extension: str, name: str, metadata: bytes, data: IO[bytes]) -> None:
    """Packs one recording. The metadata goes first, so that a truncated tar still opens."""
    members = {
        f"{name}/{name}.sigmf-meta": io.BytesIO(metadata),
        f"{name}/{name}.sigmf-data": data,
    }
    if extension == "sigmf.zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
            for member, source in members.items():
                source.seek(0)
                with zipped.open(member, "w", force_zip64=True) as target:
                    shutil.copyfileobj(source, target)
        return
    mode: Any = "w:" + extension.partition(".")[2]
    with tarfile.open(path, mode, format=tarfile.PAX_FORMAT) as tar:
        for member, source in members.items():
            info = tarfile.TarInfo(member)
            info.size, info.mtime = source.seek(0, io.SEEK_END), int(time.time())
            source.seek(0)
            tar.addfile(info, source)
