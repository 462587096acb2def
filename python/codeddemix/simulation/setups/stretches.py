"""A stretch of a stream from unsynchronised devices: decoding it, and counting its errors."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import aloha, checks
from ...scoring.outcome import Outcome
from ...scoring.streams import Span, TimedPayload, clock_offset, matches, score_stretch

# Takes the samples, and returns payloads, or objects that have a `payload` and a `time`.
StretchDecoder = Callable[[NDArray[np.complex64]], Iterable[Any]]

_PIECE_SECONDS = 0.02
_ENOUGH_TO_BLAME_THE_CLOCK = 5


@dataclass(frozen=True)
class Listing:
    """What a receiver listed, and whether it reported an overload while the bursts were scored."""

    messages: Sequence[Any]
    overloaded: bool = False


@dataclass(frozen=True)
class FreshReceivers:
    """Decodes each stretch with a new receiver, so that no stretch depends on another."""

    new_receiver: Callable[[], aloha.Receiver]

    def listen(
        self, samples: NDArray[Any], start: float, stop: float, cancel: threading.Event | None
    ) -> Listing:
        """Runs as on an endless stream, until every burst that starts before `stop` is settled."""
        receiver = self.new_receiver()
        piece = round(_PIECE_SECONDS * receiver.sample_rate) + 1
        messages, overloaded = [], False
        for first in range(0, samples.shape[-1], piece):
            messages += receiver.push(samples[..., first : first + piece])
            overloaded |= receiver.overloaded and receiver.settled_time > start
            if receiver.settled_time >= stop or (cancel and cancel.is_set()):
                return Listing(messages, overloaded)
        return Listing(messages + receiver.flush(), overloaded)


@dataclass(frozen=True, eq=False)
class Stretch:
    """One frame of a simulation of unsynchronised devices. Times count from its first sample.

    Attributes:
        sent: Every burst that reaches the samples.
        start, stop: The bursts that begin between these times are scored.
        tolerance: The most by which a listed time may be wrong.
        reach: The times between which a burst can begin and still reach the samples.
    """

    samples: NDArray[np.complex64]
    sent: list[aloha.Transmission]
    start: float
    stop: float
    tolerance: float
    reach: Span = (-math.inf, math.inf)

    def decode(
        self, receiver: FreshReceivers | StretchDecoder, cancel: threading.Event | None = None
    ) -> Listing:
        if isinstance(receiver, FreshReceivers):
            return receiver.listen(self.samples, self.start, self.stop + self.tolerance, cancel)
        found: object = receiver(self.samples)
        if not isinstance(found, Iterable) or isinstance(found, bytes | str):
            raise ValueError(f"the decoder returned {checks.shown(found)}, not a list of payloads")
        return Listing(list(found))

    def score(self, listing: Listing, cpu_seconds: float = 0.0) -> Outcome:
        """A burst is heard if its payload is listed at its time. Any other listing is false."""
        sent = [TimedPayload(burst.payload, burst.time) for burst in self.sent]
        listed = self._on_its_clock([_timed(message) for message in listing.messages], sent)
        outcome = score_stretch(listed, sent, (self.start, self.stop), self.tolerance)
        return replace(outcome, cpu_seconds=round(cpu_seconds, 4), overloaded=listing.overloaded)

    def _on_its_clock(
        self, listed: list[TimedPayload], sent: list[TimedPayload]
    ) -> list[TimedPayload]:
        """A receiver that is kept from frame to frame counts its time from the first of them."""
        lag = clock_offset(listed, sent) or 0.0
        low, high = self.reach
        ran_on = lag > high - self.tolerance
        known = {burst.payload for burst in sent} & {entry.payload for entry in listed}
        if (
            not ran_on
            and len(known) >= _ENOUGH_TO_BLAME_THE_CLOCK
            and not any(matches(listed, sent, self.tolerance))
        ):
            raise ValueError(
                f"the decoder listed {len(known)} right payloads, but none at its time: they are "
                f"{lag:+.3g} s off. A time is that of a burst's start, in seconds from the frame's "
                "first sample; a decoder that has none returns the payloads alone"
            )

        def corrected(entry: TimedPayload) -> TimedPayload:
            time = entry.time if entry.time is None else entry.time - lag * ran_on
            # A time outside the frame would hide a false message among those that are not scored.
            return replace(entry, time=time if time is not None and low <= time <= high else None)

        return list(map(corrected, listed))


def _timed(message: Any) -> TimedPayload:
    payload, time = getattr(message, "payload", message), getattr(message, "time", None)
    if not isinstance(payload, bytes | bytearray):
        raise ValueError(f"the decoder listed {checks.shown(payload)}, which is not bytes")
    return TimedPayload(
        bytes(payload), None if time is None else checks.number("a message's time", time)
    )
