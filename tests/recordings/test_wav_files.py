import gzip
import struct

import numpy as np
import pytest
from gnuradio.codeddemix.recordings import Signal, open_recording, wav, write_recording
from scipy.io import wavfile

from recording_support import SAMPLES, read, stored


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def fmt(bits=16, encoding=1, tail=b""):
    fields = encoding, 2, 48000, 48000 * bits // 4, bits // 4, bits
    return chunk(b"fmt ", struct.pack("<HHIIHH", *fields) + tail)


def riff(*chunks):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks))


PCM = stored("<i2")
PCM_24 = np.frombuffer(stored("<i4"), "u1").reshape(-1, 4)[:, 1:].tobytes()
EXTENSION = struct.pack("<HHIH14x", 22, 32, 3, 3)
DS64 = chunk(b"ds64", struct.pack("<QQQI", 0, len(PCM), 0, 0))
AS_RECORDERS_WRITE = {
    "extra chunks": riff(
        fmt(), chunk(b"auxi", b"odd"), chunk(b"data", PCM), chunk(b"LIST", b"info")
    ),
    "24 bits": riff(fmt(24), chunk(b"data", PCM_24)),
    "extensible": riff(fmt(32, 0xFFFE, EXTENSION), chunk(b"data", stored("<f4"))),
    "recorder killed": riff(fmt(), chunk(b"data", PCM, 0)),
    "from a pipe": riff(fmt(), chunk(b"data", PCM, 0xFFFFFFFF)),
    "RF64": b"RF64" + riff(DS64, fmt(), chunk(b"data", PCM, 0xFFFFFFFF), chunk(b"LIST", b""))[4:],
}


@pytest.mark.parametrize("component", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_reads_what_scipy_writes(tmp_path, component):
    wavfile.write(
        tmp_path / "iq.wav", 48000, np.frombuffer(stored(component), component).reshape(-1, 2)
    )
    samples, signal, warnings = read(tmp_path / "iq.wav")
    np.testing.assert_array_equal(samples, SAMPLES)
    assert (signal.sample_rate, warnings) == (48000, [])


def test_scipy_reads_what_we_write(tmp_path):
    write_recording(tmp_path / "iq.wav", [SAMPLES], Signal(2.4e6))
    rate, frames = wavfile.read(tmp_path / "iq.wav")
    assert (rate, frames.shape, frames.tobytes()) == (2_400_000, (len(SAMPLES), 2), PCM)


@pytest.mark.parametrize("variant", AS_RECORDERS_WRITE)
def test_headers_as_recorders_write_them(tmp_path, variant):
    (tmp_path / "iq.wav").write_bytes(AS_RECORDERS_WRITE[variant])
    samples, _, warnings = read(tmp_path / "iq.wav")
    np.testing.assert_array_equal(samples, SAMPLES)
    assert warnings == []


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("stated", [4, 400, len(PCM) - 4])
def test_samples_past_a_stale_size_are_read_with_a_warning(tmp_path, stated, pack):
    (tmp_path / "iq.wav").write_bytes(pack(riff(fmt(), chunk(b"data", PCM, stated))))
    samples, _, warnings = read(tmp_path / "iq.wav")
    np.testing.assert_array_equal(samples, SAMPLES)
    assert len(warnings) == 1 and f"only {stated} bytes" in warnings[0]


def test_a_size_that_wrapped_ends_at_the_chunk_after_the_samples(tmp_path, monkeypatch):
    monkeypatch.setattr(wav, "_WRAP", 512)
    content = riff(fmt(), chunk(b"data", PCM, len(PCM) % 512), chunk(b"LIST", b"info"))
    (tmp_path / "iq.wav").write_bytes(content)
    np.testing.assert_array_equal(read(tmp_path / "iq.wav")[0], SAMPLES)


def test_a_file_past_4_gib_has_its_whole_length(tmp_path):
    with open(tmp_path / "iq.wav", "wb") as file:
        file.write(riff(fmt(), chunk(b"data", PCM, 400)))
        file.truncate(44 + 2**32 + 400)  # sparse
    with open_recording(tmp_path / "iq.wav") as recording:
        assert recording.layout.length == 2**30 + 100


@pytest.mark.parametrize("component", ["u1", "<i2", "<i4"])
@pytest.mark.parametrize("beside", [False, True])
def test_what_sigmfs_converter_makes_of_a_wav_is_iq(tmp_path, component, beside):
    converter = pytest.importorskip("sigmf.convert.wav")
    frames = np.frombuffer(stored(component), component).reshape(-1, 2)
    wavfile.write(tmp_path / "iq.wav", 48000, frames)
    converter.wav_to_sigmf(tmp_path / "iq.wav", tmp_path / "out", create_ncd=beside)
    samples, signal, warnings = read(tmp_path / "out.sigmf-meta")
    np.testing.assert_array_equal(samples, SAMPLES)
    assert (signal.sample_rate, warnings) == (48000, [])


def test_mono_audio_is_not_iq(tmp_path):
    wavfile.write(tmp_path / "audio.wav", 48000, np.zeros(100, "i2"))
    with pytest.raises(ValueError, match=r"audio\.wav: it is mono audio, not I/Q"):
        read(tmp_path / "audio.wav")


@pytest.mark.parametrize(
    "name, content, cause",
    [
        ("iq.wav", PCM, "not a WAV file"),
        ("iq.wav", riff(fmt())[:30], "ends within its WAV header"),
        ("iq.wav", riff(chunk(b"data", PCM)), "no whole fmt chunk"),
        ("iq.wav", riff(fmt(8, 7), chunk(b"data", PCM)), "neither plain PCM nor float"),
        ("iq.cs16", riff(fmt(), chunk(b"data", PCM)), "a WAV file, not raw cs16"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / name)


def test_a_fractional_rate_is_not_rounded_in_silence(tmp_path):
    with pytest.raises(ValueError, match=r"520833\.3 does not fit WAV"):
        write_recording(tmp_path / "iq.wav", [SAMPLES], Signal(520833.3))
    assert list(tmp_path.iterdir()) == []
