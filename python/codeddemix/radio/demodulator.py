"""A stream of complex baseband to frames."""

import dataclasses
import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..diagnosis.frames import FrameFindings
from ..frontend import blas
from ..frontend.antenna_whitening import AntennaWhitener
from ..frontend.cleaner import Cleaner
from ..frontend.decimator import step_towards
from ..frontend.rates import DEFAULT_SYMBOL_RATE, cycles_per_sample, samples_per_symbol
from ..frontend.samples import SampleBuffer, as_rows, check_antennas, finite
from ..frontend.stream_clock import Cadence, StreamClock, checked_time
from ..scheme import SchemeSource
from .air_frame import GUARD_SYMBOLS, HEADER_SYMBOLS, SYNC_SYMBOLS, AirFrame
from .burst import Burst
from .finding.detector import LOOKAHEAD, MAX_CARRIER_OFFSET, Candidate, Detector
from .finding.interference_tally import InterferenceTally
from .finding.search_starts import SearchStarts
from .reading.burst_reader import BurstReader, Reading
from .reading.verdict import Failure

_LONGEST_HOP = 15_100  # symbols, for blocks of just under 16,384
# A candidate is read only after this many further symbols have been scanned for a better one.
_RIVAL_SYMBOLS = 128
# Nearer candidates share a chirp. A further one may follow a sync that a dropout cut short.
_SAME_SYNC_SYMBOLS = 640
# A scan's counts come from this far into its block, where it sees enough on both sides.
_COUNTED_FROM_SYMBOLS = 600
# A burst with less than this share of its frame left is counted, and gives no frame.
_LEAST_KEPT = 0.3
# A fall in power this soon after a burst is that burst's own end.
_AFTERMATH_SYMBOLS = 320
# A burst that resumes more than this late is the next one, whose sync was lost.
_MOST_REPEATED_SYMBOLS = 256


