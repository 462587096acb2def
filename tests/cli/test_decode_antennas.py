"""`decode` with a file per antenna, a SigMF collection, or a SigMF channel per antenna."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import aloha, radio

from command_support import noise, run
from recording_support import metadata
from small_schemes import BINNED

FLAGS = ["--scheme", "aloha-128", "--sample-rate", "400k"]
PAYLOADS = [bytes([n] * 16) for n in (1, 2)]
INPUTS = [["a.cf32", "b.cf32"], ["both.sigmf-meta"], ["both.sigmf-collection"]]


def save_sigmf(name, row, captures=()):
    row.tofile(f"{name}.sigmf-data")
    document = metadata({"core:sample_rate": 400e3}, captures)
    Path(f"{name}.sigmf-meta").write_text(json.dumps(document))


def save(heard):
    for name, row in zip("ab", heard, strict=True):
        row.tofile(f"{name}.cf32")
        save_sigmf(name, row)
    collection = {"collection": {"core:streams": [{"name": "a"}, {"name": "b"}]}}
    Path("both.sigmf-collection").write_text(json.dumps(collection))
    heard.T.tofile("both.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:num_channels": 2, "core:sample_rate": 400e3}
    Path("both.sigmf-meta").write_text(json.dumps({"global": fields}))


@pytest.fixture
def rows(tmp_path, monkeypatch):
    """Each of two antennas hears only one of two devices."""
    monkeypatch.chdir(tmp_path)
    bursts = [aloha.Encoder().burst(payload, 400e3, amplitude=0.004) for payload in PAYLOADS]
    heard = np.array([np.pad(bursts[0], (500, 3000)), np.pad(bursts[1], (3000, 500))])
    heard += noise(heard.size).reshape(heard.shape)
    save(heard)
    return heard


@pytest.mark.parametrize("inputs", INPUTS)
def test_every_antenna_is_used_unless_some_are_chosen(capfd, rows, inputs):
    result = run(capfd, "decode", *inputs, *FLAGS)
    assert result.payloads == [payload.hex() for payload in PAYLOADS]
    gains = [line["gains"] for line in result.lines]
    assert gains == pytest.approx(0.004 * np.eye(2), abs=4e-4)
    assert "at 2 antennas" in result.err and "warning" not in result.err
    result = run(capfd, "decode", *inputs, *FLAGS, "--use-antennas", "1")
    assert result.payloads == [PAYLOADS[1].hex()]


@pytest.mark.parametrize("inputs", INPUTS)
def test_a_beacon_s_devices_get_a_gain_at_each_antenna(capfd, rows, scheme_file, inputs):
    modulator, encoder = radio.Modulator(BINNED, 400e3), cd.Encoder(BINNED)
    sent = [payload[:8] for payload in PAYLOADS]
    heard = np.array([modulator.beacon() + modulator.device(encoder.encode(p)) / 2 for p in sent])
    save(heard + noise(heard.size).reshape(heard.shape))
    result = run(capfd, "decode", *inputs, "--scheme", str(scheme_file), "--sample-rate", "400k")
    gains = {line["payload"]: line["gains"] for line in result.lines}
    assert [gains.pop(p.hex()) for p in sent] == pytest.approx(0.5 * np.eye(2), abs=0.03)
    assert not gains and len(result.lines[0]["antenna_snr_db"]) == 2
    assert "SNR by antenna" in result.err and "warning" not in result.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.cf32 short.cf32", "the same number of samples, but a.cf32 has"),
        ("both.sigmf-meta fast_1Msps.cf32", "the same sample rate, but both.sigmf-meta has 400000"),
        ("a.cf32 b.cf32 --use-antennas 0,2", "different numbers from 0 to 1"),
        ("both.sigmf-collection --live", "would drop samples of the file both.sigmf-collection"),
        ("- -", "standard input is named twice"),
    ],
)
def test_antennas_that_do_not_match_are_refused(capfd, rows, words, cause):
    rows[1, :-1].tofile("short.cf32")
    rows[1].tofile("fast_1Msps.cf32")
    result = run(capfd, "decode", *words.split(), *FLAGS)
    assert (result.status, result.out) == (2, "") and cause in result.err


@pytest.mark.parametrize("really_late", [0, 40_000])
@pytest.mark.parametrize("mode", ["aloha", "frames"])
def test_each_message_is_listed_once_whether_or_not_a_later_date_is_true(
    capfd, rows, scheme_file, mode, really_late
):
    """Of three bursts, a late antenna misses the first, and the other one misses the last."""
    if mode == "aloha":
        scheme, sent = "aloha-128", [bytes([n] * 16) for n in range(3)]
        bursts = [aloha.Encoder().burst(payload, 400e3, amplitude=0.02) for payload in sent]
    else:
        scheme, sent = scheme_file, [bytes([n] * 8) for n in range(3)]
        modulator, encoder = radio.Modulator(BINNED, 400e3), cd.Encoder(BINNED)
        bursts = [modulator.beacon() + modulator.device(encoder.encode(p)) / 2 for p in sent]
    air = np.concatenate([np.pad(burst, (4000, 36_000 - burst.size)) for burst in bursts])
    length = air.size - really_late
    for seed, (name, first, seconds) in enumerate([("a", 0, 0), ("b", really_late, 0.1)]):
        capture = {"core:datetime": f"1970-01-01T00:01:{seconds:09.6f}Z"}
        save_sigmf(name, air[first : first + length] + noise(length, seed=seed), [capture])
    result = run(capfd, "decode", "both.sigmf-collection", "--scheme", scheme)
    assert result.payloads == [payload.hex() for payload in sent]
    assert [line["time"] for line in result.lines] == pytest.approx([60.01, 60.11, 60.21], abs=1e-3)
    assert result.err.count("warning") == 1 and ("aligning" in result.err) == bool(really_late)


def test_a_length_that_shows_only_at_the_end_loses_no_message(capfd, rows):
    Path("b.cf32.gz").write_bytes(gzip.compress(rows[1, :-100].tobytes()))
    result = run(capfd, "decode", "a.cf32", "b.cf32.gz", *FLAGS)
    assert result.status == 2 and "b.cf32.gz ends after" in result.err
    assert len(result.lines) == 2
