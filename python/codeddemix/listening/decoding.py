"""The main loop, from a recording's samples to a report."""

import contextlib
import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..recordings import Antennas, Chunk, formats, open_antennas
from ..text import counted
from . import choices
from .aloha_listener import LiveAlohaListener
from .frame_listener import FrameListener
from .listener import Batch, Listener, Options
from .report import Report

_Path = str | os.PathLike[str]


def decode(
    recording: _Path | Sequence[_Path], report: Report | None = None, **options: Any
) -> Report:
    """Does what `codeddemix decode` does, and returns the messages, the warnings and the notes.

    Args:
        recording: A file, "-" for standard input, or a list with one for each antenna.
        report: Takes each message and each warning as it comes. None makes one that keeps them.
        options: The fields of `Options`, such as `scheme="aloha-128"` and `sample_rate=1e6`.
    """
    given = [recording] if isinstance(recording, str | os.PathLike) else recording
    paths = [os.fspath(path) for path in given]
    chosen, report = Options(**options), report or Report()
    watch = choices.watch_for(chosen, report)
    with open_antennas(
        paths, chosen.format, report.warn, skip_bytes=chosen.skip_bytes, watch=watch
    ) as opened:
        decoding = _Decoding(paths, chosen, opened, report)
        try:
            decoding.receive()
        except KeyboardInterrupt:  # the usual end of a live pipe
            decoding.summarise()
            raise
    decoding.summarise()
    if watch:
        watch.check()
    return report


class _Decoding:
    """Feeds a recording to the listeners until one decodes a message, and then to that one."""

    def __init__(
        self, paths: Sequence[str], options: Options, recording: Antennas, report: Report
    ) -> None:
        self._options, self._recording, self._report = options, recording, report
        self._is_piped = formats.PIPE in paths
        self._scheme = choices.scheme_for(options, recording, report)
        choices.check_live(options, paths, recording)
        self._listeners = listeners = choices.listeners_for(
            self._scheme, options, recording, report
        )
        self._antennas = choices.rows_for(options.use_antennas, recording, report)
        self._read_error: ValueError | None = None
        self._sample_rate = listeners[0].tuning.sample_rate
        self._has_decoded = False

    def receive(self) -> None:
        lengths = [recording.layout.length for recording in self._recording.recordings]
        length = max(filter(None, lengths), default=None)
        self._report.begin(self._scheme, length)
        with contextlib.ExitStack() as stack:
            stack.callback(self._report.end)
            stack.enter_context(self._live_decoding())
            chunks = self._chunks()
            for chunk in chunks:
                self._push(chunk)
                if self._has_decoded:
                    break
            # Only now, since choosing a listener and the diagnosis need each result at once.
            with self._side_by_side():
                for chunk in chunks:
                    self._push(chunk)
                for listener in self._listeners:
                    self._deliver(listener, listener.flush())
        if self._read_error:
            raise self._read_error

    def summarise(self) -> None:
        listener = self._likeliest()
        if not self._has_decoded:
            self._report.note("Looking for the signal with other settings...")
        warnings, silence, advice = listener.verdict()
        for warning in warnings:
            self._report.warn(warning)
        if blanked := listener.counts.blanked_samples:
            self._report.note(
                f"Blanked {counted(blanked, 'sample')} that looked like impulses or packets"
            )
        if excised := listener.counts.excised_samples:
            self._report.note(
                f"Filtered {counted(excised, 'sample')} that seemed to hold a narrow interferer"
            )
        antennas = f" at {len(self._antennas)} antennas" * (len(self._antennas) > 1)
        self._report.note(f"{listener.totals()}, from {self._seconds():.3f} s of samples{antennas}")
        if silence is None:
            return
        self._report.note(f"Nothing was decoded: {silence}")
        if self._options.keep_interference and not advice:
            self._report.note(
                "Interference was left in the samples. Try it without --keep-interference."
            )
        if not (
            self._options.scheme
            or self._recording.signal.scheme
            or advice
            or listener.bursts_seen()
        ):
            self._report.note("If the devices are unsynchronised, give --scheme aloha-128.")
        guessed = self._is_piped and not self._options.format
        if guessed and not advice and not listener.bursts_seen():
            self._report.note(
                "The pipe was read as cf32. For rtl_sdr give --format cu8, for hackrf_transfer cs8."
            )

    def _chunks(self) -> Iterator[Chunk]:
        """They end at a fault, such as one antenna's early end, so that no message is lost."""
        rows = self._antennas if len(self._antennas) > 1 else self._antennas[0]
        try:
            for chunk in self._recording:
                yield (
                    chunk if self._recording.count == 1 else Chunk(chunk.samples[rows], chunk.time)
                )
        except ValueError as error:
            self._read_error = error

    def _push(self, chunk: Chunk) -> None:
        for listener in self._listeners:
            self._deliver(listener, listener.push(chunk.samples, chunk.time))
        self._report.advance(chunk.samples.shape[-1])

    def _side_by_side(self) -> contextlib.AbstractContextManager[None]:
        listener = self._listeners[0]
        if isinstance(listener, FrameListener) and self._has_decoded:
            return listener.side_by_side(functools.partial(self._deliver, listener))
        return contextlib.nullcontext()

    def _live_decoding(self) -> contextlib.AbstractContextManager[None]:
        listener = self._listeners[0]
        if isinstance(listener, LiveAlohaListener):
            return listener.running(functools.partial(self._deliver, listener))
        return contextlib.nullcontext()

    def _deliver(self, listener: Listener, results: Iterable[Batch]) -> None:
        if listener not in self._listeners:
            return
        for messages, note, warning in results:
            # While several tunings are tried, the likeliest speaks for all.
            if not messages and listener is not self._likeliest():
                continue
            if warning:
                self._report.warn(warning)
            if messages and not self._has_decoded:
                self._listeners, self._has_decoded = [listener], True
                if (
                    (offset := listener.tuning.offset_hz)
                    and self._options.tuning_offset is None
                    and not self._options.ppm
                ):
                    self._report.note(
                        f"Taking the tuning offset, {offset:+.10g} Hz, from a SigMF annotation"
                    )
            self._report.deliver(messages)
            if note:
                self._report.note(note)

    def _likeliest(self) -> Listener:
        return max(self._listeners, key=lambda listener: listener.bursts_seen())

    def _seconds(self) -> float:
        return self._recording.samples_read / self._sample_rate
