"""Fits the confidence calibration of lib/list/calibration.cc, or checks the one that is built in.

It decodes frames of many kinds near their thresholds, and notes for each listed word the grounds
of its score and whether it was sent. A logistic regression on those gives the constants.
"""

import argparse
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.codec.job import Job
from gnuradio.codeddemix.codec.list_algorithm import ListAlgorithm
from gnuradio.codeddemix.codec.load import quotas
from gnuradio.codeddemix.codec.samples import scaled_samples
from gnuradio.codeddemix.codec.words import WordFormat
from gnuradio.codeddemix.scoring.rates import rate_over_frames
from gnuradio.codeddemix.simulation import Channel, Setup, make_trial
from measuring import SEED, print_table
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

TUNING_SEED = 100
MOST_MERIT = 20
ODDS_AGAINST_ONE_MORE = 3
BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 1)
WORD = np.dtype(
    [("frame", int), ("fading", bool), ("told", bool), ("effort", "U6"), ("sent", bool)]
    + [(name, float) for name in ("log_odds", "merit", "doubt", "score")]
)
Words = NDArray[np.void]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Kind:
    """Frames of one kind. `told` is whether the receiver knows the load and the gain."""

    scheme: str
    users: int
    ebn0_db: float
    frames: int
    effort: str = "normal"
    channel: str = "gaussian"
    antennas: int = 1
    told: bool = True


KINDS = (
    Kind("hashed-2", 100, 0.4, 30),
    Kind("hashed-2", 100, 0.8, 60),
    Kind("hashed-2", 100, 1.3, 120),
    Kind("hashed-2", 25, 0.0, 80),
    Kind("hashed-2", 100, 0.8, 50, told=False),
    Kind("hashed-2", 100, 1.0, 60, "fast"),
    Kind("hashed-2", 100, 0.5, 16, "max"),
    Kind("hashed-8", 100, 0.3, 16),
    Kind("common-task", 100, 0.3, 16),
    Kind("dense-200", 200, 1.5, 8),
    Kind("hashed-2", 100, 0.8, 50, channel="random-phase"),
    Kind("hashed-2", 100, 9, 50, channel="rayleigh"),
    Kind("hashed-2", 100, 9, 8, "max", "rayleigh"),
    Kind("hashed-2", 100, -2, 30, channel="near-far", told=False),
    Kind("hashed-2", 100, 3, 20, channel="rayleigh", antennas=2),
    Kind("hashed-2", 100, -1.8, 10, channel="rayleigh", antennas=4),
)


def decoded_words(kind: Kind, seed: int, frames: int, numbers: Iterator[int]) -> Words:
    channel = Channel(kind.channel, antennas=kind.antennas)
    setup = Setup(cd.Scheme.load(kind.scheme), channel, seed=seed)
    scheme, fading = setup.scheme, channel.is_fading
    algorithm, words_of = ListAlgorithm(scheme, fading, 1, False), WordFormat(scheme, 0)
    users = kind.users if kind.told else None
    rows = []
    for index in range(frames):
        trial = make_trial(setup, kind.users, kind.ebn0_db, index)
        samples = scaled_samples(scheme, trial.samples, None, fading)
        gain = channel.rms_gain(kind.ebn0_db) / samples.scale if kind.told else None
        job = Job(scheme, samples, quotas(scheme, users), gain, None, None)
        words = algorithm.words(job, [0], cd.ListSettings.at(kind.effort))[:users]
        symbols = [word.word[: scheme.classes[0].information_sections] for word in words]
        about = (next(numbers), fading, kind.told, kind.effort)
        for payload, (place,) in words_of.join([symbols]):
            grounds, sent = words[place].grounds, (0, payload) in trial.sent
            scores = (grounds.log_odds, grounds.merit, grounds.doubt, words[place].score)
            rows.append((*about, sent, *scores))
    return np.array(rows, WORD)


def gather(seed: int, scale: float) -> Words:
    numbers = itertools.count()
    return np.concatenate(
        [
            decoded_words(kind, seed + index, max(round(scale * kind.frames), 1), numbers)
            for index, kind in enumerate(KINDS)
        ]
    )


def calibrated(words: Words, constants: Floats) -> Floats:
    """The formula of lib/list/calibration.cc."""
    offset, log_odds, merit, doubt, persistence = constants
    fitted = (
        offset
        + log_odds * words["log_odds"]
        + merit * np.minimum(words["merit"], MOST_MERIT)
        - doubt * words["doubt"]
        - persistence * (words["effort"] == "max")
    )
    capped = np.minimum(fitted, words["merit"] - ODDS_AGAINST_ONE_MORE)
    return np.where(words["told"], fitted, capped)


def fit(words: Words) -> Floats:
    def loss(constants: Floats) -> float:
        return float(
            np.logaddexp(0, np.where(words["sent"], -1, 1) * calibrated(words, constants)).sum()
        )

    # A weight of the wrong sign would fit the mix of kinds, and mislead on any other frame.
    bounds = [(None, None), *[(0, None)] * 4]
    return np.asarray(minimize(loss, [0, 1, 0, 0, 0], bounds=bounds).x)


def print_bands(words: Words, log_odds: Floats) -> None:
    bands = np.searchsorted(BANDS[1:-1], expit(log_odds))
    frames = np.unique(words["frame"], return_inverse=True)[1]
    rows = []
    for band in np.unique(bands):
        inside = bands == band
        counts = (np.bincount(frames, own).astype(int) for own in (inside & ~words["sent"], inside))
        false = rate_over_frames(*(count.tolist() for count in counts))
        claimed = expit(-log_odds[inside]).mean()
        edges = f"{BANDS[band]:g} to {BANDS[band + 1]:g}"
        rows.append([edges, inside.sum(), f"{claimed:.2g}", false, f"{false.value / claimed:.2f}"])
    print_table(["Confidence", "Words", "Claimed false", "False", "False over claimed"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "task",
        choices=("fit", "check"),
        help=f"fit constants on seeds from {TUNING_SEED}, or check the core's on seeds from {SEED}",
    )
    parser.add_argument("--scale", type=float, default=1, help="a factor on the number of frames")
    parser.add_argument("--keep", type=Path, help="a .npy file that saves decoding them again")
    arguments = parser.parse_args()
    if arguments.keep and arguments.keep.exists():
        words = np.load(arguments.keep)
    else:
        words = gather(TUNING_SEED if arguments.task == "fit" else SEED, arguments.scale)
        if arguments.keep:
            np.save(arguments.keep, words)
    for name, fading in (("Gaussian", False), ("Fading", True)):
        own = words[words["fading"] == fading]
        print(f"## {name}: {np.unique(own['frame']).size} frames\n")
        log_odds = own["score"]
        if arguments.task == "fit":
            constants = fit(own)
            print(f"constexpr Fit k{name} = {{{', '.join(f'{c:.3g}' for c in constants)}}};\n")
            log_odds = calibrated(own, constants)
        print_bands(own, log_odds)


if __name__ == "__main__":
    main()
