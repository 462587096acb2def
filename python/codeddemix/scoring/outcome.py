"""One frame's counts of errors."""

import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

# A message's class and payload.
Sent = tuple[int, bytes]

# Band i holds the confidences over edge i, up to and with edge i + 1. The first also holds 0.
CONFIDENCE_EDGES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99, 0.999, 1.0)


@dataclass(frozen=True)
class Outcome:
    """One frame's counts. `missed`, `false` and `listed` have one for each class.

    Attributes:
        missed: Users whose message was not listed.
        false: Listed messages that nobody sent.
        bands: For each confidence band that holds a message: its index, its right and false
            messages, and the sum of their confidences.
        cpu_seconds: Spent in decoding.
        sent: The messages sent in each class. None means that they are the point's `users`.
        repeated: The false messages that list a real one again. None where that cannot happen.
    """

    missed: tuple[int, ...]
    false: tuple[int, ...]
    listed: tuple[int, ...]
    bands: tuple[tuple[int, int, int, float], ...]
    cpu_seconds: float
    timed_out: bool
    overloaded: bool
    sent: tuple[int, ...] | None = None
    repeated: int | None = None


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
