"""The one table of a receiver's warnings. Each row words the count of the same name."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..text import counted

# A receiver's counts by name, with whatever else their texts mention.
Values = Mapping[str, Any]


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
    "clipped_samples": Trouble("sample", "{things} clipped"),
    "clipped_beside_devices": Trouble("sample", "{things} clipped, which can hide weak devices"),
    "undecoded": Trouble("burst", "{things} found but not decoded"),
    "overloaded_seconds": Trouble(
        total="for {count:.3g} s the band held more bursts than could be decoded",
        news="the band holds more bursts than can be decoded",
    ),
    "overloaded_slices": Trouble(news="overloaded: the band holds more bursts than can be decoded"),
    "furthest_hz": Trouble(
        total="a carrier was {count:.0f} Hz off, beyond the {max_offset_hz:g} Hz that were "
        "searched, so other devices may have been missed; raise --max-offset"
    ),
    "lowered_samples": Trouble(news="the decoder is behind the source, and has lowered its effort"),
    "lowered_seconds": Trouble(
        total="{count:.3f} s of samples were decoded at a lower effort, to keep up"
    ),
    "shed_samples": Trouble(
        news="the decoder is too far behind the source, and has shed {count} samples so far"
    ),
    "shed_seconds": Trouble(
        total="{count:.3f} s of samples were dropped, to keep up",
        news="decoding is too slow, so samples are being dropped",
    ),
}


def totals(values: Values) -> Iterator[str]:
    """A summary's warnings."""
    for name, trouble in TROUBLES.items():
        if trouble.total and values.get(name):
            yield _worded(trouble.total, name, values)


def news(name: str, values: Values | None = None) -> str:
    return _worded(TROUBLES[name].news, name, values or {})


class TroubleWatch:
    """Words the counts that have grown since it last saw them.

    Args:
        at_onset: A count that grows at every look is worded only at the first.
    """

    def __init__(self, at_onset: bool = False) -> None:
        self._at_onset = at_onset
        self._seen: Values = {}
        self._growing: list[str] = []

    def news(self, values: Values) -> list[str]:
        grown = [
            name
            for name, trouble in TROUBLES.items()
            if trouble.news and values.get(name, 0) > self._seen.get(name, 0)
        ]
        told = self._growing if self._at_onset else []
        self._seen, self._growing = dict(values), grown
        return [news(name, values) for name in grown if name not in told]


def _worded(text: str, name: str, values: Values) -> str:
    count = values.get(name, 0)
    return text.format(**values, count=count, things=counted(count, TROUBLES[name].noun))
