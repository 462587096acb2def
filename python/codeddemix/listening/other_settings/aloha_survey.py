"""Looking for the bursts of unsynchronised devices at other settings than those given."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ... import _core, limits
from ...aloha import Receiver
from ...aloha.waveform import drift_step, most_drift
from ...scheme import AlohaScheme
from ...scheme.aloha import SECTION_CHIPS
from .survey import Budget, FoundSignal, Spectrum, nearby_rates, roundest

# The furthest that a receiver can search, as a fraction of the chip rate.
WIDEST_SPAN: float = _core.MAX_OFFSET
# A measured carrier may be this far off, in cycles per burst.
CARRIER_DOUBT = 0.5

_USUAL_CHIP_RATES = (100e3, 200e3, 50e3, 250e3, 125e3, 150e3, 300e3, 400e3, 500e3)
_CENTRES = 3
_ROUGH_RATE = 5e-4
# In widest spans: the step from one probe to the next beside it, and how far out in a span a
# carrier suggests that there are more beyond it.
_SIDE_STEP = 1.8
_NEAR_THE_EDGE = 0.3
_MOST_SIDE_STEPS = 2
# The fastest drift that is tried, in cycles per chip squared: 200 kHz/s at 200 kchip/s.
_FASTEST_DRIFT = 5e-6
# This span, in cycles per chip, is searched at every drift. A wider one is searched at fewer.
_NARROW_SPAN = 0.012
# Noise passes this many times its median in one bin of 1e7.
_LEAST_LINE = 23.0


@dataclasses.dataclass(frozen=True)
class Probe:
    """One way to decode an excerpt. `centre_hz` refers to the samples as they were recorded."""

    scheme: AlohaScheme
    sample_rate: float
    centre_hz: float
    span_hz: float
    drift_hz_per_s: float = 0.0
    swapped: bool = False


class _ProbedBurst(NamedTuple):
    carrier_hz: float
    drift_hz_per_s: float
    ebn0_db: float


_Bursts = dict[bytes, _ProbedBurst]


class BurstSurvey:
    """Tries settings on one stretch of samples. Only a decoded message counts as a burst.

    Args:
        given: The receiver's own settings.
        thorough: Also try what nothing in the samples suggests.

    Attributes:
        heard: The bursts of the given scheme that `missed` found in the widest span.
    """

    def __init__(
        self,
        samples: NDArray[np.complex64],
        symbol_rate: float,
        given: Probe,
        budget: Budget,
        thorough: bool = True,
    ) -> None:
        self._spectrum = Spectrum(samples, symbol_rate)
        self._symbol_rate, self._given, self._budget = symbol_rate, given, budget
        self._thorough = thorough
        self._widest = WIDEST_SPAN * symbol_rate
        self.heard = 0
        # The latest probe found pilots, but could not decode their burst.
        self._saw_pilots = False

    def at(self, sample_rate: float, tuning_offset_hz: float) -> FoundSignal | None:
        """What the widest span holds there, either way round."""
        return self._either_way(self._wide(sample_rate, tuning_offset_hz))

    def missed(self) -> list[FoundSignal]:
        """For each way in which devices differ from the given settings, those that it hides."""
        given = self._given
        wide = self._wide(given.sample_rate, given.centre_hz)
        heard = self._across(wide)
        self.heard = len(heard)
        is_suspect = self._thorough or self._saw_pilots
        doubt = CARRIER_DOUBT * self._symbol_rate / given.scheme.burst_bits
        outside = any(
            abs(b.carrier_hz - wide.centre_hz) > given.span_hz + doubt for b in heard.values()
        )
        found = [self._signal(wide, heard)] if outside else []
        probes = [
            dataclasses.replace(wide, scheme=dataclasses.replace(given.scheme, section_chips=chips))
            for chips in SECTION_CHIPS
            if chips != given.scheme.section_chips
        ]
        if is_suspect:
            probes += [dataclasses.replace(wide, swapped=not given.swapped), self._drifting()]
        for probe in probes:
            new = {key: burst for key, burst in self._across(probe).items() if key not in heard}
            if probe.drift_hz_per_s > given.drift_hz_per_s:
                # A burst at the threshold may decode in one search and not in another, and its
                # drift is then poorly measured. So a small drift counts only if most have it.
                step = drift_step(given.scheme, self._symbol_rate)
                followed = max(given.drift_hz_per_s, step / 2 if len(new) > len(heard) else step)
                new = {key: b for key, b in new.items() if abs(b.drift_hz_per_s) > followed}
            found += [self._clearest(probe, new)] if new else []
        return found

    def search(
        self, sample_rate: float, tuning_offset_hz: float, least_snr_db: float = -math.inf
    ) -> FoundSignal | None:
        """The first bursts over that SNR at other rates or frequencies, likeliest first."""
        for probe in self._guesses(sample_rate, tuning_offset_hz):
            if (found := self._either_way(probe)) and found.snr_db > least_snr_db:
                return found
        return None

    def _guesses(self, rate: float, offset: float) -> Iterator[Probe]:
        centres = self._spectrum.centres(rate)[:_CENTRES]
        if lines := _rate_and_carrier(*self._spectrum.band(rate, centres[0], 6)):
            # The lines of two bursts may have been paired, so a round rate close by comes first.
            for chip_rate in dict.fromkeys((roundest(lines[0], _ROUGH_RATE * lines[0]), lines[0])):
                factor = self._symbol_rate / chip_rate
                yield self._wide(rate * factor, (centres[0] + lines[1]) * factor)
        # A radio's own error, of up to 100 ppm at 915 MHz.
        for steps in (-1, 1, -2, 2):
            yield self._wide(rate, offset + steps * _SIDE_STEP * self._widest)
        factors = [self._symbol_rate / chip_rate for chip_rate in _USUAL_CHIP_RATES]
        for factor in (*factors, *(other / rate for other in nearby_rates(rate))):
            span = min(self._given.span_hz * max(factor, 1), self._widest)
            if factor != 1:
                yield dataclasses.replace(self._wide(rate * factor, offset * factor), span_hz=span)
        for centre in centres:
            yield self._wide(rate, centre)

    def _wide(self, sample_rate: float, centre_hz: float) -> Probe:
        return Probe(
            self._given.scheme, sample_rate, centre_hz, self._widest, 0, self._given.swapped
        )

    def _drifting(self) -> Probe:
        given, rate = self._given, self._symbol_rate
        affordable = most_drift(given.scheme, rate) * min(
            _NARROW_SPAN * rate / (given.span_hz + 1), 1
        )
        fastest = min(max(affordable, 4 * drift_step(given.scheme, rate)), _FASTEST_DRIFT * rate**2)
        return dataclasses.replace(given, drift_hz_per_s=fastest)

    def _either_way(self, probe: Probe) -> FoundSignal | None:
        if not (bursts := self._across(probe)) and self._saw_pilots:
            probe = dataclasses.replace(probe, swapped=not probe.swapped)
            bursts = self._across(probe)
        return self._clearest(probe, bursts) if bursts else None

    def _clearest(self, probe: Probe, bursts: _Bursts) -> FoundSignal:
        """An MSK burst also decodes, weakly, as its mirror image half a chip rate away."""
        found = self._signal(probe, bursts)
        for side in (-1, 1) if probe.swapped != self._given.swapped else ():
            centre = found.tuning_offset_hz + side * self._symbol_rate / 2
            other = dataclasses.replace(probe, centre_hz=centre, swapped=self._given.swapped)
            if images := self._across(other):
                found = max(found, self._signal(other, images), key=lambda each: each.snr_db)
        return found

    def _across(self, probe: Probe) -> _Bursts:
        """Follows the carriers past the edges of the widest span."""
        bursts = self._decoded(probe)
        saw_pilots = self._saw_pilots
        for side in (-1, 1) if probe.span_hz == self._widest else ():
            centre = probe.centre_hz
            for _ in range(_MOST_SIDE_STEPS):
                reach = max((side * (b.carrier_hz - centre) for b in bursts.values()), default=0)
                if reach < max(
                    _NEAR_THE_EDGE * self._widest,
                    self._given.span_hz * (centre == self._given.centre_hz),
                ):
                    break
                centre += side * _SIDE_STEP * self._widest
                bursts = self._decoded(dataclasses.replace(probe, centre_hz=centre)) | bursts
        self._saw_pilots = saw_pilots
        return bursts

    def _decoded(self, probe: Probe) -> _Bursts:
        self._saw_pilots = False
        ratio = probe.sample_rate / self._symbol_rate
        if not 2 <= ratio <= limits.MAX_SAMPLES_A_SYMBOL or self._budget.is_spent():
            return {}
        samples, rate = self._spectrum.band(probe.sample_rate, probe.centre_hz, 2)
        receiver = Receiver(
            probe.scheme,
            rate,
            self._symbol_rate,
            probe.span_hz,
            effort="fast",
            threads=1,
            max_drift_hz_per_s=probe.drift_hz_per_s,
        )
        sign = -1 if probe.swapped else 1
        messages = receiver.push(samples.conj() if probe.swapped else samples) + receiver.flush()
        self._saw_pilots = bool(
            receiver.counts.undecoded
            + receiver.counts.misfits
            + receiver.counts.unexplained_seconds
        )
        return {
            m.payload: _ProbedBurst(
                probe.centre_hz + sign * m.carrier_offset_hz, m.carrier_drift_hz_per_s, m.ebn0_db
            )
            for m in messages
        }

    def _signal(self, probe: Probe, bursts: _Bursts) -> FoundSignal:
        carriers, drifts, levels = np.array(list(bursts.values())).T
        scheme = probe.scheme
        return FoundSignal(
            probe.sample_rate,
            float(carriers.max() + carriers.min()) / 2,
            float(levels.max()) + 10 * math.log10(scheme.payload_bits / scheme.burst_bits),
            spread_hz=float(np.ptp(carriers)) / 2,
            swapped=probe.swapped,
            certain=True,
            bursts=len(bursts),
            scheme=None if scheme == self._given.scheme else scheme,
            drift_hz_per_s=float(np.abs(drifts).max()) if probe.drift_hz_per_s else 0.0,
        )


def _rate_and_carrier(samples: NDArray[np.complex64], rate: float) -> tuple[float, float] | None:
    """The square of an MSK burst has two lines, a chip rate apart, around twice its carrier."""
    size = fft.next_fast_len(2 * samples.size)
    unit = samples / (np.abs(samples).max() + np.float32(1e-30))
    powers = fft.fftshift(np.abs(fft.fft(unit**2, size)) ** 2)
    lines = np.maximum(powers / (np.median(powers) + 1e-20) - _LEAST_LINE, 0)
    # Every burst's pair of lines has the same spacing, whatever its carrier is.
    pairs = fft.irfft(np.abs(fft.rfft(lines, 2 * size)) ** 2)[:size]
    nearest = size // 100
    spacing = nearest + int(pairs[nearest:].argmax())
    products = lines[: size - spacing] * lines[spacing:]
    if not products.any():
        return None
    chip_rate, step = spacing * rate / size, rate / size
    rounded = float(f"{chip_rate:.4g}")
    carrier = (int(products.argmax()) + spacing / 2 - size // 2) * step / 2
    return rounded if abs(rounded - chip_rate) < 4 * step else chip_rate, carrier
