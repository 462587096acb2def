"""Where the metadata of several recordings puts their samples on one clock."""

import bisect
import itertools
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from .recording import FINEST_DATE, Layout, Recording, Segment

_LEAST_DIFFERENCE = 2 * FINEST_DATE  # since two dates may be rounded apart


class SharedStretch(NamedTuple):
    """Samples from `place` on the shared clock, with each recording's segment if it has them."""

    place: int
    length: int
    segments: tuple[Segment | None, ...]
    time: float | None = None


class Disagreement(NamedTuple):
    """A difference between the clocks of two recordings.

    Attributes:
        certain: The rounding of dates cannot explain it.
        exact: It is known well enough to align by.
    """

    text: str
    certain: bool
    exact: bool


class Timeline:
    """The starts and the losses of recordings at one rate. An undated one has no start of its own.

    Attributes:
        disagreements: Empty if equal indices are equal times in all of them.
    """

    def __init__(self, recordings: Sequence[Recording], sample_rate: float) -> None:
        self._recordings, self._rate = recordings, Fraction(sample_rate)
        self._reference = min(
            recordings, key=lambda r: r.layout.date.resolution if r.layout.date else sys.maxsize
        )
        starts = [self._start(recording) for recording in recordings]
        self.disagreements = [found for _, found in starts if found] + list(self._losses())
        # What may be mere rounding must not spoil the mending of what is not.
        any_certain = any(found.certain for found in self.disagreements)
        self.disagreements = [d for d in self.disagreements if d.certain == any_certain]
        self._delays = [
            lag if found and found.certain == any_certain else 0 for lag, found in starts
        ]

    def aligned(self) -> list[SharedStretch] | None:
        """None if a length is unknown, a clock steps back, or they do not all overlap."""
        layouts = [recording.layout for recording in self._recordings]
        tracks = [
            [run._replace(place=run.place + delay + run.segment.lost) for run in _runs(layout)]
            for layout, delay in zip(layouts, self._delays, strict=True)
        ]
        if (
            any(layout.size is None for layout in layouts)
            or not all(tracks)
            or any(b.place < a.end for runs in tracks for a, b in itertools.pairwise(runs))
            or max(runs[0].place for runs in tracks) >= min(runs[-1].end for runs in tracks)
        ):
            return None
        stretches = list(_stretches(tracks))
        date = self._reference.layout.date
        origin = date.seconds if date else -stretches[0].place / self._rate
        end = None if date else stretches[0].place
        for index, stretch in enumerate(stretches):
            if stretch.place != end:
                time = origin + stretch.place / self._rate
                if abs(time) > sys.float_info.max:
                    return None
                stretches[index] = stretch._replace(time=float(time))
            end = stretch.place + stretch.length
        return stretches

    def _start(self, recording: Recording) -> tuple[int, Disagreement | None]:
        """The samples by which it starts after the reference."""
        own, other = recording.layout, self._reference.layout
        delay, resolution = None, 0.0
        if own.date and other.date:
            delay = (own.date.seconds - other.date.seconds) * self._rate
            resolution = own.date.resolution
        if own.first_index is not None and other.first_index is not None:
            # A count of samples is finer than a date. But each file may count from its own start.
            counted = own.first_index - other.first_index
            if counted and (delay is None or abs(counted - delay) / self._rate <= resolution):
                delay, resolution = Fraction(counted), 0.0
        if not delay or not (samples := round(delay)):
            return 0, None
        side = "after" if samples > 0 else "before"
        text = f"{recording.name} starts {abs(samples)} samples {side} {self._reference.name}"
        return samples, self._judged(text, delay, resolution)

    def _losses(self) -> Iterator[Disagreement]:
        for stretch in side_by_side(self._recordings):
            present = [
                (segment, recording.name)
                for segment, recording in zip(stretch.segments, self._recordings, strict=True)
                if segment
            ]
            (first, first_name), *others = present
            for segment, name in others:
                if segment.lost != first.lost:
                    text = (
                        f"the clock has jumped by {segment.lost} samples in {name} and by "
                        f"{first.lost} in {first_name} at sample {stretch.place}"
                    )
                    resolution = max(segment.lost_resolution, first.lost_resolution)
                    yield self._judged(text, Fraction(segment.lost - first.lost), resolution)

    def _judged(self, text: str, samples: Fraction, resolution: float) -> Disagreement:
        least = resolution and max(resolution, _LEAST_DIFFERENCE)
        certain = abs(samples) / self._rate >= 0.999 * least  # no float is exactly 1 ms
        return Disagreement(
            text, certain, resolution <= FINEST_DATE or self._rate * resolution <= 1
        )


def side_by_side(recordings: Sequence[Recording]) -> list[SharedStretch]:
    """With equal indices taken for equal times."""
    return list(_stretches([_runs(recording.layout) for recording in recordings]))


class _SegmentRun(NamedTuple):
    place: int
    length: int
    segment: Segment

    @property
    def end(self) -> int:
        return self.place + self.length


def _runs(layout: Layout) -> list[_SegmentRun]:
    length = sys.maxsize if layout.size is None else layout.length or 0
    ends = [*(min(segment.start, length) for segment in layout.segments[1:]), length]
    pairs = zip(layout.segments, ends, strict=True)
    return [_SegmentRun(s.start, end - s.start, s) for s, end in pairs if end > s.start]


def _stretches(tracks: Sequence[Sequence[_SegmentRun]]) -> Iterator[SharedStretch]:
    def segment_at(place: int, runs: Sequence[_SegmentRun]) -> Segment | None:
        index = bisect.bisect(runs, place, key=lambda run: run.place) - 1
        return runs[index].segment if index >= 0 and place < runs[index].end else None

    edges = sorted({edge for runs in tracks for run in runs for edge in (run.place, run.end)})
    for place, end in itertools.pairwise(edges):
        if any(segments := tuple(segment_at(place, runs) for runs in tracks)):
            yield SharedStretch(place, end - place, segments)
