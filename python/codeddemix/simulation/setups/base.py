"""What the simulator, the result files and the plots need from any kind of setup."""

import abc
import dataclasses
import itertools
import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, TypeVar

from ... import checks, impairments
from ...scoring.outcome import Outcome
from . import fields, own_code
from .own_code import OwnPart

# A load: a whole number for each class, in the setup's `load_unit`.
Users = tuple[int, ...]
USERS = "users"

_CHANNEL_HOOKS = ("draw", "apply", "transmit", "rms_gain", "arrival", "noise", "interference")
_Setup = TypeVar("_Setup", bound="BaseSetup")


class AnyTrial(Protocol):
    """One independent experiment, which results call a frame. Only `decode` is timed."""

    def decode(self, receiver: Any, cancel: threading.Event | None) -> Any: ...

    def score(self, decoded: Any, cpu_seconds: float, /) -> Outcome: ...


@dataclass(frozen=True)
class BaseSetup(abc.ABC):
    """A kind of simulation. Each is a frozen dataclass, listed in `results.files.SETUPS`.

    Attributes:
        mode: Names the kind in a result file.
        load_unit: What a load counts, such as "users" or "messages per second". Where the number
            of messages varies by frame, each `Outcome` gives it as `sent`.
        recorded: In a setup that was read from a file, the user's objects that the file names.
            The file does not hold their code, so such a setup cannot run.
    """

    mode: ClassVar[str]
    load_unit: ClassVar[str] = USERS

    recorded: tuple[OwnPart, ...] = field(default=(), kw_only=True)

    @abc.abstractmethod
    def checked_load(self, users: int | Sequence[int]) -> Users:
        """A load as the user gave it, or as a file holds it, with a number for each class."""

    @abc.abstractmethod
    def payload_sizes(self) -> tuple[int, ...]:
        """The bits in a message of each class."""

    @abc.abstractmethod
    def receiver(self) -> Any:
        """What a trial is decoded with. Each worker thread makes one, and keeps it."""

    @abc.abstractmethod
    def trial(self, users: Users, ebn0_db: float, index: int) -> AnyTrial:
        """Frame `index`, which must follow from the arguments and this setup alone."""

    @abc.abstractmethod
    def settings(self) -> dict[str, Any]:
        """Whatever decides the counts, as simple values, and the scheme's name as "scheme".

        They must include "fingerprint" and "channel". They are compared before resuming, fill the
        table's columns, and label curves.
        """

    @abc.abstractmethod
    def _stored_fields(self) -> dict[str, Any]:
        """The fields, in types that JSON holds."""

    @classmethod
    @abc.abstractmethod
    def _read_fields(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """The constructor's arguments, from `_stored_fields`."""

    def frames_for(self, messages: int, users: Users) -> int:
        """The frames that send at least so many messages, at a load above zero."""
        return math.ceil(messages / sum(users))

    def _own_objects(self) -> list[OwnPart]:
        """A kind that takes a channel or a decoder has them as fields of those names."""
        channel, decoder = getattr(self, "channel", None), getattr(self, "decoder", None)
        return [
            *described_subclass("setup", self),
            *([] if channel is None else described_subclass("channel", channel)),
            *([] if decoder is None else [own_code.describe("decoder", decoder)]),
        ]

    def _has_own_decoder(self) -> bool:
        recorded = any(part.role == "decoder" for part in self.recorded)
        return recorded or getattr(self, "decoder", None) is not None

    def own_parts(self) -> tuple[OwnPart, ...]:
        """The user's own objects in this setup, as they are now."""
        return self.recorded or tuple(self._own_objects())

    def format_version(self) -> int:
        """The first version of result files that can hold it."""
        return 2

    def to_dict(self) -> dict[str, Any]:
        own = [dataclasses.asdict(part) for part in self.own_parts()]
        return self._stored_fields() | ({"own": own} if own else {})

    @classmethod
    def from_dict(cls: type[_Setup], table: Mapping[str, Any]) -> _Setup:
        """The inverse of `to_dict`, except that the user's own objects are only named."""
        if not isinstance(table, Mapping):
            raise ValueError(f"setup = {checks.shown(table)} must be a table of keys")
        stock = dict(table)
        own = tuple(map(_own_part, fields.items("own", stock.pop("own", []))))
        return cls(**cls._read_fields(stock), recorded=own)

    def differences(self, other: "BaseSetup") -> list[str]:
        """Each setting whose frames cannot be pooled with `other`'s, with both values."""
        if self.mode != other.mode:
            return [f"mode = {self.mode!r}, not {other.mode!r}"]
        ours, theirs = self._deciding(), other._deciding()
        pairs = {name: (ours.get(name), theirs.get(name)) for name in ours | theirs}
        found = [f"{name} = {a!r}, not {b!r}" for name, (a, b) in pairs.items() if a != b]
        parts = [{part.role: part for part in setup.own_parts()} for setup in (self, other)]
        for role in own_code.ROLES:
            old, new = (named.get(role) for named in parts)
            was, now = (f"the {role} {p.name}" if p else f"the built-in {role}" for p in (old, new))
            if was != now:
                found.append(f"{was}, not {now}")
            elif old != new:
                found.append(f"{was} with other code or data")
        return found

    def cautions(self) -> list[str]:
        """What is allowed, but makes its figures other than a user is likely to expect."""
        channel = getattr(self, "channel", None)
        is_stock = dataclasses.is_dataclass(channel) and own_code.is_ours(type(channel))
        return impairments.without_effect(channel) if is_stock else []

    def check_runnable(self, roles: Sequence[str] = own_code.ROLES) -> None:
        """Refuses to stand the built-in parts in for those that a file only names."""
        for part in self.recorded:
            if part.role in roles:
                raise ValueError(
                    f"this setup was read from a file, which names the {part.role} "
                    f"{checks.shown(part.name)} but does not hold its code; make the setup again "
                    "in Python"
                )
        for value in (self, getattr(self, "channel", self)):
            _refuse_idle_members(value)

    def _deciding(self) -> dict[str, Any]:
        table = self.settings()
        del table["scheme"]
        table["scheme fingerprint"] = table.pop("fingerprint")
        return table


def stock_class(value: object) -> type:
    """The nearest of this package's classes that `value` is an instance of."""
    return next(filter(own_code.is_ours, type(value).__mro__))


def described_subclass(role: str, value: object) -> list[OwnPart]:
    stock = stock_class(value)
    return [] if stock is type(value) else [own_code.describe(role, value, fields.names(stock))]


def _refuse_idle_members(value: object) -> None:
    """A result would bear the subclass's name, but not the effect of such a member."""
    stock = stock_class(value)
    for own in itertools.takewhile(lambda cls: cls is not stock, type(value).__mro__):
        # A class that is no dataclass itself cannot change the default of a field.
        ignored = () if "__dataclass_fields__" in vars(own) else fields.names(stock)
        for name, member in vars(own).items():
            is_foreign = (
                name in _CHANNEL_HOOKS and stock.__name__ == "Channel" and not hasattr(stock, name)
            )
            if is_foreign and not own_code.mentions(type(value), name):
                hooks = ", ".join(hook for hook in _CHANNEL_HOOKS if hasattr(stock, hook))
                raise ValueError(
                    f"{own.__name__}.{name} is a method of the other mode's channel, and would "
                    f"never be called; this one has {hooks}"
                )
            if name in ignored and getattr(value, name) != member:
                raise ValueError(
                    f"{own.__name__}.{name} = {checks.shown(member)} has no effect, since the "
                    f"instance has {checks.shown(getattr(value, name))}; pass it as an argument"
                )


def shown_users(users: Users) -> str:
    """A load as it is typed: 100, or 25+25."""
    return "+".join(map(str, users))


def _own_part(entry: object) -> OwnPart:
    table = fields.table("an own part", entry, fields.names(OwnPart))
    role = checks.choice("role", table["role"], own_code.ROLES)
    return OwnPart(role, str(table["name"]), str(table["digest"]))
