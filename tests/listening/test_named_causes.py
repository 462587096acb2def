"""Each impairment against the cause that `decode` names, and the flags that it says would work."""

import gzip
import re

import numpy as np
import pytest
from gnuradio import codeddemix as cd

from command_support import noise, run
from recording_support import metadata, sigmf_pair, stored
from small_schemes import BINNED, TWO_CLASS

PAYLOADS = [np.random.default_rng(seed).bytes(8) for seed in range(120)]
SENT = sorted(payload.hex() for payload in PAYLOADS[:8])


def air(rate=1e6, snr_db=20, *, offset=0, users=8, symbol_rate=200e3, scheme=BINNED, quiet=3000):
    encoder, modulator = cd.Encoder(scheme), cd.radio.Modulator(scheme, rate, symbol_rate)
    frame = sum(encoder.encode(payload) for payload in PAYLOADS[:users])
    samples = np.pad(modulator.burst(frame) if users else modulator.beacon(), quiet)
    samples = samples * np.exp(2j * np.pi * offset / rate * np.arange(samples.size))
    rms = 0.2 * (rate / symbol_rate / 10 ** (snr_db / 10)) ** 0.5
    return (samples + noise(samples.size, rms)).astype("c8")


@pytest.fixture
def decode(capfd, scheme_file, tmp_path):
    def decode(content, *flags, name="in.cf32"):
        (tmp_path / name).write_bytes(bytes(content))
        return run(capfd, "decode", tmp_path / name, "--scheme", scheme_file, *flags)

    return decode


def cause_of(result):
    assert (result.status, result.out) == (0, "")
    return result.err.partition("Nothing was decoded: ")[2]


# The samples, the stated rate, and the flags that mend it.
MENDED_BY_FLAGS = {
    "rate 2 % low": (lambda: air(2.048e6), "2M", "--sample-rate 2048000"),
    "rate 0.1 % high": (lambda: air(2.048e6), "2.05M", "--sample-rate 2048000"),
    "rate at 0 dB": (lambda: air(2.4e6, 0), "2.048M", "--sample-rate 2400000"),
    "an unusual rate": (lambda: air(1.111e6), "1M", "--sample-rate 1111000"),
    "half the rate": (lambda: air(2e6), "1M", "--sample-rate 2000000"),
    "symbol rate": (lambda: air(symbol_rate=125e3), "1M", "--symbol-rate 125000"),
    "tuned below": (lambda: air(2e6, offset=250e3), "2M", "--tuning-offset=250000"),
    "tuned above, 0 dB": (lambda: air(2e6, 0, offset=-613e3), "2M", "--tuning-offset=-613000"),
    "a symbol rate aside": (lambda: air(2e6, 0, offset=2e5), "2M", "--tuning-offset=200000"),
    "swapped": (lambda: air(offset=-130e3).conj(), "1M", "--tuning-offset=130000"),
    "late in the file": (lambda: air(offset=3e5, quiet=200_000), "1M", "--tuning-offset=300000"),
    "rate and tuning": (
        lambda: air(2.048e6, offset=4e5),
        "2M",
        "--sample-rate 2048000 --tuning-offset=400000",
    ),
    "cu8 as cf32": (lambda: stored("u1", air()), "1M", "--format cu8"),
    "cs16 as cf32": (lambda: stored("<i2", air()), "1M", "--format cs16"),
    "cf64 as cf32": (lambda: air().astype("c16"), "1M", "--format cf64"),
}


@pytest.mark.parametrize("case", MENDED_BY_FLAGS)
def test_the_flags_that_it_names_decode_the_file(decode, case):
    make, rate, flags = MENDED_BY_FLAGS[case]
    cause = cause_of(decode(make(), "--sample-rate", rate))
    assert f"give {flags}, which" in cause and "raise" not in cause
    assert decode(make(), "--sample-rate", rate, *flags.split()).payloads == SENT


def test_i_and_q_out_of_step_are_named(decode):
    # Close to the centre, the pairs of Q and the next I would still decode.
    content = b"h" + stored("u1", air(2e6, -1, offset=1e5) / 4)
    flags = "--sample-rate", "2M", "--tuning-offset", "100k"
    assert "out of step" in (cause := cause_of(decode(content, *flags, name="in.cu8")))
    assert "give --skip-bytes 1," in cause
    assert decode(content, *flags, "--skip-bytes", "1", name="in.cu8").payloads == SENT


