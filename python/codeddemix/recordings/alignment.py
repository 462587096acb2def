"""Deciding whether to align antennas whose metadata gives different times.

Recorders often date each file by the computer's clock, so the channels of one radio may have
different dates and still be in step. The samples therefore have the last word.
"""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import likeness
from .recording import Recording
from .stacking import Cutter, stacked
from .timeline import SharedStretch, Timeline

# Opens the same recordings afresh.
Reopen = Callable[[], contextlib.AbstractContextManager[Sequence[Recording]]]

_MOST_COMPARED_SAMPLES = 1 << 24
_CLEAR_GAIN = 3.0  # in standard deviations


class Alignment(NamedTuple):
    """`stretches` is None to read them side by side. `finding` is what the user must be told."""

    stretches: list[SharedStretch] | None = None
    finding: str | None = None


def align(
    recordings: Sequence[Recording], sample_rate: float | None, reopen: Reopen | None
) -> Alignment:
    if len(recordings) == 1:
        return Alignment()
    if sample_rate is None:
        return _without_a_rate(recordings)
    timeline = Timeline(recordings, sample_rate)
    if not (disagreements := timeline.disagreements):
        return Alignment()
    finding = f"by their metadata, {disagreements[0].text}"
    doubt = "they cannot be aligned by that"
    if stretches := timeline.aligned():
        confirmed, refuted = _compare(reopen, stretches) if reopen else (False, False)
        # Equal lengths suggest files that are in step, and unequal ones cannot be read as they are.
        unequal = len({recording.layout.length for recording in recordings}) > 1
        trusted = unequal and all(found.certain and found.exact for found in disagreements)
        if not refuted and (confirmed or trusted):
            return Alignment(stretches, finding)
        doubt = f"their samples {'agree better as they are' if refuted else 'do not confirm it'}"
    return Alignment(None, f"{finding}, but {doubt}" if disagreements[0].certain else None)


def _without_a_rate(recordings: Sequence[Recording]) -> Alignment:
    clocks = {
        tuple((s.start, s.time, s.lost) for s in r.layout.segments if s.time or s.lost): r.name
        for r in recordings
    }
    if len(names := [name for clock, name in clocks.items() if clock]) < 2:
        return Alignment()
    return Alignment(
        None, f"{names[0]} and {names[1]} give different times, and no sample rate to align them by"
    )


def _compare(reopen: Reopen, stretches: Sequence[SharedStretch]) -> tuple[bool, bool]:
    """Whether aligning makes some pair clearly more alike, and whether it makes some pair less."""
    lacks = np.array([[segment is None for segment in each.segments] for each in stretches])
    moved = np.array([(lacks != column[:, None]).any(axis=0) for column in lacks.T])
    # Both placings are cut to the first recording's samples, from the first gap on.
    gap = next((n for n, each in enumerate(stretches) if not all(each.segments)), len(stretches))
    spans = [(s.length, n >= gap and bool(s.segments[0])) for n, s in enumerate(stretches)]
    in_step = sum(each.length for each in stretches[:gap])
    with reopen() as as_they_are, reopen() as to_move:
        before = _first_channels(as_they_are, None, [(in_step, False), (sys.maxsize, True)])
        after = _first_channels(to_move, stretches, spans)
        gains = likeness.gain(before, after, len(to_move))[moved]
    return any(gains > _CLEAR_GAIN), any(gains < -_CLEAR_GAIN)


def _first_channels(
    recordings: Sequence[Recording],
    stretches: Sequence[SharedStretch] | None,
    spans: Sequence[tuple[int, bool]],
) -> Iterator[NDArray[np.complex64]]:
    """`spans` are lengths, one after another, and whether each is wanted."""
    rows = np.cumsum([0, *(recording.layout.channels for recording in recordings[:-1])])
    chunks = (chunk.samples[rows] for chunk in stacked(recordings, stretches))
    cutter, allowed = Cutter(chunks), _MOST_COMPARED_SAMPLES
    with contextlib.suppress(ValueError):  # one of them ends first
        for length, wanted in spans:
            for piece in cutter.take(min(length, allowed) if wanted else length):
                if wanted:
                    allowed -= piece.shape[1]
                    yield piece
            if not allowed:
                return
