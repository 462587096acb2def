"""What `decode` asks of a receiver of any kind."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..radio.survey import Probe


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


class Listener(Protocol):
    """One receiver at one tuning.

    Attributes:
        burst_seconds: How long a burst lasts.
        probe: Finds its bursts at other settings, when nothing has decoded.
    """

    tuning: Tuning
    burst_seconds: float
    probe: Probe

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterable[Heard]:
        """`time` is that of the first sample, where the recording's clock starts or jumps."""

    def flush(self) -> Iterable[Heard]: ...

    def bursts_seen(self) -> int:
        """How many it has found, decoded or not."""

    def troubles(self) -> Iterable[str]:
        """A warning for each kind of trouble that it has met."""

    def removed(self) -> tuple[int, int]:
        """The samples that its front end blanked, and those that it cut an interferer out of."""

    def totals(self) -> str:
        """Such as "3 messages in 1 frame of hashed-2"."""

    def diagnosis(self) -> str:
        """Why nothing has been decoded."""
