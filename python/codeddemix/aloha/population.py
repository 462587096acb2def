"""A simulated band in which devices send at random times."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..channels import MAX_EBN0_DB
from ..frontend.rates import DEFAULT_SYMBOL_RATE, samples_per_symbol
from ..scheme.aloha import AlohaSource
from .channel import Channel, Transmission
from .encoder import Encoder

MAX_LOAD = 100_000
_MOST_SECONDS_AHEAD = 3600


class Population:
    """Bursts with Poisson start times and random payloads, in complex noise of variance 1.

    Apart from rounding, the stream does not depend on how it is cut into pieces, unless the
    channel's own `noise` or `interference` does.

    Args:
        load: Messages per second. It and `ebn0_db` may be changed between pieces.
        ebn0_db: Counts all of a burst's energy, against the payload's bits.
        channel: None is the default `Channel`.

    Attributes:
        time: The seconds of stream that have been given out.
    """

    def __init__(
        self,
        scheme: AlohaSource,
        sample_rate: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        *,
        load: float,
        ebn0_db: float,
        channel: Channel | None = None,
        seed: int | np.random.SeedSequence = 0,
    ) -> None:
        self._ratio = samples_per_symbol(sample_rate, symbol_rate)
        self._sample_rate, self._symbol_rate = float(sample_rate), float(symbol_rate)
        self._encoder = Encoder(scheme)
        self.scheme = self._encoder.scheme
        self.channel = channel or Channel()
        self.channel.check_carrier(self._symbol_rate)
        self.load, self.ebn0_db = load, ebn0_db
        if not isinstance(seed, np.random.SeedSequence):
            seed = np.random.SeedSequence(checks.integer("seed", seed, 0, (1 << 63) - 1))
        self._devices, self._noise, self._interferers = map(np.random.default_rng, seed.spawn(3))
        self._given = 0
        # The rest of the bursts that have started.
        self._tails = np.zeros((self.channel.antennas, 0), np.complex64)
        self._wait = self._devices.exponential()

    @property
    def load(self) -> float:
        return self._load

    @load.setter
    def load(self, load: float) -> None:
        self._load = checks.number("load", load, 0, MAX_LOAD)

    @property
    def ebn0_db(self) -> float:
        return self._ebn0_db

    @ebn0_db.setter
    def ebn0_db(self, ebn0_db: float) -> None:
        self._ebn0_db = checks.number("ebn0_db", ebn0_db, -MAX_EBN0_DB, MAX_EBN0_DB)

    @property
    def time(self) -> float:
        return self._given / self._sample_rate

    def send(
        self, payload: bytes, time: float | None = None, ebn0_db: float | None = None
    ) -> Transmission:
        """Adds a burst of your own. By default it starts now, at the population's Eb/N0."""
        start = (
            self.time
            if time is None
            else checks.number("time", time, self.time, self.time + _MOST_SECONDS_AHEAD)
        )
        if ebn0_db is None:
            ebn0_db = self.ebn0_db + self._devices.random() * self.channel.spread_db
        level = checks.number("ebn0_db", ebn0_db, -2 * MAX_EBN0_DB, 2 * MAX_EBN0_DB)
        first = max(math.ceil(start * self._sample_rate), self._given)
        burst, offset = self.channel.arrival(
            self._encoder.bits(payload),
            first / self._sample_rate - start,
            self._sample_rate,
            self._symbol_rate,
            self._devices,
        )
        energy = self.scheme.payload_bits * 10 ** (level / 10)
        burst *= np.float32(math.sqrt(energy / (self.scheme.burst_bits * self._ratio)))
        place = first - self._given
        self._reserve(place + burst.shape[1])
        self._tails[:, place : place + burst.shape[1]] += burst
        return Transmission(bytes(payload), start, offset, level)

    def take(self, count: int) -> tuple[NDArray[np.complex64], list[Transmission]]:
        """The next `count` samples, and the random bursts that start within them."""
        count = checks.integer("count", count, 0, 1 << 31)
        self._reserve(count)
        sent = [
            self.send(self._devices.bytes(self.scheme.payload_bytes), start)
            for start in self._starts((self._given + count) / self._sample_rate)
        ]
        samples = self._tails[:, :count] + self._rows(
            "noise", self.channel.noise(count, self._noise), count
        )
        times = np.arange(self._given, self._given + count, dtype=np.float64) / self._sample_rate
        if (others := self.channel.interference(times, self._interferers)) is not None:
            samples += self._rows("interference", others, count)
        self._tails = self._tails[:, count:]
        self._given += count
        return (samples if self.channel.antennas > 1 else samples[0]), sent

    def _rows(self, hook: str, samples: object, count: int) -> NDArray[np.complex64]:
        if (shape := np.shape(np.asarray(samples))) not in (
            (count,),
            (self.channel.antennas, count),
        ):
            raise ValueError(
                f"the channel's {hook} gave the shape {shape}, not {count} samples for each antenna"
            )
        if not np.isfinite(rows := np.asarray(samples, np.complex64)).all():
            raise ValueError(f"the channel's {hook} gave samples that are NaN or infinite")
        return rows

    def _starts(self, stop: float) -> Iterator[float]:
        """A burst starts each time that the load's integral has grown by an exponential draw."""
        time = self.time
        while self._wait < (stop - time) * self.load:
            time += self._wait / self.load
            self._wait = self._devices.exponential()
            yield time
        self._wait -= (stop - time) * self.load

    def _reserve(self, length: int) -> None:
        if (missing := length - self._tails.shape[1]) > 0:
            spare = math.ceil(2 * self.scheme.burst_bits * self._ratio)
            self._tails = np.pad(self._tails, ((0, 0), (0, missing + spare)))
