"""`encode`, `decode` and `schemes` for unsynchronised devices."""

import json
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix import aloha
from gnuradio.codeddemix.listening.other_settings.aloha_survey import BurstSurvey
from gnuradio.codeddemix.recordings.samples import RAW_TYPES

from command_support import COMMAND, noise, run

SCHEME = ["--scheme", "aloha-128"]
PAYLOADS = [np.random.default_rng(seed).bytes(16).hex() for seed in range(12)]
BURST_SECONDS = aloha.Scheme.load().burst_bits / 200e3


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("list.txt").write_text("\n".join(PAYLOADS))


def device(ebn0_db=8, offset=0.0, rate=800e3, chip_rate=200e3):
    """One burst in noise."""
    burst = aloha.Encoder().burst(bytes.fromhex(PAYLOADS[0]), rate, chip_rate)
    burst = np.pad(burst * 0.01 * np.sqrt(128 * 10 ** (ebn0_db / 10) / burst.size), 6000)
    shift = np.exp(2j * np.pi * offset / rate * np.arange(burst.size))
    return (burst * shift + noise(burst.size)).astype(np.complex64)


def decode(capfd, samples, *flags):
    samples.tofile("in.cf32")
    return run(capfd, "decode", "in.cf32", *SCHEME, "--sample-rate", "800k", *flags)


def test_text_goes_through_sigmf_one_burst_after_another(capfd):
    Path("own.toml").write_text(aloha.Scheme(9, "own", seed=5).to_toml())
    Path("list.txt").write_text("hello\nhello\nnine byte\n")
    flags = ["--scheme", "own.toml", "--sample-rate", "250k", "--symbol-rate", "100k"]
    assert (
        run(capfd, "encode", "list.txt", "a.sigmf", "--text", "--gap", "0.02", *flags).status == 0
    )
    result = run(capfd, "decode", "a.sigmf", "--text")
    assert [line["text"] for line in result.lines] == ["hello", "hello", "nine byte"]
    period = aloha.Scheme(9).burst_bits / 100e3 + 0.02
    assert [line["time"] for line in result.lines] == pytest.approx(np.arange(3) * period, abs=3e-6)
    assert "3 messages of own" in result.err and "warning" not in result.err


def test_a_poisson_load_overlaps_and_is_annotated(capfd):
    flags = ["--sample-rate", "400k", "--load", "200", "--max-offset", "2k", "--format", "cs8"]
    assert run(capfd, "encode", "list.txt", "a.sigmf-meta", *SCHEME, *flags).status == 0
    marks = json.loads(Path("a.sigmf-meta").read_text())["annotations"]
    starts = [mark["core:sample_start"] / 400e3 for mark in marks]
    assert starts[-1] < 4 * BURST_SECONDS
    result = run(capfd, "decode", "a.sigmf-meta")
    assert [line["payload"] for line in result.lines] == PAYLOADS
    assert [line["time"] for line in result.lines] == pytest.approx(starts, abs=2e-6)
    assert 2000 < np.ptp([line["carrier_offset_hz"] for line in result.lines]) < 4000
    assert "warning" not in result.err


@pytest.mark.parametrize("swapped", [False, True])
def test_a_line_has_the_time_carrier_and_level(capfd, swapped):
    samples, sign = device(offset=105e3), -1 if swapped else 1
    flags = [f"--tuning-offset={sign * 100e3}", "--max-offset", "6k", *["--swap-iq"] * swapped]
    (line,) = decode(capfd, samples.conj() if swapped else samples, *flags).lines
    assert (line["payload"], line["version"]) == (PAYLOADS[0], 1)
    assert line["time"] == pytest.approx(6000 / 800e3, abs=1e-6)
    assert line["carrier_offset_hz"] == pytest.approx(5000, abs=3)
    assert line["ebn0_db"] == pytest.approx(8, abs=0.7)


