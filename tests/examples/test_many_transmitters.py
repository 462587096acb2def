"""device.py, beacon.py, base_station.py and simulated_testbed.py."""

import json

import numpy as np
import pytest
from gnuradio.codeddemix import cli

import small_schemes
from grc_support import run_script
from testbed_support import RADIO, install_soapy_file_driver, run_example

SAMPLE_RATE, SYMBOL_RATE = 600e3, 200e3


def arriving(path, gain, delay_symbols, offset_hz):
    samples = np.pad(np.fromfile(path, "c8"), (1234, 0))
    cycles = np.fft.fftfreq(len(samples), SYMBOL_RATE / SAMPLE_RATE) * delay_symbols
    late = np.fft.ifft(np.fft.fft(samples) * np.exp(-2j * np.pi * cycles))
    return gain * late * np.exp(2j * np.pi * offset_hz / SAMPLE_RATE * np.arange(len(late)))


def test_eight_transmitters_and_a_beacon(tmp_path, capfd):
    rng, common_offset_hz = np.random.default_rng(1000), -4000
    flags = "--sample-rate", SAMPLE_RATE, "--frames", 1
    run_example(capfd, "beacon", tmp_path / "beacon.cf32", *flags)
    air = arriving(tmp_path / "beacon.cf32", 1, 0, common_offset_hz)
    links = {}
    for seed, level_db in enumerate(np.linspace(-24, -12, 8)):
        path = tmp_path / f"device-{seed}.cf32"
        (line,), _ = run_example(capfd, "device", path, *flags, "--seed", seed)
        phase, delay, offset_hz = rng.uniform(-1, 1, 3) * (np.pi, 0.1, 0.5)
        gain = 10 ** (level_db / 20) * np.exp(1j * phase)
        air += arriving(path, gain, delay, common_offset_hz + offset_hz)
        links[line.removeprefix("0: ")] = gain
    # The beacon arrives at an SNR of 6 dB, and the devices at an Eb/N0 of 4 to 16 dB.
    noise_power = 0.2**2 * (SAMPLE_RATE / SYMBOL_RATE) / 4
    air += rng.normal(0, np.sqrt(noise_power / 2), 2 * len(air)).view("c16")
    recording = tmp_path / "air.cf32"
    air.astype("c8").tofile(recording)

    flags = ["--sample-rate", str(SAMPLE_RATE), "--threads", "1"]
    assert cli.main(["decode", str(recording), *flags]) == 0
    lines = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    assert len(links) == 8 and sorted(line["payload"] for line in lines) == sorted(links)
    for line in lines:
        assert line["channel"] == "fading"
        gain = line["gain"] * np.exp(1j * line["phase"])
        assert gain == pytest.approx(links[line["payload"]], rel=0.3)

    result = run_script(RADIO / "base_station.py", recording, *flags)
    assert sorted(result.stdout.splitlines()) == [f"0: {payload}" for payload in sorted(links)]


def test_devices_differ_unless_given_a_seed(tmp_path, capfd, scheme_file):
    words = tmp_path / "air.cf32", "--scheme", scheme_file, "--frames", 1, "--force"
    assert run_example(capfd, "device", *words) != run_example(capfd, "device", *words)


def test_the_simulated_testbed_with_two_classes(capfd, scheme_file):
    scheme_file.write_text(small_schemes.TWO_CLASS.to_toml())
    flags = "--scheme", scheme_file, "--devices", 6, "--ebn0", 10, "--threads", 1
    lines, _ = run_example(capfd, "simulated_testbed", *flags)
    assert lines[-1] == "sent 18, recovered 18, false 0"
    for line in lines[:-1]:
        assert float(line.split()[-2]) == pytest.approx(15, abs=1)  # the beacon's SNR, as asked


def test_a_base_station_on_a_two_channel_radio(tmp_path, capfd, scheme_file):
    install_soapy_file_driver()
    flags = "--scheme", scheme_file, "--sample-rate", SAMPLE_RATE, "--frames", 1
    run_example(capfd, "beacon", tmp_path / "beacon.cf32", *flags)
    air, sent = np.outer(arriving(tmp_path / "beacon.cf32", 1, 0, 900), [1, 0.5j]), []
    for antenna in (0, 1):  # each device reaches only one
        path = tmp_path / f"device-{antenna}.cf32"
        sent += run_example(capfd, "device", path, *flags, "--seed", antenna)[0]
        air[:, antenna] += arriving(path, 0.3, 0, 900)
    air += np.random.default_rng(0).normal(0, 0.05, (len(air), 4)).view("c16")
    air.astype("c8").tofile(tmp_path / "air.cf32")
    radio = f"soapy:driver=file,path={tmp_path / 'air.cf32'},channels=2"
    words = radio, *map(str, flags), "--frequency", "915e6", "--antennas", "2"
    result = run_script(RADIO / "base_station.py", *words)
    assert sorted(line for line in result.stdout.splitlines() if line[:3] == "0: ") == sorted(sent)
    assert "SNR by antenna" in result.stderr
