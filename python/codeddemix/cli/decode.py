"""`codeddemix decode`: a recording to JSON Lines, one message per line."""

import argparse
import contextlib
import functools
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from tqdm import tqdm

from .. import checks, limits, options, radio
from ..codec.receiver import EFFORTS
from ..listening import aloha_listener, frame_listener, json_lines
from ..listening.aloha_listener import AlohaListener, LiveAlohaListener
from ..listening.listener import Heard, Listener, Tuning
from ..listening.other_settings.search import SecondLook
from ..recordings import Antennas, Chunk, formats, open_antennas
from ..scheme import AlohaScheme, Scheme, load_any
from ..scheme.model import DEFAULT_PRESET
from ..text import counted
from . import _heap
from ._radio import FILES_HELP, check_rates, hertz, report, signed_hertz, warn

_MOST_ANNOTATED_BANDS = 3
# A live stream has no end to wait for, so it gets a diagnosis after this much of it.
_PATIENCE_SECONDS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "recording",
        nargs="+",
        metavar="IN",
        help=f"the recording, or - for standard input; {FILES_HELP}. The names that gqrx, rtl_433, "
        "URH, PortaPack and UHD give are also known, and the file may be compressed. For "
        "several antennas, give a file for each, or SigMF with a channel for each",
    )
    add(
        "--scheme",
        help=f"a preset's name or a scheme file (default: the recording's, or {DEFAULT_PRESET})",
    )
    add("--text", action="store_true", help="also print each payload as text")
    add(
        "--effort",
        choices=EFFORTS,
        default="normal",
        help="more effort decodes weaker signals, and takes longer (default: %(default)s)",
    )
    add(
        "--threads",
        type=int,
        metavar="N",
        help="decoding threads; several frames are decoded at a time (default: one per core, up to "
        "4 for frames and 16 otherwise)",
    )
    add = parser.add_argument_group("reading the samples").add_argument
    add(
        "--sample-rate",
        type=hertz,
        metavar="HZ",
        help="samples per second, such as 2.4M; needed unless the recording or its name gives it",
    )
    add(
        "--symbol-rate",
        type=hertz,
        metavar="HZ",
        help="symbols, or chips, per second (default: the recording's, or "
        f"{radio.DEFAULT_SYMBOL_RATE:g})",
    )
    add(
        "--tuning-offset",
        type=signed_hertz,
        metavar="HZ",
        help="how far the signal's centre is above the frequency that the radio was tuned to; if "
        "it is below, write --tuning-offset=-250k (default: a SigMF annotation's, or 0)",
    )
    add(
        "--format",
        type=str.lower,
        choices=formats.STREAM_FORMATS,
        help="the type of the samples, for an unknown extension or a pipe (default for a pipe: "
        "cf32; rtl_sdr gives cu8, and hackrf_transfer cs8)",
    )
    add(
        "--skip-bytes",
        type=int,
        default=0,
        metavar="N",
        help="pass over a header of N bytes at the start of raw samples",
    )
    add(
        "--use-antennas",
        metavar="LIST",
        help="decode only these of the channels or files, counted from 0, as in 0,2 (default: all)",
    )
    add(
        "--keep-interference",
        action="store_true",
        help="do not blank impulses or filter out narrow interferers before decoding",
    )
    frame_listener.add_arguments(parser)
    aloha_listener.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with open_antennas(
        arguments.recording, arguments.format, warn, skip_bytes=arguments.skip_bytes
    ) as recording:
        listen = _kind_of_receiver(arguments, recording)
        rates = _rates(arguments, recording)
        offsets = _offsets(arguments.tuning_offset, recording, *rates)
        if arguments.live:  # there is no time to try several
            offsets = offsets[-1:]
        decoding = _Decoding(arguments, recording, [listen(Tuning(*rates, hz)) for hz in offsets])
        try:
            decoding.receive()
        except KeyboardInterrupt:  # the usual end of a live pipe
            decoding.summarise()
            raise
    decoding.summarise()
    return 0


