"""SigMF metadata: reading what recorders really write, and writing ours by the specification.

Only the keys that decide how samples are read are checked, because files from widely used
recorders fail the full schema.
"""

import bisect
import contextlib
import datetime
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sigmf

from .. import checks, limits
from .._version import __version__
from ..scheme import any_from_dict
from ..scheme.validation import blamed_on, sequence, text
from . import sigmf_json
from .recording import (
    FINEST_DATE,
    MAX_FREQUENCY_HZ,
    Date,
    Layout,
    Mark,
    Segment,
    Signal,
    Warn,
    tuned_frequency,
)
from .samples import SampleType
from .sigmf_json import EXTENSION_VERSION

_LARGEST_INDEX = (1 << 63) - 1
_DATATYPES = {
    f"c{kind}{bits}_{end}": SampleType(f"{order}{kind}{bits // 8}")
    for kind, bits in (("f", 32), ("f", 64), ("i", 32), ("i", 16), ("u", 32), ("u", 16))
    for end, order in (("le", "<"), ("be", ">"))
} | {"ci8": SampleType("i1"), "cu8": SampleType("u1")}
_GLOBAL_KEYS = (
    *("core:datatype", "core:sample_rate", "core:num_channels", "core:offset", "core:dataset"),
    *("core:trailing_bytes", "core:sha512", "core:extensions", "core:metadata_only"),
    *("codeddemix:scheme", "codeddemix:symbol_rate", "codeddemix:air_frame"),
    "codeddemix:max_offset",
)
_CAPTURE_KEYS = ("core:sample_start", "core:header_bytes", "core:global_index", "core:datetime")
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d{1,18})?(Z|[+-]\d\d:\d\d)?")


@dataclass(frozen=True)
class Metadata:
    """`dataset` names a data file that is not the usual `.sigmf-data`."""

    signal: Signal
    layout: Layout
    dataset: str | None
    trailing_bytes: int

    def layout_in(self, file_size: int | None) -> Layout:
        size = None if file_size is None else max(0, file_size - self.trailing_bytes)
        return replace(self.layout, size=size)


def parse(document: str, warn: Warn) -> Metadata:
    """Raises ValueError, naming the key, for anything that could make us misread the samples."""
    top = sigmf_json.table(
        "the metadata", sigmf_json.load(document), ("global", "captures", "annotations")
    )
    if "global" not in top:
        raise ValueError('it has no "global" object, so it is not SigMF metadata')
    fields = sigmf_json.table("global", top["global"], _GLOBAL_KEYS)
    sigmf_json.check_extensions(fields, warn)
    signal = _signal(fields)
    offset = _index(fields, "core:offset")
    captures = [
        sigmf_json.table("a capture", capture, _CAPTURE_KEYS)
        for capture in sequence("captures", top.get("captures", []))
    ]
    # The specification counts indices from core:offset, and some writers from 0.
    if captures and _index(captures[0], "core:sample_start") < offset:
        offset = 0
    segments, date = _segments(captures, offset, signal.sample_rate, warn)
    trailing_bytes = _index(fields, "core:trailing_bytes")
    sha512 = text("core:sha512", fields.get("core:sha512", "")).strip().lower()
    notes = [
        sigmf_json.table("an annotation", n, ())
        for n in sequence("annotations", top.get("annotations", []))
    ]
    ends = (_index(note, "core:sample_start") + _index(note, "core:sample_count") for note in notes)
    frequency = next(filter(None, (segment.frequency_hz for segment in segments)), None)
    signal = replace(signal, bands=_bands(notes, captures), frequency_hz=frequency)
    layout = Layout(
        *_samples(fields, warn),
        segments,
        promised_samples=max(segments[-1].start, max(ends, default=0) - offset),
        sha512=None if trailing_bytes else sha512 or None,
        date=date,
        first_index=_first_index(captures, offset),
    )
    return Metadata(signal, layout, _dataset(fields), trailing_bytes)


