"""`listening.decode` gives a Python program what the command prints."""

import json

import numpy as np
import pytest
from gnuradio.codeddemix import listening
from gnuradio.codeddemix.listening import json_lines

from command_support import run
from gateway_support import air, payload

OPTIONS = {"scheme": "aloha-128", "sample_rate": 400e3, "threads": 1}


@pytest.fixture
def recording(tmp_path):
    samples = air([0.01, 0.03], 0.1)
    samples[5] = np.nan
    samples.tofile(path := tmp_path / "air.cf32")
    return path


def test_it_has_the_messages_warnings_and_notes_of_the_command(recording, capfd):
    report = listening.decode(recording, **OPTIONS)
    assert capfd.readouterr() == ("", "")
    assert [message.payload for message in report.messages] == [payload(0), payload(1)]
    assert report.warnings == ["1 sample NaN or infinite, and taken as zero"]
    printed = run(capfd, "decode", recording, "--scheme", "aloha-128", "--sample-rate", "400k")
    assert printed.lines == [json.loads(json_lines.line(*m, text=False)) for m in report.messages]
    assert printed.err.splitlines() == [f"codeddemix: warning: {report.warnings[0]}", *report.notes]


def test_an_option_of_the_other_mode_is_refused(recording):
    with pytest.raises(ValueError, match="--users is for synchronous frames"):
        listening.decode(recording, users=5, **OPTIONS)
