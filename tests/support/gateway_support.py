"""Short stretches of air with known bursts, at a low rate to keep the tests quick."""

import numpy as np
from gnuradio.codeddemix import aloha

SCHEME = aloha.Scheme.load("aloha-128")
SAMPLE_RATE = 400e3
BURST_SECONDS = SCHEME.burst_bits / 200e3
# With exact crystals the receiver need search only one carrier.
NARROW = {"max_offset_hz": 0.0, "threads": 1}


def payload(number):
    return f"message {number}".encode().ljust(SCHEME.payload_bytes, b"\0")


def air(times, seconds, antennas=1, sample_rate=SAMPLE_RATE):
    """Samples with `payload(i)` at `times[i]`, at 12 dB."""
    channel = aloha.Channel(max_ppm=0, max_drift_hz_per_s=0, antennas=antennas)
    band = aloha.Population(SCHEME, sample_rate, load=0, ebn0_db=12, channel=channel)
    for number, time in enumerate(times):
        band.send(payload(number), time)
    return np.ascontiguousarray(band.take(round(seconds * sample_rate))[0])
