"""Raw samples as recorders name them, as people pack them, and as pipes damage them."""

import bz2
import gzip
import lzma
import sys
import types

import numpy as np
import pytest
from gnuradio.codeddemix.recordings import open_recording, streams

from command_support import noise
from recording_support import SAMPLES, read, stored

NAMES = {
    "gqrx_20240101_120000_915000000_1800000_fc.raw": ("<f4", 1.8e6),
    "g001_433.92M_250k.cu8": ("u1", 250e3),
    "g017_868.3M_1024k.cs16": ("<i2", 1.024e6),
    "RTL-SDR-20240101_120000-433_92MHz-2_048MSps-1MHz.complex16s": ("i1", 2.048e6),
    "HackRF-20240101_120000-868MHz-500KSps.complex16u": ("u1", 500e3),
    "roof_2.4Msps.complex": ("<f4", 2.4e6),
    "roof_2_4Msps.complex32s": ("<i2", None),
    "200k_baud.complex32u": ("<u2", None),
    "BBD_0001.C16": ("<i2", None),
    "BBD_0001.C8": ("i1", None),
    "usrp_samples.dat": ("<i2", None),
    "a.sc8": ("i1", None),
    "a.sc16": ("<i2", None),
    "a.fc32": ("<f4", None),
    "a.fc64": ("<f8", None),
}
NOISE = np.round(noise(8000, 0.1) * 2**15) / 2**15


@pytest.fixture
def pipe(monkeypatch):
    """Puts bytes on standard input, which then delivers so many at a time."""

    def pipe(data, piece):
        pieces = (data[start : start + piece] for start in range(0, len(data), piece))
        stream = streams.joined(pieces)
        fake = types.SimpleNamespace(read=stream.read, read1=stream.read1, isatty=lambda: False)
        fake.fileno = null.fileno
        monkeypatch.setattr(sys, "stdin", types.SimpleNamespace(buffer=fake))

    with open("/dev/null", "rb") as null:
        yield pipe


@pytest.mark.parametrize("name", NAMES)
def test_a_recorders_name_gives_the_type_and_the_rate(tmp_path, name):
    component, rate = NAMES[name]
    (tmp_path / name).write_bytes(stored(component))
    samples, signal, warnings = read(tmp_path / name)
    np.testing.assert_array_equal(samples, SAMPLES)
    assert (signal.sample_rate, warnings) == (rate, [])


@pytest.mark.parametrize(
    "name, frequency",
    [
        ("gqrx_20240101_120000_915000000_1800000_fc.raw", 915e6),
        ("gqrx_20240101_120000_0_1800000_fc.raw", None),
        ("g001_433.92M_250k.cu8.gz", 433.92e6),
        ("RTL-SDR-20240101_120000-433_92MHz-2_048MSps-1MHz.complex16s", 433.92e6),
        ("HackRF-20240101_120000-2_437GHz-500KSps.complex16u", 2.437e9),
        ("mast_100m_250k.cu8", None),
        ("roof_1MHz_2.4Msps.cu8", None),
    ],
)
def test_a_recorders_name_gives_the_frequency(tmp_path, name, frequency):
    (tmp_path / name).write_bytes(bytes(8))
    assert read(tmp_path / name)[1].frequency_hz == frequency


def test_a_portapack_gives_its_settings_in_a_file_beside_the_samples(tmp_path):
    (tmp_path / "BBD_0001.C16").write_bytes(stored("<i2"))
    (tmp_path / "BBD_0001.TXT").write_bytes(b"center_frequency=915000000\r\nsample_rate=500000\r\n")
    signal = read(tmp_path / "BBD_0001.C16")[1]
    assert (signal.sample_rate, signal.rate_source) == (500e3, "BBD_0001.TXT")
    assert signal.frequency_hz == 915e6


@pytest.mark.parametrize(
    "ending, packer", [(".gz", gzip), (".bz2", bz2), (".xz", lzma), ("", gzip)]
)
def test_compressed_samples_are_unpacked_from_a_file_or_a_pipe(tmp_path, pipe, ending, packer):
    path = tmp_path / f"g001_915M_1000k.cu8{ending}"
    path.write_bytes(packer.compress(stored("u1")))
    pipe(path.read_bytes(), 1)
    assert read(path)[1].sample_rate == 1e6
    for samples, _, warnings in (read(path), read("-", "cu8")):
        np.testing.assert_array_equal(samples, SAMPLES)
        assert warnings == []


