"""What the air frame and the radio front end cost against the ideal channel.

Every case is paired: the ideal channel gets the same messages and the same noise, through a matched
filter that is told the timing. The cost is the fall in the signal-to-noise ratio that the decoder
sees. With --pupe the frames are decoded as well, with the load and the gain unknown.
"""

import argparse
import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio
from gnuradio.codeddemix.frontend import pulse
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from numpy.typing import NDArray
from scipy import fft, stats

SYMBOL_RATE = radio.DEFAULT_SYMBOL_RATE
RATIO = 3
RATE = RATIO * SYMBOL_RATE
MAX_OFFSET = 0.1 * SYMBOL_RATE
MAX_CLOCK_PPM = 50
MAX_START = 10_000  # samples

Samples = NDArray[np.complex64]


@dataclass(frozen=True)
class Case:
    """Impairments beside the random carrier offset, clock error, start and phase.

    Attributes:
        level_db: Of signal and noise together, at the converter.
        beacon_snr_db: Makes each user a device, at a random phase, beside such a beacon.
        snr_db: The symbol SNR, instead of what Eb/N0 gives.
        damage: Changes the received burst, given the signal's power in it.
    """

    name: str
    link: dict[str, Any] = field(default_factory=dict)
    level_db: float = -20.0
    beacon_snr_db: float | None = None
    snr_db: float | None = None
    damage: Callable[[Samples, float, np.random.Generator], Samples] | None = None


CONVERTER = {"bits": 8, "dc": 0.1 - 0.05j}
OFFSETS = Case("offsets alone")
EIGHT_BITS = Case("8 bits at -20 dBFS, DC", CONVERTER)
CASES = (
    OFFSETS,
    EIGHT_BITS,
    Case("8 bits at -35 dBFS, DC", CONVERTER, level_db=-35),
    Case("8 bits at -3 dBFS, DC", CONVERTER, level_db=-3),
    Case("drift of 1 kHz/s", {"carrier_drift_hz_per_s": 1000}),
    Case("phase noise 1 Hz wide", {"linewidth_hz": 1}),
    Case("phase noise 10 Hz wide", {"linewidth_hz": 10}),
    *(Case(f"devices, beacon at {snr} dB", beacon_snr_db=snr) for snr in (10, 0, -10)),
    *(Case(f"SNR {snr} dB", snr_db=snr) for snr in (30, 20, -10, -12, -13, -14, -15)),
)


@dataclass(frozen=True, eq=False)
class Trial:
    """The users' sum at gain 1, and the symbols from the ideal channel and from the radios."""

    payloads: set[bytes]
    sent: Samples
    ideal: Samples
    radio: Samples | None
    erased: NDArray[np.bool_] | None = None


class Bench:
    def __init__(self, scheme: str, users: int, ebn0_db: float, frames: int, seed: int) -> None:
        self.modulator = radio.Modulator(scheme, RATE, amplitude=0.01)  # no peak is ever scaled
        self.air = self.modulator.air_frame
        self.scheme = self.air.scheme
        self.ebn0_db = ebn0_db
        self.seed = seed
        encoder, rng = cd.Encoder(self.scheme), np.random.default_rng(seed)
        self.crowds = []
        for _ in range(frames):
            payloads = [self.scheme.classes[0].random_payload(rng) for _ in range(users)]
            encoded = np.array([encoder.encode(p) for p in payloads]).view(np.complex64)
            phases = pulse.phasors(rng.uniform(0, 2 * np.pi, users))
            self.crowds.append((set(payloads), encoded.sum(axis=0), phases @ encoded))

    def trials(self, case: Case, remove_interference: bool = True) -> Iterator[Trial]:
        demodulator = radio.Demodulator(self.scheme, RATE, remove_interference=remove_interference)
        for frame, (payloads, in_phase, turned) in enumerate(self.crowds):
            rng = np.random.default_rng([self.seed, frame])
            sent = in_phase if case.beacon_snr_db is None else turned
            lead = _noise(int(rng.integers(MAX_START)), rng)
            signal = self._transmitted(case, sent)
            noisy = signal + _noise(self.modulator.length, rng)
            level = 10 ** (case.level_db / 20) / float(np.std(noisy))
            link = radio.SimulatedLink(
                RATE,
                delay=rng.random(),
                clock_error_ppm=rng.uniform(-MAX_CLOCK_PPM, MAX_CLOCK_PPM),
                gain=level * np.exp(2j * np.pi * rng.random()),
                carrier_offset_hz=rng.uniform(-MAX_OFFSET, MAX_OFFSET),
                **case.link,
            )
            samples = link.apply(np.concatenate([lead, noisy]), rng)
            if case.damage is not None:
                power = level**2 * _energy(signal) / signal.size
                samples = case.damage(samples[lead.size :], power, rng)
            found = demodulator.push(samples) + demodulator.flush()
            symbols, erased = (found[0].symbols, found[0].erasures) if found else (None, None)
            yield Trial(payloads, sent, self._ideal(noisy), symbols, erased)

    def overheads_db(self) -> tuple[float, float]:
        """A burst's energy over its frame's, and that frame's over the users' own."""
        bursts = frames = own = 0.0
        for payloads, in_phase, _ in self.crowds:
            burst = self.modulator.burst(in_phase.view(np.float32))
            bursts += _energy(burst) / (RATIO * self.modulator.amplitude**2 * in_phase.size)
            frames += _energy(in_phase)
            own += len(payloads) * self.scheme.classes[0].energy
        return 10 * math.log10(bursts / len(self.crowds)), 10 * math.log10(frames / own)

    def _transmitted(self, case: Case, sent: Samples) -> Samples:
        """Scaled so that the noise has variance 1 a symbol."""
        modulator, gain = self.modulator, 10 ** (self.ebn0_db / 20) / math.sqrt(2)
        if case.beacon_snr_db is not None:
            devices = modulator.device(sent.view(np.float32)) * (gain / self.air.device_gain)
            total = devices + modulator.beacon() * 10 ** (case.beacon_snr_db / 20)
        else:
            snr = gain**2 * _energy(sent) / sent.size
            snr = snr if case.snr_db is None else 10 ** (case.snr_db / 10)
            total = modulator.burst(sent.view(np.float32)) * math.sqrt(snr)
        return total / modulator.amplitude

    def _ideal(self, noisy: Samples) -> Samples:
        size = RATIO * fft.next_fast_len(self.air.symbols + 64)
        bins, response = pulse.band(RATIO / size)
        filtered = pulse.synthesise(bins, fft.fft(noisy, size)[bins] * response / size, size)
        return self.air.spread(filtered[::RATIO][self.air.data_at])


