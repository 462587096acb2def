"""Opening a recording of any format."""

import contextlib
import dataclasses
import os
import posixpath
import stat
import sys
import warnings
from collections.abc import Iterator
from typing import IO

from .. import checks, limits
from ..text import decode_text, read_text
from . import formats, streams, wav
from .archives import Archive
from .recording import Layout, Opened, Recording, Segment, Signal, Warn
from .samples import RAW_TYPES


@contextlib.contextmanager
def open_recording(
    path: str | os.PathLike[str],
    format: str | None = None,
    warn: Warn = warnings.warn,
    *,
    skip_bytes: int = 0,
) -> Iterator[Recording]:
    """Opens a file, or standard input for "-", as `format` or else as its extension says.

    A file that cannot be read as I/Q raises ValueError. Lesser faults are passed to `warn`.
    `skip_bytes` passes over a header at the start of raw samples.
    """
    path = os.fspath(path)
    name = "standard input" if path == formats.PIPE else path
    kind = formats.format_of(formats.unpacked_name(path), format)
    if checks.integer("skip_bytes", skip_bytes, 0, sys.maxsize) and kind not in RAW_TYPES:
        raise ValueError(f"{name} says where its samples start; leave out --skip-bytes")
    with contextlib.ExitStack() as stack:
        if kind in formats.SIGMF_PAIR:
            opened = _open_pair(path, stack, warn)
        else:
            file = (
                sys.stdin.buffer if path == formats.PIPE else stack.enter_context(open(path, "rb"))
            )
            with _blamed_on(name, warn) as warn_of_file:
                if kind in formats.SIGMF_ARCHIVES:
                    opened = _open_archive(file, stack, warn_of_file)
                else:
                    opened = _open_stream(file, path, kind, skip_bytes, warn_of_file)
        yield Recording(name, *opened, warn)


def _open_stream(file: IO[bytes], path: str, kind: str, skip_bytes: int, warn: Warn) -> Opened:
    if file.isatty():
        raise ValueError("it is a terminal; pipe samples in, or name a file")
    size = _size(file)
    head, stream = streams.peeked(file)
    if unpack := streams.unpacker(head):
        unpacked = streams.up_to_damage(streams.blocks(unpack(stream)), warn)
        size, (head, stream) = None, streams.peeked(unpacked)
    if kind in formats.HEADER_READERS:
        return formats.HEADER_READERS[kind](stream, size, warn)
    if wav.is_wav(head) and not skip_bytes:
        raise ValueError(f"it is a WAV file, not raw {kind}; give --format wav")
    name = formats.unpacked_name(path)
    rate, source = formats.stated_rate(name) or (None, None)
    segments = (Segment(header_bytes=skip_bytes),)
    layout = Layout(RAW_TYPES[kind], segments=segments, size=size, raw=True)
    return (
        stream,
        layout,
        Signal(rate, rate_source=source, frequency_hz=formats.stated_frequency(name)),
    )


def _open_pair(path: str, stack: contextlib.ExitStack, warn: Warn) -> Opened:
    from . import sigmf_metadata  # the sigmf package is slow to import

    meta, data = formats.sigmf_pair(path)
    document = read_text(meta, limits.MAX_METADATA_BYTES)
    with _blamed_on(str(meta), warn) as warn_of_file:
        metadata = sigmf_metadata.parse(document, warn_of_file)
    data = meta.parent / metadata.dataset if metadata.dataset else data
    file = stack.enter_context(open(data, "rb"))  # noqa: SIM115
    return file, metadata.layout_in(_size(file)), metadata.signal


def _open_archive(file: IO[bytes], stack: contextlib.ExitStack, warn: Warn) -> Opened:
    from . import sigmf_metadata

    archive = Archive(file, stack)
    meta, content = archive.metadata()
    metadata = sigmf_metadata.parse(decode_text(content, meta), warn)
    dataset = metadata.dataset or formats.sigmf_pair(meta)[1].name
    stream, size = archive.open(posixpath.join(posixpath.dirname(meta), dataset))
    layout = metadata.layout_in(size)
    promised = max(layout.promised_samples, layout.length or 0)
    return stream, dataclasses.replace(layout, promised_samples=promised), metadata.signal


def _size(file: IO[bytes]) -> int | None:
    status = os.fstat(file.fileno())
    return status.st_size if stat.S_ISREG(status.st_mode) else None


@contextlib.contextmanager
def _blamed_on(name: str, warn: Warn) -> Iterator[Warn]:
    """Puts `name` before each error, and before each warning to the function that it yields."""
    try:
        yield lambda text: warn(f"{name}: {text}")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
