"""Opening a recording of any format."""

import contextlib
import dataclasses
import os
import posixpath
import stat
import sys
import warnings
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING

from .. import limits
from ..text import decode_text, read_text
from . import formats, wav
from .archives import Archive
from .recording import Layout, Recording, Signal, Warn
from .samples import RAW_TYPES

if TYPE_CHECKING:
    from .sigmf_metadata import Metadata

_Opened = tuple[IO[bytes], Layout, Signal]


@contextlib.contextmanager
def open_recording(
    path: str | os.PathLike[str], format: str | None = None, warn: Warn = warnings.warn
) -> Iterator[Recording]:
    """Opens a file, or standard input for "-", as `format` or else as its extension says.

    A file that cannot be read as I/Q raises ValueError. Lesser faults are passed to `warn`.
    """
    path = os.fspath(path)
    name = "standard input" if path == formats.PIPE else path
    kind = formats.format_of(path, format)
    with contextlib.ExitStack() as stack:
        if kind in formats.SIGMF_PAIR:
            opened = _open_pair(path, stack, warn)
        else:
            file = (
                sys.stdin.buffer if path == formats.PIPE else stack.enter_context(open(path, "rb"))
            )
            with _blamed_on(name):
                if kind in formats.SIGMF_ARCHIVES:
                    opened = _open_archive(file, stack, lambda text: warn(f"{name}: {text}"))
                else:
                    opened = _open_stream(file, kind)
        yield Recording(name, *opened, warn)


def _open_stream(file: IO[bytes], kind: str) -> _Opened:
    if file.isatty():
        raise ValueError("it is a terminal; pipe samples in, or name a file")
    if kind == "wav":
        layout, sample_rate = wav.read_header(file, _size(file))
        return file, layout, Signal(sample_rate)
    if wav.is_wav(file.peek(12)):  # type: ignore[attr-defined]
        raise ValueError(f"it is a WAV file, not raw {kind}; give --format wav")
    return file, Layout(RAW_TYPES[kind], size=_size(file)), Signal()


def _open_pair(path: str, stack: contextlib.ExitStack, warn: Warn) -> _Opened:
    meta, data = formats.sigmf_pair(path)
    document = read_text(meta, limits.MAX_METADATA_BYTES)
    with _blamed_on(str(meta)):
        metadata = _parse(document, lambda text: warn(f"{meta}: {text}"))
    data = meta.parent / metadata.dataset if metadata.dataset else data
    file = stack.enter_context(open(data, "rb"))  # noqa: SIM115
    return file, _sized(metadata, _size(file)), metadata.signal


def _open_archive(file: IO[bytes], stack: contextlib.ExitStack, warn: Warn) -> _Opened:
    archive = Archive(file, stack)
    meta, content = archive.metadata()
    metadata = _parse(decode_text(content, meta), warn)
    dataset = metadata.dataset or formats.sigmf_pair(meta)[1].name
    stream, size = archive.open(posixpath.join(posixpath.dirname(meta), dataset))
    layout = _sized(metadata, size)
    promised = max(layout.promised_samples, layout.length or 0)
    return stream, dataclasses.replace(layout, promised_samples=promised), metadata.signal


def _parse(document: str, warn: Warn) -> "Metadata":
    from . import sigmf_metadata  # the sigmf package is slow to import

    return sigmf_metadata.parse(document, warn)


def _sized(metadata: "Metadata", size: int | None) -> Layout:
    readable = None if size is None else max(0, size - metadata.trailing_bytes)
    return dataclasses.replace(metadata.layout, size=readable)


def _size(file: IO[bytes]) -> int | None:
    status = os.fstat(file.fileno())
    return status.st_size if stat.S_ISREG(status.st_mode) else None


@contextlib.contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
