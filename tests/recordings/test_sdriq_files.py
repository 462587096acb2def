"""SDRangel's files, with each header that it has written."""

import gzip
import struct
import zlib

import numpy as np
import pytest
from gnuradio.codeddemix import aloha
from gnuradio.codeddemix.recordings import Signal, open_recording, write_recording

from command_support import noise, run
from recording_support import SAMPLES, read

SECONDS = 1_600_000_000


def header(bits=16, stamp=1000 * SECONDS + 250, rate=400_000, frequency=5_800_000_000, filler=0):
    fields = struct.pack("<IQQII", rate, frequency, stamp, bits, filler)
    return fields + struct.pack("<I", zlib.crc32(fields))


def saved(folder, head, bits=16, samples=SAMPLES, pack=bytes):
    levels = np.round(samples.view("f4") * 2.0 ** (bits - 1))
    path = folder / "rec.2020-09-13T12_26_40_250.sdriq"
    path.write_bytes(pack(head + levels.astype("<i2" if bits == 16 else "<i4").tobytes()))
    return path


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "head, bits, time, warning",
    [
        (header(16), 16, SECONDS + 0.25, None),
        (header(24), 24, SECONDS + 0.25, None),
        (header(16, filler=0xDEADBEEF), 16, SECONDS + 0.25, None),
        (header(24, SECONDS), 24, SECONDS, None),
        (header(24, SECONDS) + header(24, SECONDS + 5), 24, SECONDS + 5, None),
        (header(24, SECONDS)[:24], 24, SECONDS, "no valid CRC"),
        (header(16, SECONDS)[:24], 16, SECONDS, "no valid CRC"),
        (header(16, SECONDS)[:20], 16, SECONDS, "400000 samples per second of 16 bits"),
        (header(16, 0), 16, None, None),
        (header(16, 2**64 - 1), 16, None, "start time, 18446744073709551615, is ignored"),
    ],
    ids=lambda value: f"{len(value)}-bytes" if isinstance(value, bytes) else None,
)
def test_each_header_gives_the_samples_and_settings(tmp_path, pack, head, bits, time, warning):
    warnings = []
    with open_recording(saved(tmp_path, head, bits, pack=pack), warn=warnings.append) as recording:
        chunks = list(recording)
    np.testing.assert_array_equal(np.concatenate([chunk.samples for chunk in chunks]), SAMPLES)
    assert (recording.signal, chunks[0].time) == (Signal(400e3, frequency_hz=5.8e9), time)
    assert [warning in text for text in warnings] == [True] * bool(warning)


def test_a_rate_or_a_frequency_of_zero_is_unknown(tmp_path):
    assert read(saved(tmp_path, header(rate=0, frequency=0)))[1] == Signal()


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"\1" + header()[1:], "gives the CRC 0x[0-9a-f]{8} but has 0x"),
        (bytes(100), "damaged or not SDRangel's"),
        (header(32), "samples of 32 bits"),
        (header()[:31], "has 31 bytes, and ends within its header"),
    ],
    ids=["changed", "zeros", "size", "short"],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    (tmp_path / "a.sdriq").write_bytes(content)
    with pytest.raises(ValueError, match=rf"a\.sdriq: .*{cause}"):
        read(tmp_path / "a.sdriq")


def test_a_truncated_file_gives_its_whole_samples_and_a_warning(tmp_path):
    samples, _, warnings = read(saved(tmp_path, header(24), 24, pack=lambda data: data[:-3]))
    np.testing.assert_array_equal(samples, SAMPLES[:-1])
    assert len(warnings) == 1 and "truncated" in warnings[0]


@pytest.mark.parametrize("name, format", [("a.sdriq", None), ("a.bin", "sdriq")])
def test_it_is_not_written(tmp_path, name, format):
    with pytest.raises(ValueError, match="sdriq can be read but not written"):
        write_recording(tmp_path / name, [SAMPLES], Signal(1e6), format)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("bits", [16, 24])
def test_decode_needs_neither_a_format_nor_a_rate(capfd, tmp_path, bits):
    heard = np.pad(aloha.Encoder().burst(bytes(16), 400e3, amplitude=0.02), 4000)
    path = saved(tmp_path, header(bits), bits, heard + noise(heard.size))
    result = run(capfd, "decode", path, "--scheme", "aloha-128")
    (line,) = result.lines
    assert line["payload"] == "00" * 16 and "warning" not in result.err
    assert line["gains"] == pytest.approx([0.02], rel=0.1)
    assert line["time"] == pytest.approx(SECONDS + 0.26, abs=1e-4)
