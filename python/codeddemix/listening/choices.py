"""Settling what to decode with, from the options and from what the recording says of itself."""

from collections.abc import Sequence

from .. import checks, limits, radio
from ..frontend.rates import check_frequency, check_rates
from ..options import refuse, refuse_unless_aloha
from ..recordings import Antennas, formats
from ..recordings.pipe_watch import DEFAULT_TIMEOUT, PipeWatch
from ..scheme import AlohaScheme, Scheme, load_any
from ..scheme.model import DEFAULT_PRESET
from . import aloha_listener, frame_listener
from .listener import Listener, Options
from .other_settings.survey import Tuning
from .report import Report

_MOST_ANNOTATED_BANDS = 3


def scheme_for(options: Options, recording: Antennas, report: Report) -> Scheme | AlohaScheme:
    """It refuses the options of the other mode."""
    recorded, version = recording.signal.scheme, recording.signal.air_frame
    if version is not None and version > radio.AIR_FRAME_VERSION:
        raise ValueError(
            f"{recording.name} holds air frames of version {version}, and this release reads "
            f"{radio.AIR_FRAME_VERSION}; upgrade gr-codeddemix"
        )
    scheme = load_any(options.scheme or recorded or DEFAULT_PRESET)
    if recorded and recorded.fingerprint != scheme.fingerprint:
        given = getattr(options.scheme, "name", options.scheme)
        report.warn(f"--scheme {given} overrides {recorded.name!r}, which {recording.name} records")
    if isinstance(scheme, Scheme):
        refuse_unless_aloha(options, aloha_listener.OPTIONS, scheme.name)
    else:
        reason = f"is for synchronous frames, not for {scheme.name!r}"
        refuse(options, frame_listener.OPTIONS, reason)
    return scheme


def watch_for(options: Options, report: Report) -> PipeWatch | None:
    if not options.live:
        refuse(options, ["timeout"], "needs --live")
        return None
    return PipeWatch(
        DEFAULT_TIMEOUT if options.timeout is None else options.timeout, report.must_end
    )


def check_live(options: Options, paths: Sequence[str], recording: Antennas) -> None:
    files = [path for path in paths if not formats.is_pipe(path)]
    files += [each.name for each in recording.recordings if each.layout.size is not None]
    if files:
        reason = f"is for a pipe from a radio, and would drop samples of the file {files[0]}"
        refuse(options, ["live"], reason)


def listeners_for(
    scheme: Scheme | AlohaScheme, options: Options, recording: Antennas, report: Report
) -> list[Listener]:
    """One for each tuning offset that is worth trying."""
    rates = _rates(options, recording, report)
    offsets = _offsets(options.tuning_offset, recording, *rates)
    frequency = recording.signal.frequency_hz
    if options.frequency is not None:
        frequency = check_frequency("--frequency", options.frequency, rates[1])
    tunings = [Tuning(*rates, hz, frequency).corrected(options.ppm or 0) for hz in offsets]
    first = recording.recordings[0]
    if isinstance(scheme, Scheme):
        return [frame_listener.FrameListener(options, scheme, tuning, first) for tuning in tunings]
    if options.live:  # there is no time to try several
        return [aloha_listener.LiveAlohaListener(options, scheme, tunings[-1], first)]
    return [aloha_listener.AlohaListener(options, scheme, tuning, first) for tuning in tunings]


def rows_for(given: str | Sequence[int] | None, recording: Antennas, report: Report) -> list[int]:
    """The rows of the recording that are decoded."""
    most = limits.MAX_ANTENNAS
    if given is None:
        if recording.count > most:
            report.warn(
                f"{recording.name} has {recording.count} channels; decoding the first {most}"
            )
        return list(range(min(recording.count, most)))
    names = [str(row) for row in range(recording.count)]
    words = (
        [word.strip() for word in given.split(",")]
        if isinstance(given, str)
        else list(map(str, given))
    )
    if (
        not words
        or not set(words) <= set(names)
        or len(set(words)) != len(words)
        or len(words) > most
    ):
        raise ValueError(
            f"--use-antennas {checks.shown(given)} must list up to {most} different numbers from 0 "
            f"to {names[-1]}, with commas between them"
        )
    return [int(word) for word in words]


def _rates(options: Options, recording: Antennas, report: Report) -> tuple[float, float]:
    def chosen(flag: str, given: float | None, recorded: float | None) -> float | None:
        if given and recorded and given != recorded:
            report.warn(
                f"{flag} {given:.10g} overrides {recorded:.10g}, which {recording.name} records"
            )
        return given or recorded

    signal = recording.signal
    sample_rate = chosen("--sample-rate", options.sample_rate, signal.sample_rate)
    symbol_rate = chosen("--symbol-rate", options.symbol_rate, signal.symbol_rate)
    if sample_rate is None:
        raise ValueError(f"{recording.name} does not record its sample rate; give --sample-rate HZ")
    if signal.rate_source and not options.sample_rate:
        report.note(f"Taking the sample rate, {sample_rate:.10g}, from {signal.rate_source}")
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
