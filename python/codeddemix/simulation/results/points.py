"""What a simulation measured: every frame's counts, from which all rates follow."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..._version import __version__
from ...scoring.outcome import CONFIDENCE_EDGES, Outcome
from ...scoring.rates import Rate, rate_over_frames
from ..setups.base import Users


@dataclass(frozen=True)
class Band:
    """The messages with a confidence over `low` and at most `high`, and the share of them false."""

    low: float
    high: float
    mean_confidence: float
    false: Rate


@dataclass
class Point:
    """The frames at one load and Eb/N0, in the order of their indices and with none left out."""

    users: Users
    ebn0_db: float
    outcomes: list[Outcome] = field(default_factory=list)

    @property
    def frames(self) -> int:
        return len(self.outcomes)

    @property
    def cpu_seconds(self) -> float:
        """The mean for a frame."""
        return sum(o.cpu_seconds for o in self.outcomes) / max(self.frames, 1)

    @property
    def repeated(self) -> int:
        """How many of the false messages list a real one again."""
        return sum(o.repeated or 0 for o in self.outcomes)

    def pupe(self, user_class: int | None = None) -> Rate:
        """Missed messages over sent ones: the per-user probability of error."""
        missed = [_count(o.missed, user_class) for o in self.outcomes]
        sent = [_count(o.sent or self.users, user_class) for o in self.outcomes]
        return rate_over_frames(missed, sent)

    def false_rate(self, user_class: int | None = None) -> Rate:
        """False messages over listed ones: the paper's probability of false alarm."""
        false = [_count(o.false, user_class) for o in self.outcomes]
        return rate_over_frames(false, [_count(o.listed, user_class) for o in self.outcomes])

    def band(self, low: float, high: float = 1.0) -> Band:
        """The messages between two of `CONFIDENCE_EDGES`: `band(0.99)` has those over 0.99."""
        return pooled_band(self.outcomes, low, high)


@dataclass(frozen=True)
class Threshold:
    """The Eb/N0 at which PUPE is `target`, and its 95 % interval. None where it was not found."""

    users: Users
    target: float
    ebn0_db: float | None
    low_db: float | None
    high_db: float | None


@dataclass
class Result:
    """Everything measured with one setup, and the release and commands that measured it.

    Attributes:
        setup: A `Setup`, or another kind of `BaseSetup`.
        name: What plots call it. Without one, they say how its setup differs from the others.
        measured_with: `setup` as a file holds it, with the user's own parts named as they were
            when they ran. It is None where `setup` is in that form already.
    """

    setup: Any
    points: list[Point] = field(default_factory=list)
    thresholds: list[Threshold] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)
    release: str = __version__
    name: str = ""
    measured_with: Any = field(default=None, compare=False, repr=False)

    @property
    def stored_setup(self) -> Any:
        return self.measured_with or self.setup


def pooled_band(outcomes: Iterable[Outcome], low: float, high: float) -> Band:
    if low not in CONFIDENCE_EDGES or high not in CONFIDENCE_EDGES or low >= high:
        raise ValueError(f"low = {low} and high = {high} must be two of {CONFIDENCE_EDGES}, rising")
    wanted = range(CONFIDENCE_EDGES.index(low), CONFIDENCE_EDGES.index(high))
    frames = [[band for band in o.bands if band[0] in wanted] for o in outcomes]
    rate = rate_over_frames(
        [sum(false for _, _, false, _ in bands) for bands in frames],
        [sum(right + false for _, right, false, _ in bands) for bands in frames],
    )
    confidence = sum(band[3] for bands in frames for band in bands)
    return Band(low, high, confidence / max(rate.trials, 1), rate)


def _count(counts: Sequence[int], user_class: int | None) -> int:
    return sum(counts) if user_class is None else counts[user_class]
