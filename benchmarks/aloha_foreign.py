"""The unsynchronised receiver beside other signals: aloha_foreign.py [silence] [near-far]

`silence` counts what it lists from noise and other systems' signals, which should be nothing.
`near-far` sends a weak device under one that is far stronger.
"""

import argparse
import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import radio_interference as foreign
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import aloha, radio
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from measuring import SEED, print_table
from radio_cost import RATE, Samples

Rng = np.random.Generator
PIECE_SECONDS = 0.25


def synchronous_burst(samples: Samples, power: float, rng: Rng) -> Samples:
    frame = sum(cd.Encoder("hashed-2").encode(rng.bytes(16)) for _ in range(10))
    burst = radio.Modulator("hashed-2", RATE).burst(frame)[: samples.size]
    samples[: burst.size] += burst * np.sqrt(power) / 0.2
    return samples


def devices(scheme: aloha.Scheme, samples: Samples, power: float, rng: Rng) -> Samples:
    encoder = aloha.Encoder(scheme)
    for _ in range(20):
        burst = encoder.burst(rng.bytes(16), RATE, amplitude=np.sqrt(power))
        samples[rng.integers(samples.size - burst.size) :][: burst.size] += burst
    return samples


SIGNALS = {
    "Noise alone": lambda samples, power, rng: samples,
    "Clicks": partial(foreign.clicks, length=round(50e-6 * RATE)),
    "Narrow FSK": partial(foreign.fsk, baud=4800),
    "A hopping carrier": foreign.hopper,
    "LoRa": foreign.lora,
    "Synchronous bursts": synchronous_burst,
}


def silence(scheme: aloha.Scheme, seconds: float) -> None:
    other_length = 32 if scheme.section_chips == 128 else 128
    # These are as like our own as a signal can be.
    signals = SIGNALS | {
        "Devices of another seed": partial(devices, replace(scheme, seed=2)),
        "The other burst": partial(devices, replace(scheme, section_chips=other_length)),
    }
    rng, rows = np.random.default_rng(SEED), []
    pieces = int(np.ceil(seconds / len(signals) / PIECE_SECONDS))
    for name, add in signals.items():
        receiver = aloha.Receiver(scheme, RATE, threads=1)
        for _ in range(pieces):
            noise = rng.standard_normal(2 * round(PIECE_SECONDS * RATE), np.float32)
            receiver.push(add(noise.view(np.complex64), 10 ** rng.uniform(-2, 1), rng))
        receiver.flush()
        rows.append([name, f"{pieces * PIECE_SECONDS:g}", receiver.counts.messages])
    print_table(["Signal", "Seconds", "Messages listed"], rows)


def near_far(scheme: aloha.Scheme, pairs: int) -> None:
    overlap = scheme.burst_bits / radio.DEFAULT_SYMBOL_RATE / 4
    channels = {"Exact": aloha.Channel(), "BT 0.5": aloha.Channel(gaussian_bt=0.5)}
    rate, spacing, rows = 800e3, 0.08, []
    for (name, channel), excess_db in itertools.product(channels.items(), (40, 50)):
        rng = np.random.default_rng(SEED)
        band = aloha.Population(scheme, rate, load=0, ebn0_db=6, channel=channel, seed=SEED)
        receiver, weak, messages = aloha.Receiver(scheme, rate, threads=1), [], []
        for _ in range(pairs):
            start = band.time + 0.02
            weak.append(band.send(rng.bytes(16), start).payload)
            band.send(rng.bytes(16), start + rng.uniform(-overlap, overlap), 6 + excess_db)
            messages += receiver.push(band.take(round(spacing * rate))[0])
        heard = {message.payload for message in messages + receiver.flush()}
        missed = [payload not in heard for payload in weak]
        rows.append([name, excess_db, pairs, rate_over_frames(missed, [1] * pairs)])
    print_table(["Modulator", "Stronger by, dB", "Pairs", "Weak device missed"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="default: both")
    parser.add_argument("--seconds", type=float, default=600, help="default: %(default)s")
    parser.add_argument("--pairs", type=int, default=100, help="default: %(default)s")
    parser.add_argument("--scheme", type=aloha.Scheme.load, default="aloha-128")
    arguments = parser.parse_args()
    tables = {
        "silence": partial(silence, arguments.scheme, arguments.seconds),
        "near-far": partial(near_far, arguments.scheme, arguments.pairs),
    }
    for name in arguments.tables or tables:
        if name not in tables:
            parser.error(f"{name!r} is no table; choose from {', '.join(tables)}")
        tables[name]()


if __name__ == "__main__":
    main()
