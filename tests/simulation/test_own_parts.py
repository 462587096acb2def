"""The user's own channel, decoder and setup: on workers, in result files and in plots."""

import dataclasses
import functools
import json
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix import Receiver, cli
from gnuradio.codeddemix.simulation import (
    Channel,
    Setup,
    Simulator,
    load_frame,
    load_result,
    make_trial,
    plot,
    table,
)
from gnuradio.codeddemix.simulation.setups import own_code

from small_schemes import BINNED, TWO_CLASS

SETUP = Setup(BINNED, effort="fast")
SAMPLES = Path(__file__).with_name("samples")


@dataclasses.dataclass(frozen=True)
class Noisy(Channel):
    factor: float = 32.0

    def noise(self, frame_length, rng):
        return self.factor * super().noise(frame_length, rng)


class Deaf(Setup):
    def receiver(self):
        return Receiver(self.scheme, threads=1, deadline=1e-9)


def all_but(samples, users, gain, dropped=1):
    frame = Receiver(BINNED, threads=1, effort="fast").decode(samples, users, gain)
    yield from (message.payload for message in frame.messages[dropped:])


def measured(setup, output=None, frames=2, **options):
    with Simulator(setup, output, workers=0, **options) as simulator:
        simulator.measure(4, 6.0, frames)
    return simulator.result


def with_own(**parts):
    return dataclasses.replace(SETUP, **parts)


# Run by `python -c`, so that, as in a notebook, no file holds the classes. The helper's file is
# deleted, as it would be missing on another machine.
NOTEBOOK = """
import dataclasses, os, sys
from gnuradio.codeddemix.simulation import Channel, Setup, Simulator
import helper
os.remove(helper.__file__)
FACTOR = 32

class Deafening(Channel):
    def noise(self, count, rng):
        return FACTOR * super().noise(count, rng)

class Nothing:
    def decode(self, samples, **told):
        return []

class Deaf(Setup):
    def receiver(self):
        return Nothing()

scheme, address = sys.argv[1:]
for name, setup in {
    "stock": Setup(scheme),
    "channel": Setup(scheme, Deafening()),
    "setup": Deaf(scheme),
    "decoder": Setup(scheme, decoder=lambda *told: helper.first(Setup(scheme).receiver(), *told)),
    "broken": Setup(scheme, decoder=lambda *told: open("absent-weights")),
}.items():
    for frames, where in (2, {"scheduler": address}), (3, {"workers": 0}):
        try:
            with Simulator(setup, name + ".json", resume=True, **where) as simulator:
                print(name, simulator.measure(4, 6.0, frames).pupe().value)
        except FileNotFoundError as error:
            print(name, error.filename)
"""


def test_a_notebooks_objects_reach_a_worker_in_another_process(tmp_path, scheme_file):
    import distributed

    (tmp_path / "helper.py").write_text(
        "def first(receiver, *told):\n    return [receiver.decode(*told).messages[0].payload]"
    )
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        command = [sys.executable, "-B", "-c", NOTEBOOK, scheme_file, cluster.scheduler_address]
        out = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)
    right = ["stock 0.0", "channel 1.0", "setup 1.0", "decoder 0.75", "broken absent-weights"]
    assert out.splitlines() == [line for line in right for _ in range(2)]


CELL = """
import dataclasses
import numpy as np
WEIGHTS = np.ones(3)
NAMES = {"a", "b", "c"}
def helper(x):
    return x + 1
@dataclasses.dataclass(frozen=True)
class Mine:
    depth = 2
    _rounds: int
    @property
    def scale(self):
        return 5
    @staticmethod
    def step(x):
        return [helper(y) * 7 for y in x]
    def __call__(self, samples, users, gain):
        return self.step(WEIGHTS) if NAMES else []
decoder = Mine(10)
"""


def described(cell):
    names = {"__name__": "__main__"}
    exec(cell, names)
    return own_code.describe("decoder", names["decoder"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ones", "zeros"),
        ('"c"', '"d"'),
        ("x + 1", "x - 1"),
        ("depth = 2", "depth = 3"),
        ("return 5", "return 6"),
        ("* 7", "* 8"),
        ("Mine(10)", "Mine(11)"),
    ],
)
def test_any_change_to_code_or_data_is_another_decoder(old, new):
    assert described(CELL.replace(old, new)).digest != described(CELL).digest


def test_the_same_code_is_the_same_decoder_in_another_process_and_under_new_comments():
    show = (
        "from gnuradio.codeddemix.simulation.own_code import *; print(describe('', decoder).digest)"
    )
    cell = CELL.replace("def helper", "# A comment.\n\ndef helper") + show
    out = subprocess.check_output([sys.executable, "-c", cell], text=True)
    assert out.strip() == described(CELL).digest


def test_using_a_scheme_or_a_receiver_does_not_make_another_decoder():
    scheme = dataclasses.replace(BINNED)
    setup = Setup(scheme, decoder=lambda *told: Receiver(scheme, threads=1).decode(*told))
    before = setup.own_parts()
    assert measured(setup).points[0].pupe().value == 0
    assert setup.own_parts() == before