def _kind_of_receiver(
    arguments: argparse.Namespace, recording: Antennas
) -> Callable[[Tuning], Listener]:
    """What makes the receiver that the scheme needs."""
    scheme = _scheme(arguments.scheme, recording)
    if isinstance(scheme, Scheme):
        options.refuse_unless_aloha(arguments, aloha_listener.FLAGS, scheme.name)
        _heap.keep_freed_memory()
        return functools.partial(frame_listener.FrameListener, arguments, scheme)
    reason = f"is for synchronous frames, not for {scheme.name!r}"
    options.refuse(arguments, frame_listener.FLAGS, reason)
    for path, each in zip(arguments.recording, recording.recordings, strict=True):
        if each.layout.size is not None or (path != formats.PIPE and os.path.isfile(path)):
            reason = f"is for a pipe from a radio, and would drop samples of the file {each.name}"
            options.refuse(arguments, ["live"], reason)
    kind = LiveAlohaListener if arguments.live else AlohaListener
    return functools.partial(kind, arguments, scheme)


def _scheme(given: str | None, recording: Antennas) -> Scheme | AlohaScheme:
    recorded, version = recording.signal.scheme, recording.signal.air_frame
    if version is not None and version > radio.AIR_FRAME_VERSION:
        raise ValueError(
            f"{recording.name} holds air frames of version {version}, and this release reads "
            f"{radio.AIR_FRAME_VERSION}; upgrade gr-codeddemix"
        )
    scheme = load_any(given or recorded or DEFAULT_PRESET)
    if recorded and recorded.fingerprint != scheme.fingerprint:
        warn(f"--scheme {given} overrides {recorded.name!r}, which {recording.name} records")
    return scheme


def _antennas(given: str | None, recording: Antennas) -> list[int]:
    """The rows of the recording that are decoded."""
    most = limits.MAX_ANTENNAS
    if given is None:
        if recording.count > most:
            warn(f"{recording.name} has {recording.count} channels; decoding the first {most}")
        return list(range(min(recording.count, most)))
    names = [str(row) for row in range(recording.count)]
    words = [word.strip() for word in given.split(",")]
    if not set(words) <= set(names) or len(set(words)) != len(words) or len(words) > most:
        raise ValueError(
            f"--use-antennas {checks.shown(given)} must list up to {most} different numbers from 0 "
            f"to {names[-1]}, with commas between them"
        )
    return [int(word) for word in words]


def _rates(arguments: argparse.Namespace, recording: Antennas) -> tuple[float, float]:
    def chosen(flag: str, given: float | None, recorded: float | None) -> float | None:
        if given and recorded and given != recorded:
            warn(f"{flag} {given:.10g} overrides {recorded:.10g}, which {recording.name} records")
        return given or recorded

    signal = recording.signal
    sample_rate = chosen("--sample-rate", arguments.sample_rate, signal.sample_rate)
    symbol_rate = chosen("--symbol-rate", arguments.symbol_rate, signal.symbol_rate)
    if sample_rate is None:
        raise ValueError(f"{recording.name} does not record its sample rate; give --sample-rate HZ")
    if signal.rate_source and not arguments.sample_rate:
        report(f"Taking the sample rate, {sample_rate:.10g}, from {signal.rate_source}")
    symbol_rate = symbol_rate or radio.DEFAULT_SYMBOL_RATE
    check_rates(sample_rate, symbol_rate)
    return sample_rate, symbol_rate


def _offsets(
    given: float | None, recording: Antennas, sample_rate: float, symbol_rate: float
) -> list[float]:
    """The tuning offsets to try. An annotation may mark another's signal, so 0 is among them."""
    if given is not None:
        return [given]
    bands = sorted(recording.signal.bands, key=lambda band: abs(band[1] / symbol_rate - 1.25))
    offsets: list[float] = []
    for centre, _ in bands:
        new = all(abs(centre - other) > 0.1 * symbol_rate for other in (0.0, *offsets))
        fits = abs(centre) + 0.625 * symbol_rate <= sample_rate / 2
        if new and fits and len(offsets) < _MOST_ANNOTATED_BANDS:
            offsets.append(centre)
    return [*offsets, 0.0]


