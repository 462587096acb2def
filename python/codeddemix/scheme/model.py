"""A whole scheme, and the groups of columns that follow from it."""

import dataclasses
import functools
import hashlib
import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import checks, limits
from . import files, validation
from .aloha import AlohaScheme
from .user_class import UserClass
from .validation import ALOHA

# Version 2 added `equations`. A scheme without them is written as 1, which every release reads.
FORMAT_VERSION = 2
DEFAULT_PRESET = "hashed-2"
SENSINGS = ("hadamard", "gaussian")

# Written above each key whose value was chosen to fit the others, and so cannot follow an edit.
_EDITING_NOTES = {
    "information_sections": "More than the payload needs: the spare bits check the message.\n"
    "Choose it again if you change payload_bits, section_bits or parts.",
    "graph": "Drawn for this number of information sections. Leave it out for a ring.",
    "equations": "Each has 3 or 4 terms [section, coefficient]. Drawn for this number of\n"
    "information sections. Leave them out for a ring.",
    "power_steps_db": "One for each bin. Leave it out for equal powers.",
}


@dataclass(frozen=True)
class Group:
    """One bin of one part of one class: the paper's group, with a sensing matrix of its own.

    At gain 1, a user in it sends `amplitude` (d) times a unit column in each section, and
    `preamble_amplitude` in the group's sample of the bin-ID preamble.
    """

    user_class: int
    part: int
    bin: int
    amplitude: float
    preamble_amplitude: float


