"""PUPE of separate transmitters through the air frame, against their delays and carrier offsets.

Each device is modulated by itself, at equal gain and a random phase. The base station has a carrier
offset and a clock error of its own, and is told the number of users but not the gain. All the rows
share their messages, phases and noise.
"""

import argparse
import math

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio
from gnuradio.codeddemix.frontend import pulse
from gnuradio.codeddemix.scoring.rates import Rate, rate_over_frames

RATIO = 2
RATE = RATIO * radio.DEFAULT_SYMBOL_RATE
BEACON_SNR_DB = 10.0
# Eb/N0 over --ebn0, and the bounds on the delays in symbols and on the offsets in hertz.
ROWS = ((0.0, 0.0, 0.0), (0.5, 0.0, 0.0), (0.5, 0.1, 0.5), (0.5, 0.2, 1.0), (0.5, 0.4, 2.0))


def pupe(arguments: argparse.Namespace, ebn0_db: float, delay: float, hertz: float) -> Rate:
    scheme, users = cd.Scheme.load(arguments.scheme), arguments.users
    encoder, modulator = cd.Encoder(scheme), radio.Modulator(scheme, RATE, amplitude=0.01)
    receiver = radio.StreamReceiver(scheme, RATE, users=users, effort=arguments.effort, threads=1)
    gain = 10 ** (ebn0_db / 20) / math.sqrt(2) / modulator.air_frame.device_gain
    times = np.arange(modulator.length) / RATE
    missed = []
    for frame in range(arguments.frames):
        rng = np.random.default_rng([arguments.seed, frame])
        payloads = [scheme.classes[0].random_payload(rng) for _ in range(users)]
        total = modulator.beacon() * 10 ** (BEACON_SNR_DB / 20)
        for payload in payloads:
            phase, late, offset = rng.uniform(-1, 1, 3)
            burst = modulator.device(encoder.encode(payload), late * delay * RATIO)
            total += gain * burst * pulse.phasors(np.pi * (phase + 2 * offset * hertz * times))
        link = radio.SimulatedLink(
            RATE,
            delay=rng.uniform(0, 1000),
            clock_error_ppm=rng.uniform(-50, 50),
            carrier_offset_hz=rng.uniform(-20e3, 20e3),
            noise_power=RATIO * modulator.amplitude**2,
        )
        receptions = receiver.push(link.apply(total, rng)) + receiver.flush()
        found = {message.payload for r in receptions for message in r.frame.messages}
        missed.append(len(set(payloads) - found))
    return rate_over_frames(missed, [users] * arguments.frames)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", default="hashed-2")
    parser.add_argument("--users", type=int, default=100)
    parser.add_argument("--ebn0", type=float, default=1.2, metavar="DB")
    parser.add_argument("--effort", default="normal")
    parser.add_argument("--frames", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000)
    arguments = parser.parse_args()
    print(", ".join(f"{name} {value}" for name, value in vars(arguments).items()))
    for extra_db, delay, hertz in ROWS:
        ebn0_db = arguments.ebn0 + extra_db
        rate = pupe(arguments, ebn0_db, delay, hertz)
        print(f"{ebn0_db:.2f} dB, {delay} symbols, {hertz} Hz: PUPE {rate}", flush=True)


if __name__ == "__main__":
    main()