def interferer(samples):
    bits = np.random.default_rng(0).choice([-1, 1], samples.size // 200 + 1).repeat(200)
    return samples + 20 * np.exp(2j * np.pi * np.cumsum(0.03 + 0.003 * bits[: samples.size]))


# The file's bytes, further flags, and the cause.
CAUSES = {
    "silence": (lambda: 0 * air(), [], "the input is silent"),
    "noise": (lambda: noise(20_000), [], "the signal is absent or too weak"),
    "too short": (lambda: noise(500), [], "record for longer"),
    "weak": (lambda: air(snr_db=-9, users=20), [], "SNR -.* too weak .* raise the SNR"),
    "too many users": (lambda: air(users=120), ["--effort", "fast"], "ample.* too many"),
    "a deadline": (lambda: air(), ["--deadline", "1e-9"], "ample.* deadline"),
    "another scheme": (lambda: air(scheme=TWO_CLASS), [], "of another scheme"),
    "a beacon alone": (lambda: air(users=0), [], "from a beacon, but no device"),
    "cut short": (lambda: air()[:10_500], [], "cut short by the end"),
    "clipping": (lambda: noise(20_000, 5).view("f4").clip(-1, 1), [], "the input is clipping"),
    "random floats": (lambda: np.random.default_rng(0).bytes(60_000), [], "NaN.* sample format"),
    "random integers": (
        lambda: np.random.default_rng(0).bytes(60_000),
        ["--format", "cs16"],
        "look like random bytes.* compressed",
    ),
    "only an interferer": (lambda: interferer(noise(30_000)).astype("c8"), [], "narrow interferer"),
    "interference kept": (
        lambda: interferer(air()).astype("c8"),
        ["--keep-interference"],
        "(?s).*without --keep-interference",
    ),
}


@pytest.mark.parametrize("case", CAUSES)
def test_each_impairment_is_named_and_no_other(decode, case):
    make, flags, expected = CAUSES[case]
    cause = cause_of(decode(make(), "--sample-rate", "1M", *flags))
    assert re.search(expected, cause), cause
    assert "give --" not in cause
    assert ("raise the SNR" in cause) == (case == "weak")
    assert ("clipping" in cause) == (case == "clipping")


@pytest.mark.parametrize(
    "make, name, said",
    [
        (lambda: gzip.compress(stored("u1", air())), "g001_915M_1000k.cu8.gz", "the file's name"),
        (lambda: b"header " * 25 + bytes(air()), "a_1Msps.cf32", "out of step near sample 0"),
        (lambda: b"header " * 24 + bytes(air()), "a_1Msps.cf32", "8 messages"),
        (lambda: stored("<i2", air())[1:], "a_1Msps.cs16", "out of step near sample 0"),
        (lambda: stored("u1", air())[1:], "a_1Msps.cu8", "has a header"),
    ],
)
def test_damaged_files_that_still_decode_say_what_was_done(decode, make, name, said):
    result = decode(make(), name=name)
    assert result.payloads == SENT and said in result.err


def test_a_byte_lost_between_8_bit_bursts_is_named(decode):
    result = decode(stored("u1", air()) + stored("u1", air())[1:], name="a_1Msps.cu8")
    assert len(result.lines) == 16 and "lost bytes and is out of step" in result.err


def test_the_summary_says_what_interference_was_removed(decode):
    samples = interferer(air()).astype("c8")
    samples[12_000:12_020] = 3000
    result = decode(samples, name="a_1Msps.cf32")
    assert result.payloads == SENT and result.lines[0]["excised_share"] > 0
    assert re.search(r"Blanked \d+ samples.*\nFiltered \d+ samples", result.err)


def test_a_flag_wins_over_the_name(decode):
    result = decode(air(), "--sample-rate", "1M", name="a_2Msps.cf32")
    assert result.payloads == SENT and "overrides 2000000" in result.err


def test_a_stream_of_unknown_length_is_diagnosed_as_it_runs(decode):
    result = decode(gzip.compress(b"\x80" * 2_600_000), "--sample-rate", "400k", name="a.cu8")
    assert result.err.startswith("Nothing is decoded so far: no burst found, as the input is sil")


@pytest.mark.parametrize(
    "tuned, edges, offset",
    [
        (914.75e6, [(914.875e6, 915.125e6)], 250e3),
        (None, [(-425e3, -175e3)], -300e3),
        (868e6, [(868.4e6, 868.65e6), (867.6e6, 867.8e6), (868.9e6, 869.2e6)], -300e3),
        (868e6, [(868.4e6, 868.65e6)], 0),
    ],
    ids=["radio frequencies", "baseband", "among others", "only another's"],
)
def test_a_band_annotation_gives_the_tuning_offset(decode, tmp_path, tuned, edges, offset):
    notes = [{"core:freq_lower_edge": low, "core:freq_upper_edge": high} for low, high in edges]
    document = metadata({"core:sample_rate": 2e6}, [{"core:frequency": tuned}], notes)
    path = sigmf_pair(tmp_path, document)
    name, samples = path.with_suffix(".sigmf-data").name, air(2e6, offset=offset)
    result = decode(samples, name=name)
    assert result.payloads == SENT
    assert (f"{offset:+.0f} Hz, from a SigMF annotation" in result.err) == bool(offset)
    assert decode(samples, "--tuning-offset=-700k", name=name).payloads == []
