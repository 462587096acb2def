"""One transmitter that stands in for any number of unsynchronised devices."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..frontend.rates import samples_per_symbol
from ..scheme import AlohaScheme
from . import fsk
from .encoder import Encoder
from .population import MAX_LOAD

DEFAULT_GAP_SECONDS = 0.01

_LONGEST_GAP_SECONDS = 3600
_SILENCE_SAMPLES = 1 << 18


class Playlist:
    """Adds bursts into one stream, and holds no more of it than a burst's length.

    The arguments are the options of `codeddemix encode`, and errors name them so.
    """

    def __init__(
        self,
        scheme: AlohaScheme,
        sample_rate: float,
        symbol_rate: float,
        amplitude: float,
        *,
        gap: float = DEFAULT_GAP_SECONDS,
        load: float | None = None,
        max_offset: float = 0.0,
        seed: int = 1,
    ) -> None:
        self._encoder = Encoder(scheme)
        self._rates = self._sample_rate, _ = sample_rate, symbol_rate
        self.burst_samples = math.ceil(scheme.burst_bits * samples_per_symbol(*self._rates))
        self._gap = checks.number("--gap", gap, 0, _LONGEST_GAP_SECONDS)
        self._load = load
        self._amplitude = checks.number("--amplitude", amplitude, 1e-6, 1)
        if self._load is not None:
            checks.number("--load", self._load, 1 / _LONGEST_GAP_SECONDS, MAX_LOAD)
            # Room for the bursts that overlap one, so that their sum keeps about this level.
            self._amplitude /= math.sqrt(1 + self._load * self.burst_samples / self._sample_rate)
        room = (self._sample_rate - symbol_rate) / 2
        self._max_offset = checks.number("--max-offset", max_offset, 0, room)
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
