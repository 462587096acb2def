"""A result says what it was measured with, or the simulator says why it cannot."""

import dataclasses
import json
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.codeddemix import Receiver, aloha, cli
from gnuradio.codeddemix.simulation import (
    AlohaSetup,
    Channel,
    Setup,
    Simulator,
    load_result,
    plot,
    table,
)

from small_schemes import BINNED, TWO_CLASS

SHORT = {"seconds": 0.1, "lead_in": 0.05, "effort": "fast"}


def measured(setup, users=3, ebn0_db=8.0, frames=2, **options):
    with Simulator(setup, workers=0, **options) as simulator:
        simulator.measure(users, ebn0_db, frames)
    return simulator.result


def legend(*results, **options):
    figure = plot(results, published="none", **options)
    return [bars.get_label() for bars in figure.axes[0].containers]


def clipping_at(settings):
    receiver = Receiver(BINNED, threads=1)

    def clipping(samples, users, gain):
        return receiver.decode(samples.clip(-settings.limit, settings.limit), users, gain)

    return Setup(BINNED, decoder=clipping)


@pytest.mark.parametrize("kind", ["pupe", "reliability"])
def test_results_keep_the_parts_that_they_were_measured_with(kind):
    settings = SimpleNamespace(limit=3.0)
    setup = clipping_at(settings)
    first = measured(setup)
    before = table(first)
    settings.limit = 4.0
    second = measured(setup)
    assert table(first) == before
    assert len(set(legend(first, second, kind=kind))) == 2


def test_a_part_that_is_changed_between_points_is_refused():
    settings = SimpleNamespace(limit=4.0)
    with Simulator(clipping_at(settings), workers=0) as simulator:
        simulator.measure(3, 8.0, 1)
        settings.limit = 0.01
        with pytest.raises(ValueError, match=r"the decoder clipping.*create a new Simulator"):
            simulator.measure(3, 8.0, 1)


def test_a_name_labels_the_curve_and_is_kept_in_both_files(tmp_path):
    path = tmp_path / "run.csv"
    measured(clipping_at(SimpleNamespace(limit=4.0)), output=path, name="=clip $4")
    assert json.loads(path.with_suffix(".json").read_text())["version"] == 3
    assert load_result(path.with_suffix(".json")).name == table(path)[0]["name"] == "=clip $4"
    assert legend(path, measured(Setup(BINNED)))[0] == r"=clip \$4"


def test_one_name_does_not_merge_different_setups():
    results = [measured(Setup(BINNED, effort=effort), name="ours") for effort in ("fast", "max")]
    assert legend(*results) == ["ours, effort fast", "ours, effort max"]


def test_schemes_that_differ_only_in_their_least_confidence_are_separate_curves():
    schemes = (dataclasses.replace(BINNED, min_confidence=least) for least in (0.5, 0.9))
    assert len(legend(*(measured(Setup(scheme)) for scheme in schemes))) == 2


def test_loads_with_one_total_are_not_pooled_into_one_crossing():
    with Simulator(Setup(TWO_CLASS), workers=0) as simulator:
        for users in ((1, 3), (2, 2)):
            simulator.measure(users, 8.0, 1)
    with pytest.raises(ValueError, match=r"1\+3 and 2\+2 have the same total"):
        plot(simulator.result, kind="needed")


def test_two_runs_on_one_file_keep_each_other_s_frames(tmp_path):
    path = tmp_path / "run.csv"
    first, second = (Simulator(Setup(BINNED), path, resume=True, workers=0) for _ in range(2))
    first.measure(3, 1.0, 3)
    second.measure(3, 1.0, 1)
    second.measure(3, 2.0, 2)
    first.measure(3, 3.0, 1)
    for saved in (path, path.with_suffix(".json")):
        assert [(row["ebn0_db"], row["frames"]) for row in table(saved)] == [(1, 3), (2, 2), (3, 1)]


def test_a_run_does_not_overwrite_another_setup_s_file(tmp_path):
    path = tmp_path / "run.json"
    first, second = (Simulator(Setup(BINNED, seed=s), path, workers=0) for s in (1, 2))
    first.measure(3, 1.0, 1)
    with pytest.raises(ValueError, match=r"another run has replaced .* seed = 1, not 2"):
        second.measure(3, 1.0, 1)
    assert load_result(path).setup.seed == 1


def test_a_receiver_that_is_kept_between_frames_scores_as_a_new_one():
    kept = pickle.loads(pickle.dumps(aloha.Receiver(effort="fast", threads=1)))
    setup = AlohaSetup(**SHORT, decoder=lambda samples: kept.push(samples) + kept.flush())
    (point,) = measured(setup, 100, frames=3).points
    assert all(outcome.sent[0] for outcome in point.outcomes)
    assert (point.pupe().events, point.false_rate().events) == (0, 0)


