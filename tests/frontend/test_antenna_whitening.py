import numpy as np
import pytest
from gnuradio.codeddemix.frontend.antenna_whitening import AntennaWhitener

from radio_support import noise

COUNT = 200_000


def hiss(*seeds):
    return np.array([noise(COUNT, seed) for seed in seeds])


def whitened(rows, cuts=()):
    whitener = AntennaWhitener(4.0, 0.0)
    pieces = [whitener.push(piece) for piece in np.split(rows, cuts, axis=1)]
    return np.concatenate(pieces, axis=1), whitener


def test_independent_antennas_pass_unchanged_with_a_signal_that_both_hear():
    spectrum = np.fft.fft(noise(COUNT, 9)) * (np.abs(np.fft.fftfreq(COUNT)) < 0.14)
    rows = (hiss(1, 2) + np.outer([1, 1j], np.fft.ifft(spectrum))).astype(np.complex64)
    assert np.array_equal(whitened(rows)[0], rows)


def test_an_interferer_is_left_in_the_first_row_however_the_stream_is_cut():
    rows = (hiss(1, 2, 3) + np.outer([10, 7j, -12], noise(COUNT, 4))).astype(np.complex64)
    out, whitener = whitened(rows)
    assert np.array_equal(out[0], rows[0])
    assert np.abs(np.corrcoef(out) - np.eye(3)).max() < 0.1
    assert np.var(out[1:], axis=1).max() < 3 * np.var(hiss(1))
    assert whitener.antenna_gains([1, 0, 0]) == pytest.approx([1, 0.7j, -1.2], abs=0.03)
    assert np.array_equal(whitened(rows, [1, 5000, 5001, 77_777])[0], out)


def test_it_follows_an_interferer_that_starts_later():
    late = noise(COUNT, 4) * (np.arange(COUNT) > COUNT // 2)
    out, _ = whitened((hiss(1, 2) + np.outer([10, 10j], late)).astype(np.complex64))
    assert np.var(out[1, -20_000:]) < 3 * np.var(hiss(1))


def test_a_stream_shorter_than_a_block_comes_out_at_its_end():
    rows = hiss(1, 2)[:, :3000]
    out, whitener = whitened(rows)
    assert out.size == 0 and np.array_equal(whitener.flush(), rows)
