"""The receiver's speed and memory, as Markdown tables. Run it on an idle machine.

The unit of time is one in-place 2^16 float32 transform by fht-cpu, timed in the same run.
"""

import argparse
import dataclasses
import functools
import multiprocessing
import statistics
import time
from pathlib import Path

import fht_cpu
import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import _core, radio
from gnuradio.codeddemix.simulation import Channel, Setup
from measuring import SEED, Case, medians, print_table, race, unit_seconds

DEFAULT = Setup(cd.Scheme.load("hashed-2"), seed=SEED)


def compare(cases: list[Case], frames: int) -> None:
    unit = race(cases, frames)
    print(f"{frames} frames each, seed {SEED}; the unit is {unit * 1e6:.1f} µs.\n")
    print_table(
        [
            "Case",
            "ms per frame",
            "Units",
            "Over the first",
            "Transforms",
            "kBd kept up with",
            "PUPE",
        ],
        (
            [
                case.label,
                f"{case.seconds * 1e3:.1f}",
                f"{case.seconds / unit:,.0f}",
                f"{case.seconds / cases[0].seconds:.2f}",
                f"{statistics.fmean(frame.transforms for frame in case.frames):,.0f}",
                f"{case.setup.scheme.frame_length / 2 / case.seconds / 1e3:.0f}",
                case.pupe,
            ]
            for case in cases
        ),
    )


def transform(frames: int) -> None:
    rows = []
    for bits in range(10, 19):
        values = np.zeros(1 << bits, np.float32)
        jobs = [functools.partial(f, values) for f in (fht_cpu.fht, _core.hadamard_transform)]
        theirs, ours = medians(jobs, turns=frames, repeats=1 << (22 - bits))
        rows.append(
            [f"2^{bits}", f"{theirs * 1e6:.2f}", f"{ours * 1e6:.2f}", f"{theirs / ours:.2f}"]
        )
    print_table(["Size", "fht-cpu, µs", "Ours, µs", "Times as fast"], rows)


def frame(frames: int) -> None:
    cases = [
        Case("One thread", DEFAULT),
        Case("Two threads", DEFAULT, threads=2),
        Case(
            "Load and gain unknown",
            dataclasses.replace(DEFAULT, users_known=False, gain_known=False),
        ),
        Case('effort="fast"', dataclasses.replace(DEFAULT, effort="fast")),
        Case('effort="max"', dataclasses.replace(DEFAULT, effort="max")),
    ]
    compare(cases, frames)
    print(f"Two threads are {cases[0].seconds / cases[1].seconds:.2f} times as fast as one.\n")
    shares = cases[0].stage_shares()
    shares["Python"] = 1 - sum(shares.values())
    print_table(list(shares), [[f"{100 * share:.0f} %" for share in shares.values()]])


def radio_burst(frames: int) -> None:
    """What a radio's user pays: `StreamReceiver` is told neither the load nor the gain."""
    bare, rng = Case("", DEFAULT), np.random.default_rng(SEED)
    receiver, sender, rows = bare.receiver(), cd.Encoder(DEFAULT.scheme), []
    for rate in (400e3, 1.024e6):
        modulator = radio.Modulator(DEFAULT.scheme, rate)
        stream = radio.StreamReceiver(DEFAULT.scheme, rate, threads=1)
        sums, payloads = [], set()
        for index in range(frames):
            sent = [payload for _, payload in bare.trial(index).sent]
            sums.append(sum(map(sender.encode, sent)))
            payloads |= set(sent)
        # The noise at which the users' own energy gives that Eb/N0.
        snr = np.mean(np.square(sums)) * 10 ** (bare.ebn0_db / 10)
        noise = modulator.amplitude**2 * rate / radio.DEFAULT_SYMBOL_RATE / snr
        link = radio.SimulatedLink(
            rate, carrier_offset_hz=7e3, clock_error_ppm=20, noise_power=noise
        )
        samples = link.apply(np.concatenate([modulator.burst(each) for each in sums]), rng)
        took, plain, units, found = 0.0, 0.0, [], []
        for index, piece in enumerate(np.array_split(samples, frames)):
            start = time.perf_counter()
            found += stream.push(piece) + (stream.flush() if index == frames - 1 else [])
            took += time.perf_counter() - start
            plain += bare.trial(index).decode(receiver).time
            units.append(unit_seconds())
        unit = statistics.median(units) * frames
        missed = payloads - {m.payload for each in found for m in each.frame.messages}
        parts = took, sum(each.frame.time for each in found), plain
        rows.append(
            [
                f"{rate:,.0f}",
                *(f"{t / unit:,.0f}" for t in parts),
                f"{len(missed)} of {len(payloads):,}",
            ]
        )
    print_table(["Samples per second", "Units", "Of which decoding", "Bare frame", "Missed"], rows)


def spread(frames: int) -> None:
    """A live receiver must keep up with its slowest frames, and not only with their mean."""
    cases = [Case(f"{ebn0_db} dB", DEFAULT, ebn0_db=ebn0_db) for ebn0_db in (1.8, 1.3, 0.8)]
    unit = race(cases, 4 * frames)
    print(f"{4 * frames} frames each, seed {SEED}; in units of {unit * 1e6:.1f} µs.\n")
    rows = []
    for case in cases:
        units = np.array([frame.time for frame in case.frames]) / unit
        figures = (units.mean(), *np.percentile(units, (50, 99, 100)))
        rows.append([case.label, *(f"{figure:,.0f}" for figure in figures), case.pupe])
    print_table(["Eb/N0", "Mean", "Median", "99th percentile", "Worst", "PUPE"], rows)


