import dataclasses
import re

import pytest
from gnuradio.codeddemix import Scheme, cli
from gnuradio.codeddemix.simulation import predict, predicted_ebn0, stall_users

from small_schemes import BINNED


@pytest.fixture
def schemes(capsys):
    def run(*words, status=0):
        assert cli.main(["schemes", *map(str, words)]) == status
        out, err = capsys.readouterr()
        return err if status else out

    return run


def test_every_preset_is_listed_explained_and_printed_as_a_file(schemes):
    listed = [line.split()[0] for line in schemes().splitlines() if line]
    for name in Scheme.presets():
        assert name in listed
        assert Scheme.load(name).fingerprint in schemes(name)
        assert Scheme.from_toml(schemes(name, "--toml")) == Scheme.load(name)


def test_stepped_powers_are_explained_with_the_strongest_bins_excess(schemes, scheme_file):
    scheme_file.write_text(scheme_file.read_text() + "power_steps_db = [0, 4.77]")
    assert "the strongest bin is 1.76 dB over it" in schemes(scheme_file)


def test_a_users_file_is_checked(schemes, scheme_file):
    scheme_file.write_text(scheme_file.read_text().replace("bins = 2", "bins = 3"))
    assert "bins = 3 must be a power of two" in schemes(scheme_file, status=2)


def test_a_files_text_is_inert_on_a_terminal(schemes, scheme_file):
    scheme_file.write_text(dataclasses.replace(BINNED, description="\x1b[2J").to_toml())
    assert r"small-binned: \x1b[2J" in schemes(scheme_file)


@pytest.mark.parametrize(
    ("options", "preset"),
    [
        ("--users 50", "hashed-8"),
        ("--users 250", "dense-250"),
        ("--users 300 --payload-bits 96", "common-task-300"),
    ],
)
def test_the_recommendation_follows_the_load_and_the_payload(schemes, options, preset):
    assert f"use {preset}." in schemes(*options.split())


def test_predictions_are_printed(schemes, scheme_file):
    assert f"{predicted_ebn0(BINNED, 10):.2f} dB" in schemes(
        scheme_file, "--predict", "--users", 10
    )
    printed = schemes(scheme_file, "--predict", "--users", 10, "--ebn0", "-3", 1)
    assert re.search(r"-3 dB .* stalls\n", printed)
    assert re.search(rf"1 dB +{predict(BINNED, 10, 1).pupe:.3f}", printed)
    assert f"{stall_users(BINNED, 3)} users" in schemes(scheme_file, "--predict", "--ebn0", 3)


def test_chosen_steps_come_as_a_scheme_file(schemes, scheme_file):
    stepped = Scheme.from_toml(schemes(scheme_file, "--choose-steps", "--users", 60))
    assert (stepped.name, stepped.design_users) == ("small-binned-stepped-60", 60)
    assert predicted_ebn0(stepped, 60) < predicted_ebn0(BINNED, 60)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("hashed2", "did you mean 'hashed-2'?"),
        ("--users 0", "--users = 0 must be from 1"),
        ("--users 10 20", "one number of users"),
        ("--users 5000 --payload-bits 112", "more than any 112-bit preset carries"),
        ("--users 10 --payload-bits 300", "--payload-bits = 300 must be from 1 to 256"),
        ("--ebn0 2", "--ebn0 does not go with"),
        ("--predict --users 0", "users = 0"),
        ("--predict --ebn0 90", "--ebn0 = 90"),
        ("two-class --choose-steps --users 50", "one class with several bins"),
    ],
)
def test_bad_options_are_named(schemes, options, cause):
    assert cause in schemes(*options.split(), status=2)
