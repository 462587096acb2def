import gzip

import numpy as np
import pytest
from gnuradio.codeddemix.recordings import Signal, open_antennas, streams, write_recording

from recording_support import SAMPLES, metadata, sigmf_pair, stored

ROWS = np.stack([SAMPLES, SAMPLES[::-1], np.roll(SAMPLES, 7)])


def read_rows(*paths):
    with open_antennas(paths, warn=pytest.fail) as antennas:
        chunks = list(antennas)
    assert all(chunk.samples.dtype == np.complex64 for chunk in chunks)
    return np.concatenate([chunk.samples for chunk in chunks], axis=-1), antennas, chunks


def test_sigmf_gives_a_row_per_channel(tmp_path):
    capture = {"core:sample_start": 0, "core:datetime": "1970-01-01T00:01:40Z"}
    document = metadata({"core:num_channels": 3}, [capture])
    rows, antennas, chunks = read_rows(sigmf_pair(tmp_path, document, ROWS.T.tobytes()))
    np.testing.assert_array_equal(rows, ROWS)
    assert (antennas.count, antennas.signal.sample_rate, chunks[0].time) == (3, 1000, 100)


def test_files_of_any_types_give_a_row_each(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_BYTES", 250)  # so that their chunks differ in length
    paths = [tmp_path / name for name in ("0.cf32", "1.wav", "2.cu8")]
    for path, row in zip(paths, ROWS, strict=True):
        write_recording(path, [row], Signal(1e6))
    rows, antennas, _ = read_rows(*paths)
    np.testing.assert_array_equal(rows, ROWS)
    assert antennas.signal.sample_rate == 1e6


def test_one_antenna_has_one_dimension(tmp_path):
    (tmp_path / "a.cs16").write_bytes(stored("<i2"))
    np.testing.assert_array_equal(read_rows(tmp_path / "a.cs16")[0], SAMPLES)


def test_unequal_rates_are_refused(tmp_path):
    write_recording(tmp_path / "a.wav", [SAMPLES], Signal(1e6))
    write_recording(tmp_path / "b.sigmf", [SAMPLES], Signal(2e6))
    with pytest.raises(ValueError, match=r"same sample rate, .*a\.wav has 1000000, .* 2000000"):
        read_rows(tmp_path / "a.wav", tmp_path / "b.sigmf")


@pytest.mark.parametrize(
    "pack, cause", [(bytes, r"b\.cu8 has 299"), (gzip.compress, r"b\.cu8 ends after 299")]
)
def test_unequal_lengths_are_refused(tmp_path, pack, cause):
    (tmp_path / "a.cu8").write_bytes(stored("u1"))
    (tmp_path / "b.cu8").write_bytes(pack(stored("u1")[:-2]))
    with pytest.raises(ValueError, match=f"same number of samples, .*{cause}"):
        read_rows(tmp_path / "a.cu8", tmp_path / "b.cu8")