OWN = {
    "the built-in channel, not the channel Noisy": (SETUP, with_own(channel=Noisy())),
    r"Noisy\(factor=32.0\), not the built-in channel": (with_own(channel=Noisy()), SETUP),
    r"not the channel Noisy\(factor=2": (
        with_own(channel=Noisy()),
        with_own(channel=Noisy(factor=2)),
    ),
    "the setup Deaf, not the built-in setup": (Deaf(BINNED), Setup(BINNED)),
    r"all_but, not the decoder all_but\(dropped=2\)": (
        with_own(decoder=all_but),
        with_own(decoder=functools.partial(all_but, dropped=2)),
    ),
    "the decoder <lambda> with other code or data": (
        with_own(decoder=lambda *told: []),
        with_own(decoder=lambda *told: [bytes(8)]),
    ),
}


@pytest.mark.parametrize("cause", OWN)
def test_a_result_resumes_only_under_the_parts_that_made_it(tmp_path, cause):
    first, other = OWN[cause]
    path = tmp_path / "run.json"
    measured(first, path)
    with pytest.raises(ValueError, match=cause):
        measured(other, path, resume=True)
    resumed, whole = (
        measured(first, *where, frames=3, resume=bool(where)) for where in ([path], [])
    )
    assert resumed.points[0].pupe() == whole.points[0].pupe()


def test_a_decoder_that_counts_its_calls_is_named_as_it_began(tmp_path):
    class Counting:
        calls = 0

        def __call__(self, samples, users, gain):
            self.calls += 1
            return []

    for frames in (2, 3):
        measured(
            with_own(decoder=(decoder := Counting())), tmp_path / "a.json", frames, resume=True
        )
    assert decoder.calls == 1


def test_the_released_result_resumes_and_stays_at_its_version(tmp_path):
    path = shutil.copy(SAMPLES / "result-1.json", tmp_path)
    with Simulator(load_result(path).setup, path, resume=True, workers=0) as simulator:
        simulator.measure((6, 4), 0.5, 5)
    assert [point.frames for point in load_result(path).points] == [4, 5]
    assert json.loads(Path(path).read_text())["version"] == 1


def test_the_stored_result_of_version_2_opens():
    rows = table(SAMPLES / "result-2.json")
    assert rows == table(SAMPLES / "result-2.csv")
    assert [(r["own_channel"], r["own_decoder"], r["pupe"], r["effort"]) for r in rows] == [
        ("Noisy(factor=0.5)", "all_but", 0.25, None)
    ]


def test_a_file_never_runs_the_built_in_parts_in_place_of_those_it_names(tmp_path, capsys):
    mine = with_own(decoder=all_but)
    measured(mine, tmp_path / "run.json", save_failed=tmp_path / "failed")
    with pytest.raises(ValueError, match="names the decoder 'all_but' but does not hold its code"):
        Simulator(load_result(tmp_path / "run.json").setup)
    (frame,) = (tmp_path / "failed").iterdir()
    assert cli.main(["simulate", "--replay", str(frame)]) == 2
    assert "all_but" in capsys.readouterr().err
    trial = dataclasses.replace(load_frame(frame), setup=mine)
    assert trial.score(trial.decode()).missed == (1,)


def test_payloads_are_counted_once_each_in_any_form():
    trial = make_trial(Setup(TWO_CLASS), (2, 1), 2.0)
    (_, first), _, (_, third) = trial.sent
    listed = [(0, first), (0, bytearray(first)), (1, np.frombuffer(third, np.uint8)), (1, bytes(5))]
    outcome = trial.score(listed)
    assert (outcome.missed, outcome.false, outcome.listed) == ((1, 0), (0, 1), (1, 2))
    assert outcome.bands == ()


@pytest.mark.parametrize(
    ("scheme", "returned", "cause"),
    [
        (BINNED, None, "None, not a list of payloads"),
        (BINNED, bytes(8), "not a list of payloads"),
        (BINNED, [np.zeros(64, np.uint8)], "is 8 bytes"),
        (BINNED, ["0011223344556677"], "is 8 bytes"),
        (BINNED, [(1, bytes(8))], "class = 1 must be from 0 to 0"),
        (TWO_CLASS, [bytes(8)], "pairs of class and payload"),
    ],
)
def test_what_is_no_payload_is_refused(scheme, returned, cause):
    with pytest.raises(ValueError, match=cause):
        measured(Setup(scheme, decoder=lambda *told: returned))


def test_parts_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="instance of Channel"):
        Setup(BINNED, Noisy)
    with pytest.raises(ValueError, match="decode method"):
        Setup(BINNED, decoder=Receiver(BINNED))
    lock = threading.Lock()
    unsendable = with_own(decoder=lambda *told: [] if lock else None)
    assert measured(unsendable).points[0].pupe().value == 1
    with pytest.raises(ValueError, match=r"cannot be sent to a worker .* workers=0"):
        Simulator(unsendable, workers=1).measure(4, 6.0)


def test_results_plot_from_python_each_under_its_own_name(tmp_path):
    setups = [SETUP, with_own(decoder=all_but), with_own(channel=Noisy())]
    results = [measured(setup) for setup in setups]
    figure = plot(results, tmp_path / "all.png")
    assert [bars.get_label() for bars in figure.axes[0].containers] == [
        "small-binned",
        "small-binned, all_but",
        "small-binned, Noisy(factor=32.0)",
    ]
    assert list(figure.axes[0].containers[1][0].get_ydata()) == [0.25]
    assert (tmp_path / "all.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="only the built-in"):
        plot(results[2], predict=True)
    with pytest.raises(ValueError, match="no confidences"):
        plot(results[1], kind="reliability")
