"""The kind of scheme for unsynchronised devices."""

import dataclasses
import functools
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import checks
from . import files, validation
from .validation import ALOHA

# Version 2 added section_chips. A scheme that has all 128 is still written as version 1.
FORMAT_VERSION = 2
DEFAULT_PRESET = "aloha-128"
PAYLOAD_BYTES = range(8, 33)
SECTION_CHIPS = (32, 64, 128)

_ALL_ROWS = SECTION_CHIPS[-1]
_DATA_CHIPS_PER_PILOT = 5


@dataclass(frozen=True)
class AlohaScheme:
    """The waveform of devices that send when they like. It is immutable and hashable.

    Attributes:
        payload_bytes: The length of every payload, from 8 to 32.
        seed: Chooses the scrambler, the whitening and the check byte. Networks with different
            seeds do not decode each other.
        section_chips: The chips that carry each byte of the codeword: 32, 64 or 128. The burst's
            length is in proportion.
    """

    payload_bytes: int = 16
    name: str = "unnamed"
    description: str = ""
    seed: int = 1
    section_chips: int = _ALL_ROWS

    def __post_init__(self) -> None:
        with validation.blamed_on():
            settled = {
                "payload_bytes": checks.integer(
                    "payload_bytes", self.payload_bytes, PAYLOAD_BYTES[0], PAYLOAD_BYTES[-1]
                ),
                "name": validation.text("name", self.name),
                "description": validation.text("description", self.description),
                "seed": checks.integer("seed", self.seed, 0, (1 << 63) - 1),
                "section_chips": checks.integer("section_chips", self.section_chips, 0, 1 << 30),
            }
            if self.section_chips not in SECTION_CHIPS:
                raise ValueError(f"section_chips = {self.section_chips} must be 32, 64 or 128")
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    @classmethod
    def load(cls, source: "AlohaSource" = DEFAULT_PRESET) -> "AlohaScheme":
        """A preset by its name, or a TOML file by its path. A scheme is returned as it is."""
        if isinstance(source, AlohaScheme):
            return source
        if hasattr(source, "to_dict"):  # a synchronous scheme, which is refused with that cause
            return cls.from_dict(source.to_dict())
        return files.load(source, cls.from_dict)

    @classmethod
    def from_toml(cls, text: str) -> "AlohaScheme":
        with validation.blamed_on():
            return cls.from_dict(files.parse(text))

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> "AlohaScheme":
        """The inverse of `to_dict`."""
        with validation.blamed_on():
            if validation.kind_of(table) != ALOHA:
                if not {"kind", "classes"} & table.keys():
                    raise ValueError(f'kind is missing; put `kind = "{ALOHA}"` after the version')
                raise ValueError(
                    "this scheme is for synchronous frames; for unsynchronised devices use "
                    f'{DEFAULT_PRESET!r}, or a file that says kind = "{ALOHA}"'
                )
            return cls(**validation.fields_of(table, cls, FORMAT_VERSION, {}))

    @staticmethod
    def presets() -> list[str]:
        return files.preset_names(ALOHA)

    def to_dict(self) -> dict[str, Any]:
        """The keys of a scheme file, in types that JSON holds."""
        table = {"version": FORMAT_VERSION, "kind": ALOHA, **dataclasses.asdict(self)}
        if self.section_chips == _ALL_ROWS:
            table["version"] = 1
            del table["section_chips"]
        return table

    def to_toml(self) -> str:
        return files.format_toml(self.to_dict(), {})

    @property
    def payload_bits(self) -> int:
        return 8 * self.payload_bytes

    @property
    def sections(self) -> int:
        """Bytes in a codeword: the payload, the check byte, and twice as many parities."""
        return 3 * (self.payload_bytes + 1)

    @property
    def burst_bits(self) -> int:
        """What the FSK transmitter sends, which is also the burst's length in chips."""
        data = self.sections * self.section_chips
        last = data + (data - 1) // _DATA_CHIPS_PER_PILOT
        return last + -last % 8

    @property
    def chords(self) -> list[tuple[int, int]]:
        """The outer code: `to` and `power` for each information byte."""
        entry = _all_chords()[str(self.payload_bytes)]
        return list(zip(entry["to"], entry["power"], strict=True))

    @property
    def fingerprint(self) -> str:
        """Sixteen hex digits of a hash of what decides the waveform, so names do not count."""
        fields = [ALOHA, self.payload_bytes, self.seed]
        fields += [self.section_chips] if self.section_chips != _ALL_ROWS else []
        return hashlib.sha256(json.dumps(fields).encode()).hexdigest()[:16]


AlohaSource = AlohaScheme | str | os.PathLike[str]


@functools.cache
def _all_chords() -> dict[str, Any]:
    return files.parse(Path(__file__).with_name("aloha_chords.toml").read_text())
