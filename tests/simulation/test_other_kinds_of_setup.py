"""A setup that makes and scores its own trials goes through the same simulator, files and plots."""

import dataclasses
import json

import numpy as np
import pytest
from gnuradio.codeddemix.scoring.outcome import count_errors
from gnuradio.codeddemix.simulation import Simulator, load_result, plot, table
from gnuradio.codeddemix.simulation.results import files
from gnuradio.codeddemix.simulation.setups.base import BaseSetup


@dataclasses.dataclass
class Stretch:
    sent: list
    heard: int

    def decode(self, receiver, cancel):
        return self.sent[: self.heard]

    def score(self, decoded, cpu_seconds):
        return count_errors(self.sent, dict.fromkeys(decoded), 1, cpu_seconds)


@dataclasses.dataclass(frozen=True)
class Arrivals(BaseSetup):
    """Poisson arrivals, of which one is heard for each decibel."""

    mode = "arrivals"
    load_unit = "messages per second"

    seconds: float = 3.0

    def checked_load(self, users):
        return tuple(users) if isinstance(users, list | tuple) else (users,)

    def payload_sizes(self):
        return (8,)

    def receiver(self):
        return None

    def trial(self, users, ebn0_db, index):
        count = np.random.default_rng(index).poisson(users[0] * self.seconds)
        return Stretch([(0, bytes([n])) for n in range(count)], int(ebn0_db))

    def settings(self):
        return {"scheme": "toy", "fingerprint": "0", "channel": "gaussian", "length": self.seconds}

    def _stored_fields(self):
        return {"seconds": self.seconds}

    @classmethod
    def _read_fields(cls, table):
        return dict(table)


def test_a_load_per_second_with_a_varying_number_of_messages(tmp_path, monkeypatch):
    monkeypatch.setitem(files.SETUPS, Arrivals.mode, Arrivals)
    csv, path = tmp_path / "run.csv", tmp_path / "run.json"
    sent = [np.random.default_rng(index).poisson(12) for index in range(8)]
    for frames in (3, 8):
        with Simulator(Arrivals(), csv, resume=True, workers=0) as simulator:
            point = simulator.measure(4, 2, frames)
    assert (point.pupe().events, point.pupe().trials) == (sum(sent) - 16, sum(sent))
    assert load_result(path).points == [point]
    assert json.loads(path.read_text())["version"] == 2
    assert table(csv) == table(path)
    assert table(csv)[0]["other_settings"] == "length 3.0"
    with pytest.raises(ValueError, match=r"length = 3\.0, not 1\.0"):
        Simulator(Arrivals(1.0), path, resume=True)

    with Simulator(Arrivals(), workers=0) as simulator:
        found = simulator.required_ebn0(4, 0.5, frames=8, step_db=1)
    assert found.ebn0_db == pytest.approx(np.mean(sent) / 2, abs=0.2)
    assert plot(simulator.result).axes[0].get_xlabel() == "Messages per second"
