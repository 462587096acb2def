import dataclasses
import json

import numpy as np
import pytest
from gnuradio.codeddemix import Frame, Message
from gnuradio.codeddemix.simulation import (
    Channel,
    Setup,
    Simulator,
    load_frame,
    load_result,
    make_trial,
    workers,
)
from gnuradio.codeddemix.simulation.setups.payloads import PAYLOADS

from small_schemes import BINNED, LINKED, TWO_CLASS

SETUP = Setup(BINNED, effort="fast", seed=7)
HARD_DB = 0.5


def counts(point):
    return [(outcome.missed, outcome.false, outcome.listed) for outcome in point.outcomes]


def measure(setup, *point, output=None, **options):
    with Simulator(setup, output, workers=0, **options) as simulator:
        return simulator.measure(*point)


@pytest.fixture
def decoded(monkeypatch):
    """The index of every frame that is decoded."""
    indices, real = [], workers.run_trial
    monkeypatch.setattr(
        workers, "run_trial", lambda trial, *rest: indices.append(trial.index) or real(trial, *rest)
    )
    return indices


def test_a_frame_follows_from_the_seed_and_its_index():
    frame = make_trial(SETUP, 10, 2.0, 3)
    assert np.array_equal(frame.samples, make_trial(SETUP, 10, 2.0, 3).samples)
    assert frame.sent == make_trial(dataclasses.replace(SETUP, effort="max"), 10, 5.0, 3).sent
    for other in (make_trial(SETUP, 10, 2.0, 4), make_trial(Setup(BINNED, seed=8), 10, 2.0, 3)):
        assert not set(frame.sent) & set(other.sent)
        assert abs(np.corrcoef(frame.samples, other.samples)[0, 1]) < 0.1


def test_ebn0_counts_all_the_energy_that_users_send():
    energy = np.mean([np.sum(make_trial(SETUP, 1, 20, i).samples ** 2) for i in range(30)])
    assert (energy - BINNED.frame_length) / (2 * 64) == pytest.approx(100, rel=0.02)


@pytest.mark.parametrize("known", [True, False])
def test_the_receiver_is_told_only_what_the_setup_allows(known):
    class Listener:
        def decode(self, samples, **told):
            return told

    setup = Setup(TWO_CLASS, users_known=known, gain_known=known)
    told = make_trial(setup, (3, 4), 20).decode(Listener())
    expected = {"users": (3, 4), "gain": 10.0} if known else {"users": None, "gain": None}
    assert told == expected | {"cancel": None}


def test_scoring_counts_by_class_and_by_confidence():
    trial = make_trial(Setup(TWO_CLASS), (3, 2), 2.0)
    messages = [
        Message(trial.sent[0][1], 0, 0, 1.0, 1.0),
        Message(trial.sent[3][1], 1, 0, 0.99, 1.0),
        Message(trial.sent[4][1], 0, 0, 0.95, 1.0),  # a payload of the other class
        Message(bytes(5), 1, 0, 0.0, 1.0),
    ]
    outcome = trial.score(Frame(messages, np.zeros(2), 1.0, 1.0, np.ones(1), 0.0))
    assert (outcome.missed, outcome.false, outcome.listed) == ((2, 1), (1, 1), (2, 2))
    assert outcome.bands == ((0, 0, 1, 0.0), (9, 1, 1, 1.94), (11, 1, 0, 1.0))


def test_errors_fall_with_ebn0_and_the_bands_hold_every_listed_message():
    hard, easy = measure(SETUP, 10, HARD_DB, 20), measure(SETUP, 10, 6, 20)
    assert easy.pupe().events == 0 < hard.pupe().low
    assert hard.band(0.0).false == hard.false_rate()
    assert easy.band(0.99).false.trials == 200
    with pytest.raises(ValueError, match=r"low = 0\.95"):
        hard.band(0.95)