@pytest.mark.parametrize(
    ("samples", "cause", "flags"),
    [
        (lambda: device(offset=-9600), "outside the 2300 Hz", "--max-offset 12000"),
        (lambda: device().conj(), "I and Q are swapped", "--swap-iq"),
        (lambda: device(chip_rate=100e3), "the symbol rate is wrong", "--symbol-rate 100000"),
        (
            lambda: device(25, 150e3, chip_rate=152e3),
            "the signal is centred +150000 Hz",
            "--symbol-rate 152000 --tuning-offset=150000",
        ),
    ],
)
def test_the_flags_that_are_advised_decode_it(capfd, samples, cause, flags):
    result = decode(capfd, samples())
    assert not result.lines and cause in result.err and f"give {flags}, which" in result.err
    assert decode(capfd, samples(), *flags.split()).payloads == PAYLOADS[:1]


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (lambda: noise(40_000), "no burst found; the devices are silent or too weak"),
        (lambda: noise(40_000) * 0, "the input is silent"),
        (lambda: noise(100), "record for longer"),
        (lambda: device(-0.5), "found 1 burst that could not be decoded"),
    ],
)
def test_other_causes_are_named(capfd, monkeypatch, samples, cause):
    monkeypatch.setattr(BurstSurvey, "search", lambda *_: None)  # it is slow
    result = decode(capfd, samples())
    assert not result.lines and cause in result.err


@pytest.mark.parametrize("ending", ["end of the pipe", "SIGINT", "SIGTERM", "stall"])
def test_a_live_pipe_gives_lines_while_it_is_open_and_loses_none_at_its_end(ending):
    flags = ["--sample-rate", "400k", "--format", "cs16", "--live", "--threads", "1"]
    flags += ["--timeout", "3" if ending == "stall" else "0"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    burst = device(rate=400e3)
    # Once the last write returns, only the padding can still be in the pipe.
    stream = np.concatenate([burst, noise(220_000, seed=1), burst, noise(40_000, seed=2)])
    with subprocess.Popen([*COMMAND, "decode", "-", *SCHEME, *flags], **pipes) as process:
        process.stdin.write(RAW_TYPES["cs16"].encode(stream))
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["payload"] == PAYLOADS[0]
        if ending.startswith("SIG"):
            process.send_signal(getattr(signal, ending))
        if ending != "end of the pipe":
            process.wait(60)
        out, err = process.communicate(timeout=60)
    assert json.loads(out)["payload"] == PAYLOADS[0] and b"2 messages of aloha-128" in err
    assert process.returncode == (ending == "stall") == (b"no samples came for 3 s" in err)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("decode in.cf32 --scheme aloha-128 --users 5", "--users is for synchronous frames"),
        ("decode in.cf32 --scheme aloha-128 --max-offset 50k", "from 0 to 30000 Hz"),
        ("decode in.cf32 --scheme aloha-128 --live", "--live is for a pipe"),
        ("decode in.cf32 --max-offset 5k", "'hashed-2' has synchronous frames"),
        ("encode list.txt out.cf32 --load 5", "'hashed-2' has synchronous frames"),
        ("encode list.txt out.cf32 --scheme aloha-128 --load 0", "--load = 0 must be from"),
        ("encode list.txt out.cf32 --scheme aloha-128 --users-per-frame 2", "give --gap or --load"),
        ("encode list.txt out.cf32 --scheme aloha-128 --text", "a payload holds 16"),
        ("encode classes.txt out.cf32 --scheme aloha-128", "'aloha-128' has no classes"),
    ],
)
def test_what_does_not_fit_is_refused(capfd, words, cause):
    noise(100).tofile("in.cf32")
    Path("classes.txt").write_text(f"1: {PAYLOADS[0]}")
    result = run(capfd, *words.split(), "--sample-rate", "400k")
    assert result.status == 2 and cause in result.err
    assert not Path("out.cf32").exists()


def test_schemes_lists_explains_and_prints_it(capfd):
    scheme = aloha.Scheme.load()
    assert re.search("\naloha-128 +128.*\naloha-128-short +128", run(capfd, "schemes").out)
    assert scheme.fingerprint in run(capfd, "schemes", "aloha-128").out
    text = run(capfd, "schemes", "aloha-128", "--toml").out
    assert aloha.Scheme.from_toml(text) == scheme
    Path("own.toml").write_text(text.replace("payload_bytes = 16", "payload_bytes = 8"))
    assert "Give it a name of its own" in run(capfd, "schemes", "own.toml").out
    assert "simulate --load" in run(capfd, "schemes", "aloha-128", "--predict").err


@pytest.mark.parametrize("name", ["a.cf32", "a.wav"])
def test_no_file_is_taken_for_a_live_source(capfd, name):
    flags = [*SCHEME, "--sample-rate", "400k"]
    assert run(capfd, "encode", "list.txt", name, *flags).status == 0
    assert "would drop samples of the file" in run(capfd, "decode", name, "--live", *flags).err


def test_clipping_is_reported_although_messages_decode(capfd):
    rails = device(12).view(np.float32)
    result = decode(capfd, rails.clip(-rails.std(), rails.std()))
    assert len(result.lines) == 1
    assert "clipped" in result.err
