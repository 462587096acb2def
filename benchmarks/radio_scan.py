"""How fast the radio receiver scans a stream with no burst in it, and whether it stays silent.

Speeds are seconds of signal over seconds of processor time, so 1 is real time on one core.
"""

import argparse
import math
import time

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import options, radio
from gnuradio.codeddemix.frontend import pulse
from numpy.typing import NDArray

CHUNK = 1 << 16
NOISE_RMS = 0.02
DC = 0.2 - 0.1j
TONES = ((1e3, 0.3), (-37.3e3, 0.05), (81e3, 0.005), (400e3, 0.2))  # hertz and amplitude


def interference(first: int, rate: float, rng: np.random.Generator) -> NDArray[np.complex64]:
    samples = rng.standard_normal(2 * CHUNK, np.float32).view(np.complex64)
    samples = samples * (NOISE_RMS / math.sqrt(2)) + np.complex64(DC)
    times = np.arange(first, first + CHUNK) / rate
    for hertz, amplitude in TONES:
        samples += amplitude * pulse.phasors(2 * np.pi * hertz * times)
    return samples


def scan(scheme: str, rate: float, seconds: float, rng: np.random.Generator) -> None:
    receiver, spent = radio.StreamReceiver(scheme, rate, threads=1), 0.0
    for first in range(0, round(seconds * rate), CHUNK):
        samples = interference(first, rate, rng)
        start = time.process_time()
        receiver.push(samples)
        spent += time.process_time() - start
    receiver.flush()
    print(f"noise, DC and tones: {receiver.counts.samples / rate / spent:.1f} times real time")
    print(receiver.counts)
    print(receiver.diagnosis())


def demodulate(scheme: str, rate: float, rng: np.random.Generator, frames: int = 30) -> None:
    modulator, demodulator = radio.Modulator(scheme, rate), radio.Demodulator(scheme, rate)
    frame = rng.standard_normal(cd.Scheme.load(scheme).frame_length)
    link = radio.SimulatedLink(rate, carrier_offset_hz=7e3, clock_error_ppm=20, noise_power=0.1)
    samples = link.apply(modulator.burst(frame), rng)
    for name, step in (
        ("modulating", lambda: modulator.burst(frame)),
        ("demodulating", lambda: demodulator.push(samples)),
    ):
        start = time.process_time()
        for _ in range(frames):
            step()
        speed = frames * modulator.duration / (time.process_time() - start)
        print(f"{name} bursts back to back: {speed:.1f} times real time")
    print(f"{demodulator.counts.frames} of {frames} found")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", default="hashed-2")
    parser.add_argument("--sample-rate", type=options.hertz, default=2e6, metavar="HZ")
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=1000)
    arguments = parser.parse_args()
    print(", ".join(f"{name} {value}" for name, value in vars(arguments).items()))
    rng = np.random.default_rng(arguments.seed)
    scan(arguments.scheme, arguments.sample_rate, arguments.seconds, rng)
    demodulate(arguments.scheme, arguments.sample_rate, rng)


if __name__ == "__main__":
    main()
