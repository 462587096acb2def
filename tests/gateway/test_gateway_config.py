"""A gateway's settings from a TOML file."""

import dataclasses
from pathlib import Path

import pytest
from gnuradio.codeddemix import __version__
from gnuradio.codeddemix.gateway import service
from gnuradio.codeddemix.gateway.settings import GatewaySettings

from command_support import run
from grc_support import ROOT

EVERY_FLAG = """
version = 1
source = "-"
scheme = "aloha-128-short"
sample_rate = "1.024M"
symbol-rate = 100_000
format = "cu8"
frequency = 868.3e6
gain = 12
antenna = "RX2"
antennas = 2
ppm = -28.5
tuning_offset = "-250k"
swap_iq = true
max_offset = 5000
max_drift = "100k"
effort = "fast"
threads = 1
keep_interference = true
timeout = 3
messages = 7
text = true
mqtt = "mqtt://127.0.0.1/a"
mqtt_password_file = "p"
mqtt_ca = "c"
mqtt_certificate = "k"
http = 8080
"""


@pytest.fixture
def settings_from(tmp_path, capfd, monkeypatch):
    given = []
    monkeypatch.setattr(service, "run", given.append)

    def settings_from(text, *flags):
        (tmp_path / "gateway.toml").write_text(text)
        result = run(capfd, "gateway", "--config", tmp_path / "gateway.toml", *flags)
        return given.pop() if result.status == 0 else (result.status, result.err)

    return settings_from


def test_the_file_holds_every_flag_and_flags_override_it(settings_from):
    settings = settings_from(EVERY_FLAG)
    assert all(getattr(settings, f.name) != f.default for f in dataclasses.fields(GatewaySettings))
    assert (settings.sample_rate, settings.tuning_offset, settings.http) == (
        1.024e6,
        -250e3,
        "8080",
    )
    changed = settings_from(EVERY_FLAG, "simulated", "--gain", 0, "--no-swap-iq")
    assert changed == dataclasses.replace(settings, source="simulated", gain=0, swap_iq=False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("frequncy = 9e8", "'frequncy' is not a setting; is it frequency?"),
        ('gain = "high"', "gain = 'high' must be a number"),
        ("threads = 1.5", "threads = 1.5 must be a whole number"),
        ('frequency = "far"', "frequency: 'far' is not a number of hertz"),
        ('effort = "most"', "effort = 'most'"),
        ('text = "yes"', "text must be true or false"),
        ("[mqtt]\nhost = 'a'", "mqtt must be a number, or text"),
        ("max_offset = 1\nmax-offset = 2", "max_offset is given twice"),
        ("version = 2", "version = 2, but this release reads only the number 1"),
        ("\nmqtt = mqtt://a:hunter2@b", "line 2 is not valid TOML"),
        ('config = "other.toml"', "'config' is not a setting"),
    ],
)
def test_a_wrong_key_or_value_is_refused_by_name(settings_from, text, cause):
    status, said = settings_from(text, "simulated")
    assert status == 2 and f"gateway.toml: {cause}" in said and "hunter2" not in said


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "name a SOURCE"),
        ("simulated --scheme hashed-2", "synchronous frames"),
        ("simulated --max-offset 50k", "--max-offset 50000 must be from 0 to 30000"),
        ("simulated --timeout -1", "--timeout = -1"),
        ("simulated --ppm 20", "--ppm 20 needs --frequency"),
        ("simulated --format cu8", "--format is for a file or a pipe"),
        ("simulated --mqtt-ca ca.pem", "--mqtt-ca needs --mqtt"),
        ("soapy:driver=file", "needs --frequency"),
    ],
)
def test_settings_that_cannot_work_are_refused_at_the_start(flags, cause, capfd):
    result = run(capfd, "gateway", *flags.split())
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(
    "path", [ROOT / "debian" / "gateway.toml", Path(__file__).with_name("sample-v1.toml")]
)
def test_stored_files_open_also_with_every_line_switched_on(path, settings_from):
    assert settings_from(path.read_text()).source
    assert settings_from(path.read_text().replace("\n#", "\n").replace("\n ", "\n# ")).mqtt


def test_the_debian_package_has_the_modules_version():
    assert (ROOT / "debian" / "changelog").read_text().startswith(f"gr-codeddemix ({__version__})")