def _noise(count: int, rng: np.random.Generator) -> Samples:
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * math.sqrt(RATIO / 2)


def _energy(samples: NDArray[Any]) -> float:
    return float(np.sum(np.abs(samples) ** 2, dtype=float))


def snr_db(symbols: Samples, sent: Samples, any_phase: bool) -> float:
    gain = np.vdot(sent, symbols) / _energy(sent)
    wanted = sent * (gain if any_phase else gain.real)
    return 10 * math.log10(_energy(wanted) / _energy(symbols - wanted))


def mean_and_interval(values: list[float]) -> str:
    if len(values) < 2:
        return "too few frames"
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{np.mean(values):.3f} +- {half:.3f}"


def print_costs(bench: Bench) -> None:
    air, (known, preamble) = bench.air, bench.overheads_db()
    print(f"air time: {air.symbols / air.data_at.size - 1:.1%} over the frame's")
    print(f"energy of the header and pilots: {known:.3f} dB")
    print(f"energy of the users' preambles adding up in phase, on any channel: {preamble:.3f} dB")
    print(f"{'case':28} {'found':>9} {'cost in dB (95 %)':>18} {'worst':>6}")
    for case in CASES:
        fading = case.beacon_snr_db is not None
        costs = [
            snr_db(trial.ideal, trial.sent, fading) - snr_db(trial.radio, trial.sent, fading)
            for trial in bench.trials(case)
            if trial.radio is not None
        ]
        found, worst = f"{len(costs)}/{len(bench.crowds)}", max(costs, default=math.nan)
        print(f"{case.name:28} {found:>9} {mean_and_interval(costs):>18} {worst:6.2f}", flush=True)


def print_pupes(bench: Bench, step_db: float) -> None:
    receiver = cd.Receiver(bench.scheme, threads=1)

    def row(name: str, trials: Iterator[Trial]) -> None:
        missed, users = [], []
        for trial in trials:
            found = [] if trial.radio is None else receiver.decode(trial.radio.view("f")).messages
            missed.append(len(trial.payloads - {message.payload for message in found}))
            users.append(len(trial.payloads))
        print(
            f"{name:24} {bench.ebn0_db:.2f} dB  PUPE {rate_over_frames(missed, users)}", flush=True
        )

    def ideal() -> Iterator[Trial]:
        return (dataclasses.replace(trial, radio=trial.ideal) for trial in bench.trials(OFFSETS))

    row("ideal", ideal())
    for case in (OFFSETS, EIGHT_BITS):
        row(case.name, bench.trials(case))
    bench.ebn0_db -= step_db
    row("ideal", ideal())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", default="hashed-2")
    parser.add_argument("--users", type=int, default=100)
    parser.add_argument("--ebn0", type=float, default=1.0, metavar="DB")
    parser.add_argument("--frames", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--pupe", action="store_true", help="decode; also ideally at 0.3 dB less")
    arguments = parser.parse_args()
    print(", ".join(f"{name} {value}" for name, value in vars(arguments).items()))
    bench = Bench(
        arguments.scheme, arguments.users, arguments.ebn0, arguments.frames, arguments.seed
    )
    if arguments.pupe:
        print_pupes(bench, 0.3)
    else:
        print_costs(bench)


if __name__ == "__main__":
    main()
