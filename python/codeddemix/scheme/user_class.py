"""One class of users: its payload, outer code, bins and power."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks, limits
from . import validation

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

    def __post_init__(self) -> None:
        with validation.blamed_on():
            validation.text("name", self.name)
            self._settle_sizes()
            self._settle_graph()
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
        return self.information_sections + len(self.graph)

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
            "graph": _ring(self.information_sections),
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

    def _settle_graph(self) -> None:
        count = self.information_sections
        mend = f"write a graph for {count} information sections, or leave it out for a ring"
        pairs = validation.sequence("graph", self.graph) or _ring(count)
        if len(pairs) > limits.MAX_PARITY_SECTIONS:
            raise ValueError(
                f"graph has {len(pairs)} parity sections, over the limit of "
                f"{limits.MAX_PARITY_SECTIONS}"
            )
        edges = []
        for index, pair in enumerate(pairs):
            name = f"graph[{index}]"
            given = validation.sequence(name, pair)
            try:
                ends = [checks.integer(name, end, 0, count - 1) for end in given]
            except ValueError as error:
                raise ValueError(f"{error}; {mend}") from None
            if len(ends) != 2 or ends[0] == ends[1]:
                raise ValueError(f"{name} = {checks.shown(ends)} must join two different sections")
            edges.append((ends[0], ends[1]))
        reached = {0}
        for _ in range(count):
            reached |= {end for edge in edges if reached.intersection(edge) for end in edge}
        if len(reached) < count:
            raise ValueError(
                f"graph does not connect information section {min(set(range(count)) - reached)} "
                f"to section 0, so its symbols could not be matched to a user; {mend}"
            )
        self._set("graph", tuple(edges))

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


def _ring(sections: int) -> tuple[tuple[int, int], ...]:
    return tuple((i, (i + 1) % sections) for i in range(sections))
