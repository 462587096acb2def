"""Writing a recording of any format, whole or not at all."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..saving import saved_whole
from . import archives, formats, wav
from .recording import Mark, Signal
from .samples import RAW_TYPES

_Bursts = Iterable[NDArray[np.complex64]]
_Marks = Callable[[], Sequence[Mark]]
_SIGMF_DATATYPES = {"cf32": "cf32_le", "cs16": "ci16_le", "cs8": "ci8", "cu8": "cu8"}


def write_recording(
    path: str | os.PathLike[str],
    bursts: _Bursts,
    signal: Signal,
    format: str | None = None,
    *,
    overwrite: bool = False,
    marks: _Marks | None = None,
) -> None:
    """Writes `bursts` one after another, holding one at a time, to a file or to "-".

    `format` overrides the extension, except that for SigMF it chooses the type of the samples.
    SigMF annotates each of `bursts` as a frame, or else what `marks` returns after the last one.
    """
    path = os.fspath(path)
    kind = formats.format_of(path, None if formats.is_sigmf(path) else format)
    if kind not in (*formats.WRITTEN_STREAM_FORMATS, *formats.EXTENSIONS):
        raise ValueError(
            f"{path}: {kind} can be read but not written; choose from "
            + ", ".join(formats.EXTENSIONS)
        )
    if formats.is_sigmf(path):
        sample_type = checks.choice("format", format or "cf32", _SIGMF_DATATYPES)
        write = functools.partial(_write_dataset, bursts, signal, sample_type, marks)
        _write_sigmf(path, write, overwrite)
    elif path == formats.PIPE:
        if sys.stdout.isatty():
            raise ValueError("standard output is a terminal; pipe the samples on, or name a file")
        _write_stream(sys.stdout.buffer, bursts, signal, kind, False)
    else:
        with saved_whole(path, overwrite=overwrite) as scratch, open(scratch, "wb") as file:
            _write_stream(file, bursts, signal, kind, file.seekable())


def _write_stream(
    file: IO[bytes], bursts: _Bursts, signal: Signal, kind: str, rewind: bool
) -> None:
    sample_type = wav.WRITTEN_TYPE if kind == "wav" else RAW_TYPES[kind]
    if kind == "wav":
        sample_rate = checks.positive("sample_rate", signal.sample_rate)
        file.write(wav.header(sample_rate, None))
    size = 0
    for burst in bursts:
        data = memoryview(sample_type.encode(burst))
        size += len(data)
        while data:  # unbuffered, as under `python -u`, a pipe may take only part
            data = data[file.write(data) :]
        file.flush()
    if kind == "wav" and rewind:
        file.seek(0)
        file.write(wav.header(sample_rate, size))


def _write_sigmf(path: str, write_dataset: Callable[[IO[bytes]], bytes], overwrite: bool) -> None:
    extension = formats.format_of(path)
    if extension in formats.SIGMF_PAIR:
        meta, data = formats.sigmf_pair(path)
        # Both are complete before either takes its name.
        with (
            saved_whole(meta, overwrite=overwrite) as meta_scratch,
            saved_whole(data, overwrite=overwrite) as data_scratch,
            open(data_scratch, "wb") as file,
        ):
            meta_scratch.write_bytes(write_dataset(file))
        return
    name = Path(path).name[: -len(extension) - 1] or "recording"
    # A tar needs each size first. The samples wait beside it, since /tmp may be held in memory.
    with (
        saved_whole(path, overwrite=overwrite) as scratch,
        tempfile.TemporaryFile(dir=scratch.parent) as file,
    ):
        archives.write(scratch, extension, name, write_dataset(file), file)


def _write_dataset(
    bursts: _Bursts, signal: Signal, kind: str, marks: _Marks | None, file: IO[bytes]
) -> bytes:
    """Writes the samples, and returns the metadata that describes them."""
    from . import sigmf_metadata  # the sigmf package is slow to import

    checksum = hashlib.sha512()
    frames: list[Mark] = []
    start = 0
    for burst in bursts:
        data = RAW_TYPES[kind].encode(burst)
        file.write(data)
        checksum.update(data)
        if marks is None:
            frames.append(Mark(start, len(burst), f"frame {len(frames)}"))
        start += len(burst)
    noted = frames if marks is None else marks()
    return sigmf_metadata.compose(signal, _SIGMF_DATATYPES[kind], checksum.hexdigest(), noted)
