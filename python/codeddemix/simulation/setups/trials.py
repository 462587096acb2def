"""One simulated frame: decoding it, and counting its errors."""

import bisect
import dataclasses
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from ...codec import Frame
from ..results.points import CONFIDENCE_EDGES, Outcome
from .base import AnyTrial, Users
from .decoders import Sent, listed_messages

if TYPE_CHECKING:
    from .frames import Setup


@dataclass(frozen=True, eq=False)
class Trial:
    """A frame as it reaches the receiver, with the class and payload of each message in it."""

    setup: "Setup"
    users: Users
    ebn0_db: float
    index: int
    samples: NDArray[Any]
    sent: list[Sent]

    def decode(self, receiver: Any = None, cancel: threading.Event | None = None) -> Any:
        """Decodes the samples, telling the receiver only what the setup lets it know.

        The result is a `Frame`, or whatever the setup's own decoder returns.
        """
        setup = self.setup
        return (receiver or setup.receiver()).decode(
            self.samples,
            users=self.users if setup.users_known else None,
            gain=setup.channel.rms_gain(self.ebn0_db) if setup.gain_known else None,
            cancel=cancel,
        )

    def score(self, frame: object, cpu_seconds: float = 0.0) -> Outcome:
        """Counts the errors in a decoded `Frame`, or in anything else that a `Decoder` returns."""
        listed = listed_messages(frame, self.setup.payload_sizes())
        outcome = count_errors(self.sent, listed, len(self.users), cpu_seconds)
        if outcome.sent == self.users:
            outcome = dataclasses.replace(outcome, sent=None)
        if not isinstance(frame, Frame):
            return outcome
        return dataclasses.replace(
            outcome, timed_out=bool(frame.timed_out), overloaded=bool(frame.overloaded)
        )


def count_errors(
    sent: Sequence[Sent], listed: Mapping[Sent, float | None], classes: int, cpu_seconds: float
) -> Outcome:
    """Compares the messages sent with those listed, each of which may have a confidence."""
    real = set(sent)
    total, missed, false, heard = ([0] * classes for _ in range(4))
    bands: dict[int, tuple[int, int, float]] = {}
    for message in sent:
        total[message[0]] += 1
        missed[message[0]] += message not in listed
    for message, confidence in listed.items():
        is_false = message not in real
        heard[message[0]] += 1
        false[message[0]] += is_false
        if confidence is not None:
            band = bisect.bisect_left(CONFIDENCE_EDGES[1:-1], confidence)
            right, wrong, summed = bands.get(band, (0, 0, 0.0))
            bands[band] = (right + (not is_false), wrong + is_false, summed + confidence)
    return Outcome(
        tuple(missed),
        tuple(false),
        tuple(heard),
        tuple((b, r, w, round(float(summed), 4)) for b, (r, w, summed) in sorted(bands.items())),
        round(cpu_seconds, 4),
        timed_out=False,
        overloaded=False,
        sent=tuple(total),
    )


def make_trial(setup: "Setup", users: int | Sequence[int], ebn0_db: float, index: int = 0) -> Trial:
    """Frame `index` of a simulation, as `Setup.trial` makes it."""
    return setup.trial(setup.checked_load(users), ebn0_db, index)


def run_trial(trial: AnyTrial, receiver: Any, cancel: threading.Event | None = None) -> Outcome:
    start = time.thread_time()
    decoded = trial.decode(receiver, cancel)
    return trial.score(decoded, time.thread_time() - start)
