"""From the devices that a survey found to the flags that would hear them."""

from collections.abc import Iterator

from ..aloha.waveform import most_drift
from ..scheme import AlohaScheme
from .other_settings.aloha_survey import CARRIER_DOUBT, WIDEST_SPAN, Probe
from .other_settings.survey import Advice, FoundSignal, Tuning, retuning, roundest

# The devices that a short excerpt holds are not the furthest ones.
_MARGIN = 1.25
# So many carriers, all to one side, show where the middle of the network is.
_ENOUGH_CARRIERS = 5
_MOST_RADIO_PPM = 110


def advice(found: FoundSignal, given: Probe, tuning: Tuning) -> Iterator[Advice]:
    """What else than the rates must change."""
    if found.scheme:
        yield _other_length(found.scheme, given.scheme)
    if found.swapped != given.swapped:
        yield (
            Advice("I and Q are swapped", "--swap-iq")
            if found.swapped
            else Advice("I and Q are not swapped", "--no-swap-iq")
        )
    yield from _carriers(found, given, tuning)
    if found.drift_hz_per_s:
        most = int(most_drift(given.scheme, tuning.symbol_rate))
        yield Advice(
            f"a carrier drifts by {found.drift_hz_per_s:.0f} Hz per second",
            f"--max-drift {_with_margin(found.drift_hz_per_s, most):.10g}",
        )


def _other_length(found: AlohaScheme, given: AlohaScheme) -> Advice:
    presets = map(AlohaScheme.load, AlohaScheme.presets())
    name = next((p.name for p in presets if p.fingerprint == found.fingerprint), None)
    return Advice(
        f"there are bursts of {found.burst_bits // 8} bytes, where {given.name!r} has "
        f"{given.burst_bits // 8}",
        f"--scheme {name}" if name else f"a scheme with section_chips = {found.section_chips}",
    )


def _carriers(found: FoundSignal, given: Probe, tuning: Tuning) -> Iterator[Advice]:
    widest = WIDEST_SPAN * tuning.symbol_rate
    reach = given.span_hz + CARRIER_DOUBT * tuning.symbol_rate / given.scheme.burst_bits
    shift = found.tuning_offset_hz - tuning.offset_hz
    furthest = abs(shift) + found.spread_hz
    is_lopsided = found.bursts >= _ENOUGH_CARRIERS and abs(shift) > found.spread_hz
    if furthest > widest or (is_lopsided and furthest > reach):
        yield _recentring(found, tuning, shift)
        # The fewer the carriers, the further their range falls short of the network's.
        furthest = found.spread_hz * (found.bursts + 1) / max(found.bursts - 1, 1)
        cause = f"the carriers lie up to {found.spread_hz:.0f} Hz to either side of that"
    else:
        cause = (
            f"a carrier is {furthest:.0f} Hz off, outside the {given.span_hz:g} Hz that were "
            "searched"
        )
    if furthest > reach:
        yield Advice(cause, f"--max-offset {_with_margin(furthest, widest):.10g}")


def _recentring(found: FoundSignal, tuning: Tuning, shift: float) -> Advice:
    plain = retuning(found, tuning)
    if not tuning.frequency_hz:
        return plain
    ppm = roundest(tuning.ppm - shift / tuning.frequency_hz * 1e6, 0.5)
    if abs(ppm) > _MOST_RADIO_PPM:
        return plain
    return Advice(
        f"the carriers are centred {shift:+.0f} Hz off, as if the radio's crystal were "
        f"{abs(ppm):g} ppm {'fast' if ppm > 0 else 'slow'}",
        f"--ppm={ppm:g}",
        f" If the radio was tuned to one side on purpose, {plain.flag} says so instead.",
    )


def _with_margin(value: float, most: float) -> float:
    return min(float(f"{_MARGIN * value:.2g}"), most)
