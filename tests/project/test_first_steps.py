"""What a newcomer tries before reading anything."""

import subprocess
import sys

import pytest
from gnuradio.codeddemix import cli


def printed_by(code, absent=()):
    start = f"import sys; sys.modules.update(dict.fromkeys({absent!r}))"
    program = f"{start}; from gnuradio import codeddemix as cd; {code}"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_bare_command_lists_its_subcommands(capsys):
    assert cli.main([]) == 2
    listed = capsys.readouterr().err
    assert all(name in listed for name in cli.COMMANDS)


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_every_option_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main([command, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: codeddemix {command}")
    commands = next(a for a in cli.build_parser([command])._actions if a.dest == "command")
    assert [a.dest for a in commands.choices[command]._actions if not a.help] == []


@pytest.mark.parametrize("absent", [("gnuradio.gr", "pmt"), ("PyQt5",)])
def test_help_works_without_an_optional_library(absent):
    assert "class Receiver" in printed_by("help(cd)", absent)


def test_subpackages_need_no_import_of_their_own():
    names = "cd.channels.Channel, cd.radio.Burst, cd.recordings.Signal, cd.simulation.Setup"
    assert printed_by(f"print(*(c.__name__ for c in ({names})))") == "Channel Burst Signal Setup\n"
