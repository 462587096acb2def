import json
import re

import numpy as np
import pytest
from gnuradio.codeddemix import Scheme, limits
from gnuradio.codeddemix.recordings import formats

import small_schemes
from command_support import PAYLOADS, RATE, noise, run
from recording_support import metadata, sigmf_pair, stored


@pytest.fixture
def encode(tmp_path, capfd, scheme_file):
    def encode(name, *flags, lines=PAYLOADS, status=0):
        (tmp_path / "list.txt").write_text("\n".join(lines))
        words = tmp_path / "list.txt", tmp_path / name, *RATE, "--scheme", scheme_file, *flags
        encode.result = run(capfd, "encode", *words)
        assert encode.result.status == status, encode.result.err
        return tmp_path / name

    return encode


@pytest.fixture
def decode(capfd, scheme_file):
    return lambda path, *flags: run(capfd, "decode", path, *RATE, "--scheme", scheme_file, *flags)


def rewrite(path, change):
    change(np.fromfile(path, "c8")).astype("c8").tofile(path)
    return path


def test_the_defaults_carry_a_hundred_users_in_one_frame(tmp_path, capfd):
    payloads = [f"{counter:032x}" for counter in range(100)]
    (tmp_path / "list.txt").write_text("\n".join(payloads))
    path = tmp_path / "out.cu8"
    assert run(capfd, "encode", tmp_path / "list.txt", path, "--sample-rate", "1.024M").status == 0
    result = run(capfd, "decode", path, "--sample-rate", "1024000")
    assert (result.status, result.payloads) == (0, payloads)
    assert "100 messages in 1 frame of hashed-2" in result.err


