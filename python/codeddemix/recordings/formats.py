"""What a file's name says: its format and, for some recorders, its sample rate and frequency."""

import contextlib
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

from .. import checks, limits
from ..options import MULTIPLIERS
from ..text import read_text
from . import sdriq, wav
from .recording import Opened, Warn, tuned_frequency
from .samples import RAW_TYPES

PIPE = "-"
# The formats with a header, by extension. A reader takes the unpacked stream, and its size or None.
HEADER_READERS: dict[str, Callable[[IO[bytes], int | None, Warn], Opened]] = {
    "wav": wav.read,
    "sdriq": sdriq.read,
}
# A pipe has no extension to go by, and cannot hold SigMF's two files.
STREAM_FORMATS = (*RAW_TYPES, *HEADER_READERS)
WRITTEN_STREAM_FORMATS = (*RAW_TYPES, "wav")
SIGMF_PAIR = ("sigmf-meta", "sigmf-data")
SIGMF_ARCHIVES = ("sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip")
SIGMF_COLLECTION = "sigmf-collection"
SIGMF_FORMATS = (*SIGMF_PAIR, *SIGMF_ARCHIVES, SIGMF_COLLECTION)
# The usual ones that are both read and written, which --help lists.
EXTENSIONS = (*SIGMF_PAIR, *SIGMF_ARCHIVES, "cfile", "cf32", "cs16", "cs8", "cu8", "wav")
FILES_HELP = f"its extension names the format (.{', .'.join(EXTENSIONS)})"
_OTHER_ENDINGS = (
    {".cfile": "cf32", "_fc.raw": "cf32"},  # GNU Radio, gqrx
    {".c16": "cs16", ".c8": "cs8"},  # PortaPack
    {".fc64": "cf64", ".fc32": "cf32", ".sc16": "cs16", ".sc8": "cs8"},  # UHD's types
    {"usrp_samples.dat": "cs16"},  # the defaults of UHD's rx_samples_to_file
    {".complex": "cf32", ".complex16u": "cu8", ".complex16s": "cs8"},  # URH counts I's and Q's bits
    {".complex32u": "cu16", ".complex32s": "cs16"},
)
_ENDINGS = {f".{name}": name for name in SIGMF_FORMATS + STREAM_FORMATS}
_ENDINGS.update(pair for row in _OTHER_ENDINGS for pair in row.items())
# Each gives a number and its multiplier.
_RATES_IN_NAMES = (
    r"(?i)gqrx_\d{8}_\d{6}_\d+_(\d+)()_fc",
    r"(?i)\dm_(\d+(?:\.\d+)?)(k)(?![a-z])",  # rtl_433: g001_433.92M_250k
    r"(?i)hz-(\d+(?:_\d+)?)([kmg]?)sps",  # URH, where 2_4MSps is 2.4 MS/s
    r"(?i)(?<![\d.,])(?<!\d_)(\d+(?:\.\d+)?)([kmg]?)sps",
)
# Stricter than the rates, since "2m" may be a distance, and "1MHz" a bandwidth.
_FREQUENCIES_IN_NAMES = (
    r"(?i)gqrx_\d{8}_\d{6}_(\d+)()_\d+_fc",
    r"(?<![\d.,])(\d{3,4}(?:\.\d+)?)(M)_\d+(?:\.\d+)?k(?![a-z])",  # rtl_433
    r"(?i)-(\d+(?:_\d+)?)([kmg]?)hz-\d+(?:_\d+)?[kmg]?sps",  # URH
)


def format_of(path: str | os.PathLike[str], given: str | None = None) -> str:
    """One of `STREAM_FORMATS` or an extension of SigMF. `given` overrides the name."""
    name = os.fspath(path)
    if given is not None:
        # Only a .sigmf-data file is nothing but samples.
        if is_sigmf(name) and format_of(name) != "sigmf-data":
            raise ValueError(f"{name}: SigMF states its own format; leave out --format")
        return checks.choice("format", given, STREAM_FORMATS)
    if name == PIPE:
        return "cf32"
    for ending, kind in _ENDINGS.items():
        if name.lower().endswith(ending):
            return kind
    usual = dict.fromkeys([*EXTENSIONS, SIGMF_COLLECTION, *HEADER_READERS])
    hint = checks.suggestion(Path(name).suffix, [f".{extension}" for extension in usual])
    raise ValueError(f"{name}: its extension names no format, and there is no --format; {hint}")


def unpacked_name(path: str) -> str:
    """Without the extension that a compressor added."""
    return path if is_sigmf(path) else re.sub(r"(?i)\.(gz|bz2|xz|zst|lz4|zip|7z|rar)$", "", path)


def stated_rate(path: str) -> tuple[float, str] | None:
    """The sample rate that a recorder put in a raw file's name or beside it, and where it stood."""
    return _stated(Path(path), "sample_rate", _RATES_IN_NAMES)


def stated_frequency(path: str) -> float | None:
    """The frequency that a recorder put in a raw file's name or beside it."""
    found = _stated(Path(path), "center_frequency", _FREQUENCIES_IN_NAMES)
    return tuned_frequency(found[0]) if found else None


def _stated(file: Path, portapack_key: str, patterns: Sequence[str]) -> tuple[float, str] | None:
    if file.suffix.lower() in (".c16", ".c8"):
        for note in map(file.with_suffix, (".TXT", ".txt")):
            with contextlib.suppress(OSError, ValueError):
                text = read_text(note, limits.MAX_LINE_CHARACTERS)
                if match := re.search(rf"(?m)^{portapack_key}=([1-9]\d{{0,11}})\s*$", text):
                    return float(match[1]), note.name
    for pattern in patterns:
        match = re.search(pattern, file.name)
        if match and (hertz := float(match[1].replace("_", ".")) * MULTIPLIERS[match[2].lower()]):
            return round(hertz, 6), "the file's name"
    return None


def is_sigmf(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith(tuple(f".{end}" for end in SIGMF_FORMATS))


def sigmf_pair(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    """The metadata and the data file, given either. Both keep the letter case of the extension."""
    given = Path(path)
    meta, data = (
        given.with_name(given.name[:-4] + (end.upper() if given.name[-4:].isupper() else end))
        for end in ("meta", "data")
    )
    return (given, data) if given.name.lower().endswith("meta") else (meta, given)


def is_pipe(path: str) -> bool:
    """Standard input, a named pipe or a device."""
    return path == PIPE or (
        os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    )