def compose(signal: Signal, datatype: str, sha512: str, marks: Sequence[Mark]) -> bytes:
    capture: dict[str, float] = {"core:sample_start": 0}
    if signal.frequency_hz is not None:
        frequency = checks.number("frequency_hz", signal.frequency_hz, 0, MAX_FREQUENCY_HZ)
        capture["core:frequency"] = frequency
    max_offset = _max_offset("max_offset_hz", signal.max_offset_hz)
    version = f"{EXTENSION_VERSION}.{0 if max_offset is None else 1}.0"
    extension = {"name": "codeddemix", "version": version, "optional": True}
    fields = {
        "core:datatype": datatype,
        "core:sample_rate": signal.sample_rate,
        "core:sha512": sha512,
        "core:recorder": f"gr-codeddemix {__version__}",
        "core:extensions": [extension],
        "codeddemix:scheme": signal.scheme and signal.scheme.to_dict(),
        "codeddemix:symbol_rate": signal.symbol_rate,
        "codeddemix:air_frame": signal.air_frame,
        "codeddemix:max_offset": max_offset,
    }
    file = sigmf.SigMFFile(
        {
            "global": {key: value for key, value in fields.items() if value is not None},
            "captures": [capture],
            "annotations": [
                {"core:sample_start": start, "core:sample_count": count, "core:label": label}
                for start, count, label in marks
            ],
        }
    )
    return f"{file.dumps()}\n".encode()


def _index(table: dict[str, Any], key: str) -> int:
    return checks.integer(key, table.get(key, 0), 0, _LARGEST_INDEX)


def _signal(fields: dict[str, Any]) -> Signal:
    sample_rate, symbol_rate = (
        checks.positive(key, fields[key]) if key in fields else None
        for key in ("core:sample_rate", "codeddemix:symbol_rate")
    )
    scheme = air_frame = None
    if "codeddemix:scheme" in fields:
        with blamed_on("codeddemix:scheme: "):
            scheme = any_from_dict(fields["codeddemix:scheme"])
    if "codeddemix:air_frame" in fields:
        air_frame = _index(fields, "codeddemix:air_frame")
    max_offset = _max_offset("codeddemix:max_offset", fields.get("codeddemix:max_offset"))
    return Signal(sample_rate, symbol_rate, scheme, air_frame, max_offset_hz=max_offset)


def _max_offset(name: str, value: object) -> float | None:
    return None if value is None else checks.number(name, value, 0, MAX_FREQUENCY_HZ)


def _frequency(capture: dict[str, Any], warn: Warn) -> float | None:
    try:
        return tuned_frequency(checks.number("core:frequency", capture.get("core:frequency", 0)))
    except ValueError as error:  # the samples can be read without it
        warn(f"{error}, and is ignored")
        return None


def _samples(fields: dict[str, Any], warn: Warn) -> tuple[SampleType, int]:
    """Their type, and the number of I/Q channels."""
    if "core:datatype" not in fields:
        raise ValueError("core:datatype is missing")
    datatype = text("core:datatype", fields["core:datatype"]).strip().lower()
    given = fields.get("core:num_channels", 1)
    channels = checks.integer("core:num_channels", given, 1, limits.MAX_RECORDING_CHANNELS)
    if datatype.startswith("r") and channels == 2:  # I and Q, as SigMF's converter labels a WAV
        datatype, channels = "c" + datatype[1:], 1
        if datatype == "ci8" and fields.get("core:recorder") == "Official SigMF WAV converter":
            datatype = "cu8"  # it calls WAV's unsigned bytes signed
    if re.fullmatch(r"r[fiu]\d+(_[lb]e)?", datatype):
        raise ValueError(
            f"core:datatype = {checks.shown(datatype)} is real-valued, not I/Q; "
            "a complex recording is needed, such as cf32_le or ci16_le"
        )
    if f"{datatype}_le" in _DATATYPES:
        warn(f"core:datatype = {datatype!r} gives no byte order; taking it as little-endian")
        datatype += "_le"
    datatype = checks.choice("core:datatype", re.sub(r"8_[lb]e$", "8", datatype), _DATATYPES)
    return _DATATYPES[datatype], channels


def _dataset(fields: dict[str, Any]) -> str | None:
    name = text("core:dataset", fields.get("core:dataset", ""))
    if re.search(r"[/\\\0]", name):
        raise ValueError(f"core:dataset = {checks.shown(name)} must name a file in the same folder")
    if not name and fields.get("core:metadata_only") is True:
        raise ValueError("core:metadata_only is true, so there are no samples")
    return name or None


