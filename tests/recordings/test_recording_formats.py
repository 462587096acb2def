"""What holds for every format: exact samples, bounded memory, and files written whole."""

import errno
import tracemalloc

import numpy as np
import pytest
from gnuradio.codeddemix.recordings import Signal, formats, open_recording, write_recording
from hypothesis import given
from hypothesis import strategies as st

import small_schemes
from recording_support import SAMPLES, read, stored

SIGNAL = Signal(400e3, 100e3, small_schemes.BINNED, 1)
every_format = pytest.mark.parametrize("extension", formats.EXTENSIONS)


@every_format
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_samples_come_back_exactly(tmp_path, extension, case):
    path = tmp_path / case(f"two.dots.{extension}")
    write_recording(path, np.array_split(SAMPLES, 3), SIGNAL)
    samples, signal, warnings = read(path)
    np.testing.assert_array_equal(samples, SAMPLES)
    expected = SIGNAL if "sigmf" in extension else Signal(400e3 if extension == "wav" else None)
    assert (signal, warnings) == (expected, [])


@pytest.mark.parametrize(
    "extension, component",
    [("cf32", "<f4"), ("cfile", "<f4"), ("cs16", "<i2"), ("cs8", "i1"), ("cu8", "u1")],
)
def test_raw_files_hold_i_then_q_and_nothing_else(tmp_path, extension, component):
    path = tmp_path / f"raw.{extension}"
    write_recording(path, [SAMPLES], SIGNAL)
    assert path.read_bytes() == stored(component)


@pytest.mark.parametrize("extension", ["cs16", "cs8", "cu8", "wav"])
def test_full_scale_saturates_and_does_not_wrap(tmp_path, extension):
    path = tmp_path / f"loud.{extension}"
    write_recording(path, [np.array([1 - 1j, 3 - 3j], "c8")], SIGNAL)
    np.testing.assert_allclose(read(path)[0].view("f4"), [1, -1, 1, -1], atol=1 / 128)


def test_an_unknown_extension_gets_a_suggestion_or_takes_a_format(tmp_path):
    path = tmp_path / "capture.cs61"
    path.write_bytes(stored("<i2"))
    with pytest.raises(ValueError, match=r"no --format; did you mean '\.cs"):
        read(path)
    np.testing.assert_array_equal(read(path, "cs16")[0], SAMPLES)


@pytest.mark.parametrize("extension", ["sigmf-meta", "sigmf", "sigmf.zip"])
def test_sigmf_is_never_taken_for_raw_samples(tmp_path, extension):
    path = tmp_path / f"ours.{extension}"
    write_recording(path, [SAMPLES], SIGNAL, "cs16")
    with pytest.raises(ValueError, match="SigMF states its own format"):
        read(path, "cs16")


@pytest.mark.parametrize(
    "extension", ["cf32", "cu8", "wav", "sigmf-data", "sigmf", "sigmf.gz", "sigmf.xz"]
)
def test_a_truncated_file_gives_its_whole_samples_and_a_warning(tmp_path, extension):
    path = tmp_path / f"cut.{extension}"
    long = np.random.default_rng(2).permutation(np.tile(SAMPLES, 200))
    write_recording(path, [long], SIGNAL)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 | 1])
    samples, _, warnings = read(path)
    assert 0.4 * len(long) < len(samples) < 0.6 * len(long)
    np.testing.assert_array_equal(samples, long[: len(samples)])
    assert len(warnings) == 1 and "truncated" in warnings[0]


@pytest.mark.parametrize("extension", ["cf32", "wav", "sigmf-meta", "sigmf.gz", "sigmf.zip"])
def test_memory_does_not_grow_with_the_file(tmp_path, extension):
    path = tmp_path / f"long.{extension}"
    write_recording(path, [SAMPLES], SIGNAL)  # imports are not the file's memory
    tracemalloc.start()
    try:
        write_recording(path, (np.zeros(1 << 16, "c8") for _ in range(64)), SIGNAL, overwrite=True)
        writing = tracemalloc.get_traced_memory()[1]
        with open_recording(path) as recording:
            tracemalloc.reset_peak()
            total = sum(chunk.samples.size for chunk in recording)
        reading = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert total == 1 << 22
    assert max(writing, reading) < total * 8 / 4


@every_format
def test_nothing_is_overwritten_unasked(tmp_path, extension):
    path = tmp_path / f"precious.{extension}"
    path.write_bytes(b"precious")
    with pytest.raises(FileExistsError):
        write_recording(path, [SAMPLES], SIGNAL)
    assert [p.read_bytes() for p in tmp_path.iterdir()] == [b"precious"]


@every_format
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "disk full")])
def test_a_write_that_fails_leaves_the_old_files(tmp_path, extension, fault):
    def bursts():
        yield SAMPLES[::-1]
        raise fault

    path = tmp_path / f"kept.{extension}"
    write_recording(path, [SAMPLES], SIGNAL)
    before = {p: p.read_bytes() for p in tmp_path.iterdir()}
    with pytest.raises(type(fault)):
        write_recording(path, bursts(), SIGNAL, overwrite=True)
    assert {p: p.read_bytes() for p in tmp_path.iterdir()} == before


@pytest.mark.parametrize("extension", ["wav", "sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"])
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, extension):
    path = tmp_path / f"damaged.{extension}"
    write_recording(path, [SAMPLES], SIGNAL)
    clean = path.read_bytes()
    places = st.integers(0, min(len(clean), 5000) - 1)

    @given(st.dictionaries(places, st.integers(0, 255), max_size=3), st.none() | places)
    def check(changes, end):
        path.write_bytes(bytes(changes.get(i, byte) for i, byte in enumerate(clean))[:end])
        try:
            samples, _, warnings = read(path)
        except ValueError as error:
            assert str(error).startswith(str(path))
        else:  # WAV has no checksum
            assert warnings or extension == "wav" or np.array_equal(samples, SAMPLES)

    check()