def fading(frames: int) -> None:
    cases = [Case("Gaussian, 1.8 dB", DEFAULT)]
    for kind, ebn0_db in (("random-phase", 4.2), ("rayleigh", 12), ("near-far", 7)):
        told = kind != "near-far"
        setup = dataclasses.replace(
            DEFAULT, channel=Channel(kind), users_known=told, gain_known=told
        )
        cases.append(Case(f"{kind}, {ebn0_db} dB", setup, ebn0_db=ebn0_db))
    crowded = dataclasses.replace(DEFAULT, channel=Channel("rayleigh"))
    cases.append(Case("rayleigh, 13 dB, 300 users", crowded, users=300, ebn0_db=13))
    compare(cases, frames)


def growth(frames: int) -> None:
    def varied(label: str, **changes: object) -> Case:
        scheme = dataclasses.replace(DEFAULT.scheme, classes=(cd.UserClass(128, **changes),))
        return Case(label, dataclasses.replace(DEFAULT, scheme=scheme), ebn0_db=3)

    loads = ((100, 1.8), (10, 1.8), (50, 1.8), (150, 3), (200, 4.5), (300, 12))
    cases = [Case(f"{users} users, {db} dB", DEFAULT, users, db) for users, db in loads]
    cases += [varied(f"bins = {bins}, 3 dB", bins=bins) for bins in (1, 2, 4, 8)]
    cases += [varied(f"section_bits = {v}, 3 dB", bins=2, section_bits=v) for v in (14, 18)]
    compare(cases, max(frames // 5, 2))


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1.024e-3


def memory_of(name: str, frames: int) -> list[str]:
    case = Case(name, dataclasses.replace(DEFAULT, scheme=cd.Scheme.load(name)))
    receiver = case.receiver()
    resident = []
    for index in range(frames):
        case.trial(index).decode(receiver)
        resident.append(megabytes("VmRSS"))
    figures = (resident[frames // 10], resident[-1], megabytes("VmHWM"))
    return [name, str(frames), *(f"{figure:.0f}" for figure in figures)]


def memory(frames: int) -> None:
    runs = [("hashed-2", 20 * frames), ("hashed-8", 20 * frames)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.starmap(memory_of, runs, chunksize=1)
    print_table(["Scheme", "Frames", "MB after a tenth of them", "MB at the end", "Peak MB"], rows)


def receiver_megabytes(case: Case) -> float:
    """The most that decoding a frame adds to the memory of a fresh process."""
    trial = case.trial(0)
    before = megabytes("VmRSS")
    trial.decode(case.receiver())
    return megabytes("VmHWM") - before


def antennas(frames: int) -> None:
    # At each of these the default effort misses a few users in a hundred.
    points = {1: 12, 2: 5, 4: 0, 8: -3, 16: -5.5}
    cases = [
        Case(
            str(count),
            dataclasses.replace(DEFAULT, channel=Channel("rayleigh", antennas=count)),
            ebn0_db=ebn0_db,
        )
        for count, ebn0_db in points.items()
    ]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        memories = pool.map(receiver_megabytes, cases, chunksize=1)
    count = max(frames // 5, 2)
    unit = race(cases, count)
    print(f"Rayleigh fading, {count} frames each, seed {SEED}; the unit is {unit * 1e6:.1f} µs.\n")
    print_table(
        ["Antennas", "Eb/N0, dB", "Units", "Over the first", "MB", "Over the first", "PUPE"],
        (
            [
                case.label,
                case.ebn0_db,
                f"{case.seconds / unit:,.0f}",
                f"{case.seconds / cases[0].seconds:.1f}",
                f"{memory:.0f}",
                f"{memory / memories[0]:.1f}",
                case.pupe,
            ]
            for case, memory in zip(cases, memories, strict=True)
        ),
    )


def encoder(frames: int) -> None:
    case = Case("", DEFAULT)
    receiver, sender = case.receiver(), cd.Encoder(DEFAULT.scheme)
    encoding = decoding = 0.0
    for index in range(frames):
        trial = case.trial(index)
        start = time.perf_counter()
        for _, payload in trial.sent:
            sender.encode(payload)
        encoding += time.perf_counter() - start
        decoding += trial.decode(receiver).time
    print_table(
        ["Messages encoded per second", "Encoding 100 users over decoding them"],
        [[f"{case.users * frames / encoding:,.0f}", f"{encoding / decoding:.2f}"]],
    )


def flowgraph(frames: int) -> None:
    from flowgraph_cost import print_flowgraph_cost  # the other tables need no GNU Radio

    print_flowgraph_cost(Case("", DEFAULT), frames)


TABLES = {
    f.__name__: f
    for f in (
        transform,
        frame,
        radio_burst,
        spread,
        fading,
        antennas,
        growth,
        memory,
        encoder,
        flowgraph,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)}; all by default")
    parser.add_argument("--frames", type=int, default=50, help="scales every table's run")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no table is named {min(unknown)!r}; choose from {', '.join(TABLES)}")
    if arguments.frames < 2:
        parser.error(f"--frames {arguments.frames} must be at least 2")
    print(f"Vector code: {_core.vector_target()}. Unless said: hashed-2, 100 users, 1.8 dB.\n")
    for name in arguments.tables or TABLES:
        print(f"## {name}\n")
        TABLES[name](arguments.frames)


if __name__ == "__main__":
    main()
