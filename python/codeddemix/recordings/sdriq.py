"""Headers of SDRangel's .sdriq files.

The facts are from SDRangel's sdrbase/dsp/filerecord.cpp, its history, and rescuesdriq/readme.md.
A header has the rate, the frequency and the start time. Release 3.11.1 added the sample size,
4.2.1 a filler and a CRC, and 6.16.2 changed the time from seconds to milliseconds.
"""

import struct
import zlib
from fractions import Fraction
from typing import IO

from . import streams
from .recording import Date, Layout, Opened, Segment, Signal, Warn, tuned_frequency
from .samples import SampleType

_HEADER = struct.Struct("<IQQI4xI")
_BYTES_BEFORE_SIZE, _BYTES_BEFORE_FILLER, _BYTES_BEFORE_CRC = 20, 24, 28
_TYPES = {16: SampleType("<i2"), 24: SampleType("<i4", bits=24)}
# From 2015, when SDRangel began to record, to 2106. Neither range holds a time of the other.
_SECONDS = range(1_420_070_400, 1 << 32)
_MILLISECONDS = range(1000 * _SECONDS.start, 1000 * _SECONDS.stop)


def read(stream: IO[bytes], file_size: int | None, warn: Warn) -> Opened:
    head, stream = streams.peeked(stream)
    if len(head) < _HEADER.size:
        raise ValueError(f"it is truncated: it has {len(head)} bytes, and ends within its header")
    # For a while in August 2020, SDRangel wrote a second header just before the first sample.
    start = _HEADER.size if _has_crc(head) and _has_crc(head[_HEADER.size :]) else 0
    rate, frequency, stamp, bits, crc = _HEADER.unpack_from(head, start)
    if _has_crc(head):
        header_bytes = start + _HEADER.size
    elif rate and stamp in _SECONDS:
        header_bytes, bits = (
            (_BYTES_BEFORE_FILLER, bits) if bits in _TYPES else (_BYTES_BEFORE_SIZE, 16)
        )
        warn(
            "its header has no valid CRC; reading it as SDRangel wrote it before 4.2.1, with "
            f"{rate} samples per second of {bits} bits"
        )
    else:
        raise ValueError(
            f"its header gives the CRC {crc:#010x} but has "
            f"{zlib.crc32(head[:_BYTES_BEFORE_CRC]):#010x}, so it is damaged or not SDRangel's; "
            "SDRangel's rescuesdriq can write a new one"
        )
    if bits not in _TYPES:
        raise ValueError(f"its header gives samples of {bits} bits, and SDRangel's have 16 or 24")
    date = _date(stamp, warn)
    segment = Segment(header_bytes=header_bytes, time=float(date.seconds) if date else None)
    layout = Layout(_TYPES[bits], segments=(segment,), size=file_size, date=date)
    return stream, layout, Signal(float(rate) or None, frequency_hz=tuned_frequency(frequency))


def _has_crc(head: bytes) -> bool:
    crc = zlib.crc32(head[:_BYTES_BEFORE_CRC])
    return head[_BYTES_BEFORE_CRC : _HEADER.size] == crc.to_bytes(4, "little")


def _date(stamp: int, warn: Warn) -> Date | None:
    if stamp in _SECONDS:
        return Date(Fraction(stamp), 1.0)
    if stamp in _MILLISECONDS:
        return Date(Fraction(stamp, 1000), 1e-3)
    if stamp:
        warn(f"its start time, {stamp}, is ignored, as it is not from 2015 to 2106")
    return None
