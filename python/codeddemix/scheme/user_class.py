"""One class of users: its payload, outer code, bins and power."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks, limits
from . import equations, validation
from .equations import Equation

BINNINGS = ("hash", "first-bits")

_USUAL_LINK_BITS = 16
# The fields that follow from the others unless they are set, and the value that says "not set".
_UNSET: dict[str, Any] = {
    "information_sections": 0,
    "graph": (),
    "power_steps_db": (),
    "link_bits": 0,
}


@dataclass(frozen=True)
class UserClass:
    """Users who share a codebook. A field left at 0 or empty is filled in from the others.

    Attributes:
        payload_bits: The message length, w in the paper.
        section_bits: Bits a section, v.
        information_sections: Sections that carry the message. Their spare bits are a check.
        graph: For each parity section, the two information sections that it joins. A ring if empty.
        bins: A power of two, G.
        binning: How a message picks its bin: "hash" of the whole word, or its "first-bits".
        power_offset_db: The class's Eb/N0 over the frame's stated one.
        power_steps_db: Each bin's relative power. Their mean energy is the class's.
        parts: Codewords that together carry one message: the paper's connected classes.
        link_bits: The length of the tag that joins those parts.
        equations: In place of `graph`, a check between any three or four sections for each parity
            section. Each is a list of pairs of a section and its coefficient.
    """

    payload_bits: int
    name: str = ""
    section_bits: int = 16
    information_sections: int = 0
    graph: tuple[tuple[int, int], ...] = ()
    bins: int = 1
    binning: str = "hash"
    power_offset_db: float = 0.0
    power_steps_db: tuple[float, ...] = ()
    parts: int = 1
    link_bits: int = 0
    equations: tuple[Equation, ...] = ()

    def __post_init__(self) -> None:
        with validation.blamed_on():
            validation.text("name", self.name)
            self._settle_sizes()
            self._settle_parities()
            self._settle_bins()

    @property
    def payload_bytes(self) -> int:
        return -(-self.payload_bits // 8)

    @property
    def part_bits(self) -> int:
        """Message and link bits in one codeword."""
        return self.payload_bits // self.parts + self.link_bits

    @property
    def check_bits(self) -> int:
        return self.information_sections * self.section_bits - self.part_bits

    @property
    def sections(self) -> int:
        """Information and parity sections of one codeword, L."""
        return self.information_sections + len(self.graph or self.equations)

    @property
    def energy(self) -> float:
        """Mean energy of a message at gain 1, preamble included."""
        return float(2 * self.payload_bits * 10 ** (self.power_offset_db / 10))

    @functools.cached_property
    def bin_powers(self) -> tuple[float, ...]:
        """Each bin's energy over the class's mean."""
        powers = [10 ** (step / 10) for step in self.power_steps_db]
        return tuple(power * self.bins / sum(powers) for power in powers)

    def random_payload(self, rng: np.random.Generator) -> bytes:
        """A uniformly random payload, with the unused bits of its last byte zero."""
        return np.packbits(rng.integers(0, 2, self.payload_bits, dtype=np.uint8)).tobytes()

    def replace(self, **changes: Any) -> "UserClass":
        """A copy with some fields changed, in which the fields that were filled in follow them.

        `dataclasses.replace` would keep the old number of sections, graph and power steps.
        """
        unset = {name: _UNSET[name] for name in self.derived_fields()}
        return dataclasses.replace(self, **(unset | changes))

    def derived_fields(self) -> list[str]:
        """The fields that hold just what they would be filled in with."""
        usual = {
            "information_sections": self._fewest_sections(),
            "graph": () if self.equations else _ring(self.information_sections),
            "power_steps_db": (0.0,) * self.bins,
            "link_bits": _USUAL_LINK_BITS if self.parts > 1 else 0,
        }
        return [name for name, value in usual.items() if getattr(self, name) == value]

    def _fewest_sections(self) -> int:
        return max(2, -(-self.part_bits // self.section_bits))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _settle_integer(self, name: str, low: int, high: int) -> None:
        self._set(name, checks.integer(name, getattr(self, name), low, high))

    def _settle_sizes(self) -> None:
        self._settle_integer("payload_bits", 1, limits.MAX_PAYLOAD_BITS)
        self._settle_integer("section_bits", limits.MIN_SECTION_BITS, limits.MAX_SECTION_BITS)
        self._settle_integer("parts", 1, limits.MAX_PARTS)
        self._settle_integer("link_bits", 0, limits.MAX_LINK_BITS)
        if self.payload_bits % self.parts:
            raise ValueError(f"parts = {self.parts} must divide payload_bits = {self.payload_bits}")
        if self.parts == 1 and self.link_bits:
            raise ValueError(
                f"link_bits = {self.link_bits} has nothing to join with parts = 1; leave it out"
            )
        if self.parts > 1 and not self.link_bits:
            self._set("link_bits", _USUAL_LINK_BITS)
        needed = self._fewest_sections()
        if needed > limits.MAX_INFORMATION_SECTIONS:
            raise ValueError(
                f"payload_bits = {self.payload_bits} needs {needed} information sections, over the "
                f"limit of {limits.MAX_INFORMATION_SECTIONS}; raise section_bits or parts"
            )
        self._settle_integer("information_sections", 0, limits.MAX_INFORMATION_SECTIONS)
        self._set("information_sections", self.information_sections or needed)
        if self.information_sections < needed:
            raise ValueError(
                f"information_sections = {self.information_sections} is too few: {self.part_bits} "
                f"bits in sections of {self.section_bits} need {needed}; raise it, or leave it out"
            )

    def _settle_parities(self) -> None:
        count = self.information_sections
        pairs = validation.sequence("graph", self.graph)
        terms = validation.sequence("equations", self.equations)
        if pairs and terms:
            raise ValueError("graph and equations both give the parity sections; leave one out")
        if len(pairs or terms) > limits.MAX_PARITY_SECTIONS:
            raise ValueError(
                f"{'graph has' if pairs else 'equations give'} {len(pairs or terms)} parity "
                f"sections, over the limit of {limits.MAX_PARITY_SECTIONS}"
            )
        try:
            self._set("graph", () if terms else _graph(pairs or _ring(count), count))
            self._set("equations", terms and equations.checked(terms, count, self.section_bits))
        except ValueError as error:
            what, it = ("equations", "them") if terms else ("a graph", "it")
            mend = f"write {what} for {count} information sections, or leave {it} out for a ring"
            raise ValueError(f"{error}; {mend}") from None

    def _settle_bins(self) -> None:
        self._settle_integer("bins", 1, limits.MAX_BINS)
        if self.bins & (self.bins - 1):
            raise ValueError(f"bins = {self.bins} must be a power of two")
        if self.bins > 1 << self.part_bits:
            raise ValueError(
                f"bins = {self.bins} is more than there are {self.part_bits}-bit words"
            )
        checks.choice("binning", self.binning, BINNINGS)
        bound = limits.MAX_POWER_DB
        self._set(
            "power_offset_db", checks.number("power_offset_db", self.power_offset_db, -bound, bound)
        )
        steps = validation.sequence("power_steps_db", self.power_steps_db) or (0.0,) * self.bins
        if len(steps) != self.bins:
            raise ValueError(
                f"power_steps_db has {len(steps)} steps for bins = {self.bins}; give one for each "
                "bin, or leave it out for equal powers"
            )
        self._set(
            "power_steps_db",
            tuple(checks.number("power_steps_db", step, -bound, bound) for step in steps),
        )


def _graph(pairs: tuple[object, ...], sections: int) -> tuple[tuple[int, int], ...]:
    edges = []
    for index, pair in enumerate(pairs):
        name = f"graph[{index}]"
        given = validation.sequence(name, pair)
        ends = [checks.integer(name, end, 0, sections - 1) for end in given]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise ValueError(f"{name} = {checks.shown(ends)} must join two different sections")
        edges.append((ends[0], ends[1]))
    validation.check_connected("graph does not connect information section", edges, sections)
    return tuple(edges)


def _ring(sections: int) -> tuple[tuple[int, int], ...]:
    return tuple((i, (i + 1) % sections) for i in range(sections))
