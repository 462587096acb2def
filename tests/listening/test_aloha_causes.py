"""Each impairment against the cause named: for both bursts, in a file, a pipe and a block."""

import contextlib
import functools
import os
import re
import threading
from typing import NamedTuple

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.diagnosis.aloha import in_block_terms
from gnuradio.codeddemix.listening.diagnosing_receiver import DiagnosingReceiver
from gnuradio.codeddemix.listening.other_settings.survey import Tuning

from aloha_support import RATE, band, payload, play
from block_support import PATIENCE, run
from command_support import run as run_command

BURSTS = ("aloha-128", "aloha-128-short")
SECONDS = 0.25
OVERLOAD = "overloaded|more bursts than"


def devices(scheme, load=60, ebn0_db=12, **channel):
    return play(band(load, ebn0_db, scheme=scheme, **channel), SECONDS)[0]


def shifted(samples, hertz):
    return samples * np.exp(2j * np.pi * hertz / RATE * np.arange(samples.size))


def keyed_packets(scheme):
    samples, rng = devices(scheme, 100, 8), np.random.default_rng(1)
    keyed = np.repeat(rng.random(samples.size) < 0.5, 40)[: samples.size]
    return samples + shifted(100 * keyed * (np.arange(samples.size) / RATE % 0.12 < 0.07), 10e3)


def drifting(scheme):
    drift = 10e3 if scheme == "aloha-128" else 150e3
    return devices(scheme, ebn0_db=6, max_ppm=1, max_drift_hz_per_s=drift)


def slow_chips(scheme):
    channel = cd.aloha.Channel(max_ppm=1)
    population = cd.aloha.Population(scheme, RATE, 100e3, load=30, ebn0_db=15, channel=channel)
    return population.take(round(2 * SECONDS * RATE))[0]


def storm(scheme):
    population = band(scheme=scheme)
    for number, time in enumerate(np.random.default_rng(1).uniform(0.1, 0.103, 200)):
        population.send(payload(number), time)
    return play(population, SECONDS)[0]


def overload(scheme):
    population = band(2500, 4, scheme=scheme)
    population.take(16_000)
    return population.take(round(SECONDS * RATE))[0]


class Impairment(NamedTuple):
    samples: object
    cause: str
    is_advice: bool = True


IMPAIRMENTS = {
    "noise alone": Impairment(lambda scheme: devices(scheme, 0), "no burst found", False),
    "keyed packets": Impairment(keyed_packets, "signal that (is|was) not decoded", False),
    "storm": Impairment(storm, f"signal that (is|was) not decoded|{OVERLOAD}", False),
    "overload": Impairment(overload, OVERLOAD, False),
    "drift": Impairment(drifting, "a carrier drifts by .* give --max-drift"),
    "wide crystals": Impairment(
        lambda scheme: devices(scheme, max_ppm=10), "outside the 2300 Hz .* give --max-offset"
    ),
    "just outside": Impairment(
        lambda scheme: devices(scheme, 100, max_ppm=3.5), "outside the 2300 Hz .* --max-offset"
    ),
    "radio 100 ppm off": Impairment(
        lambda scheme: shifted(devices(scheme), -91.5e3), "centred -9.* give --tuning-offset"
    ),
    "mirrored": Impairment(
        lambda scheme: devices(scheme).conj(), "I and Q are swapped; give --swap-iq"
    ),
    "other burst": Impairment(
        lambda scheme: devices(BURSTS[scheme == BURSTS[0]]), "bursts of .* give --scheme"
    ),
    "other chip rate": Impairment(slow_chips, "rate is wrong.* give --symbol-rate"),
}


@functools.cache
def samples_of(impairment, scheme):
    samples = IMPAIRMENTS[impairment].samples(scheme)
    return (samples * 0.5 / np.abs(samples).max()).astype(np.complex64)


def from_a_file(samples, scheme, cause, path, capfd):
    samples.tofile(path)
    report = cd.listening.decode(path, scheme=scheme, sample_rate=RATE, threads=1, effort="fast")
    return "\n".join(report.warnings + report.notes)


def from_an_open_pipe(samples, scheme, cause, path, capfd):
    """What has been said when the cause appears, or else after many seconds of signal."""
    os.mkfifo(path)
    report, said = cd.listening.Report(), []

    def write():
        with contextlib.suppress(BrokenPipeError), open(path, "wb") as pipe:
            for _ in range(round(PATIENCE / SECONDS)):
                if re.search(cause, "\n".join(report.warnings)):
                    break
                pipe.write(samples.tobytes())
            said.extend(report.warnings)

    writer = threading.Thread(target=write)
    writer.start()
    cd.listening.decode(path, report, scheme=scheme, sample_rate=RATE, threads=1, effort="fast")
    writer.join()
    return "\n".join(said)


