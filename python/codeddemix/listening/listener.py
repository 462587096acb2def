"""What decoding a recording asks of a receiver of either mode."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .. import aloha, radio
from .other_settings.survey import Tuning


@dataclass(frozen=True)
class Options:
    """The options of `codeddemix decode`, with underscores. None is an option that is not given.

    Attributes:
        scheme: A preset's name, a scheme file or a scheme.
        use_antennas: The rows to decode, as numbers or as the command's text.
    """

    scheme: Any = None
    effort: str = "normal"
    threads: int | None = None
    sample_rate: float | None = None
    symbol_rate: float | None = None
    tuning_offset: float | None = None
    frequency: float | None = None
    ppm: float | None = None
    format: str | None = None
    skip_bytes: int = 0
    use_antennas: str | Sequence[int] | None = None
    keep_interference: bool = False
    channel: str | None = None
    users: int | Sequence[int] | None = None
    algorithm: str | None = None
    deadline: float | None = None
    min_confidence: float | None = None
    max_offset: float | None = None
    max_drift: float | None = None
    swap_iq: bool | None = None
    live: bool = False
    timeout: float | None = None


class DecodedMessage(NamedTuple):
    """A payload, and the other keys of its line in the JSON Lines of `codeddemix decode`."""

    payload: bytes
    fields: Mapping[str, Any]


class Batch(NamedTuple):
    """Messages that belong together, such as a frame's, with what is said before and after them."""

    messages: Sequence[DecodedMessage]
    note: str | None = None
    warning: str | None = None


class Verdict(NamedTuple):
    """The warnings about a whole stream, and why it gave no message if it gave none.

    Attributes:
        is_advice: That reason names other settings, which were seen to find a burst.
    """

    warnings: list[str]
    silence: str | None
    is_advice: bool = False


Deliver = Callable[[Iterable[Batch]], None]


class Listener(Protocol):
    """One receiver at one tuning."""

    tuning: Tuning

    @property
    def counts(self) -> radio.Counts | aloha.Counts: ...

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterable[Batch]:
        """Takes one row of samples, or a row for each antenna.

        `time` is that of the first sample, where the recording's clock starts or jumps.
        """

    def flush(self) -> Iterable[Batch]: ...

    def bursts_seen(self) -> int:
        """How many it has found, decoded or not."""

    def totals(self) -> str:
        """Such as "3 messages in 1 frame of hashed-2"."""

    def verdict(self) -> Verdict:
        """If nothing has been decoded, it looks for the signal at other settings."""
