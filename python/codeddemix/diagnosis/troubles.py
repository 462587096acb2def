"""The one table of a receiver's warnings. Each row words the count of the same name."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..text import counted

# A receiver's counts by name, with whatever else their texts mention.
Values = Mapping[str, Any]

_LONGEST_PAUSE_SECONDS = 600
_LIKELY_SIGNALS = (
    "likely ones are another system's, very many devices at once, and devices whose carriers move "
    "or lie outside the span"
)


class Trouble(NamedTuple):
    """Its texts are formats, in which `{count}` is its value, and `{things}` that with its noun.

    Attributes:
        total: What a summary says. Without it, the summary leaves the count out.
        news: What is said as the count grows. Without it, nothing is.
    """

    noun: str = ""
    total: str = ""
    news: str = ""


# Summaries follow this order.
TROUBLES = {
    "truncated": Trouble(
        "burst",
        "{things} cut short by the end of the recording",
        "the stream ended in the middle of a burst ({count} so far)",
    ),
    "broken": Trouble(
        "burst",
        "{things} broken by lost samples, or by a wrong rate",
        "a burst broke off midway, as it does when samples are lost ({count} so far)",
    ),
    "weak": Trouble(
        "burst", "{things} too weak to follow", "a burst was too weak to follow ({count} so far)"
    ),
    "other_scheme": Trouble(
        "burst", "{things} of another scheme", "a burst was of another scheme ({count} so far)"
    ),
    "missed": Trouble("burst", "{things} missed in a dropout"),
    "damaged": Trouble(
        "frame",
        "{things} with a part lost, and decoded from the rest",
        "part of a burst was lost or covered by interference, and was erased ({count} so far)",
    ),
    "overloaded": Trouble("frame", "{things} with more users than could be recovered"),
    "joined_late": Trouble(
        news="the stream began in the middle of a burst; join_late = True decodes the rest"
    ),
    "beacon_bursts": Trouble(news="a burst is a beacon's, whose devices need channel = 'fading'"),
    "swaps": Trouble(
        news="I and Q changed places before frame {frame}; unless it is from another transmitter, "
        "the stream lost bytes and is out of step, which lowers the SNR"
    ),
    "dropouts": Trouble(news="rx_time shows that samples were lost ({count} so far)"),
    "lost_samples": Trouble(
        "sample", "{things} lost", "rx_time shows that the radio has lost {count} samples so far"
    ),
    "clock_steps": Trouble(
        "step",
        "{things} in the recording's clock, not counted as lost samples",
        "rx_time stepped backward or far forward, which is taken as a change of clock "
        "({count} so far)",
    ),
    "bad_samples": Trouble(
        "sample",
        "{things} NaN or infinite, and taken as zero",
        "{count} samples so far were NaN, infinite or huge, and were taken as zero",
    ),
    "clipped_samples": Trouble(
        "sample",
        "{things} clipped, which can hide weak signals",
        "{things} clipped so far, which can hide weak signals; lower the gain",
    ),
    "undecoded": Trouble(
        "burst", "{things} found but not decoded", "{things} found but not decoded so far"
    ),
    "overloaded_seconds": Trouble(
        total="for {count:.3g} s the band held more bursts than could be decoded",
        news="overloaded: the band holds more bursts than can be decoded",
    ),
    "unexplained_seconds": Trouble(
        total="for {count:.3g} s the band held a signal that was not decoded; " + _LIKELY_SIGNALS,
        news="the band holds a signal that is not decoded; " + _LIKELY_SIGNALS,
    ),
    "furthest_hz": Trouble(
        total="a carrier was {count:.0f} Hz off, beyond the {max_offset_hz:g} Hz that were "
        "searched, so other devices may have been missed; raise --max-offset"
    ),
    "lowered_seconds": Trouble(
        total="{count:.3f} s of samples were decoded at a lower effort, to keep up",
        news="the decoder is behind the source, and has lowered its effort",
    ),
    "shed_seconds": Trouble(
        total="{count:.3f} s of samples were dropped, to keep up",
        news="the decoder is too far behind the source, and has shed {count:.3f} s of samples "
        "so far",
    ),
}


def totals(values: Values) -> Iterator[str]:
    """A summary's warnings."""
    names = (name for name, trouble in TROUBLES.items() if trouble.total and values.get(name))
    return (total(name, values) for name in names)


def total(name: str, values: Values) -> str:
    return _worded(TROUBLES[name].total, TROUBLES[name].noun, values.get(name, 0), values)


def news(name: str, values: Values | None = None) -> str:
    values = values or {}
    return _worded(TROUBLES[name].news, TROUBLES[name].noun, values.get(name, 0), values)


class TroubleWatch:
    """Words the counts that have grown since it last worded them.

    Args:
        pause: The least time between two warnings of one kind. While a trouble lasts, the pause
            doubles, up to ten minutes.
        table: The troubles, by the names of their counts.
    """

    def __init__(self, pause: float = 0.0, table: Mapping[str, Trouble] = TROUBLES) -> None:
        self._pause, self._table = pause, table
        # For each kind: the count and the time at which it was last worded, and its present pause.
        self._said: dict[str, tuple[float, float, float]] = {}

    def news(self, values: Values, now: float = 0.0) -> list[str]:
        texts = []
        for name, trouble in self._table.items():
            count, said_at, pause = self._said.get(name, (0, -math.inf, 0.0))
            if trouble.news and values.get(name, 0) > count and now >= said_at + pause:
                lasts = now < said_at + 2 * pause
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS) if lasts else self._pause
                self._said[name] = values[name], now, pause
                texts.append(_worded(trouble.news, trouble.noun, values.get(name, 0), values))
        return texts


def _worded(text: str, noun: str, count: int, values: Values) -> str:
    return text.format(**values, count=count, things=counted(count, noun))
