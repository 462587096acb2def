"""The bursts of unsynchronised devices, as `encode` places them in time."""

import argparse
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from .. import aloha, checks
from ..cli._radio import signed_hertz
from ..frontend.rates import samples_per_symbol
from . import fsk
from .population import MAX_LOAD

FLAGS = ("gap", "load", "max_offset", "seed")

_GAP_SECONDS = 0.01
_LONGEST_GAP_SECONDS = 3600
_SILENCE_SAMPLES = 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("unsynchronised devices (schemes such as aloha-128)")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--gap",
        type=float,
        metavar="SECONDS",
        help=f"send bursts in turn, with this much silence after each (default {_GAP_SECONDS})",
    )
    add(
        "--load",
        type=float,
        metavar="N",
        help="start bursts at random (Poisson) times, N per second on average; they may overlap",
    )
    group.add_argument(
        "--max-offset",
        type=signed_hertz,
        metavar="HZ",
        help="give each burst a random carrier offset of up to this much, either way (default 0)",
    )
    group.add_argument("--seed", type=int, help="chooses those times and carriers (default 1)")


class Timeline:
    """Adds bursts into one stream, and holds no more of it than a burst's length."""

    def __init__(self, scheme: aloha.Scheme, arguments: argparse.Namespace) -> None:
        self._encoder = aloha.Encoder(scheme)
        self._rates = self._sample_rate, _ = arguments.sample_rate, arguments.symbol_rate
        self.burst_samples = math.ceil(scheme.burst_bits * samples_per_symbol(*self._rates))
        gap = _GAP_SECONDS if arguments.gap is None else arguments.gap
        self._gap = checks.number("--gap", gap, 0, _LONGEST_GAP_SECONDS)
        self._load: float | None = arguments.load
        self._amplitude = checks.number("--amplitude", arguments.amplitude, 1e-6, 1)
        if self._load is not None:
            checks.number("--load", self._load, 1 / _LONGEST_GAP_SECONDS, MAX_LOAD)
            # Room for the bursts that overlap one, so that their sum keeps about this level.
            self._amplitude /= math.sqrt(1 + self._load * self.burst_samples / self._sample_rate)
        room = (self._sample_rate - arguments.symbol_rate) / 2
        self._max_offset = checks.number("--max-offset", arguments.max_offset or 0, 0, room)
        seed = 1 if arguments.seed is None else arguments.seed
        self._rng = np.random.default_rng(checks.integer("--seed", seed, 0, (1 << 63) - 1))

    def pieces(self, payloads: Iterable[bytes]) -> Iterator[tuple[NDArray[np.complex64], int]]:
        """The stream in pieces, each with the number of bursts that start where it does."""
        rest = np.zeros(0, np.complex64)
        for payload, wait in zip(payloads, self._waits(), strict=False):
            samples = self._burst(payload)
            samples[: rest.size] += rest
            yield samples[:wait], 1
            rest = samples[wait:]
            for start in range(samples.size, wait, _SILENCE_SAMPLES):
                yield np.zeros(min(wait - start, _SILENCE_SAMPLES), np.complex64), 0
        if rest.size:
            yield rest, 0

    def _waits(self) -> Iterator[int]:
        """The samples from each burst's start to the next one's."""
        if self._load is None:
            return itertools.repeat(self.burst_samples + round(self._gap * self._sample_rate))
        mean = self._sample_rate / self._load
        return (round(self._rng.exponential(mean)) for _ in itertools.count())

    def _burst(self, payload: bytes) -> NDArray[np.complex64]:
        samples = self._encoder.burst(payload, *self._rates, self._amplitude)
        if self._load or self._max_offset:
            phase, offset = self._rng.uniform(-1, 1, 2) * (
                0.5,
                self._max_offset / self._sample_rate,
            )
            samples *= fsk.phasors(phase + offset * np.arange(samples.size))
        return samples
