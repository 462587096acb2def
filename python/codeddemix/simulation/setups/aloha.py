"""What stays the same throughout a simulation of unsynchronised devices."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ... import aloha, checks
from ...aloha.population import MAX_LOAD
from ...aloha.receiver import DEFAULT_SYMBOL_RATE, LATENCY_SECONDS
from ...aloha.waveform import checked_drift, drift_step, most_drift
from ...codec.receiver import EFFORTS
from ...scheme.aloha import SECTION_CHIPS
from . import fields
from .base import BaseSetup, Users
from .stretches import FreshReceivers, Stretch, StretchDecoder

# The keys that every result file has. A later field is stored only where it is not at its default.
_FIRST_KEYS = (
    *("scheme", "channel", "seconds", "lead_in", "sample_rate", "symbol_rate", "max_offset_hz"),
    *("effort", "seed"),
)
_FIRST_CHANNEL_KEYS = (
    *("max_ppm", "carrier_hz", "max_drift_hz_per_s", "spread_db", "fading", "doppler_hz"),
    *("antennas", "gaussian_bt", "index_error", "linewidth_hz", "echo_delay_s", "echo_db"),
)
_LATER_CHANNEL_KEYS = [key for key in fields.names(aloha.Channel) if key not in _FIRST_CHANNEL_KEYS]
_SEARCH_DRIFT = "search_drift_hz_per_s"
_NOT_STORED = ("decoder", "recorded")
_TOLERANCE_CHIPS = 4
# Under 50 kchip/s the receiver's latency is this many chips, which is over LATENCY_SECONDS.
_LEAST_LATENCY_CHIPS = 25_000
# A frame is held whole, at 8 bytes per sample.
_MOST_SAMPLES = 1 << 27


@dataclass(frozen=True)
class AlohaSetup(BaseSetup):
    """The scheme, channel, receiver and seed of a simulation whose load is in messages per second.

    In place of frames it has independent stretches of stream, with Poisson arrivals throughout.
    The receiver is switched on in the middle of that traffic, and is told nothing about it.

    Attributes:
        channel: An `aloha.Channel`, or a subclass.
        seconds: The length of the part of a stretch whose bursts are scored.
        lead_in: The seconds for which the receiver runs before that part. After it, the traffic
            goes on until the receiver has finished with the scored bursts.
        sample_rate: None is two samples per chip.
        max_offset_hz: How far the receiver searches for carriers. None is as far as the channel's
            crystals can be off.
        search_drift_hz_per_s: How far it searches over drifts. None is as far as the channel's
            carriers drift, except with 128 chips per section, where that search is too dear.
        decoder: The user's own, in place of `aloha.Receiver`. It takes a stretch's samples, and
            returns payloads, or objects that have a `payload` and a `time`.
    """

    mode: ClassVar[str] = "aloha"
    load_unit: ClassVar[str] = "messages per second"

    scheme: aloha.Scheme = field(default_factory=aloha.Scheme.load)
    channel: aloha.Channel = field(default_factory=aloha.Channel)
    seconds: float = 1.0
    lead_in: float = 0.5
    sample_rate: float | None = None
    symbol_rate: float = DEFAULT_SYMBOL_RATE
    max_offset_hz: float | None = None
    effort: str = "normal"
    seed: int = 1
    search_drift_hz_per_s: float | None = field(default=None, kw_only=True)
    decoder: StretchDecoder | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        channel: object = self.channel
        if not isinstance(channel, aloha.Channel):
            raise ValueError(
                f"channel = {checks.shown(channel)} must be an instance of aloha.Channel or of a "
                "subclass"
            )
        if self.decoder is not None and not callable(self.decoder):
            raise ValueError(
                f"decoder = {checks.shown(self.decoder)} must be a function of samples"
            )
        checks.choice("effort", self.effort, EFFORTS)
        settled: dict[str, object] = {
            "scheme": aloha.Scheme.load(self.scheme),
            "seconds": checks.positive("seconds", self.seconds),
            "lead_in": checks.number("lead_in", self.lead_in, 0, 3600),
            "symbol_rate": checks.positive("symbol_rate", self.symbol_rate),
            "seed": checks.integer("seed", self.seed, 0, (1 << 63) - 1),
        }
        if self.sample_rate is not None:
            settled["sample_rate"] = checks.positive("sample_rate", self.sample_rate)
        if self.max_offset_hz is not None:
            settled["max_offset_hz"] = checks.number("max_offset_hz", self.max_offset_hz, 0, 1e12)
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        if (drift := self.search_drift_hz_per_s) is not None:
            checked_drift("search_drift_hz_per_s", drift, self.scheme, self.symbol_rate)
        if (samples := self._length * self._rate * self.channel.antennas) > _MOST_SAMPLES:
            raise ValueError(
                f"seconds = {self.seconds:g} and lead_in = {self.lead_in:g} make a stretch of "
                f"{samples:.3g} samples, over the limit of {_MOST_SAMPLES}; use more frames, and "
                "shorter ones"
            )

    def checked_load(self, users: int | Sequence[int]) -> Users:
        is_wrapped = isinstance(users, list | tuple) and len(users) == 1
        load = users[0] if isinstance(users, Sequence) and is_wrapped else users
        return (checks.integer("load", load, 0, MAX_LOAD),)

    def frames_for(self, messages: int, users: Users) -> int:
        # Four standard deviations more, so that chance does not leave the count short.
        return math.ceil((messages + 4 * math.sqrt(messages)) / (users[0] * self.seconds))

    def payload_sizes(self) -> tuple[int, ...]:
        return (self.scheme.payload_bits,)

    def cautions(self) -> list[str]:
        span = self.max_offset_hz
        beyond = None if self.decoder or span is None else self.channel.beyond_search(span)
        return super().cautions() + ([beyond] if beyond else [])

    def receiver(self) -> FreshReceivers | StretchDecoder:
        self.check_runnable(("setup", "decoder"))
        self.channel.check_carrier(self.symbol_rate)
        if self.decoder is not None:
            return self.decoder
        span = self.channel.max_offset_hz if self.max_offset_hz is None else self.max_offset_hz
        arguments = (self.scheme, self._rate, self.symbol_rate, span)
        new_receiver = functools.partial(
            aloha.Receiver,
            *arguments,
            effort=self.effort,
            threads=1,
            max_drift_hz_per_s=self._searched_drift,
        )
        new_receiver()  # refuses rates and spans that it cannot take
        return FreshReceivers(new_receiver)

    def trial(self, users: Users, ebn0_db: float, index: int) -> Stretch:
        """Frame `index`, whose bursts and noise follow from the seed and the index alone."""
        self.check_runnable(("setup", "channel"))
        population = aloha.Population(
            self.scheme,
            self._rate,
            self.symbol_rate,
            load=users[0],
            ebn0_db=ebn0_db,
            channel=self.channel,
            seed=np.random.SeedSequence(self.seed, spawn_key=(index,)),
        )
        # The band fills before the receiver listens: a quiet start would be easy to decode from.
        _, earlier = population.take(math.ceil(self._burst_seconds * self._rate))
        origin = population.time
        samples, sent = population.take(math.ceil(self._length * self._rate))
        return Stretch(
            samples,
            [dataclasses.replace(burst, time=burst.time - origin) for burst in earlier + sent],
            self.lead_in,
            self.lead_in + self.seconds,
            _TOLERANCE_CHIPS / self.symbol_rate + self.channel.echo_delay_s,
            (-self._burst_seconds, self._length),
        )

    def settings(self) -> dict[str, Any]:
        table = self._stored_fields()
        table |= table.pop("channel") | {
            name: getattr(self.channel, name) for name in _LATER_CHANNEL_KEYS
        }
        table[_SEARCH_DRIFT] = self._searched_drift
        table["channel"] = "random-phase" if table.pop("fading") == "none" else self.channel.fading
        table["scheme"] = self.scheme.name
        table["fingerprint"] = self.scheme.fingerprint
        table["sample_rate"] = self._rate
        if self._has_own_decoder():
            table |= dict.fromkeys(("effort", "max_offset_hz", _SEARCH_DRIFT))
        return table

    def format_version(self) -> int:
        table = self._stored_fields()
        return 3 if _SEARCH_DRIFT in table or table["channel"].keys() - _FIRST_CHANNEL_KEYS else 2

    @property
    def _searched_drift(self) -> float:
        """It is 0 for any span that needs no search."""
        drift = self.search_drift_hz_per_s
        if drift is None and self.scheme.section_chips < max(SECTION_CHIPS):
            drift = min(self.channel.max_drift_hz_per_s, most_drift(self.scheme, self.symbol_rate))
        return drift if drift and drift > drift_step(self.scheme, self.symbol_rate) / 2 else 0.0

    @property
    def _rate(self) -> float:
        return self.sample_rate or 2 * self.symbol_rate

    @property
    def _burst_seconds(self) -> float:
        return self.scheme.burst_bits / self.symbol_rate + self.channel.echo_delay_s

    @property
    def _length(self) -> float:
        latency = max(LATENCY_SECONDS, _LEAST_LATENCY_CHIPS / self.symbol_rate)
        return self.lead_in + self.seconds + self._burst_seconds + latency

    def _stored_fields(self) -> dict[str, Any]:
        return fields.stored(self, AlohaSetup, _FIRST_KEYS, _NOT_STORED) | {
            "scheme": self.scheme.to_dict(),
            "channel": fields.stored(self.channel, aloha.Channel, _FIRST_CHANNEL_KEYS),
        }

    @classmethod
    def _read_fields(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        values = fields.table("setup", table, _FIRST_KEYS, optional=[_SEARCH_DRIFT])
        channel = fields.table(
            "channel", values["channel"], (), optional=fields.names(aloha.Channel)
        )
        return values | {
            "scheme": aloha.Scheme.from_dict(values["scheme"]),
            "channel": aloha.Channel(**channel),
        }
