"""What interference and damage cost, and what removing interference costs on a clean band.

Every case gets the same messages, offsets and noise. Its frames are decoded, with the load and the
gain unknown, at Eb/N0 on both sides of the target PUPE. The cost is how much more Eb/N0 the target
needs than on the clean band.

With --clean, a clean band is demodulated with the removal of interference on and off, and the cost
is the fall in the SNR that the decoder sees.
"""

import argparse
import math
from functools import partial

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.frontend import pulse
from numpy.typing import NDArray
from radio_cost import RATE, SYMBOL_RATE, Bench, Case, Samples, mean_and_interval, snr_db

Rng = np.random.Generator

TARGET_PUPE = 0.05
STEP_DB = 0.3
FIRST_DB, LAST_DB = 0.6, 4.0
RESAMPLINGS = 1000


def clicks(samples: Samples, power: float, rng: Rng, length: int) -> Samples:
    """Bursts of noise at random times, 40 dB over the signal, for 2 % of the time."""
    starts = length * rng.choice(samples.size // length, samples.size // (50 * length), False)
    hit = (starts[:, None] + np.arange(length)).ravel()
    noise = rng.standard_normal(2 * hit.size, np.float32).view(np.complex64)
    samples[hit] += noise * math.sqrt(1e4 * power / 2)
    return samples


def swept(hertz: NDArray[np.float64], power: float) -> Samples:
    """A carrier that follows those frequencies, 20 dB over the signal."""
    return pulse.phasors(2 * np.pi * np.cumsum(hertz) / RATE) * math.sqrt(100 * power)


def held(values: NDArray[np.float64], per_second: float) -> NDArray[np.float64]:
    return values[(np.arange(values.size) * per_second / RATE).astype(int)]


def fsk(samples: Samples, power: float, rng: Rng, baud: float) -> Samples:
    """Unfiltered, and a twentieth of the symbol rate wide by Carson's rule."""
    deviation = (SYMBOL_RATE / 20 - baud) / 2
    bits = held(rng.choice([-1.0, 1.0], samples.size), baud)
    return samples + swept(rng.uniform(-60e3, 60e3) + deviation * bits, power)


def hopper(samples: Samples, power: float, rng: Rng) -> Samples:
    return samples + swept(held(rng.uniform(-100e3, 100e3, samples.size), 200), power)


def lora(samples: Samples, power: float, rng: Rng) -> Samples:
    """Chirps 125 kHz wide, of spreading factor 7, over any fifth of the burst."""
    count, chirp_rate = samples.size // 5, 125e3 / 128
    shifts = held(rng.integers(128, size=count) / 128, chirp_rate)
    sweep = (np.arange(count) * chirp_rate / RATE + shifts) % 1 - 0.5
    samples[rng.integers(samples.size - count) :][:count] += swept(125e3 * sweep, power)
    return samples


def gain_step(samples: Samples, _: float, rng: Rng) -> Samples:
    samples[int(samples.size * rng.uniform(0.1, 0.9)) :] *= rng.choice([0.5, 2.0])
    return samples


def end_lost(samples: Samples, power: float, rng: Rng) -> Samples:
    """Other samples of the same power take its place, so only the pilots show the loss."""
    count = samples.size // 10
    return np.concatenate([samples[:-count], rng.permutation(samples[-count:])])


def start_lost(samples: Samples, power: float, rng: Rng) -> Samples:
    return samples[samples.size // 10 :]


def dropout(samples: Samples, power: float, rng: Rng) -> Samples:
    start = int(samples.size * rng.uniform(0.1, 0.9))
    return np.delete(samples, np.s_[start : start + 188])


CLEAN = Case("clean")
# Each with the Eb/N0 at which its search starts, which changes only the time that it takes.
CASES = (
    (Case("clicks of 50 us", damage=partial(clicks, length=round(50e-6 * RATE))), 0.6),
    (Case("FSK at 1200 Bd", damage=partial(fsk, baud=1200)), 1.2),
    (Case("6 dB step of gain", damage=gain_step), 0.6),
    (Case("last tenth lost", damage=end_lost), 1.2),
    (Case("LoRa over a fifth", damage=lora), 1.8),
    (Case("FSK at 4800 Bd", damage=partial(fsk, baud=4800)), 1.5),
    (Case("hopping carrier", damage=hopper), 1.2),
    (Case("clicks of one sample", damage=partial(clicks, length=1)), 0.9),
    (Case("first tenth lost", damage=start_lost), 0.9),
    (Case("188 samples lost", damage=dropout), 0.6),
)


def missed_shares(bench: Bench, case: Case, receiver: cd.Receiver) -> list[float]:
    shares = []
    for trial in bench.trials(case):
        found = set()
        if trial.radio is not None:
            erased = None if trial.erased is None else np.repeat(trial.erased, 2)
            frame = receiver.decode(trial.radio.view(np.float32), erased=erased)
            found = {message.payload for message in frame.messages}
        shares.append(len(trial.payloads - found) / len(trial.payloads))
    return shares


def needed_db(bench: Bench, case: Case, first_db: float) -> NDArray[np.float64]:
    """The Eb/N0 at the target PUPE: for the frames as they are, and then for each resampling."""
    receiver, frames = cd.Receiver(bench.scheme, threads=1), len(bench.crowds)
    points: dict[float, list[float]] = {}
    bench.ebn0_db = first_db
    while -1 < bench.ebn0_db < LAST_DB and bench.ebn0_db not in points:
        points[bench.ebn0_db] = shares = missed_shares(bench, case, receiver)
        step = STEP_DB if np.mean(shares) > TARGET_PUPE else -STEP_DB
        bench.ebn0_db = round(bench.ebn0_db + step, 6)
    if bench.ebn0_db not in points:
        return np.full(1 + RESAMPLINGS, math.nan)
    low, high = sorted([bench.ebn0_db, list(points)[-1]])
    draws = np.random.default_rng(0).integers(frames, size=(RESAMPLINGS, frames))
    draws = np.vstack([np.arange(frames), draws])
    above, below = (np.log(np.take(points[db], draws).mean(axis=1) + 1e-9) for db in (low, high))
    return np.asarray(low + STEP_DB * (above - math.log(TARGET_PUPE)) / (above - below + 1e-9))


def with_interval(values: NDArray[np.float64]) -> str:
    low, high = np.quantile(values[1:], [0.025, 0.975])
    return f"{values[0]:.2f} ({low:.2f} to {high:.2f})"


def print_costs(bench: Bench, words: list[str]) -> None:
    clean = needed_db(bench, CLEAN, FIRST_DB)
    print(f"Eb/N0 for a PUPE of {TARGET_PUPE} on the clean band: {with_interval(clean)} dB")
    print(f"{'case':22} cost in dB (95 %)")
    for case, first_db in CASES:
        if not words or any(word in case.name for word in words):
            costs = needed_db(bench, case, first_db) - clean
            print(f"{case.name:22} {with_interval(costs)}", flush=True)


def print_clean_costs(bench: Bench) -> None:
    print(f"{'case':28} {'found':>9} {'cost in dB (95 %)':>18} {'worst':>6}")
    for snr in (-10, 0, 10, 20, 30):
        for case in (
            Case(f"one transmitter at {snr} dB", snr_db=snr),
            Case(f"beacon at {snr} dB", beacon_snr_db=snr),
        ):
            fading = case.beacon_snr_db is not None
            costs = [
                snr_db(off.radio, off.sent, fading) - snr_db(on.radio, on.sent, fading)
                for on, off in zip(bench.trials(case), bench.trials(case, False), strict=True)
                if on.radio is not None and off.radio is not None
            ]
            found, worst = f"{len(costs)}/{len(bench.crowds)}", max(costs, default=math.nan)
            print(f"{case.name:28} {found:>9} {mean_and_interval(costs):>18} {worst:6.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="words from the cases' names (default: all)")
    parser.add_argument("--scheme", default="hashed-2")
    parser.add_argument("--users", type=int, default=100)
    parser.add_argument("--frames", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--clean", action="store_true", help="measure the cost on a clean band")
    arguments = parser.parse_args()
    print(", ".join(f"{name} {value}" for name, value in vars(arguments).items()))
    bench = Bench(arguments.scheme, arguments.users, 1.0, arguments.frames, arguments.seed)
    if arguments.clean:
        print_clean_costs(bench)
    else:
        print_costs(bench, arguments.cases)


if __name__ == "__main__":
    main()
