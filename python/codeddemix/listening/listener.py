"""What `decode` asks of a receiver of any kind."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .. import aloha, radio
from ..text import counted
from .other_settings.aloha_survey import BurstSurvey
from .other_settings.survey import Sighting, Survey

# Each field of `Counts`, with what it counts and what went wrong with those.
SAMPLE_TROUBLES = {
    "lost_samples": ("sample", "lost"),
    "clock_steps": ("step", "in the recording's clock, not counted as lost samples"),
    "bad_samples": ("sample", "NaN or infinite, and taken as zero"),
}


@dataclass(frozen=True)
class Tuning:
    """Where the signal lies in the samples."""

    sample_rate: float
    symbol_rate: float
    offset_hz: float = 0.0


class Heard(NamedTuple):
    """Messages that are printed together, each with its JSON fields, and any line of progress."""

    messages: Sequence[tuple[bytes, Mapping[str, Any]]]
    progress: str | None = None


class Cure(NamedTuple):
    cause: str
    flag: str


class Listener(Protocol):
    """One receiver at one tuning.

    Attributes:
        burst_seconds: How long a burst lasts.
    """

    tuning: Tuning
    burst_seconds: float

    @property
    def counts(self) -> radio.Counts | aloha.Counts: ...

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterable[Heard]:
        """Takes one row of samples, or a row for each antenna.

        `time` is that of the first sample, where the recording's clock starts or jumps.
        """

    def flush(self) -> Iterable[Heard]: ...

    def bursts_seen(self) -> int:
        """How many it has found, decoded or not."""

    def troubles(self) -> Iterable[str]:
        """A warning for each kind of trouble that it has met."""

    def totals(self) -> str:
        """Such as "3 messages in 1 frame of hashed-2"."""

    def diagnosis(self) -> str:
        """Why nothing has been decoded."""

    def survey(self, samples: NDArray[np.complex64]) -> Survey | BurstSurvey:
        """What finds its bursts in these samples at other settings."""

    def cures(self, found: Sighting) -> Iterable[Cure]:
        """What else than the rates must change, for it to hear that burst."""


def counted_troubles(
    counts: radio.Counts | aloha.Counts, troubles: Mapping[str, tuple[str, str]]
) -> Iterator[str]:
    for field, (noun, trouble) in troubles.items():
        if count := getattr(counts, field):
            yield f"{counted(count, noun)} {trouble}"


def retuning(found: Sighting, tuning: Tuning) -> Cure:
    offset = roundest(found.tuning_offset_hz, 0.002 * tuning.symbol_rate)
    return Cure(
        f"the signal is centred {offset:+.10g} Hz from the tuned frequency",
        f"--tuning-offset={offset:.10g}",
    )


def roundest(value: float, doubt: float) -> float:
    """The number with the fewest digits that the measurement allows."""
    nearby = (round(value, places) for places in range(-12, 12))
    return next(number for number in nearby if abs(number - value) <= doubt) + 0.0
