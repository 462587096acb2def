"""One candidate's samples to a frame: filter, acquire, track, judge, equalise."""

import math

import numpy as np
from numpy.typing import NDArray

from . import equaliser, pulse, verdict
from .acquisition import Acquisition
from .air_frame import GUARD_SYMBOLS, HEADER_SYMBOLS, AirFrame
from .burst import Arrival
from .detector import Candidate
from .matched_filter import MatchedFilter
from .sample_buffer import SampleBuffer
from .track import Track
from .tracking import Blocks, Tracker

# The reader does without the outer part of each guard. So it takes in nothing of a neighbour, and
# reads a burst as soon as it is in, even from a fast clock and with nothing after it.
_SPARED_SYMBOLS = 10
_LEVEL_BOUNDS = (0.5, 2.0)
_MOST_SNR = 1e10


class BurstReader:
    """Needs `before` samples ahead of a candidate's first, and `after` from there on."""

    def __init__(self, air: AirFrame, ratio: float, symbol_rate: float) -> None:
        self._air = air
        self._ratio = ratio
        self._symbol_rate = symbol_rate
        self.before = math.ceil((GUARD_SYMBOLS - _SPARED_SYMBOLS) * ratio)
        self.after = int((air.symbols - GUARD_SYMBOLS - _SPARED_SYMBOLS) * ratio)
        self._filter = MatchedFilter(ratio, self.before + self.after)
        blocks = Blocks(air)
        self._acquisition = Acquisition(air, blocks)
        self._tracker = Tracker(air, blocks)

    def read(
        self, buffer: SampleBuffer, candidate: Candidate
    ) -> tuple[NDArray[np.complex64], Arrival] | verdict.Failure | None:
        """The frame's symbols and how they came; or why there are none; or None for noise."""
        air = self._air
        first = max(int(candidate.sample) - self.before, buffer.start)
        segment = buffer.read(first, min(int(candidate.sample) + self.after, buffer.stop))
        waveform, carrier, scale = self._filter.apply(segment, candidate)
        start = (candidate.sample - first) / self._ratio - GUARD_SYMBOLS
        track = self._acquisition.from_sync(waveform, start)
        header = verdict.Header(air, track.read(waveform, air.known_at[:HEADER_SYMBOLS]))
        if not header.is_plausible:
            return None
        if track.start + air.data_at[-1] > segment.size / self._ratio:
            return header.failure("truncated")

        track, channel = self._acquisition.from_pilots(waveform, track)
        track = self._tracker.refine(waveform, track, channel)
        measured = self._tracker.measure(waveform, track, channel)
        if not verdict.is_whole(header, measured):
            return verdict.failure(header, measured)

        taps = 0
        if channel == "gmac":  # a beacon's echoes are not those of the devices
            waveform, track, taps = self._equalised(waveform, track)
        symbols, snr = self._symbols(waveform, track, channel)
        slope = np.diff(track.phase.at(air.known_at[[0, -1]]))[0] / np.ptp(air.known_at)
        return symbols, Arrival(
            sample=float(first + track.start * self._ratio),
            channel=channel,
            snr_db=10 * math.log10(snr),
            level_db=20 * math.log10(abs(measured.gain) * scale),
            carrier_offset_hz=float((carrier + slope / (2 * np.pi)) * self._symbol_rate),
            carrier_drift_hz_per_s=float(track.phase.curvature / np.pi * self._symbol_rate**2),
            clock_error_ppm=float((1 / track.period - 1) * 1e6),
            swapped=candidate.swapped,
            equaliser_taps=taps,
        )

    def _equalised(
        self, waveform: pulse.Waveform, track: Track
    ) -> tuple[pulse.Waveform, Track, int]:
        known = self._air.known_at, self._air.known["gmac"]
        taps = equaliser.design(waveform, track, *known)
        if taps is not None:
            # Echoes bias the first track, and the bias limits the first equaliser.
            track = self._tracker.refine(equaliser.apply(waveform, taps), track, "gmac")
            taps = equaliser.design(waveform, track, *known)
        if taps is None:
            return waveform, track, 0
        return equaliser.apply(waveform, taps), track, taps.size

    def _symbols(
        self, waveform: pulse.Waveform, track: Track, channel: str
    ) -> tuple[NDArray[np.complex64], float]:
        air = self._air
        measured = self._tracker.measure(waveform, track, channel)
        level = self._tracker.level(measured)
        known = measured.ratios / np.clip(level.at(air.known_at), *_LEVEL_BOUNDS)
        # The track has the phase, so only what an equaliser left of it is in this mean.
        rest = known.mean()
        snr = 1 / max(float(np.mean(np.abs(known / rest - 1) ** 2)), 1 / _MOST_SNR)
        levels = np.clip(level.at(air.data_at), *_LEVEL_BOUNDS).astype(np.float32)
        gain = np.complex64(measured.gain * rest * air.device_gain)
        return air.spread(track.read(waveform, air.data_at) / (levels * gain)), snr