@dataclass(frozen=True)
class Scheme:
    """A waveform shared by every user and the receiver. It is immutable and hashable.

    Attributes:
        channel_uses: Real samples per frame, the bin-ID preamble included.
        preamble_share: The part of a user's energy that goes to the preamble; 0 for none.
        seed: Chooses the sensing rows and signs, the whitening and the hashes.
        sensing: "hadamard", or dense "gaussian" matrices for small schemes.
        design_users: The load that the scheme was tuned for, or 0. Not part of the waveform.
        min_confidence: The least that the receiver lists by default. Not part of the waveform.
    """

    classes: tuple[UserClass, ...]
    name: str = "unnamed"
    description: str = ""
    channel_uses: int = 38400
    preamble_share: float = 0.0
    seed: int = 1
    sensing: str = "hadamard"
    design_users: int = 0
    min_confidence: float = 0.0

    def __post_init__(self) -> None:
        with validation.blamed_on():
            self._settle_fields()
            self._check_size()

    @classmethod
    def load(cls, source: "SchemeSource" = DEFAULT_PRESET) -> "Scheme":
        """A preset by its name, or a TOML file by its path. A `Scheme` is returned as it is."""
        if isinstance(source, Scheme):
            return source
        return (
            cls.from_dict(source.to_dict())
            if isinstance(source, AlohaScheme)
            else files.load(source, cls.from_dict)
        )

    @classmethod
    def from_toml(cls, text: str) -> "Scheme":
        with validation.blamed_on():
            return cls.from_dict(files.parse(text))

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> "Scheme":
        """The inverse of `to_dict`."""
        with validation.blamed_on():
            if validation.kind_of(table) == ALOHA:
                raise ValueError(
                    "this scheme is for unsynchronised devices; use it with cd.aloha, or with the "
                    "blocks whose names start with aloha"
                )
            elsewhere = dict.fromkeys(validation.keys_of(UserClass), "under a [[classes]] line")
            fields = validation.fields_of(table, cls, FORMAT_VERSION, elsewhere)
            if isinstance(fields["classes"], Mapping):
                raise ValueError("classes must be a list; write [[classes]] with two brackets")
            tables = validation.sequence("classes", fields["classes"])
        fields["classes"] = tuple(_user_class(i, entry) for i, entry in enumerate(tables))
        scheme = cls(**fields)
        if table["version"] < scheme._version:
            raise validation.SchemeError(
                f"version = {table['version']} has no equations; put `version = {scheme._version}`"
            )
        return scheme

    @staticmethod
    def presets() -> list[str]:
        return files.preset_names()

    def to_dict(self) -> dict[str, Any]:
        """The keys of a scheme file, in types that JSON holds."""
        table = json.loads(json.dumps(dataclasses.asdict(self)))
        for entry in table["classes"]:
            if not entry["equations"]:
                del entry["equations"]
        return {"version": self._version, **table}

    def to_toml(self) -> str:
        """A file to edit. It leaves out what follows from other keys, so that it follows edits."""
        table = self.to_dict()
        for entry, user_class in zip(table["classes"], self.classes, strict=True):
            for name in user_class.derived_fields():
                del entry[name]
        return files.format_toml(table, _EDITING_NOTES)

    @property
    def _version(self) -> int:
        return FORMAT_VERSION if any(c.equations for c in self.classes) else 1

    @property
    def frame_length(self) -> int:
        """Real samples per frame: the bin-ID preamble, then the data."""
        return self.channel_uses

    @property
    def preamble_length(self) -> int:
        """A sample for each group, made even so that the data starts on an I/Q pair."""
        count = sum(c.parts * c.bins for c in self.classes)
        return count + count % 2 if self.preamble_share else 0

    @property
    def data_length(self) -> int:
        return self.channel_uses - self.preamble_length

    @functools.cached_property
    def groups(self) -> tuple[Group, ...]:
        """By class, then part, then bin: the order of the preamble and of `Frame.occupancy`."""
        groups = []
        for index, user_class in enumerate(self.classes):
            for part in range(user_class.parts):
                for bin_, power in enumerate(user_class.bin_powers):
                    energy = user_class.energy * power / user_class.parts
                    data = math.sqrt(energy * (1 - self.preamble_share) / user_class.sections)
                    preamble = math.sqrt(energy * self.preamble_share)
                    groups.append(Group(index, part, bin_, data, preamble))
        return tuple(groups)

    def group_index(self, user_class: int, bin: int, part: int = 0) -> int:
        chosen = self.classes[self.class_index(user_class)]
        return (
            sum(c.parts * c.bins for c in self.classes[:user_class])
            + checks.integer("part", part, 0, chosen.parts - 1) * chosen.bins
            + checks.integer("bin", bin, 0, chosen.bins - 1)
        )

    def class_index(self, user_class: object) -> int:
        """`user_class` as an int, or an error if the scheme has no such class."""
        try:
            return checks.integer("user_class", user_class, 0, len(self.classes) - 1)
        except ValueError as error:
            raise ValueError(f"{error}, a class of scheme {self.name!r}") from None

    @functools.cached_property
    def fingerprint(self) -> str:
        """Sixteen hex digits of a hash of what decides the waveform, so names do not count."""
        classes = [
            [
                *(c.payload_bits, c.section_bits, c.information_sections, c.graph, c.bins),
                *(c.binning, c.power_offset_db, c.power_steps_db, c.parts, c.link_bits),
                *c.equations,
            ]
            for c in self.classes
        ]
        fields = [self.channel_uses, self.preamble_share, self.seed, self.sensing, classes]
        return hashlib.sha256(json.dumps(fields).encode()).hexdigest()[:16]

    def _settle_fields(self) -> None:
        classes = validation.sequence("classes", self.classes)
        if not 1 <= len(classes) <= limits.MAX_CLASSES:
            raise ValueError(f"classes has {len(classes)} entries, not 1 to {limits.MAX_CLASSES}")
        for index, entry in enumerate(classes):
            if not isinstance(entry, UserClass):
                raise ValueError(f"classes[{index}] = {checks.shown(entry)} must be a UserClass")
        settled = {
            "classes": classes,
            "name": validation.text("name", self.name),
            "description": validation.text("description", self.description),
            "channel_uses": checks.integer(
                "channel_uses", self.channel_uses, limits.MIN_CHANNEL_USES, limits.MAX_CHANNEL_USES
            ),
            "preamble_share": checks.number("preamble_share", self.preamble_share, 0, 0.5),
            "seed": checks.integer("seed", self.seed, 0, (1 << 63) - 1),
            "sensing": checks.choice("sensing", self.sensing, SENSINGS),
            "design_users": checks.integer("design_users", self.design_users, 0, limits.MAX_USERS),
            "min_confidence": checks.number("min_confidence", self.min_confidence, 0, 1),
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    def _check_size(self) -> None:
        if self.data_length < self.channel_uses // 2:
            raise ValueError(
                f"channel_uses = {self.channel_uses} is too few beside a preamble of "
                f"{self.preamble_length} samples, one for each bin"
            )
        sections = [c.parts * c.bins * c.sections for c in self.classes]
        entries = sum(n << c.section_bits for n, c in zip(sections, self.classes, strict=True))
        if entries > limits.MAX_ENTRIES:
            raise ValueError(
                f"bins and section_bits make {entries} entries in all, over the limit of "
                f"{limits.MAX_ENTRIES}"
            )
        if sum(sections) * self.channel_uses > limits.MAX_SENSING_ROWS:
            raise ValueError(
                f"channel_uses = {self.channel_uses} times {sum(sections)} sections in all bins is "
                f"over the limit of {limits.MAX_SENSING_ROWS}"
            )
        dense = entries * self.data_length
        if self.sensing == "gaussian" and dense > limits.MAX_DENSE_MATRIX_ENTRIES:
            raise ValueError(
                f"sensing = 'gaussian' needs a matrix of {dense} entries, over the limit of "
                f"{limits.MAX_DENSE_MATRIX_ENTRIES}; lower section_bits or channel_uses"
            )


SchemeSource = Scheme | str | os.PathLike[str]


def load_any(source: SchemeSource | AlohaScheme) -> Scheme | AlohaScheme:
    """A preset or a scheme file of either kind."""
    if isinstance(source, Scheme | AlohaScheme):
        return source
    return files.load(source, any_from_dict)


def any_from_dict(table: Mapping[str, Any]) -> Scheme | AlohaScheme:
    with validation.blamed_on():
        kind = validation.kind_of(table)
    return AlohaScheme.from_dict(table) if kind == ALOHA else Scheme.from_dict(table)


def _user_class(index: int, table: object) -> UserClass:
    with validation.blamed_on(f"classes[{index}]: "):
        if not isinstance(table, Mapping):
            raise ValueError(f"{checks.shown(table)} must be a [[classes]] table")
        keys = ["version", *validation.keys_of(Scheme)]
        validation.check_keys(table, UserClass, dict.fromkeys(keys, "above the first [[classes]]"))
        return UserClass(**table)