class Demodulator:
    """Finds the bursts in a stream and undoes what the radios did to each.

    It scans inside bursts too, so lost samples cost only the symbols that they held. Memory is
    bounded, and the result does not depend on how the stream is cut into chunks.

    Args:
        tuning_offset_hz: Where the signal's centre lies in the samples.
        remove_interference: False turns off the blanking of impulses and the excision of narrow
            interferers.

    Attributes:
        counts: What it has met so far.
        findings: Those counts, and what else `findings.diagnosis()` rests on.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        *,
        tuning_offset_hz: float = 0.0,
        remove_interference: bool = True,
    ) -> None:
        self._ratio = samples_per_symbol(sample_rate, symbol_rate)
        self._symbol_rate = float(symbol_rate)
        self._cleaner = cleaner = Cleaner(
            self._ratio,
            step_towards(self._ratio / 2),
            cycles_per_sample(tuning_offset_hz, sample_rate),
            checks.flag("remove_interference", remove_interference),
        )
        self.air_frame = air = AirFrame(scheme)
        self.scheme = air.scheme
        length = math.ceil(air.symbols * self._ratio)
        self.findings = FrameFindings(
            air.scheme.name,
            float(sample_rate),
            self._symbol_rate,
            length,
            reach_hz=MAX_CARRIER_OFFSET * self._symbol_rate,
        )
        self.counts = self.findings.counts
        # The scan must have passed a burst's sync by the time that its last sample is in.
        slack = air.symbols - 2 * GUARD_SYMBOLS - LOOKAHEAD - _RIVAL_SYMBOLS
        self._detector = Detector(cleaner, min(slack, _LONGEST_HOP))
        with blas.one_thread():
            self._reader = BurstReader(air, cleaner, self._symbol_rate)
        self._whitener = AntennaWhitener(self._ratio, tuning_offset_hz / sample_rate)
        self._buffer = SampleBuffer()
        self._clock = StreamClock(float(sample_rate), self.counts)
        self._cadence = Cadence(air.symbols / self._symbol_rate)
        self._tally = InterferenceTally(self.counts)
        self._candidates: list[Candidate] = []
        self._carriers: list[float] = []  # that of the last burst, if there was one
        self._inspected = 0
        self._begin_stream()

    def set_time(self, seconds: int, fraction: float = 0.0) -> None:
        """Gives the time of the next sample, as `rx_time` does. A jump forward is a dropout."""
        sample = self._buffer.stop + self._whitener.held
        if self._clock.set(sample, checked_time(seconds, fraction)):
            self._search_starts.add(sample)

    def push(self, samples: ArrayLike) -> list[Burst]:
        """Takes the next samples, at any scale, and returns the bursts that they complete.

        Several antennas with a common clock give a row each, and as many rows until `flush`.
        """
        rows, bursts = as_rows(samples), []
        if rows.size and self._buffer.stop + self._whitener.held == self._stream_start:
            self.findings.antennas = len(rows)
        if rows.size:
            check_antennas(rows, self.findings.antennas)
        for start in range(0, rows.shape[1], self._detector.size):
            piece = finite(rows[:, start : start + self._detector.size], self.counts)
            self._buffer.append(self._whitener.push(piece))
            bursts += self._advance(self._buffer.stop)
        return bursts

    def flush(self) -> list[Burst]:
        """Ends the stream, with what there is of a burst that is cut short. Another may follow."""
        if (held := self._whitener.flush()) is not None:
            self._buffer.append(held)
        bursts = self._advance(math.inf)
        self._inspect(self._buffer.stop)
        self._buffer.release(self._buffer.stop)
        self._tally.release(math.inf)
        self._clock.end_stream()
        self._begin_stream()
        return bursts

    def _begin_stream(self) -> None:
        self._stream_start = self._counted = self._buffer.stop
        self._block_start = self._buffer.stop - self._detector.lead
        self._quiet_until = self._last_failure = -math.inf
        self._search_starts = SearchStarts(self._buffer.stop)

    def _advance(self, available: float) -> list[Burst]:
        """Does each task that `available` samples allow, in the order in which they fall due."""
        bursts = []
        while True:
            more = self._block_start + self._detector.lead < self._buffer.stop
            scan_due = self._block_start + self._detector.size if more else math.inf
            read_due = math.inf
            if self._candidates:
                read_due = int(self._candidates[0].sample) + self._reader.after
            search_due = self._search_starts.first + self._reader.after
            due = min(scan_due, read_due, search_due)
            if due > available or due == math.inf:
                break
            with blas.one_thread():
                if due == scan_due:
                    self._scan()
                elif due != read_due:
                    self._search()
                elif (burst := self._read(self._candidates.pop(0))) is not None:
                    bursts.append(burst)
        waiting = [int(c.sample) - self._reader.before for c in self._candidates[:1]]
        self._buffer.release(int(min([self._block_start, *waiting, self._search_starts.first])))
        self._clock.release(self._buffer.start)
        self._tally.release(self._buffer.start)
        return bursts

    def _scan(self) -> None:
        detector, start = self._detector, self._block_start
        stop = min(start + detector.size, self._buffer.stop)
        self._inspect(stop)
        first = max(start, self._buffer.start)
        scan = detector.scan(self._buffer.read(first, stop), first, start)
        near = _SAME_SYNC_SYMBOLS * self._ratio
        for found in scan.candidates:
            rivals = [
                c
                for c in self._candidates
                if abs(c.sample - found.sample) < near and c.swapped == found.swapped
            ]
            if all(found.strength > rival.strength for rival in rivals):
                others = [c for c in self._candidates if c not in rivals]
                self._candidates = sorted([*others, found], key=lambda c: c.sample)
        until = min(start + detector.hop + round(_COUNTED_FROM_SYMBOLS * self._ratio), stop)
        for cleaned in scan.cleaned:
            self._tally.add_scan(cleaned, first, float(self._cleaner.step), self._counted, until)
        for sample in scan.search_starts:
            self._search_starts.add(sample)
        self._counted = until
        self._block_start += detector.hop

    def _search(self) -> None:
        """Looks for a burst without a sync, from the first such start up to the next sync."""
        stops = [self._search_starts.first + self._reader.after, self._buffer.stop]
        stop = int(min(stops + [c.sample for c in self._candidates]))
        first = self._search_starts.take(stop)
        if first is None:
            return
        hints = self._carriers + [c.carrier_offset for c in self._candidates]
        latest = first + self._reader.after // 2
        self._search_starts.explain(min(stop, latest))
        if found := self._reader.search(self._buffer, first, stop, latest, hints):
            self._candidates = sorted([*self._candidates, found], key=lambda c: c.sample)

    def _inspect(self, stop: int) -> None:
        for row in self._buffer.read(self._inspected, stop):
            self.findings.inspect(row)
        self._inspected = stop

    def _read(self, candidate: Candidate) -> Burst | None:
        # A dropout may have taken either end of the sync, so the time goes by its middle.
        as_at = candidate.sample + SYNC_SYMBOLS / 2 * self._ratio
        header_end = int(candidate.sample + HEADER_SYMBOLS * self._ratio)
        if candidate.by_pilots is not None:
            as_at = max(candidate.by_pilots.first + _SAME_SYNC_SYMBOLS * self._ratio, header_end)
        elif candidate.sample < self._quiet_until or header_end > self._buffer.stop:
            return None
        outcome = self._reader.read(self._buffer, candidate)
        if outcome is None:
            return None
        self._quiet_until = candidate.sample + _SAME_SYNC_SYMBOLS * self._ratio
        start = candidate.sample - GUARD_SYMBOLS * self._ratio
        stop = min(int(candidate.sample) + self._reader.after, self._buffer.stop)
        if isinstance(outcome, Reading):
            rest = self._resumed(candidate, as_at, outcome.stop, stop) if outcome.breaks_off else []
            return self._assembled([outcome, *rest], as_at)
        if outcome.cause != "broken" or candidate.by_pilots is not None:
            self._search_starts.explain(stop)
        elif rest := self._resumed(candidate, as_at, header_end, stop):
            return self._assembled(rest, rest[0].first)
        else:
            self._search_starts.explain(header_end)
            self._search_starts.add(header_end)
        self._count_failure(outcome, start, as_at)
        return None

    def _assembled(self, parts: list[Reading], as_at: float) -> Burst | None:
        """The burst, if its parts hold enough of it."""
        whole = functools.reduce(Reading.joined, parts)
        start = whole.arrival.sample
        self._tally.add_burst(min(start, whole.first), whole.stop, whole.blanked_samples)
        # The next burst may follow at once, with its sync lost and no sign of that.
        end = whole.stop + (0 if whole.breaks_off else round(_AFTERMATH_SYMBOLS * self._ratio))
        self._search_starts.explain(end)
        self._search_starts.add(
            end, 0 if whole.breaks_off else int(_LEAST_KEPT * self._reader.after)
        )
        if 1 - np.atleast_2d(whole.erased).all(axis=0).mean() >= _LEAST_KEPT:
            return self._burst(whole, as_at)
        began_earlier = start + GUARD_SYMBOLS * self._ratio < self._stream_start
        cut = began_earlier or start + self._reader.after > self._buffer.stop
        cause = "truncated" if cut and not whole.breaks_off else "broken"
        self._count_failure(Failure(cause, header_whole=True), start, as_at)
        return None

    def _resumed(self, candidate: Candidate, as_at: float, first: int, stop: int) -> list[Reading]:
        """The parts of a burst that lie between two samples, each moved by samples lost."""
        latest = candidate.sample + _MOST_REPEATED_SYMBOLS * self._ratio
        found = self._reader.search(self._buffer, first, stop, latest, [candidate.carrier_offset])
        part = None if found is None else self._reader.read(self._buffer, found, stop)
        if not isinstance(part, Reading) or not first <= part.first < part.stop - self._ratio:
            return []
        # The pilots are the same in every burst, so only the time tells this one from a later.
        lost = self._clock.setting_at(part.first).lost - self._clock.setting_at(as_at).lost
        if lost * self._symbol_rate > self.air_frame.symbols:
            return []
        earlier = self._resumed(candidate, as_at, first, part.first)
        later = self._resumed(candidate, as_at, part.stop, stop) if part.breaks_off else []
        return [*earlier, part, *later]

    def _burst(self, reading: Reading, as_at: float) -> Burst:
        erased = reading.erased if reading.erased.any() else None
        rows = zip(np.atleast_2d(reading.symbols), np.atleast_2d(reading.erased), strict=True)
        spread = [self.air_frame.spread(row, lost if lost.any() else None) for row, lost in rows]
        symbols = np.reshape(spread, reading.symbols.shape)
        arrival = dataclasses.replace(reading.arrival, erased_share=float(reading.erased.mean()))
        if erased is not None:
            self.counts.damaged += 1
            # The preamble is spread over the whole burst.
            erased[..., : self.scheme.preamble_length // 2] = False
        self._count_missed(arrival.sample, as_at)
        if self.findings.best is None or arrival.snr_db > self.findings.best.snr_db:
            self.findings.best = arrival
        self._carriers = [arrival.carrier_offset_hz / self._symbol_rate]
        self.counts.frames += 1
        time = self._clock.time_of(arrival.sample, as_at)
        return Burst(symbols, arrival, self.counts.frames - 1, time, erased)

    def _count_failure(self, failure: Failure, sample: float, as_at: float) -> None:
        if abs(sample - self._last_failure) < _SAME_SYNC_SYMBOLS * self._ratio:
            return  # found by its sync, and then again by its pilots
        self._last_failure = sample
        setattr(self.counts, failure.cause, getattr(self.counts, failure.cause) + 1)
        if failure.preset is not None:
            self.findings.other_presets.add(failure.preset)
        if failure.header_whole:
            self._count_missed(sample, as_at)
        else:
            self._cadence.note_untimed()

    def _count_missed(self, sample: float, as_at: float) -> None:
        time = self._clock.time_of(sample, as_at)
        self.counts.missed += self._cadence.missed_before(time, self._clock.setting_at(as_at))
