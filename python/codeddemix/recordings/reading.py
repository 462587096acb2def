"""Opening a recording of any format."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import IO

from .. import checks
from . import formats, streams, wav
from .pipe_watch import PipeWatch
from .recording import Layout, Opened, Recording, Segment, Signal, Warn, blamed_on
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
    `skip_bytes` passes over a header at the start of raw samples. A SigMF collection of several
    recordings is refused, and needs `open_antennas`.
    """
    with contextlib.ExitStack() as stack:
        recordings = open_all(path, format, warn, skip_bytes, stack)
        if len(recordings) > 1:
            raise ValueError(
                f"{os.fspath(path)} is a collection of {len(recordings)} recordings; read them "
                "with open_antennas"
            )
        yield recordings[0]


def open_all(
    path: str | os.PathLike[str],
    format: str | None,
    warn: Warn,
    skip_bytes: int,
    stack: contextlib.ExitStack,
    watch: PipeWatch | None = None,
) -> list[Recording]:
    """The recordings of a collection, or else the one that `path` holds. `stack` closes them."""
    path = os.fspath(path)
    name = "standard input" if path == formats.PIPE else path
    kind = formats.format_of(formats.unpacked_name(path), format)
    if checks.integer("skip_bytes", skip_bytes, 0, sys.maxsize) and kind not in RAW_TYPES:
        raise ValueError(f"{name} says where its samples start; leave out --skip-bytes")
    if kind in formats.SIGMF_FORMATS:
        from . import sigmf_files  # the sigmf package is slow to import

        return sigmf_files.open_recordings(path, kind, stack, warn)
    watch = watch if formats.is_pipe(path) else None
    file = sys.stdin.buffer if path == formats.PIPE else stack.enter_context(_file(path, watch))
    with blamed_on(name, warn) as warn_of_file:
        if file.isatty():
            raise ValueError("it is a terminal; pipe samples in, or name a file")
        size, stream = streams.size_of(file), watch.watched(file) if watch else file
        opened = _open_stream(stream, size, path, kind, skip_bytes, warn_of_file)
        return [Recording(name, *opened, warn)]


def _file(path: str, watch: PipeWatch | None) -> IO[bytes]:
    # A named pipe would otherwise wait for its writer here, unwatched.
    extra = os.O_NONBLOCK if watch else 0
    return open(path, "rb", opener=lambda name, flags: os.open(name, flags | extra))


def _open_stream(
    file: IO[bytes], size: int | None, path: str, kind: str, skip_bytes: int, warn: Warn
) -> Opened:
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
