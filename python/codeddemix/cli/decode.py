"""`codeddemix decode`: a recording to JSON Lines, one message per line."""

import argparse
import functools
from collections.abc import Callable, Iterable

from tqdm import tqdm

from .. import radio
from ..recordings import Recording, formats, open_recording
from ..scheme.model import DEFAULT_PRESET
from ..text import counted
from . import _decoded_lines, _frame_listener
from ._listening import Heard, Listener, Tuning
from ._radio import FILES_HELP, check_rates, hertz, report, signed_hertz, warn
from ._second_look import SecondLook

_MOST_ANNOTATED_BANDS = 3
# A live stream has no end to wait for, so it gets a diagnosis after this much of it.
_PATIENCE_SECONDS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "recording",
        metavar="IN",
        help=f"the recording, or - for standard input; {FILES_HELP}. The names that gqrx, rtl_433, "
        "URH, PortaPack and UHD give are also known, and the file may be compressed",
    )
    add(
        "--scheme",
        help=f"a preset's name or a scheme file (default: the recording's, or {DEFAULT_PRESET})",
    )
    add("--text", action="store_true", help="also print each payload as text")
    add("--threads", type=int, metavar="N", help="threads to use (default: one per core, up to 4)")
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
        help=f"symbols per second (default: the recording's, or {radio.DEFAULT_SYMBOL_RATE:g})",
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
        "--keep-interference",
        action="store_true",
        help="do not blank impulses or filter out narrow interferers before decoding",
    )
    _frame_listener.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    with open_recording(
        arguments.recording, arguments.format, warn, skip_bytes=arguments.skip_bytes
    ) as recording:
        listen, default_symbol_rate = _kind_of_receiver(arguments, recording)
        rates = _rates(arguments, recording, default_symbol_rate)
        offsets = _offsets(arguments.tuning_offset, recording, *rates)
        decoding = _Decoding(arguments, recording, [listen(Tuning(*rates, hz)) for hz in offsets])
        try:
            decoding.receive()
        except KeyboardInterrupt:  # the usual end of a live pipe
            decoding.summarise()
            raise
    decoding.summarise()
    return 0


def _kind_of_receiver(
    arguments: argparse.Namespace, recording: Recording
) -> tuple[Callable[[Tuning], Listener], float]:
    """What makes the receiver that the scheme needs, and its usual symbol rate."""
    scheme = _frame_listener.chosen_scheme(arguments.scheme, recording)
    listen = functools.partial(_frame_listener.FrameListener, arguments, scheme)
    return listen, radio.DEFAULT_SYMBOL_RATE


def _rates(
    arguments: argparse.Namespace, recording: Recording, default_symbol_rate: float
) -> tuple[float, float]:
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
    symbol_rate = symbol_rate or default_symbol_rate
    check_rates(sample_rate, symbol_rate)
    return sample_rate, symbol_rate


def _offsets(
    given: float | None, recording: Recording, sample_rate: float, symbol_rate: float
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
        self, arguments: argparse.Namespace, recording: Recording, listeners: list[Listener]
    ) -> None:
        self._arguments = arguments
        self._recording = recording
        self._listeners = listeners
        self._sample_rate = listeners[0].tuning.sample_rate
        # None once a message has been decoded.
        self._second_look: SecondLook | None = SecondLook(recording, listeners[0])

    def receive(self) -> None:
        length = self._recording.layout.length
        live = length is None
        # disable=None draws the bar on a terminal only.
        bar = tqdm(total=length, unit="S", unit_scale=True, leave=False, disable=None, delay=1)
        with bar:
            for chunk in self._recording:
                for listener in self._listeners:
                    self._deliver(listener, listener.push(chunk.samples, chunk.time))
                bar.update(chunk.samples.size)
                if self._second_look:
                    self._second_look.add(chunk.samples)
                    if live and self._seconds() > _PATIENCE_SECONDS:
                        live = False
                        report(f"Nothing is decoded so far: {self._likeliest().diagnosis()}")
            for listener in self._listeners:
                self._deliver(listener, listener.flush())

    def summarise(self) -> None:
        listener = self._likeliest()
        for trouble in listener.troubles():
            warn(trouble)
        blanked, excised = listener.removed()
        if blanked:
            report(f"Blanked {counted(blanked, 'sample')} that looked like impulses or packets")
        if excised:
            report(f"Filtered {counted(excised, 'sample')} that seemed to hold a narrow interferer")
        report(f"{listener.totals()}, from {self._seconds():.3f} s of samples")
        if not self._second_look:
            return
        report("Looking for the signal with other settings...")
        advice = self._second_look.advice()
        report(f"Nothing was decoded: {advice or listener.diagnosis()}")
        if self._arguments.keep_interference and not advice:
            report("Interference was left in the samples. Try it without --keep-interference.")
        guessed = self._arguments.recording == formats.PIPE and not self._arguments.format
        if guessed and not advice and not listener.bursts_seen():
            report(
                "The pipe was read as cf32. For rtl_sdr give --format cu8, for hackrf_transfer cs8."
            )

    def _deliver(self, listener: Listener, results: Iterable[Heard]) -> None:
        if listener not in self._listeners:
            return
        for messages, progress in results:
            if messages and self._second_look:
                self._listeners, self._second_look = [listener], None
                if (offset := listener.tuning.offset_hz) and self._arguments.tuning_offset is None:
                    report(f"Taking the tuning offset, {offset:+.10g} Hz, from a SigMF annotation")
            text = self._arguments.text
            _decoded_lines.print_whole(_decoded_lines.line(*each, text=text) for each in messages)
            if progress:
                report(progress)

    def _likeliest(self) -> Listener:
        return max(self._listeners, key=lambda listener: listener.bursts_seen())

    def _seconds(self) -> float:
        return self._recording.samples_read / self._sample_rate