class _Decoding:
    """Feeds a recording to the listeners until one decodes a message, and then to that one."""

    def __init__(
        self, arguments: argparse.Namespace, recording: Antennas, listeners: list[Listener]
    ) -> None:
        self._arguments = arguments
        self._recording = recording
        self._antennas = _antennas(arguments.use_antennas, recording)
        self._listeners = listeners
        self._read_error: ValueError | None = None
        self._sample_rate = listeners[0].tuning.sample_rate
        # None once a message has been decoded.
        self._second_look: SecondLook | None = SecondLook(recording.recordings[0], listeners[0])

    def receive(self) -> None:
        length = self._recording.recordings[0].layout.length
        live = length is None
        # disable=None draws the bar on a terminal only.
        bar = tqdm(total=length, unit="S", unit_scale=True, leave=False, disable=None, delay=1)
        with bar, self._live_decoding():
            chunks = self._chunks()
            for chunk in chunks:
                self._push(chunk, bar)
                if not (second_look := self._second_look):
                    break
                second_look.add(chunk.samples if chunk.samples.ndim == 1 else chunk.samples[0])
                if live and self._seconds() > _PATIENCE_SECONDS:
                    live = False
                    report(f"Nothing is decoded so far: {self._likeliest().diagnosis()}")
            # Only now, since choosing a listener and the diagnosis need each result at once.
            with self._side_by_side():
                for chunk in chunks:
                    self._push(chunk, bar)
                for listener in self._listeners:
                    self._deliver(listener, listener.flush())
        if self._read_error:
            raise self._read_error

    def summarise(self) -> None:
        listener = self._likeliest()
        for trouble in listener.troubles():
            warn(trouble)
        if blanked := listener.counts.blanked_samples:
            report(f"Blanked {counted(blanked, 'sample')} that looked like impulses or packets")
        if excised := listener.counts.excised_samples:
            report(f"Filtered {counted(excised, 'sample')} that seemed to hold a narrow interferer")
        antennas = f" at {len(self._antennas)} antennas" * (len(self._antennas) > 1)
        report(f"{listener.totals()}, from {self._seconds():.3f} s of samples{antennas}")
        if not self._second_look:
            return
        report("Looking for the signal with other settings...")
        advice = self._second_look.advice()
        report(f"Nothing was decoded: {advice or listener.diagnosis()}")
        if self._arguments.keep_interference and not advice:
            report("Interference was left in the samples. Try it without --keep-interference.")
        if not (
            self._arguments.scheme
            or self._recording.signal.scheme
            or advice
            or listener.bursts_seen()
        ):
            report("If the devices are unsynchronised, give --scheme aloha-128.")
        guessed = formats.PIPE in self._arguments.recording and not self._arguments.format
        if guessed and not advice and not listener.bursts_seen():
            report(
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

    def _push(self, chunk: Chunk, bar: "tqdm[Any]") -> None:
        for listener in self._listeners:
            self._deliver(listener, listener.push(chunk.samples, chunk.time))
        bar.update(chunk.samples.shape[-1])

    def _side_by_side(self) -> contextlib.AbstractContextManager[None]:
        listener = self._listeners[0]
        if isinstance(listener, frame_listener.FrameListener) and not self._second_look:
            return listener.side_by_side(functools.partial(self._deliver, listener))
        return contextlib.nullcontext()

    def _live_decoding(self) -> contextlib.AbstractContextManager[None]:
        listener = self._listeners[0]
        if isinstance(listener, LiveAlohaListener):
            return listener.running(functools.partial(self._deliver, listener))
        return contextlib.nullcontext()

    def _deliver(self, listener: Listener, results: Iterable[Heard]) -> None:
        if listener not in self._listeners:
            return
        for messages, progress in results:
            if messages and self._second_look:
                self._listeners, self._second_look = [listener], None
                if (offset := listener.tuning.offset_hz) and self._arguments.tuning_offset is None:
                    report(f"Taking the tuning offset, {offset:+.10g} Hz, from a SigMF annotation")
            text = self._arguments.text
            json_lines.print_whole(json_lines.line(*each, text=text) for each in messages)
            if progress:
                report(progress)

    def _likeliest(self) -> Listener:
        return max(self._listeners, key=lambda listener: listener.bursts_seen())

    def _seconds(self) -> float:
        return self._recording.samples_read / self._sample_rate
