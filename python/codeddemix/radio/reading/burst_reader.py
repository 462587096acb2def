"""One candidate's samples to a frame: clean, filter, level, acquire, track, judge, equalise."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...frontend import pulse
from ...frontend.cleaner import Cleaner, limited
from ...frontend.samples import SampleBuffer
from ..air_frame import GUARD_SYMBOLS, HEADER_SYMBOLS, PILOT_SYMBOLS, SYNC, SYNC_SYMBOLS, AirFrame
from ..burst import Arrival
from ..finding.detector import Candidate, PilotFind
from ..finding.pilot_search import LEAST_BLOCKS, PERIOD, PilotSearch
from ..following.acquisition import Acquisition
from ..following.track import SmoothCurve, Track
from ..following.tracking import HEADER_BLOCKS, Blocks, Tracker
from . import equaliser, verdict
from .burst_samples import BurstSamples, MatchedFilter
from .combining import Combination
from .envelope import EnvelopeMeter
from .losses import lost_symbols

# The reader does without the outer part of each guard. So it takes in nothing of a neighbour, and
# reads a burst as soon as it is in, even from a fast clock and with nothing after it.
_SPARED_SYMBOLS = 10
_LEVEL_BOUNDS = (0.5, 2.0)
_MOST_SNR = 1e10


@dataclass(frozen=True, eq=False)
class Reading:
    """What one timing gives of a burst. After lost samples, the rest of it has another.

    Attributes:
        symbols: The data as it was on the air, at gain 1, and zero where `erased`. For a beacon
            at several antennas, both have a row for each.
        first: The position in the stream of its first good symbol.
        stop: The position after its last.
        breaks_off: Its pilots stop before its samples do.
        blanked_samples: Of the stream.
        beacon_gains: With rows, the beacon's gain in each.
    """

    symbols: NDArray[np.complex64]
    erased: NDArray[np.bool_]
    arrival: Arrival
    first: int
    stop: int
    breaks_off: bool
    blanked_samples: int
    beacon_gains: NDArray[np.complex128] | None = None

    def joined(self, later: "Reading") -> "Reading":
        symbols, own, other = later.symbols, self.beacon_gains, later.beacon_gains
        if own is not None and other is not None:  # each part chose its own reference antenna
            symbols = symbols * np.complex64(np.vdot(other, own) / np.vdot(other, other))
        return dataclasses.replace(
            later,
            symbols=np.where(self.erased, symbols, self.symbols),
            erased=self.erased & later.erased,
            arrival=self.arrival,
            first=self.first,
            blanked_samples=self.blanked_samples + later.blanked_samples,
            beacon_gains=own,
        )


class BurstReader:
    """Needs `before` samples ahead of a candidate's first, and `after` from there on."""

    def __init__(self, air: AirFrame, cleaner: Cleaner, symbol_rate: float) -> None:
        self._air = air
        self._ratio = ratio = cleaner.input_ratio
        self._symbol_rate = symbol_rate
        self.before = math.ceil((GUARD_SYMBOLS - _SPARED_SYMBOLS) * ratio)
        self.after = int((air.symbols - GUARD_SYMBOLS - _SPARED_SYMBOLS) * ratio)
        self._cleaner = cleaner
        self._filter = MatchedFilter(cleaner.ratio, int((self.before + self.after) / cleaner.step))
        self._blocks = Blocks(air)
        self._meter = EnvelopeMeter(air)
        self._acquisition = Acquisition(air, self._blocks)
        self._tracker = Tracker(air, self._blocks)
        self._search = PilotSearch(air)

    def search(
        self, buffer: SampleBuffer, first: int, stop: int, latest: float, hints: Sequence[float]
    ) -> Candidate | None:
        """A burst with pilots between two samples, which starts by the sample `latest`.

        The antennas are searched in turn, until one has it.
        """
        length = (stop - first) / self._ratio
        if min(length / PERIOD, self._air.pilot_blocks) < LEAST_BLOCKS:
            return None
        for row in buffer.read(first, stop):
            cleaned = self._cleaner.clean(limited(row), blank=False, rough=True)
            waveform, _ = self._filter.apply(cleaned.samples, 0.0, swapped=False)
            if found := self._search.find(waveform, length, (latest - first) / self._ratio, hints):
                break
        else:
            return None
        track, channel, swapped = found
        sample = first + (track.start + GUARD_SYMBOLS * track.period) * self._ratio
        carrier = track.phase.slope / (2 * np.pi)
        return Candidate(sample, carrier, swapped, 0.0, PilotFind(first, channel, track.period))

    def read(
        self, buffer: SampleBuffer, candidate: Candidate, stop: int | None = None
    ) -> Reading | verdict.Failure | None:
        """What there is of the burst; or why there is nothing; or None if it was no burst.

        No sample from `stop` on is used.
        """
        air, header, channel = self._air, None, "gmac"
        parts, start = self._segments(buffer, candidate, buffer.stop if stop is None else stop)
        if candidate.by_pilots is None:
            track = self._acquisition.from_sync([part.waveform for part in parts], start)
            segment = self._combined(parts, track, channel, SYNC)
            header = verdict.Header(air, segment.waveform, track, segment.allowance)
            if not header.is_plausible:
                return None
        else:
            channel, period = candidate.by_pilots.channel, candidate.by_pilots.period
            rest = candidate.carrier_offset - parts[0].carrier
            track = Track(start, period, SmoothCurve(slope=2 * np.pi * rest))
            segment = self._combined(parts, track, channel, slice(HEADER_SYMBOLS, None))

        segment.level(self._meter, track)
        if header is not None:
            present = ~segment.erased(track)[air.known_at]
            track, channel = self._acquisition.from_pilots(segment.waveform, track, present)
        if isinstance(segment, Combination):
            segment.leave_out_losses(track, channel)
        erased, breaks_off = self._erasures(segment, track, channel, synced=header is not None)
        cut_short = track.start + air.data_at[-1] > segment.length
        tracker = self._tracker_without(erased)
        if tracker is None:
            cause = "truncated" if cut_short else "broken"
            return verdict.Failure(cause) if header is None else header.failure(cause)
        track = tracker.refine(segment.waveform, track, channel)
        measured = tracker.measure(segment.waveform, track, channel)
        if not verdict.is_ours(header, measured):
            return verdict.failure(header, measured)
        return self._reading(segment, track, tracker, channel, erased, breaks_off)

    def _combined(
        self, parts: list[BurstSamples], track: Track, channel: str, by: slice
    ) -> BurstSamples:
        """The antennas as one, weighted `by` those of the known symbols."""
        if len(parts) == 1:
            return parts[0]
        air = self._air
        return Combination(
            air, self._blocks, parts, track, air.known_at[by], air.known[channel][by]
        )

    def _erasures(
        self, segment: BurstSamples, track: Track, channel: str, synced: bool
    ) -> tuple[NDArray[np.bool_], bool]:
        """Which of the burst's symbols are of no use, and whether its pilots stop early."""
        air, erased = self._air, segment.erased(track)
        if not synced:  # what is left of a spoilt sync would mislead
            erased[: GUARD_SYMBOLS + SYNC_SYMBOLS] = True
        products = track.read(segment.waveform, air.known_at) * air.known[channel].conj()
        lost = lost_symbols(air, self._blocks, products, ~erased[air.known_at], segment.steps)
        erased |= lost
        if not synced:  # nothing vouches for what comes before the first pilots
            erased[: air.known_at[np.argmin(erased[air.known_at])]] = True
        return erased, bool(lost[-1])

    def _reading(
        self,
        segment: BurstSamples,
        track: Track,
        tracker: Tracker,
        channel: str,
        erased: NDArray[np.bool_],
        breaks_off: bool,
    ) -> Reading:
        air, taps = self._air, 0
        several = segment if isinstance(segment, Combination) else None
        if several:
            several.refine(tracker.blocks, track, channel)
        good, lost = np.flatnonzero(~erased), erased[air.data_at]
        heard = abs(tracker.measure(segment.waveform, track, channel).gain) * segment.cleaned.scale
        heard *= float(segment.amplitudes(track, good[:SYNC_SYMBOLS]).mean())
        waveform = segment.waveform
        if channel == "gmac":  # a beacon's echoes are not those of the devices
            own_taps = several.equalise(track) if several else 0
            waveform, track, taps = _equalised(segment.waveform, track, tracker)
            taps = max(taps, own_taps)
        rows = several.rows() if several and channel == "fading" else [(waveform, 1.0)]
        symbols, snr, levels = self._symbols(waveform, rows, track, tracker, channel, ~lost)
        gains = levels * segment.amplitudes(track, air.data_at)[~lost]
        beacon_gains = None
        if several and channel == "fading":
            lost = lost | several.erased_rows(track)[:, air.data_at]
            symbols[lost], beacon_gains = 0, several.relative_gains()
        slope = np.diff(track.phase.at(air.known_at[[0, -1]]))[0] / np.ptp(air.known_at)
        arrival = Arrival(
            sample=float(segment.first + track.start * self._ratio),
            channel=channel,
            snr_db=10 * math.log10(snr),
            level_db=20 * math.log10(heard),
            carrier_offset_hz=float((segment.carrier + slope / (2 * np.pi)) * self._symbol_rate),
            carrier_drift_hz_per_s=float(track.phase.curvature / np.pi * self._symbol_rate**2),
            clock_error_ppm=float((1 / track.period - 1) * 1e6),
            swapped=segment.swapped,
            equaliser_taps=taps,
            excised_share=segment.excised_share,
            gain_change_db=20 * math.log10(gains.max() / gains.min()),
            antenna_snr_db=tuple((10 * np.log10(several.snrs)).tolist()) if several else (),
        )
        first, stop = (
            arrival.sample + np.array([good[0], good[-1] + 1]) * track.period * self._ratio
        )
        blanked = round(segment.blanked_symbols(track, good[0], good[-1]) * self._ratio)
        span = int(first), int(stop)
        return Reading(
            symbols.reshape(lost.shape), lost, arrival, *span, breaks_off, blanked, beacon_gains
        )

    def _segments(
        self, buffer: SampleBuffer, candidate: Candidate, stop: int
    ) -> tuple[list[BurstSamples], float]:
        """The candidate's samples at each antenna, and when its burst starts among them."""
        earliest = buffer.start if candidate.by_pilots is None else candidate.by_pilots.first
        first = max(int(candidate.sample) - self.before, earliest)
        samples = buffer.read(first, min(int(candidate.sample) + self.after, stop))
        period = 1.0 if candidate.by_pilots is None else candidate.by_pilots.period
        start = (candidate.sample - first) / self._ratio - GUARD_SYMBOLS * period
        pilots = start + self._blocks.centres[HEADER_BLOCKS:] * period
        segments, ratio, swapped = [], self._cleaner.ratio, candidate.swapped
        for row in samples:
            cleaned = self._cleaner.clean(limited(row), pilots=pilots, cancel_tones=True)
            filtered = self._filter.apply(cleaned.samples, candidate.carrier_offset, swapped)
            segments.append(
                BurstSamples(self._air.symbols, first, cleaned, ratio, *filtered, swapped)
            )
        return segments, start

    def _tracker_without(self, erased: NDArray[np.bool_]) -> Tracker | None:
        """None where too little is left to follow."""
        usable = ~erased[self._air.known_at]
        if usable.all():
            return self._tracker
        pilots = usable[HEADER_SYMBOLS:].reshape(-1, PILOT_SYMBOLS).sum(axis=1)
        if pilots.max() < PILOT_SYMBOLS // 2 or erased[self._air.data_at].all():
            return None
        blocks = Blocks(self._air, usable)
        return Tracker(self._air, blocks) if blocks.counts.size > HEADER_BLOCKS else None

    def _symbols(
        self,
        waveform: pulse.Spline,
        rows: Sequence[tuple[pulse.Spline, float]],
        track: Track,
        tracker: Tracker,
        channel: str,
        kept: NDArray[np.bool_],
    ) -> tuple[NDArray[np.complex64], float, NDArray[np.float64]]:
        """The data of `rows`, the SNR of the known symbols, and the level of each `kept` symbol.

        The known symbols are those of `waveform`, and each row has a factor to its scale.
        """
        air = self._air
        measured = tracker.measure(waveform, track, channel)
        level = tracker.level(measured)
        known = measured.ratios / np.clip(level.at(tracker.blocks.positions), *_LEVEL_BOUNDS)
        # The track has the phase, so only what an equaliser left of it is in this mean.
        rest = known.mean()
        snr = 1 / max(float(np.mean(np.abs(known / rest - 1) ** 2)), 1 / _MOST_SNR)
        levels = np.clip(level.at(air.data_at[kept]), *_LEVEL_BOUNDS)
        usual = levels.mean()
        gain = measured.gain * rest * usual
        data = np.array(
            [track.read(row, air.data_at[kept]) / np.complex64(gain / scale) for row, scale in rows]
        )
        # Dividing by a low level would raise the noise. This weight leaves the least error.
        noise = 1 / (snr * usual**2)
        signal = max(float(np.vdot(data, data).real) / data.size - noise, 1e-3 * noise)
        relative = levels / usual
        weights = relative * (signal + noise) / (relative**2 * signal + noise)
        symbols = np.zeros((len(rows), kept.size), np.complex64)
        symbols[:, kept] = data * (weights / air.device_gain).astype(np.float32)
        return symbols, snr, levels


def _equalised(
    waveform: pulse.Spline, track: Track, tracker: Tracker
) -> tuple[pulse.Spline, Track, int]:
    known = tracker.blocks.positions, tracker.blocks.known["gmac"]
    taps = equaliser.design(waveform, track, *known)
    if taps is not None:
        # Echoes bias the first track, and the bias limits the first equaliser.
        track = tracker.refine(equaliser.apply(waveform, taps), track, "gmac")
        taps = equaliser.design(waveform, track, *known)
    if taps is None:
        return waveform, track, 0
    return equaliser.apply(waveform, taps), track, taps.size
