"""Files that version 1 wrote. Later versions must still read them, so never write them again."""

import json
from pathlib import Path

import pytest
from gnuradio.codeddemix import Scheme
from gnuradio.codeddemix.recordings import formats, read_messages

from command_support import run

STORED = Path(__file__).with_name("samples")
SENT = ["0000000001", "68656c6c6f", "ffeeddccbb"]


@pytest.mark.parametrize("extension", [end for end in formats.EXTENSIONS if end != "cfile"])
def test_recordings_still_decode(capfd, extension):
    flags = [] if "sigmf" in extension else ["--scheme", STORED / "v1.toml"]
    if extension.startswith("c"):
        flags += ["--sample-rate", "400k"]
    result = run(capfd, "decode", STORED / f"v1.{extension}", *flags)
    assert result.payloads == SENT and "warning" not in result.err


def test_the_message_list_still_reads():
    messages = read_messages(STORED / "v1.txt", Scheme.load(STORED / "v1.toml"))
    assert sorted(message.payload.hex() for message in messages) == SENT


def test_decoded_lines_keep_their_keys_and_meanings(capfd):
    lines = run(capfd, "decode", STORED / "v1.sigmf", "--text").lines
    now = {line["payload"]: line for line in lines}
    stored = [json.loads(line) for line in (STORED / "v1.jsonl").read_text().splitlines()]
    assert sorted(line["payload"] for line in stored) == SENT
    for old in stored:
        new = now[old["payload"]]
        assert {key: type(new[key]) for key in old} == {key: type(old[key]) for key in old}
        for key in ("text", "user_class", "bin", "frame", "channel", "swapped", "version"):
            assert new[key] == old[key]
        for key in ("gain", "time", "level_db"):
            assert new[key] == pytest.approx(old[key], rel=0.05, abs=1e-5)
