"""An ideal radio with the manual's register values sends bursts that decode."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.codeddemix import aloha
from gnuradio.codeddemix.aloha import fsk

PAGE = (Path(__file__).parents[2] / "docs" / "aloha-firmware.md").read_text(encoding="utf-8")
VALUES = {name: int(value, 16) for name, value in re.findall(r"\| `(\w+)`.*?\| `0x(\w+)`", PAGE)}
PAYLOAD = b"sixteen bytes ok"
BITS = aloha.Encoder("aloha-128").bits(PAYLOAD)


def sx1276():
    """The carrier, the bit rate and the deviation, by the data sheet's formulas."""
    step = 32e6 / 2**19
    assert (VALUES["RegPacketConfig2"] & 7) * 256 + VALUES["RegPayloadLength"] == len(BITS)
    return step * VALUES["RegFrf"], 32e6 / VALUES["RegBitrate"], step * VALUES["RegFdev"]


def cc1101():
    assert VALUES["PKTLEN"] == len(BITS) % 256
    rate = 26e6 * (256 + VALUES["MDMCFG3"]) * 2 ** (VALUES["MDMCFG4"] & 15) / 2**28
    deviation = 26e6 * (8 + (VALUES["DEVIATN"] & 7)) * 2 ** (VALUES["DEVIATN"] >> 4) / 2**17
    return 26e6 * VALUES["FREQ"] / 2**16, rate, deviation


@pytest.mark.parametrize("preamble", [b"", b"\xaa" * 4 + b"\xd3\x91"], ids=["bare", "preamble"])
@pytest.mark.parametrize(("chip", "symbol_rate"), [(sx1276, 200_000), (cc1101, 203_125)])
def test_the_settings_decode(chip, symbol_rate, preamble):
    carrier, rate, deviation = chip()
    assert rate == symbol_rate
    sample_rate, sent = 1e6, preamble + BITS
    times = np.arange(8 * len(sent) * sample_rate / rate) / sample_rate
    cycles = fsk.phase_at(sent, times * rate, 2 * deviation / rate) + (carrier - 915e6) * times
    variance = times.size / 128 / 10 ** (5 / 10)
    samples = np.random.default_rng(1).normal(0, np.sqrt(variance / 2), 120_000).view(complex)
    samples[10_000 : 10_000 + times.size] += fsk.phasors(cycles)
    receiver = aloha.Receiver("aloha-128", sample_rate, symbol_rate, threads=1)
    (message,) = receiver.push(samples) + receiver.flush()
    assert message.payload == PAYLOAD
    assert message.time == pytest.approx(0.01 + 8 * len(preamble) / rate, abs=2e-6)
