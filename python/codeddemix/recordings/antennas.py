"""Recordings of several antennas, checked against each other and read as one."""

import contextlib
import dataclasses
import functools
import itertools
import os
import warnings
from collections.abc import Iterator, Sequence

from . import timeline
from .alignment import Reopen, align
from .formats import PIPE
from .pipe_watch import PipeWatch
from .reading import open_all
from .recording import Chunk, Recording, Warn
from .stacking import stacked

# A radio reports what its synthesiser reached, and a file's name is rounded to the kilohertz.
_SAME_FREQUENCY_HZ = 1.0
_SAME_AS_A_NAME_HZ = 1e3


class Antennas:
    """Iterate over it, once, for `Chunk`s of complex64[count, n], or complex64[n] if `count` is 1.

    Recordings whose metadata gives different starts or losses are aligned if that can be trusted,
    and `warn` is told either way. `reopen` lets their samples be compared first. Otherwise they
    are taken to start together, and the first one gives the chunks' times.

    Attributes:
        count: The antennas: every channel of every recording, in order.
        signal: That of the first recording that gives a sample rate, with the first frequency
            and the largest carrier offset that any gives.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        warn: Warn = warnings.warn,
        *,
        reopen: Reopen | None = None,
    ) -> None:
        if not recordings:
            raise ValueError("paths is empty; name a recording for each antenna")
        self.recordings = recordings
        self.name = ", ".join(recording.name for recording in recordings)
        signals = [recording.signal for recording in recordings]
        offsets = [signal.max_offset_hz for signal in signals if signal.max_offset_hz is not None]
        self.signal = dataclasses.replace(
            next((signal for signal in signals if signal.sample_rate), signals[0]),
            frequency_hz=next(filter(None, (signal.frequency_hz for signal in signals)), None),
            max_offset_hz=max(offsets, default=None),
        )
        self.count = sum(recording.layout.channels for recording in recordings)
        self._samples_read = 0
        _check_equal("sample rate", {r.name: r.signal.sample_rate for r in recordings})
        self._stretches, finding = align(recordings, self.signal.sample_rate, reopen)
        if not self._stretches:
            sized = [recording for recording in recordings if recording.layout.size is not None]
            _check_equal("number of samples", {r.name: r.layout.length for r in sized}, finding)
        _check_frequencies(recordings, self._stretches or timeline.side_by_side(recordings), warn)
        if self._stretches:
            warn(f"{finding}; aligning them, with zeros where one has no samples")
        elif finding:
            warn(
                f"{finding}; reading them side by side. If they are out of step, messages may be "
                "listed twice or lost"
            )

    @property
    def samples_read(self) -> int:
        """At each antenna, with any zeros that align it."""
        return self._samples_read

    def __iter__(self) -> Iterator[Chunk]:
        for rows, time in stacked(self.recordings, self._stretches):
            self._samples_read += rows.shape[1]
            yield Chunk(rows if self.count > 1 else rows[0], time)


@contextlib.contextmanager
def open_antennas(
    paths: Sequence[str | os.PathLike[str]],
    format: str | None = None,
    warn: Warn = warnings.warn,
    *,
    skip_bytes: int = 0,
    watch: PipeWatch | None = None,
) -> Iterator[Antennas]:
    """Opens a file per antenna, a SigMF collection, or SigMF with a channel per antenna.

    Pipes are read through `watch`, if there is one.
    """
    if list(paths).count(PIPE) > 1:
        raise ValueError("standard input is named twice, and can hold only one antenna")

    @contextlib.contextmanager
    def opened(warn: Warn) -> Iterator[list[Recording]]:
        with contextlib.ExitStack() as stack:
            yield [
                r for path in paths for r in open_all(path, format, warn, skip_bytes, stack, watch)
            ]

    reopen = None if PIPE in paths else functools.partial(opened, lambda _: None)
    with opened(warn) as recordings:
        yield Antennas(recordings, warn, reopen=reopen)


def _check_equal(what: str, values: dict[str, float | None], aside: str | None = None) -> None:
    known = {name: value for name, value in values.items() if value is not None}
    if len(set(known.values())) > 1:
        fault = f"every antenna needs the same {what}, but {_each(known)}"
        raise ValueError(f"{fault}; {aside}" if aside else fault)


def _check_frequencies(
    recordings: Sequence[Recording], stretches: Sequence[timeline.SharedStretch], warn: Warn
) -> None:
    known = [recording for recording in recordings if recording.signal.frequency_hz]
    only_some_named = len({bool(recording.signal.rate_source) for recording in known}) > 1
    tolerance = _SAME_AS_A_NAME_HZ if only_some_named else _SAME_FREQUENCY_HZ
    for stretch in stretches:
        tuned = {
            recording.name: hertz
            for recording, segment in zip(recordings, stretch.segments, strict=True)
            if segment and (hertz := segment.frequency_hz or recording.signal.frequency_hz)
        }
        if tuned and max(tuned.values()) - min(tuned.values()) > tolerance:
            found = f"at sample {stretch.place - stretches[0].place}, {_each(tuned)}"
            if len(set(map(_tunings, known))) > 1:
                raise ValueError(f"every antenna needs the same frequency, but {found}")
            warn(f"the antennas are retuned at different samples: {found}")
            return


def _tunings(recording: Recording) -> tuple[int, ...]:
    given = [recording.signal.frequency_hz, *(s.frequency_hz for s in recording.layout.segments)]
    return tuple(hertz for hertz, _ in itertools.groupby(map(round, filter(None, given))))


def _each(values: dict[str, float]) -> str:
    return ", and ".join(f"{name} has {value:.15g}" for name, value in values.items())
