"""What stays the same throughout a simulation."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .. import checks, limits
from ..channels import Channel
from ..codec import Receiver
from ..codec.receiver import ALGORITHMS, DEMIXINGS, EFFORTS
from ..scheme import Scheme
from . import fields
from .payloads import PAYLOADS

# A count for each class.
Users = tuple[int, ...]

RECEIVER_OPTIONS = (
    "algorithm",
    "effort",
    "demixing",
    "deadline",
    "min_confidence",
    "track_offsets",
)


@dataclass(frozen=True)
class Setup:
    """The scheme, channel, receiver and seed of a simulation.

    `algorithm` to `track_offsets` go to the `Receiver`, whose `channel` follows from the one here.

    Attributes:
        users_known: Whether the receiver is told how many users each class has.
        gain_known: Whether it is told the gain, or with fading the gains' root mean square.
        payloads: "random"; "counter"; "text", half of it a header that all share; or "padded",
            32 random bits and then zeros.
        seed: With a frame's index, decides its payloads, gains and noise.
    """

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

    def __post_init__(self) -> None:
        settled: dict[str, object] = {
            "scheme": Scheme.load(self.scheme),
            "seed": checks.integer("seed", self.seed, 0, (1 << 63) - 1),
        }
        if not isinstance(self.channel, Channel):
            settled["channel"] = Channel(self.channel)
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

    def receiver(self) -> Receiver:
        """A new receiver on one thread, since a simulation spreads frames over the cores."""
        options = {name: getattr(self, name) for name in RECEIVER_OPTIONS}
        channel = "fading" if self.channel.is_fading else "gmac"
        return Receiver(self.scheme, channel=channel, threads=1, **options)

    def to_dict(self) -> dict[str, Any]:
        table = {f.name: getattr(self, f.name) for f in dataclasses.fields(self)}
        return table | {
            "scheme": self.scheme.to_dict(),
            "channel": dataclasses.asdict(self.channel),
        }

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> "Setup":
        """The inverse of `to_dict`."""
        values = fields.table("setup", table, fields.names(cls))
        values["scheme"] = Scheme.from_dict(values["scheme"])
        channel = fields.table("channel", values["channel"], fields.names(Channel))
        values["channel"] = Channel(**channel)
        return cls(**values)

    def differences(self, other: "Setup") -> list[str]:
        """Each setting whose frames cannot be pooled with `other`'s, with both values."""
        ours, theirs = self._deciding(), other._deciding()
        return [f"{k} = {ours[k]!r}, not {theirs[k]!r}" for k in ours if ours[k] != theirs[k]]

    def _deciding(self) -> dict[str, Any]:
        table = self.to_dict()
        del table["scheme"]
        table |= table.pop("channel")
        table["channel"] = table.pop("kind")
        table["scheme fingerprint"] = self.scheme.fingerprint
        if self.min_confidence is None:
            table["min_confidence"] = self.scheme.min_confidence
        return table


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


def shown_users(users: Users) -> str:
    """A load as it is typed: 100, or 25+25."""
    return "+".join(map(str, users))
