"""A stream of complex baseband to frames."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..scheme import SchemeSource
from .air_frame import GUARD_SYMBOLS, SYNC_SYMBOLS, AirFrame
from .burst import Burst
from .burst_reader import BurstReader
from .detector import LOOKAHEAD, Candidate, Detector
from .diagnosis import Findings
from .rates import DEFAULT_SYMBOL_RATE, samples_per_symbol
from .sample_buffer import SampleBuffer
from .stream_clock import Cadence, StreamClock
from .verdict import Failure

_LONGEST_HOP = 6900  # symbols; a block of about 8,192 stays in the cache
# A candidate is read only after this many further symbols have been scanned for a better one.
_RIVAL_SYMBOLS = 128
# Nearer candidates share a chirp. A further one may follow a sync that a dropout cut short.
_SAME_SYNC_SYMBOLS = 640
_LARGEST_SAMPLE = 1e30  # sums over a burst still fit a float32


class Demodulator:
    """Finds the bursts in a stream and undoes what the radios did to each.

    It scans inside bursts too, so lost samples cost only the burst that they fall in. Memory is
    bounded, and the result does not depend on how the stream is cut into chunks.

    Attributes:
        counts: What it has met so far.
        findings: Those counts, and what else `findings.diagnosis()` rests on.
    """

    def __init__(
        self, scheme: SchemeSource, sample_rate: float, symbol_rate: float = DEFAULT_SYMBOL_RATE
    ) -> None:
        self._ratio = samples_per_symbol(sample_rate, symbol_rate)
        self.air_frame = air = AirFrame(scheme)
        self.scheme = air.scheme
        # The scan must have passed a burst's sync by the time that its last sample is in.
        slack = air.symbols - 2 * GUARD_SYMBOLS - LOOKAHEAD - _RIVAL_SYMBOLS
        self._detector = Detector(self._ratio, min(slack, _LONGEST_HOP))
        self._reader = BurstReader(air, self._ratio, float(symbol_rate))
        self._buffer = SampleBuffer()
        self._clock = StreamClock(float(sample_rate))
        self._cadence = Cadence(air.symbols / float(symbol_rate))
        length = math.ceil(air.symbols * self._ratio)
        self.findings = Findings(air.scheme.name, float(sample_rate), float(symbol_rate), length)
        self.counts = self.findings.counts
        self._candidates: list[Candidate] = []
        self._block_start = -self._detector.lead
        self._inspected = 0
        self._quiet_until = -math.inf

    def set_time(self, seconds: int, fraction: float = 0.0) -> None:
        """Gives the time of the next sample, as `rx_time` does. A jump forward is a dropout."""
        whole = checks.integer("seconds", seconds, -(1 << 63), (1 << 64) - 1)
        time = whole, checks.number("fraction", fraction, -1e9, 1e9)
        lost = self._clock.set(self._buffer.stop, time)
        if lost > 0:
            self.counts.dropouts += 1
            self.counts.lost_samples += lost

    def push(self, samples: ArrayLike) -> list[Burst]:
        """Takes the next samples, at any scale, and returns the bursts that they complete."""
        stream = np.asarray(samples)
        if stream.size and stream.dtype.kind != "c":
            raise ValueError(f"samples must be complex (I and Q), not {stream.dtype}")
        if stream.ndim != 1:
            raise ValueError(f"samples must have one dimension, not shape {stream.shape}")
        bursts = []
        for start in range(0, stream.size, self._detector.size):
            self._buffer.append(self._cleaned(stream[start : start + self._detector.size]))
            bursts += self._advance(self._buffer.stop)
        return bursts

    def flush(self) -> list[Burst]:
        """Ends the stream, and counts a burst that is cut short. Another stream may follow."""
        bursts = self._advance(math.inf)
        self._inspect(self._buffer.stop)
        self._buffer.release(self._buffer.stop)
        self._block_start = self._buffer.stop - self._detector.lead
        self._quiet_until = -math.inf
        self._clock.end_stream()
        return bursts

    def _cleaned(self, piece: NDArray[np.complexfloating]) -> NDArray[np.complex64]:
        self.counts.samples += piece.size
        with np.errstate(over="ignore", invalid="ignore"):
            samples = np.ascontiguousarray(piece, np.complex64)
            rails = samples.view(np.float32)
            if rails.min() >= -_LARGEST_SAMPLE and rails.max() <= _LARGEST_SAMPLE:
                return samples
            good = (np.abs(rails) <= _LARGEST_SAMPLE).reshape(-1, 2).all(axis=1)
        self.counts.bad_samples += samples.size - int(np.count_nonzero(good))
        return np.where(good, samples, np.complex64(0))

    def _advance(self, available: float) -> list[Burst]:
        """Does each scan and reading that `available` samples allow, in the order they fall due."""
        bursts = []
        while True:
            more = self._block_start + self._detector.lead < self._buffer.stop
            scan_due = self._block_start + self._detector.size if more else math.inf
            read_due = math.inf
            if self._candidates:
                read_due = int(self._candidates[0].sample) + self._reader.after
            due = min(scan_due, read_due)
            if due > available or due == math.inf:
                break
            if scan_due <= read_due:
                self._scan()
            elif (burst := self._read(self._candidates.pop(0))) is not None:
                bursts.append(burst)
        waiting = [int(c.sample) - self._reader.before for c in self._candidates[:1]]
        self._buffer.release(min([self._block_start, *waiting]))
        self._clock.release(self._buffer.start)
        return bursts

    def _scan(self) -> None:
        start, stop = self._block_start, self._block_start + self._detector.size
        self._inspect(min(stop, self._buffer.stop))
        near = _SAME_SYNC_SYMBOLS * self._ratio
        for found in self._detector.scan(self._buffer.read(start, stop), start):
            rivals = [c for c in self._candidates if abs(c.sample - found.sample) < near]
            if all(found.strength > rival.strength for rival in rivals):
                others = [c for c in self._candidates if c not in rivals]
                self._candidates = sorted([*others, found], key=lambda c: c.sample)
        self._block_start += self._detector.hop

    def _inspect(self, stop: int) -> None:
        self.findings.inspect(self._buffer.read(self._inspected, stop))
        self._inspected = stop

    def _read(self, candidate: Candidate) -> Burst | None:
        sync_end = candidate.sample + SYNC_SYMBOLS * self._ratio
        if candidate.sample < self._quiet_until or sync_end > self._buffer.stop:
            return None
        outcome = self._reader.read(self._buffer, candidate)
        if outcome is None:
            return None
        self._quiet_until = candidate.sample + _SAME_SYNC_SYMBOLS * self._ratio
        # A dropout may have taken either end of the sync, so the time goes by its middle.
        as_at = candidate.sample + SYNC_SYMBOLS / 2 * self._ratio
        if isinstance(outcome, Failure):
            self._count_failure(outcome, candidate.sample - GUARD_SYMBOLS * self._ratio, as_at)
            return None
        symbols, arrival = outcome
        self._count_missed(arrival.sample, as_at)
        if self.findings.best is None or arrival.snr_db > self.findings.best.snr_db:
            self.findings.best = arrival
        self.counts.frames += 1
        time = self._clock.time_of(arrival.sample, as_at)
        return Burst(symbols, arrival, self.counts.frames - 1, time)

    def _count_failure(self, failure: Failure, sample: float, as_at: float) -> None:
        setattr(self.counts, failure.cause, getattr(self.counts, failure.cause) + 1)
        if failure.preset is not None:
            self.findings.other_presets.add(failure.preset)
        if failure.header_whole:
            self._count_missed(sample, as_at)
        else:
            self._cadence.note_untimed()

    def _count_missed(self, sample: float, as_at: float) -> None:
        time, jumps = self._clock.time_of(sample, as_at), self._clock.jumps_before(as_at)
        self.counts.missed += self._cadence.missed_before(time, jumps)