def test_a_truncated_gzip_gives_its_start_and_a_warning(tmp_path):
    (tmp_path / "a.cs16.gz").write_bytes(gzip.compress(stored("<i2", NOISE))[:15_000])
    samples, _, warnings = read(tmp_path / "a.cs16.gz")
    np.testing.assert_array_equal(samples[:3000], NOISE[:3000])
    assert "compressed data is truncated" in warnings[0]


@pytest.mark.parametrize("name, start", [("a.cu8.zst", b"\x28\xb5\x2f\xfd"), ("a.cu8", b"PK\3\4")])
def test_other_compressors_are_named(tmp_path, name, start):
    (tmp_path / name).write_bytes(start + bytes(100))
    with pytest.raises(ValueError, match=r"it is compressed with z(std|ip); unpack"):
        read(tmp_path / name)


@pytest.mark.parametrize("kind, component", [("cf32", "<f4"), ("cs16", "<i2"), ("cf64", "<f8")])
@pytest.mark.parametrize("header", [1, 3, 171])
def test_samples_after_a_header_are_brought_in_step(tmp_path, kind, component, header):
    wanted = NOISE * np.float32(0.7 if kind == "cf64" else 1)
    (tmp_path / f"a.{kind}").write_bytes(b"h" * header + stored(component, wanted))
    samples, _, warnings = read(tmp_path / f"a.{kind}")
    np.testing.assert_array_equal(samples[-7900:], wanted[-7900:])
    assert len(warnings) == 1 and "out of step" in warnings[0]


@pytest.mark.parametrize("piece", [1472, 1 << 16])
@pytest.mark.parametrize(
    "kind, component, lost", [*(("cf32", "<f4", n) for n in (1, 2, 3)), ("cs16", "<i2", 1)]
)
def test_a_pipe_that_loses_bytes_is_brought_back_in_step(pipe, kind, component, lost, piece):
    data = stored(component, NOISE)
    pipe(data[: len(data) // 2] + data[len(data) // 2 + lost :], piece)
    samples, _, warnings = read("-", kind)
    np.testing.assert_array_equal(samples[:3700], NOISE[:3700])
    np.testing.assert_array_equal(samples[-3200:], NOISE[-3200:])
    assert len(warnings) == 1 and "out of step" in warnings[0]


LONG = noise(100_000, 1).view("f4")
IN_STEP = {
    "clipped": ("<i2", LONG * 2e5),
    "clipped pulses": ("<i2", LONG * np.resize(np.repeat([20, 2e5], 150), LONG.size)),
    "loud": ("<i2", LONG * 3e4),
    "8 bits in 16": ("<i2", np.round(LONG * 100).clip(-128, 127) * 256),
    "12 bits in 16": ("<i2", np.round(LONG * 1500).clip(-2048, 2047) * 16),
    "a noiseless tone": ("<i2", np.resize([20481, 20479, -20479, -20481], LONG.size)),
    "tiny": ("<f4", LONG * 1e-20),
    "huge": ("<f4", LONG * 1e20),
    "NaN": ("<f4", LONG * np.nan),
}


@pytest.mark.parametrize("case", IN_STEP)
def test_odd_samples_that_are_in_step_are_left_alone(tmp_path, case):
    component, values = IN_STEP[case]
    path = tmp_path / ("a.cs16" if component == "<i2" else "a.cf32")
    (values.clip(-32768, 32767) if component == "<i2" else values).astype(component).tofile(path)
    samples, _, warnings = read(path)
    assert (samples.size, warnings) == (LONG.size // 2, [])


def test_a_header_of_known_length_is_skipped(tmp_path):
    (tmp_path / "a.cu8").write_bytes(b"RTL0" + bytes(9) + stored("u1"))
    with open_recording(tmp_path / "a.cu8", skip_bytes=13) as recording:
        assert recording.layout.length == SAMPLES.size
        np.testing.assert_array_equal(np.concatenate([c.samples for c in recording]), SAMPLES)
    with pytest.raises(ValueError, match="leave out --skip-bytes"):
        open_recording(tmp_path / "a.wav", skip_bytes=1).__enter__()
