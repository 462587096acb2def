"""An ideal radio with the manual's register values sends bursts that decode."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix import aloha
from gnuradio.codeddemix.aloha import fsk

PAGE = (Path(__file__).parents[2] / "docs" / "guides" / "firmware.md").read_text(encoding="utf-8")
PAYLOAD = b"sixteen bytes ok"


def registers(preset):
    rows = re.findall(r"(?m)^\| `(\w+)` \(.*?\) \| `0x(\w+)` \|(?: `0x(\w+)`)? \|", PAGE)
    is_short = preset == "aloha-128-short"
    return {name: int(short if is_short and short else long, 16) for name, long, short in rows}


def sx1276(values, length):
    """The carrier, the bit rate and the deviation, by the data sheet's formulas."""
    step = 32e6 / 2**19
    packet_mode = 0x4000
    assert values["RegPacketConfig2"] * 256 + values["RegPayloadLength"] == packet_mode + length
    return step * values["RegFrf"], 32e6 / values["RegBitrate"], step * values["RegFdev"]


def cc1101(values, length):
    fixed, infinite = 0, 2
    assert values["PKTCTRL0"] == (fixed if length < 256 else infinite)
    assert values["PKTLEN"] == length % 256
    rate = 26e6 * (256 + values["MDMCFG3"]) * 2 ** (values["MDMCFG4"] & 15) / 2**28
    deviation = 26e6 * (8 + (values["DEVIATN"] & 7)) * 2 ** (values["DEVIATN"] >> 4) / 2**17
    return 26e6 * values["FREQ"] / 2**16, rate, deviation


@pytest.mark.parametrize("preset", ["aloha-128", "aloha-128-short"])
@pytest.mark.parametrize("preamble", [b"", b"\xaa" * 4 + b"\xd3\x91"], ids=["bare", "preamble"])
@pytest.mark.parametrize(("chip", "symbol_rate"), [(sx1276, 200_000), (cc1101, 203_125)])
def test_the_settings_decode(chip, symbol_rate, preamble, preset):
    bits = aloha.Encoder(preset).bits(PAYLOAD)
    carrier, rate, deviation = chip(registers(preset), len(bits))
    assert rate == symbol_rate
    sample_rate, sent = 1e6, preamble + bits
    times = np.arange(8 * len(sent) * sample_rate / rate) / sample_rate
    cycles = fsk.phase_at(sent, times * rate, 2 * deviation / rate) + (carrier - 915e6) * times
    variance = times.size / 128 / 10 ** (5 / 10)
    samples = np.random.default_rng(1).normal(0, np.sqrt(variance / 2), 120_000).view(complex)
    samples[10_000 : 10_000 + times.size] += fsk.phasors(cycles)
    receiver = aloha.Receiver(preset, sample_rate, symbol_rate, threads=1)
    (message,) = receiver.push(samples) + receiver.flush()
    assert message.payload == PAYLOAD
    assert message.time == pytest.approx(0.01 + 8 * len(preamble) / rate, abs=2e-6)


def test_the_sensitivities_follow_from_the_bursts():
    (terms,) = re.findall(r"`(-174) \+ ([\d.]+) \+ ([\d.]+) \+ 10 log10", PAGE)
    rows = re.findall(r"(?m)^\| `(aloha[\w-]+)` \| (\d+) \| ([\d.]+) \| (-\d+) \|", PAGE)
    assert len(rows) == 3
    for preset, kilochips, milliseconds, dbm in rows:
        scheme = aloha.Scheme.load(preset)
        seconds = scheme.burst_bits / (1e3 * int(kilochips))
        assert float(milliseconds) == pytest.approx(1e3 * seconds)
        assert int(dbm) == round(
            sum(map(float, terms)) + 10 * np.log10(scheme.payload_bits / seconds)
        )
