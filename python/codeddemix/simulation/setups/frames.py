"""A simulation of synchronous frames: what stays the same throughout, and one frame of it."""

import dataclasses
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ... import checks, limits
from ...channels import Channel
from ...codec import Encoder, Frame, Receiver
from ...codec.receiver import ALGORITHMS, DEMIXINGS, EFFORTS
from ...scheme import Scheme
from ...scoring.outcome import Outcome, Sent, count_errors
from . import fields
from .base import BaseSetup, Users
from .decoders import Decoder, DecoderAsReceiver, listed_messages
from .payloads import PAYLOADS, draw_payload

RECEIVER_OPTIONS = (
    "algorithm",
    "effort",
    "demixing",
    "deadline",
    "min_confidence",
    "track_offsets",
)
# The keys that every result file has. A field that is added to `Setup` or `Channel` is stored only
# where it differs from its default, so older files stay readable.
_FIRST_KEYS = (
    "scheme",
    "channel",
    *RECEIVER_OPTIONS[:6],
    "users_known",
    "gain_known",
    "payloads",
    "seed",
)
FIRST_CHANNEL_KEYS = ("kind", "rician_k_db", "spread_db", "max_delay", "max_carrier_offset")
_NOT_STORED = ("decoder", "recorded")


@dataclass(frozen=True)
class Setup(BaseSetup):
    """The scheme, channel, receiver and seed of a simulation.

    `algorithm` to `track_offsets` go to the `Receiver`, whose `channel` follows from the one here.
    The channel may be a subclass of `Channel`, and a subclass of `Setup` may replace `receiver` or
    `trial`.

    Attributes:
        users_known: Whether the receiver is told how many users each class has.
        gain_known: Whether it is told the gain, or with fading the gains' root mean square.
        payloads: "random"; "counter"; "text", half of it a header that all share; or "padded",
            32 random bits and then zeros.
        seed: With a frame's index, decides its payloads, gains and noise.
        decoder: The user's own `Decoder`, in place of the `Receiver` and its options.
    """

    mode: ClassVar[str] = "frames"

    scheme: Scheme = field(default_factory=Scheme.load)
    channel: Channel = field(default_factory=Channel)
    algorithm: str = "list"
    effort: str = "normal"
    demixing: str = "joint"
    deadline: float | None = None
    min_confidence: float | None = None
    track_offsets: bool = False
    users_known: bool = True
    gain_known: bool = True
    payloads: str = "random"
    seed: int = 1
    decoder: Decoder | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        settled: dict[str, object] = {
            "scheme": Scheme.load(self.scheme),
            "seed": checks.integer("seed", self.seed, 0, (1 << 63) - 1),
        }
        channel: object = self.channel
        if isinstance(channel, str):
            settled["channel"] = Channel(channel)
        elif not isinstance(channel, Channel):
            raise ValueError(
                f"channel = {checks.shown(channel)} must be a kind's name, or an instance of "
                "Channel or of a subclass"
            )
        if self.decoder is not None and not callable(self.decoder):
            raise ValueError(
                f"decoder = {checks.shown(self.decoder)} must be a function of samples, users and "
                "gain, such as an object's decode method"
            )
        if self.deadline is not None:
            settled["deadline"] = checks.positive("deadline", self.deadline)
        if self.min_confidence is not None:
            settled["min_confidence"] = checks.number("min_confidence", self.min_confidence, 0, 1)
        for name in ("track_offsets", "users_known", "gain_known"):
            settled[name] = checks.flag(name, getattr(self, name))
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        checks.choice("algorithm", self.algorithm, ALGORITHMS)
        checks.choice("effort", self.effort, EFFORTS)
        checks.choice("demixing", self.demixing, DEMIXINGS)
        checks.choice("payloads", self.payloads, PAYLOADS)

    def checked_load(self, users: int | Sequence[int]) -> Users:
        return users_by_class(self.scheme, users)

    def payload_sizes(self) -> tuple[int, ...]:
        return tuple(user_class.payload_bits for user_class in self.scheme.classes)

    def receiver(self) -> Any:
        """A new `Receiver` on one thread, since a simulation spreads frames over the cores.

        With a `decoder`, it is an object whose `decode` calls that.
        """
        self.check_runnable(("setup", "decoder"))
        if self.decoder is not None:
            return DecoderAsReceiver(self.decoder)
        options = {name: getattr(self, name) for name in RECEIVER_OPTIONS}
        channel = "fading" if self.channel.is_fading else "gmac"
        return Receiver(self.scheme, channel=channel, threads=1, **options)

    def trial(self, users: Users, ebn0_db: float, index: int) -> "Trial":
        """Frame `index`, whose payloads, links and noise follow from the seed and the index alone.

        So every Eb/N0 and every receiver meets the same frames, and their differences scatter less
        than their rates.
        """
        self.check_runnable(("setup", "channel"))
        seeds = np.random.SeedSequence(self.seed, spawn_key=(index,)).spawn(2)
        payload_rng, channel_rng = (np.random.default_rng(seed) for seed in seeds)
        classes = [c for c, count in enumerate(users) for _ in range(count)]
        sent = [
            (c, draw_payload(self.payloads, self.scheme.classes[c], serial, payload_rng))
            for serial, c in enumerate(classes, start=index * len(classes))
        ]
        encoder = Encoder(self.scheme)
        frames = (encoder.encode(payload, user_class) for user_class, payload in sent)
        samples, _ = self.channel.transmit(frames, self.scheme.frame_length, ebn0_db, channel_rng)
        return Trial(self, users, ebn0_db, index, samples, sent)

    def settings(self) -> dict[str, Any]:
        table = self._stored_fields()
        table |= table.pop("channel")
        table["channel"] = table.pop("kind")
        table["scheme"] = self.scheme.name
        table["fingerprint"] = self.scheme.fingerprint
        table["channel_uses"] = self.scheme.channel_uses
        if table["min_confidence"] is None:  # the fingerprint does not cover the scheme's own
            table["min_confidence"] = self.scheme.min_confidence or None
        if self._has_own_decoder():
            table |= dict.fromkeys(RECEIVER_OPTIONS)
        return table

    def format_version(self) -> int:
        return 2 if self.own_parts() else 1

    def _deciding(self) -> dict[str, Any]:
        table = super()._deciding()
        del table["channel_uses"]  # the fingerprint covers it
        if table["min_confidence"] is None:
            table["min_confidence"] = self.scheme.min_confidence
        return table

    def _stored_fields(self) -> dict[str, Any]:
        return fields.stored(self, Setup, _FIRST_KEYS, _NOT_STORED) | {
            "scheme": self.scheme.to_dict(),
            "channel": fields.stored(self.channel, Channel, FIRST_CHANNEL_KEYS),
        }

    @classmethod
    def _read_fields(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        later = [name for name in fields.names(cls) if name not in _NOT_STORED]
        values = fields.table("setup", table, _FIRST_KEYS, optional=later)
        channel = fields.table(
            "channel", values["channel"], FIRST_CHANNEL_KEYS, optional=fields.names(Channel)
        )
        return values | {
            "scheme": Scheme.from_dict(values["scheme"]),
            "channel": Channel(**channel),
        }


@dataclass(frozen=True, eq=False)
class Trial:
    """A frame as it reaches the receiver, with the class and payload of each message in it."""

    setup: Setup
    users: Users
    ebn0_db: float
    index: int
    samples: NDArray[Any]
    sent: list[Sent]

    def decode(self, receiver: Any = None, cancel: threading.Event | None = None) -> Any:
        """Decodes the samples, telling the receiver only what the setup lets it know.

        The result is a `Frame`, or whatever the setup's own decoder returns.
        """
        setup = self.setup
        return (receiver or setup.receiver()).decode(
            self.samples,
            users=self.users if setup.users_known else None,
            gain=setup.channel.rms_gain(self.ebn0_db) if setup.gain_known else None,
            cancel=cancel,
        )

    def score(self, frame: object, cpu_seconds: float = 0.0) -> Outcome:
        """Counts the errors in a decoded `Frame`, or in anything else that a `Decoder` returns."""
        listed = listed_messages(frame, self.setup.payload_sizes())
        outcome = count_errors(self.sent, listed, len(self.users), cpu_seconds)
        if outcome.sent == self.users:
            outcome = dataclasses.replace(outcome, sent=None)
        if not isinstance(frame, Frame):
            return outcome
        return dataclasses.replace(
            outcome, timed_out=bool(frame.timed_out), overloaded=bool(frame.overloaded)
        )


def make_trial(setup: Setup, users: int | Sequence[int], ebn0_db: float, index: int = 0) -> Trial:
    """Frame `index` of a simulation, as `Setup.trial` makes it."""
    return setup.trial(setup.checked_load(users), ebn0_db, index)


def users_by_class(scheme: Scheme, users: int | Sequence[int]) -> Users:
    """A count for each class. A total is shared evenly, the first classes taking any remainder."""
    classes = len(scheme.classes)
    if not isinstance(users, list | tuple):
        share, extra = divmod(checks.integer("users", users, 0, limits.MAX_USERS), classes)
        return tuple(share + (index < extra) for index in range(classes))
    if len(users) != classes:
        raise ValueError(
            f"users = {checks.shown(tuple(users))} must be a total, or a count for each class: "
            f"scheme {scheme.name!r} has {classes}"
        )
    counts = tuple(checks.integer("users", count, 0, limits.MAX_USERS) for count in users)
    checks.integer("users", sum(counts), 0, limits.MAX_USERS)
    return counts