def from_a_stopped_block(samples, scheme, cause, path, capfd):
    graph = gr.top_block()
    receiver = cd.aloha_receiver(scheme, RATE, threads=1, effort="fast")
    graph.connect(blocks.vector_source_c(samples), receiver)
    run(graph)
    return capfd.readouterr().err


@pytest.mark.parametrize("way", [from_a_file, from_an_open_pipe, from_a_stopped_block])
@pytest.mark.parametrize("scheme", BURSTS)
@pytest.mark.parametrize("impairment", IMPAIRMENTS)
def test_the_true_cause_is_named_and_no_other(impairment, scheme, way, tmp_path, capfd):
    _, cause, is_advice = IMPAIRMENTS[impairment]
    if way is from_a_stopped_block:
        cause = in_block_terms(cause)
    said = way(samples_of(impairment, scheme), scheme, cause, tmp_path / "in.cf32", capfd)
    assert re.search(cause, said)
    assert all(re.search(cause, line) for line in said.splitlines() if "; give " in line)
    assert is_advice or "; give " not in said
    assert "overload" in cause or not re.search(OVERLOAD, said)


@pytest.mark.parametrize("scheme", BURSTS)
@pytest.mark.parametrize("impairment", [k for k, row in IMPAIRMENTS.items() if row.is_advice])
def test_advice_that_is_followed_works(impairment, scheme, tmp_path, capfd):
    samples_of(impairment, scheme).tofile(tmp_path / "in.cf32")
    words = ["decode", tmp_path / "in.cf32", "--scheme", scheme, "--sample-rate", RATE]
    before = run_command(capfd, *words)
    after = run_command(capfd, *words, *re.search("; give (.*?), which", before.err)[1].split())
    assert len(after.lines) > len(before.lines)
    assert "; give " not in after.err


@pytest.mark.parametrize("ppm", [-100, -12, 28, 60])
@pytest.mark.parametrize("scheme", BURSTS)
def test_a_radios_own_error_is_found_and_corrected(scheme, ppm, tmp_path, capfd):
    rate = 1e6 * (1 + ppm * 1e-6)
    samples, sent = play(band(120, 8, rate=rate, scheme=scheme), SECONDS, rate)
    samples = samples * np.exp(-2j * np.pi * 915 * ppm / rate * np.arange(samples.size))
    samples.astype(np.complex64).tofile(tmp_path / "in.cf32")
    words = ["decode", tmp_path / "in.cf32", "--scheme", scheme, "--sample-rate", "1M"]
    advice = re.search("; give (.*?), which", run_command(capfd, *words, "--frequency=915M").err)[1]
    assert float(re.match(r"--ppm=(\S+)", advice)[1]) == pytest.approx(ppm, abs=1.5)
    lines = run_command(capfd, *words, "--frequency=915M", *advice.split()).lines
    assert [line["payload"] for line in lines] == [burst.payload.hex() for burst in sent]
    assert [line["time"] for line in lines] == pytest.approx([s.time for s in sent], abs=3e-6)


@pytest.mark.parametrize("scheme", BURSTS)
def test_a_healthy_band_gets_no_warning(scheme, tmp_path):
    devices(scheme, 300, 6).tofile(tmp_path / "in.cf32")
    report = cd.listening.decode(tmp_path / "in.cf32", scheme=scheme, sample_rate=RATE)
    assert len(report.messages) > 50 and report.warnings == []


@pytest.mark.parametrize("rate", [400e3, 777_777, 1e6, 1.024e6, 2.4e6])
def test_plain_noise_is_no_error_at_any_rate(rate, tmp_path, capfd):
    band(rate=rate).take(round(0.12 * rate))[0].tofile(tmp_path / "in.cf32")
    flags = ["--scheme", "aloha-128-short", "--sample-rate", rate]
    result = run_command(capfd, "decode", tmp_path / "in.cf32", *flags)
    assert result.status == 0 and "Nothing was decoded: no burst found" in result.err


def test_a_block_is_told_its_own_parameters():
    assert in_block_terms("give --swap-iq --tuning-offset=-8000 --max-offset 3100, which") == (
        "give a Complex Conjugate block before the receiver and tuning_offset_hz=-8000 and "
        "max_offset_hz=3100, which"
    )


def test_a_burst_that_a_dropout_broke_is_not_taken_for_a_drifting_one():
    for seed in (1, 10, 11):
        population = band(scheme=BURSTS[1], seed=seed, max_ppm=0.5)
        population.send(payload(1), 0.05, 12)
        population.send(payload(2), 0.25, 12)
        samples, _ = population.take(160_000)
        receiver = DiagnosingReceiver(population.scheme, Tuning(RATE, 200e3), 500, threads=1)
        receiver.set_time(0)
        receiver.push(samples[:101_000])
        receiver.set_time(1)
        receiver.push(samples[110_000:])
        receiver.flush()
        assert not [text for text in receiver.verdict().warnings if "drifts" in text]
