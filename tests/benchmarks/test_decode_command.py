"""The benchmark of the whole command measures what it says. Its times are not judged here."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio


def test_the_recording_has_the_stated_eb_n0(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import decode_command

    (sent,) = decode_command.record(tmp_path / "bursts.cf32", 1, 100, 1.8)
    demodulator = radio.Demodulator("hashed-2", decode_command.RATE)
    (burst,) = demodulator.push(np.fromfile(tmp_path / "bursts.cf32", "c8")) + demodulator.flush()
    encoder, samples = cd.Encoder("hashed-2"), burst.samples("gmac")
    frame = sum(encoder.encode(bytes.fromhex(payload)) for payload in sent)
    gain = frame @ samples / (frame @ frame)
    assert 10 * np.log10(gain**2 / np.var(samples - gain * frame)) == pytest.approx(1.8, abs=0.15)