@pytest.mark.parametrize(
    ("setup", "ebn0_db"),
    [
        *((Setup(BINNED, payloads=kind), 6) for kind in PAYLOADS),
        *((Setup(TWO_CLASS, algorithm="paper", demixing=d), 9) for d in ("joint", "tin", "sic")),
        (Setup(LINKED), 6),
        (Setup(BINNED, users_known=False, gain_known=False), 6),
        *((Setup(BINNED, kind), 8) for kind in ("random-phase", "near-far")),
        *((Setup(BINNED, kind), 25) for kind in ("rayleigh", "rician")),
        (Setup(BINNED, Channel("random-phase", 6, 20, 0.2, 1e-4), track_offsets=True), 9),
    ],
)
def test_every_channel_receiver_and_payload_kind_decodes(setup, ebn0_db):
    point = measure(setup, 6, ebn0_db, 4)
    assert point.pupe().trials == 24
    assert point.pupe().events <= 1


def test_payloads_have_their_shapes():
    sent = {
        kind: [payload for _, payload in make_trial(Setup(BINNED, payloads=kind), 3, 0, 1).sent]
        for kind in PAYLOADS
    }
    assert [int.from_bytes(payload, "big") for payload in sent["counter"]] == [3, 4, 5]
    assert all(payload.startswith(b"sens") and payload.isalpha() for payload in sent["text"])
    assert all(payload[4:] == bytes(4) != payload[:4] for payload in sent["padded"])


def test_a_point_stops_on_an_error_count(decoded):
    with Simulator(SETUP, workers=0) as simulator:
        missed = [sum(o.missed) for o in simulator.measure(10, HARD_DB, 500, errors=40).outcomes]
        assert sum(missed[:-1]) < 40 <= sum(missed)
        assert simulator.measure(10, -20, 500, errors=1).frames == 5
    assert len(decoded) == len(missed) + 5


def test_resuming_decodes_only_the_missing_frames_and_gives_the_same_counts(tmp_path, decoded):
    path = tmp_path / "run.json"
    measure(SETUP, 10, HARD_DB, 4, output=path)
    resumed = measure(SETUP, 10, HARD_DB, 9, output=path, resume=True)
    measure(SETUP, 10, HARD_DB, 6, output=path, resume=True)
    assert decoded == list(range(9))
    assert load_result(path).points == [resumed]
    assert counts(resumed) == counts(measure(SETUP, 10, HARD_DB, 9))


def test_resuming_refuses_to_mix_setups_or_releases(tmp_path):
    path = tmp_path / "run.json"
    measure(SETUP, 2, 6, 1, output=path)
    for change, cause in (
        ({"seed": 8}, "seed = 7, not 8"),
        ({"effort": "max"}, "effort = 'fast', not 'max'"),
        ({"channel": Channel("rayleigh")}, "channel = 'gaussian', not 'rayleigh'"),
        ({"scheme": dataclasses.replace(BINNED, seed=2)}, "scheme fingerprint"),
    ):
        with pytest.raises(ValueError, match=cause):
            Simulator(dataclasses.replace(SETUP, **change), path, resume=True)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"release": "0.0.1"}))
    with pytest.raises(ValueError, match=r"release 0\.0\.1"):
        Simulator(SETUP, path, resume=True)


def test_the_search_finds_an_ebn0_that_fresh_frames_confirm(tmp_path, decoded):
    def search():
        with Simulator(SETUP, tmp_path / "run.json", resume=True, workers=0) as simulator:
            return simulator.required_ebn0(10, 0.1, frames=30, start_db=4, step_db=0.5)

    found = search()
    assert found.low_db < found.ebn0_db < found.high_db < found.low_db + 1.5
    first_time = len(decoded)
    assert search() == found
    assert len(decoded) == first_time
    fresh = dataclasses.replace(SETUP, seed=8)
    assert measure(fresh, 10, found.low_db - 0.3, 30).pupe().value > 0.1
    assert measure(fresh, 10, found.high_db + 0.3, 30).pupe().value < 0.1


def test_the_worst_frame_is_saved_and_fails_alike_when_replayed(tmp_path):
    point = measure(SETUP, 10, HARD_DB, 6, save_failed=tmp_path)
    measure(SETUP, 10, 8, 2, save_failed=tmp_path)
    (path,) = tmp_path.iterdir()
    trial = load_frame(path)
    again, before = trial.score(trial.decode()), point.outcomes[trial.index]
    assert (again.missed, again.false) == (before.missed, before.false)
    assert sum(again.missed + again.false) == max(sum(o.missed + o.false) for o in point.outcomes)
