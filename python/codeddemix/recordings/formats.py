"""Which format a file's name stands for."""

import os
from pathlib import Path

from .. import checks
from .samples import RAW_TYPES

PIPE = "-"
# A pipe has no extension to go by, and cannot hold SigMF's two files.
STREAM_FORMATS = (*RAW_TYPES, "wav")
SIGMF_PAIR = ("sigmf-meta", "sigmf-data")
SIGMF_ARCHIVES = ("sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip")
EXTENSIONS = (*SIGMF_PAIR, *SIGMF_ARCHIVES, "cfile", *STREAM_FORMATS)


def format_of(path: str | os.PathLike[str], given: str | None = None) -> str:
    """One of `EXTENSIONS`, never the alias "cfile". `given` overrides the name."""
    if given is not None:
        # Only a .sigmf-data file is nothing but samples.
        if is_sigmf(path) and format_of(path) != "sigmf-data":
            raise ValueError(f"{os.fspath(path)}: SigMF states its own format; leave out --format")
        return checks.choice("format", given, STREAM_FORMATS)
    if os.fspath(path) == PIPE:
        return "cf32"
    for extension in EXTENSIONS:
        if os.fspath(path).lower().endswith(f".{extension}"):
            return "cf32" if extension == "cfile" else extension
    hint = checks.suggestion(Path(path).suffix, [f".{extension}" for extension in EXTENSIONS])
    raise ValueError(
        f"{os.fspath(path)}: its extension names no format, and there is no --format; {hint}"
    )


def is_sigmf(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith(tuple(f".{end}" for end in SIGMF_PAIR + SIGMF_ARCHIVES))


def sigmf_pair(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    """The metadata and the data file, given either. Both keep the letter case of the extension."""
    given = Path(path)
    meta, data = (
        given.with_name(given.name[:-4] + (end.upper() if given.name[-4:].isupper() else end))
        for end in ("meta", "data")
    )
    return (given, data) if given.name.lower().endswith("meta") else (meta, given)