def test_a_decoder_whose_times_are_all_wrong_is_told_so():
    def by_the_middle(samples):
        receiver = aloha.Receiver(effort="fast", threads=1)
        messages = receiver.push(samples) + receiver.flush()
        return [SimpleNamespace(payload=m.payload, time=m.time + 0.0196) for m in messages]

    with pytest.raises(ValueError, match=r"they are \+0.0196 s off"):
        measured(AlohaSetup(**SHORT, decoder=by_the_middle), 100)


def test_a_false_message_outside_the_frame_is_still_false():
    late = [SimpleNamespace(payload=bytes(16), time=99.0)]
    (point,) = measured(AlohaSetup(**SHORT, decoder=lambda _: late), 10).points
    assert point.false_rate().events == point.frames


class Loud(aloha.Channel):
    def noise(self, count, rng):
        return 3 * super().noise(count, rng)


class Tone(aloha.Channel):
    def interference(self, times, rng):
        return 2 * np.exp(2j * np.pi * 1e3 * times)


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_channel_s_own_noise_and_interference_reach_the_samples(antennas):
    def samples(kind):
        band = aloha.Population(
            "aloha-128", 400e3, load=0, ebn0_db=0, channel=kind(antennas=antennas)
        )
        return np.hstack([band.take(count)[0] for count in (150, 250)])

    plain = samples(aloha.Channel)
    assert np.allclose(samples(Loud), 3 * plain)
    assert np.allclose(
        samples(Tone) - plain, 2 * np.exp(2j * np.pi * np.arange(400) / 400), atol=1e-5
    )


@pytest.mark.parametrize(
    ("kind", "base", "members", "cause"),
    [
        (AlohaSetup, aloha.Channel, {"apply": lambda *_: 0}, "apply is a method of the other mode"),
        (Setup, Channel, {"interference": lambda *_: 0}, "would never be called"),
        (AlohaSetup, aloha.Channel, {"max_ppm": 20}, "max_ppm = 20 has no effect"),
        (AlohaSetup, aloha.Channel, {"noise": lambda *_: 0}, r"noise gave the shape \(\)"),
        (AlohaSetup, aloha.Channel, {"interference": lambda _, t, r: t * np.nan}, "NaN"),
    ],
)
def test_a_member_that_could_not_work_is_refused(kind, base, members, cause):
    with pytest.raises(ValueError, match=cause):
        measured(kind(channel=type("Own", (base,), members)()))


@pytest.mark.parametrize(
    ("setup", "warning"),
    [
        (Setup(BINNED, Channel("rayleigh", spread_db=5)), "spread_db = 5 has no effect with kind"),
        (AlohaSetup(channel=aloha.Channel(echo_db=0)), "echo_db = 0 has no effect"),
        (AlohaSetup(channel=aloha.Channel(max_ppm=20), max_offset_hz=2300), "up to 18300 Hz off"),
    ],
)
def test_a_setting_that_does_not_do_what_it_says_is_warned_of(setup, warning):
    with pytest.warns(UserWarning, match=warning):
        Simulator(setup, workers=0)


def test_simulate_spells_hertz_as_decode_does(tmp_path, capsys):
    words = "simulate --scheme aloha-128 --workers 0 --frames 1 --seconds 0.02 --lead-in 0 --load"
    rates = "0.02k --max-offset 1k --sample-rate 0.8M --symbol-rate 200k --max-drift 0.1k"
    path = str(tmp_path / "run.json")
    assert cli.main([*words.split(), *rates.split(), "--carrier", "868MHz", "-o", path]) == 0
    assert "warning: crystals within 2.5 ppm" in capsys.readouterr().err
    (row,) = table(path)
    names = ("users", "max_offset_hz", "sample_rate", "symbol_rate", "carrier_hz")
    assert [row[name] for name in names] == [20, 1e3, 8e5, 2e5, 868e6]
    assert cli.main([*words.split(), "20", "--carrier", "868"]) == 2
    assert "868 Hz is under the symbol rate" in capsys.readouterr().err


def test_every_option_in_hertz_takes_a_multiplier():
    commands = next(a for a in cli.build_parser()._actions if a.dest == "command").choices
    actions = [a for p in commands.values() for a in p._actions if "HZ" in str(a.metavar)]
    assert len(actions) > 10
    assert {action.type("2.5k") for action in actions} == {2500}
