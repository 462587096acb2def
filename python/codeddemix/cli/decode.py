"""`codeddemix decode`: a recording to JSON Lines, one message a line."""

import argparse
import math
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

from .. import radio
from ..codec import Frame
from ..codec.receiver import ALGORITHMS, EFFORTS
from ..recordings import Recording, decoded_lines, formats, open_recording
from ..scheme import Scheme
from ..scheme.model import DEFAULT_PRESET
from ..text import counted
from . import _loads
from ._radio import check_rates, hertz, report, warn

_TROUBLES = {
    "truncated": ("burst", "cut short by the end of the recording"),
    "broken": ("burst", "broken by lost samples"),
    "weak": ("burst", "too weak to follow"),
    "other_scheme": ("burst", "of another scheme"),
    "missed": ("burst", "missed in a dropout"),
    "overloaded": ("frame", "with more users than could be recovered"),
    "lost_samples": ("sample", "lost"),
    "bad_samples": ("sample", "NaN or infinite, and taken as zero"),
    "clipped_samples": ("sample", "clipped"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "recording",
        metavar="IN",
        help=f"the recording: .{', .'.join(formats.EXTENSIONS)}; - is a pipe",
    )
    add("--sample-rate", type=hertz, metavar="HZ", help="needed unless the recording gives it")
    add(
        "--symbol-rate",
        type=hertz,
        metavar="HZ",
        help=f"default: the recording's, or {radio.DEFAULT_SYMBOL_RATE:g}",
    )
    add("--scheme", help=f"a preset or a file (default: the recording's, or {DEFAULT_PRESET})")
    add(
        "--format",
        type=str.lower,
        choices=formats.STREAM_FORMATS,
        help="for a pipe (default: cf32; rtl_sdr gives cu8) or another extension",
    )
    add("--text", action="store_true", help="also give each payload as text")
    add(
        "--channel",
        choices=radio.CHANNELS,
        default="auto",
        help="gmac for one transmitter, fading for many (default: as each sync burst says)",
    )
    add(
        "--users",
        nargs="+",
        metavar="K",
        help="in a frame: a total, or 25+25 by class (default: estimated)",
    )
    add("--algorithm", choices=ALGORITHMS, default="list", help="default: %(default)s")
    add("--effort", choices=EFFORTS, default="normal", help="default: %(default)s")
    add("--deadline", type=float, metavar="SECONDS", help="the most to spend on one frame")
    add(
        "--min-confidence",
        type=float,
        metavar="P",
        help="drop less likely messages (default: the scheme's, and at least 0.5 without --users)",
    )
    add("--threads", type=int, metavar="N", help="default: the cores, up to 4")


def run(arguments: argparse.Namespace) -> int:
    with open_recording(arguments.recording, arguments.format, warn) as recording:
        scheme = _scheme(arguments.scheme, recording)
        sample_rate, symbol_rate = _rates(arguments, recording)
        receiver = radio.StreamReceiver(
            scheme,
            sample_rate,
            symbol_rate,
            channel=arguments.channel,
            users=_loads.one_load(arguments.users) if arguments.users else None,
            algorithm=arguments.algorithm,
            effort=arguments.effort,
            deadline=arguments.deadline,
            min_confidence=arguments.min_confidence,
            threads=arguments.threads,
        )
        try:
            _receive(recording, receiver, symbol_rate, arguments.text)
        except KeyboardInterrupt:  # the usual end of a live pipe
            _summarise(receiver, scheme, sample_rate)
            raise
    _summarise(receiver, scheme, sample_rate)
    if (
        not receiver.counts.messages
        and arguments.recording == formats.PIPE
        and not arguments.format
    ):
        report("The pipe was read as cf32. For rtl_sdr give --format cu8, for hackrf_transfer cs8.")
    return 0


def _scheme(given: str | None, recording: Recording) -> Scheme:
    recorded, version = recording.signal.scheme, recording.signal.air_frame
    if version is not None and version > radio.AIR_FRAME_VERSION:
        raise ValueError(
            f"{recording.name} holds air frames of version {version}, and this release reads "
            f"{radio.AIR_FRAME_VERSION}; upgrade gr-codeddemix"
        )
    scheme = Scheme.load(given or recorded or DEFAULT_PRESET)
    if recorded and recorded.fingerprint != scheme.fingerprint:
        warn(f"--scheme {given} overrides {recorded.name!r}, which {recording.name} records")
    return scheme


def _rates(arguments: argparse.Namespace, recording: Recording) -> tuple[float, float]:
    def chosen(flag: str, given: float | None, recorded: float | None) -> float | None:
        if given and recorded and given != recorded:
            warn(f"{flag} {given:.10g} overrides {recorded:.10g}, which {recording.name} records")
        return given or recorded

    sample_rate = chosen("--sample-rate", arguments.sample_rate, recording.signal.sample_rate)
    symbol_rate = chosen("--symbol-rate", arguments.symbol_rate, recording.signal.symbol_rate)
    if sample_rate is None:
        raise ValueError(f"{recording.name} does not record its sample rate; give --sample-rate HZ")
    symbol_rate = symbol_rate or radio.DEFAULT_SYMBOL_RATE
    check_rates(sample_rate, symbol_rate)
    return sample_rate, symbol_rate


def _receive(
    recording: Recording, receiver: radio.StreamReceiver, symbol_rate: float, text: bool
) -> None:
    def deliver(receptions: Iterable[radio.Reception]) -> None:
        for reception in receptions:
            frame, burst = reception.frame, reception.burst.metadata()
            lines = decoded_lines.format_lines(frame, burst, symbol_rate, text=text)
            decoded_lines.print_whole(lines)
            report(_progress(frame, burst))

    total = recording.layout.length
    # disable=None draws the bar on a terminal only.
    with tqdm(total=total, unit="S", unit_scale=True, leave=False, disable=None, delay=1) as bar:
        for chunk in recording:
            if chunk.time is not None:
                receiver.set_time(math.floor(chunk.time), chunk.time % 1)
            deliver(receiver.push(chunk.samples))
            bar.update(chunk.samples.size)
        deliver(receiver.flush())


def _progress(frame: Frame, burst: dict[str, Any]) -> str:
    time, snr, carrier, clock = map(
        decoded_lines.rounded,
        (burst["time"], burst["snr_db"], burst["carrier_offset_hz"], burst["clock_error_ppm"]),
        (3, 1, 0, 1),
    )
    return (
        f"frame {burst['frame']} at {time:.3f} s: {counted(len(frame.messages), 'message')}, "
        f"SNR {snr:.1f} dB, carrier {carrier:+.0f} Hz, clock {clock:+.1f} ppm"
        + ", spectrum swapped" * burst["swapped"]
        + ", overloaded" * frame.overloaded
        + ", timed out" * frame.timed_out
    )


def _summarise(receiver: radio.StreamReceiver, scheme: Scheme, sample_rate: float) -> None:
    counts = receiver.counts
    for field, (noun, trouble) in _TROUBLES.items():
        if count := getattr(counts, field):
            warn(f"{counted(count, noun)} {trouble}")
    report(
        f"{counted(counts.messages, 'message')} in {counted(counts.frames, 'frame')} of "
        f"{scheme.name}, from {counts.samples / sample_rate:.3f} s of samples"
    )
    if not counts.messages:
        report(f"Nothing was decoded: {receiver.diagnosis()}")