def _bands(
    notes: list[dict[str, Any]], captures: list[dict[str, Any]]
) -> tuple[tuple[float, float], ...]:
    """Edges are radio frequencies if their capture has a frequency, and at baseband if not."""
    starts = [_index(capture, "core:sample_start") for capture in captures]
    bands = []
    for note in notes:
        index = max(bisect.bisect(starts, _index(note, "core:sample_start")) - 1, 0)
        tuned = captures[index].get("core:frequency", 0) if captures else 0
        given = note.get("core:freq_lower_edge"), note.get("core:freq_upper_edge"), tuned
        with contextlib.suppress(ValueError):  # a band is only a hint, so a bad one does no harm
            low, high, centre = (checks.number("frequency", value) for value in given)
            bands.append(((low + high) / 2 - centre, abs(high - low)))
    return tuple(dict.fromkeys(bands))


def _segments(
    captures: list[dict[str, Any]], offset: int, sample_rate: float | None, warn: Warn
) -> tuple[tuple[Segment, ...], Date | None]:
    """Also the date of the first sample.

    A segment has a time where the clock starts or jumps, never for a stamp's mere rounding.
    """
    segments = [Segment()]
    rate = Fraction(sample_rate or 0)
    date = None
    origin = None  # the time of the original stream's sample 0
    skipped = 0  # samples of that stream that were not recorded
    lost, lost_resolution = Fraction(0), 0.0
    for capture in captures:
        start = _index(capture, "core:sample_start") - offset
        if start < segments[-1].start:
            raise ValueError("captures must be sorted by core:sample_start")
        stamp = _timestamp(capture, warn)
        time = stamp.seconds if stamp else None
        before = skipped
        if "core:global_index" in capture:
            skipped = _index(capture, "core:global_index") - start
        if capture is not captures[0]:
            lost += skipped - before
        if rate:
            elapsed = (start + skipped) / rate
            if origin is None or (stamp and _is_off(stamp, origin + elapsed)):
                origin = (stamp.seconds if stamp else start / rate) - elapsed
                if stamp and date:
                    lost = (stamp.seconds - date.seconds) * rate - start
                    lost_resolution = max(stamp.resolution, date.resolution)
            else:
                time = origin + elapsed if skipped != before else None
            if stamp and not date:
                date = stamp._replace(seconds=stamp.seconds - (start + lost) / rate)
        elif start == 0:
            date = date or stamp
        if time is not None and abs(time) > sys.float_info.max:
            raise ValueError(f"core:sample_rate = {sample_rate:g} is too low to time its captures")
        segment = Segment(
            start,
            _index(capture, "core:header_bytes"),
            None if time is None else float(time),
            _frequency(capture, warn) or segments[-1].frequency_hz,
            round(lost),
            lost_resolution,
        )
        segments.append(segment)
    return tuple(segments), date


def _is_off(stamp: Date, expected: Fraction) -> bool:
    return abs(stamp.seconds - expected) > 1.001 * stamp.resolution  # no float is exactly 1 us


def _first_index(captures: list[dict[str, Any]], offset: int) -> int | None:
    if captures and "core:global_index" in (first := captures[0]):
        return _index(first, "core:global_index") - _index(first, "core:sample_start") + offset
    return offset or None


def _timestamp(capture: dict[str, Any], warn: Warn) -> Date | None:
    if "core:datetime" not in capture:
        return None
    given = capture["core:datetime"]
    if match := _DATETIME.fullmatch(str(given).strip().upper()):
        day, clock, fraction, zone = match.groups("")
        with contextlib.suppress(ValueError):
            zone = zone.removeprefix("Z") or "+00:00"
            whole = datetime.datetime.fromisoformat(f"{day}T{clock}{zone}").timestamp()
            resolution = max(FINEST_DATE, 10.0 ** -len(fraction[1:]))
            return Date(int(whole) + Fraction(fraction or 0), resolution)
    warn(f"core:datetime = {checks.shown(given)} is not like 2026-01-31T12:00:00Z, and is ignored")
    return None