@pytest.mark.parametrize("extension", formats.EXTENSIONS)
def test_every_format_gives_every_frame_to_the_last(encode, decode, extension):
    result = decode(encode(f"out.{extension}", "--users-per-frame", "5"))
    assert result.status == 0 and "warning" not in result.err
    sent = {payload: index // 5 for index, payload in enumerate(PAYLOADS)}
    assert len(result.lines) == len(sent)
    assert {line["payload"]: line["frame"] for line in result.lines} == sent


def test_our_sigmf_needs_no_flag_and_no_scheme_file(encode, capfd, scheme_file):
    path = encode("out.sigmf", "--symbol-rate", "125k")
    scheme_file.unlink()
    assert run(capfd, "decode", path).payloads == sorted(PAYLOADS)


def test_a_flag_overrides_the_recording_with_a_warning(encode, capfd):
    result = run(capfd, "decode", encode("out.sigmf"), "--sample-rate", "500010")
    assert "--sample-rate 500010 overrides 500000" in result.err
    assert result.payloads == sorted(PAYLOADS)


def test_two_classes(encode, decode, scheme_file):
    scheme_file.write_text(small_schemes.TWO_CLASS.to_toml())
    sent = {(0, payload) for payload in PAYLOADS[:3]} | {(1, p[:10]) for p in PAYLOADS[3:7]}
    path = encode("out.cs16", lines=[f"{index}: {payload}" for index, payload in sent])
    for flags in ([], ["--users", "3+4"], ["--users", "3", "4", "--algorithm", "paper"]):
        assert {(m["user_class"], m["payload"]) for m in decode(path, *flags).lines} == sent


def test_a_burst_decoded_with_fading_gives_each_phase(encode, decode):
    result = decode(encode("out.cf32", lines=PAYLOADS[:3]), "--channel", "fading")
    assert result.payloads == sorted(PAYLOADS[:3])
    assert all(line["channel"] == "gmac" and abs(line["phase"]) < 0.05 for line in result.lines)


def test_a_wrong_rate_is_found_where_a_recording_seems_short(encode, decode):
    result = decode(encode("out.cf32"), "--sample-rate", "2M")
    assert "--sample-rate 500000, which finds a burst" in result.err


def test_a_strangers_text_is_inert_and_exact(encode, decode):
    texts = ["\x1b[2J\x07", '"},{\\', "=1+1", "é\u202e\x9b\x7f"]
    result = decode(encode("out.cf32", "--text", lines=texts), "--text")
    assert sorted(line["text"] for line in result.lines) == sorted(texts)
    assert re.fullmatch("[ -~\n]*", result.out + result.err)


def test_bytes_that_are_not_text_keep_their_hex(encode, decode):
    (line,) = decode(encode("out.cf32", lines=["ff0a410000000000"]), "--text").lines
    assert (line["payload"], line["text"]) == ("ff0a410000000000", "\ufffd\nA")


def test_a_recordings_own_words_are_inert(encode, capfd, scheme_file):
    named = Scheme.from_dict({**small_schemes.BINNED.to_dict(), "name": "\x1b]0;title\x07"})
    scheme_file.write_text(named.to_toml())
    assert r"of \x1b]0;title\x07" in run(capfd, "decode", encode("out.sigmf")).err


def test_lines_give_the_time_and_the_carrier(encode, decode, tmp_path):
    samples = np.concatenate([np.zeros(5000), np.fromfile(encode("out.cf32"), "c8")])
    samples = samples * np.exp(2j * np.pi * 7000 / 500e3 * np.arange(len(samples)))
    capture = {"core:sample_start": 0, "core:datetime": "1970-01-01T00:01:40.5Z"}
    document = metadata({"core:sample_rate": 500e3}, [capture])
    line = decode(sigmf_pair(tmp_path, document, samples.astype("c8").tobytes())).lines[0]
    assert line["time"] == pytest.approx(100.51, abs=2e-6)
    assert line["carrier_offset_hz"] == pytest.approx(7000, abs=2)
    assert (line["channel"], line["swapped"], line["version"]) == ("gmac", False, 1)


def test_another_recorders_metadata_beside_our_samples(encode, capfd, tmp_path, scheme_file):
    samples = np.fromfile(encode("out.cf32"), "c8") / 256  # 24 bits in 32
    fields = {"core:datatype": "ci32_le", "core:version": "0.0.2", "core:sample_rate": None}
    path = sigmf_pair(tmp_path, metadata(fields, [{"core:length": 9}]), stored("<i4", samples))
    result = run(capfd, "decode", path, "--scheme", scheme_file)
    assert (
        result.status == 2 and "does not record its sample rate; give --sample-rate" in result.err
    )
    assert run(capfd, "decode", path, "--scheme", scheme_file, *RATE).payloads == sorted(PAYLOADS)


@pytest.mark.parametrize("extension", ["cs16", "wav", "sigmf-data", "sigmf"])
def test_a_truncated_recording_gives_its_whole_frames(encode, decode, extension):
    path = encode(f"out.{extension}", "--users-per-frame", "4")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 13 // 16 // 8 * 8])
    result = decode(path)
    assert (result.status, result.payloads) == (0, sorted(PAYLOADS[:8]))
    assert "warning: 1 burst cut short by the end of the recording" in result.err


def test_samples_that_are_not_numbers_are_counted(encode, decode):
    spoil = np.array([np.nan, np.inf], "c8")
    result = decode(rewrite(encode("out.cf32"), lambda x: np.concatenate([spoil, x])))
    assert result.payloads == sorted(PAYLOADS) and "2 samples NaN or infinite" in result.err


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda x: x[:0], "in 0 samples"),
        (lambda x: 0 * x, "silent"),
        (lambda x: noise(len(x)), "no burst"),
        (lambda x: x + noise(len(x), 0.9), "weak"),
        (lambda x: noise(len(x), 5).view("f4").clip(-1, 1).view("c8"), "clip"),
        (lambda x: x[: len(x) // 2], "end"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_run_that_decodes_nothing_says_why(encode, decode, change, cause):
    result = decode(rewrite(encode("out.cf32"), change))
    assert (result.status, result.out) == (0, "")
    assert cause in result.err.partition("Nothing was decoded: ")[2]


def test_a_burst_of_another_scheme_is_named_as_such(encode, decode, scheme_file):
    path = encode("out.cf32")
    scheme_file.write_text(small_schemes.TWO_CLASS.to_toml())
    result = decode(path)
    assert result.out == "" and "another scheme" in result.err.partition("Nothing was")[2]


def test_a_newer_air_frame_asks_for_an_upgrade(encode, decode):
    path = encode("out.sigmf-meta")
    document = json.loads(path.read_text())
    document["global"]["codeddemix:air_frame"] = 99
    path.write_text(json.dumps(document))
    result = decode(path)
    assert result.status == 2 and "version 99" in result.err and "upgrade" in result.err


def test_a_repeated_message_is_warned_of_and_decoded_once(encode, decode):
    path = encode("out.cf32", lines=[*PAYLOADS, PAYLOADS[1]])
    assert "line 13 repeats line 2" in encode.result.err
    assert decode(path).payloads == sorted(PAYLOADS)


@pytest.mark.parametrize(
    "flags, lines, cause",
    [
        ([], ["# nothing"], "holds no messages"),
        (["--users-per-frame", "1"], [*PAYLOADS, "abcd"], "line 13: the payload has 2 bytes"),
        (["--users-per-frame", "0"], PAYLOADS, "--users-per-frame = 0"),
        (["--sample-rate", "32k"], PAYLOADS, "--symbol-rate of at most 16000"),
        (["--amplitude", "nan"], PAYLOADS, "amplitude = nan"),
        (["--scheme", "hashed2"], PAYLOADS, "did you mean 'hashed-2'"),
        ([], PAYLOADS[:1] * (limits.MAX_USERS + 1), "give --users-per-frame"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause_and_leaves_no_file(encode, tmp_path, flags, lines, cause):
    encode("out.sigmf-meta", *flags, lines=lines, status=2)
    assert cause in encode.result.err
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".toml", ".txt"]


def test_only_force_overwrites_and_never_the_list(encode, decode):
    path = encode("out.cf32")
    encode("out.cf32", lines=PAYLOADS[:1], status=1)
    assert "--force" in encode.result.err and decode(path).payloads == sorted(PAYLOADS)
    assert decode(encode("out.cf32", "--force", lines=PAYLOADS[:1])).payloads == PAYLOADS[:1]
    listed = encode("list.txt", "--force", "--format", "cf32", status=2)
    assert listed.read_text().split() == PAYLOADS
