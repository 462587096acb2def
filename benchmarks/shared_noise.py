"""Two antennas under a wideband interferer, beside one antenna without it, in both modes.

The interferer is white noise from one direction, 20 dB over each antenna's own noise. The rows of a
mode share their messages, channels and noise.
"""

import argparse
import math
from collections.abc import Callable

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import aloha, radio
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from measuring import SEED, print_table
from numpy.typing import NDArray

RATE = 600e3
INTERFERER_DB = 20
USERS = 50
BEACON_SNR_DB = 15

Samples = NDArray[np.complex64]
# Two antennas' samples with noise of variance 1, the payloads in them, and a receiver of them.
Frame = tuple[Samples, set[bytes], Callable[[Samples], set[bytes]]]


def noise(rng: np.random.Generator, *shape: int) -> Samples:
    rails = rng.standard_normal((*shape, 2), np.float32) * np.float32(math.sqrt(0.5))
    return rails.view(np.complex64)[..., 0]


def unsynchronised(fading: str, ebn0_db: float, seed: int) -> Frame:
    channel = aloha.Channel(fading=fading, antennas=2)
    band = aloha.Population(
        "aloha-128-short", RATE, load=200, ebn0_db=ebn0_db, channel=channel, seed=seed
    )
    samples, sent = band.take(round(0.5 * RATE))

    def listed(rows: Samples) -> set[bytes]:
        receiver = aloha.Receiver("aloha-128-short", RATE, threads=1)
        return {message.payload for message in receiver.push(rows) + receiver.flush()}

    return samples, {burst.payload for burst in sent if burst.time < 0.48}, listed


def synchronous(fading: str, ebn0_db: float, seed: int) -> Frame:
    rng, scheme = np.random.default_rng(seed), cd.Scheme.load("hashed-2")
    ratio = RATE / radio.DEFAULT_SYMBOL_RATE
    encoder, modulator = cd.Encoder(scheme), radio.Modulator(scheme, RATE, amplitude=0.01)
    level = 10 ** (ebn0_db / 20) / math.sqrt(2) / modulator.air_frame.device_gain
    payloads = [scheme.classes[0].random_payload(rng) for _ in range(USERS)]
    gains = noise(rng, USERS + 1, 2)
    unfaded = slice(None) if fading == "none" else -1  # the last is the beacon's
    gains[unfaded] /= abs(gains[unfaded])
    rows = np.outer(gains[-1], modulator.beacon() * 10 ** (BEACON_SNR_DB / 20))
    for payload, gain in zip(payloads, gains, strict=False):
        rows += np.outer(level * gain, modulator.device(encoder.encode(payload)))
    rows = np.pad(rows, [(0, 0), (30_000, 5000)]) / (modulator.amplitude * math.sqrt(ratio))

    def listed(rows: Samples) -> set[bytes]:
        receiver = radio.StreamReceiver(scheme, RATE, users=USERS, threads=1)
        receptions = receiver.push(rows) + receiver.flush()
        return {message.payload for each in receptions for message in each.frame.messages}

    return rows + noise(rng, *rows.shape), set(payloads), listed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=40, help="default: %(default)s")
    frames = parser.parse_args().frames
    table = []
    for mode in (unsynchronised, synchronous):
        for fading, ebn0_db in (("rayleigh", 12), ("none", 6)):
            missed, counts = [], []
            for frame in range(frames):
                rows, sent, listed = mode(fading, ebn0_db, SEED + frame)
                rng = np.random.default_rng([SEED, frame, 1])
                direction = np.exp(2j * np.pi * rng.random(2)) * 10 ** (INTERFERER_DB / 20)
                jammed = (rows + np.outer(direction, noise(rng, rows.shape[1]))).astype("c8")
                missed.append([len(sent - listed(each)) for each in (rows[0], jammed[0], jammed)])
                counts.append(len(sent))
            losses = [rate_over_frames(column, counts) for column in zip(*missed, strict=True)]
            table.append([mode.__name__, fading, ebn0_db, *losses])
    antennas = ["One clean antenna", "One, with the interferer", "Two, with the interferer"]
    print_table(["Mode", "Fading", "Eb/N0, dB", *antennas], table)


if __name__ == "__main__":
    main()
