"""A stream of complex baseband to the messages of unsynchronised devices."""

import functools
import math
import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core, checks, limits
from ..codec.receiver import EFFORTS
from ..frontend import counts as stream_counts
from ..frontend.antenna_whitening import AntennaWhitener
from ..frontend.front_end import FrontEnd
from ..frontend.rates import DEFAULT_SYMBOL_RATE
from ..frontend.samples import as_rows, check_antennas
from ..frontend.stream_clock import StreamClock, Time, checked_time
from ..scheme.aloha import DEFAULT_PRESET, AlohaScheme, AlohaSource
from .waveform import checked_drift, core_waveform, whitening

# A crystal within 2.5 ppm at 915 MHz.
DEFAULT_MAX_OFFSET_HZ = 2300.0
LATENCY_SECONDS = 0.5

_FRONT_END_CHIPS = 12_000
_DELAY_CHIPS = (12_288, 88_000)
# Visits are shared out sixteen at a time.
_MOST_DEFAULT_THREADS = 16
_PIECE_SAMPLES = 1 << 18


@dataclass(frozen=True)
class Message:
    """One decoded burst.

    Attributes:
        timestamp: Its first chip's time, as whole seconds and a fraction. That is counted from the
            start of the stream, unless `Receiver.set_time` was called.
        carrier_offset_hz: At the middle of the burst, from the receiver's tuning offset.
        ebn0_db: Against the noise and whatever interference could not be cancelled. With several
            antennas it is their mean.
        gains: Its complex amplitude at each antenna, in the samples' scale.
    """

    payload: bytes
    timestamp: Time
    carrier_offset_hz: float
    carrier_drift_hz_per_s: float
    ebn0_db: float
    gains: tuple[complex, ...]

    @property
    def time(self) -> float:
        """`timestamp` in seconds."""
        return self.timestamp[0] + self.timestamp[1]

    def metadata(self) -> dict[str, Any]:
        names = ("time", "carrier_offset_hz", "carrier_drift_hz_per_s", "ebn0_db")
        return {name: getattr(self, name) for name in names}


@dataclass
class Counts:
    """Totals since the receiver was made.

    The counts from `dropouts` on mean what they do in `radio.Counts`. Bad, blanked and excised
    samples are summed over the antennas.

    Attributes:
        undecoded: Bursts that were clearly there, and were not decoded.
        overloaded_seconds: The time for which the band held more than could be decoded. It is
            counted only where the search showed many bursts of this scheme there.
        unexplained_seconds: The time for which it held any other signal that was not decoded.
        misfits: Bursts whose pilots were clear, and whose data did not fit the scheme.
    """

    samples: int = 0
    messages: int = 0
    undecoded: int = 0
    overloaded_seconds: float = 0.0
    dropouts: int = 0
    lost_samples: int = 0
    clock_steps: int = 0
    bad_samples: int = 0
    blanked_samples: int = 0
    excised_samples: int = 0
    unexplained_seconds: float = 0.0
    misfits: int = 0


class Receiver:
    """Lists the messages in a stream, knowing nothing of the load, the gains or the noise.

    Messages come in order of time, each at most half a second of signal after its burst ends (at
    50 kchip/s or more). They depend on neither the threads nor how the stream is cut into pieces.

    Args:
        sample_rate: Two or more samples per chip.
        symbol_rate: Chips per second.
        max_offset_hz: Carriers are searched this far either side. The work grows with it.
        max_drift_hz_per_s: Drifts are searched this far either side, which multiplies the work.
            Without it, a carrier is followed as far as its pilots still add up.
        antennas: With more than one, samples have a row for each. None takes it from the first.
        effort: "fast", "normal" or "max". It may be changed while the stream runs.
        threads: None takes the machine's cores.
        tuning_offset_hz, remove_interference: As for `radio.FrontEnd`.

    Attributes:
        counts: What it has met so far.
        overloaded: The latest stretch that was listed held more bursts than could be decoded.
        settled_time: Every message that starts before this time has been listed.
    """

    def __init__(
        self,
        scheme: AlohaSource = DEFAULT_PRESET,
        sample_rate: float = 2 * DEFAULT_SYMBOL_RATE,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
        *,
        antennas: int | None = None,
        effort: str = "normal",
        threads: int | None = None,
        tuning_offset_hz: float = 0.0,
        remove_interference: bool = True,
        max_drift_hz_per_s: float = 0.0,
    ) -> None:
        self.scheme = AlohaScheme.load(scheme)
        self._settings: dict[str, Any] = {
            "scheme": self.scheme,
            "sample_rate": sample_rate,
            "symbol_rate": symbol_rate,
            "max_offset_hz": max_offset_hz,
            "antennas": antennas,
            "threads": threads,
            "tuning_offset_hz": tuning_offset_hz,
            "remove_interference": remove_interference,
            "max_drift_hz_per_s": max_drift_hz_per_s,
        }
        self._make_front_end = functools.partial(
            FrontEnd,
            sample_rate,
            symbol_rate,
            tuning_offset_hz=tuning_offset_hz,
            remove_interference=remove_interference,
            output_rate=2 * checks.positive("symbol_rate", symbol_rate),
        )
        self._front_ends = [self._make_front_end()]
        self.sample_rate, self.symbol_rate = float(sample_rate), float(symbol_rate)
        most_offset = _core.MAX_OFFSET * self.symbol_rate
        self.max_offset_hz = checks.number("max_offset_hz", max_offset_hz, 0, most_offset)
        self.max_drift_hz_per_s = checked_drift(
            "max_drift_hz_per_s", max_drift_hz_per_s, self.scheme, self.symbol_rate
        )
        self._whitener = AntennaWhitener(
            self.sample_rate / self.symbol_rate, tuning_offset_hz / self.sample_rate
        )
        self.effort = effort
        self.threads = checks.threads(threads, _MOST_DEFAULT_THREADS)
        self.counts = Counts()
        self.overloaded = False
        self.settled_time = 0.0
        self._whitening = whitening(self.scheme)
        self._jumps = stream_counts.Counts()
        self._clock = StreamClock(self.sample_rate, self._jumps)
        self._stream_start = 0
        self._front_end_seconds = 0.0
        self._lock = threading.Lock()
        self._decoder: _core.StreamDecoder | None = None
        if antennas is not None:
            self._start(checks.integer("antennas", antennas, 1, limits.MAX_ANTENNAS))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the settings, and none of the stream."""
        return functools.partial(type(self), **self._settings, effort=self.effort), ()

    @property
    def effort(self) -> str:
        return self._effort

    @effort.setter
    def effort(self, effort: str) -> None:
        self._effort = checks.choice("effort", effort, EFFORTS)

    def push(self, samples: ArrayLike) -> list[Message]:
        """Takes the next complex samples, at any scale, and returns the messages now due."""
        rows, messages = as_rows(samples), []
        if not rows.size:
            return []
        with self._lock:
            if self._decoder is None:
                self._start(len(rows))
            check_antennas(rows, len(self._front_ends))
            for start in range(0, rows.shape[1], _PIECE_SAMPLES):
                piece = rows[:, start : start + _PIECE_SAMPLES]
                began = time.perf_counter()
                cleaned = self._cleaned(self._whitener.push(piece))
                self._front_end_seconds += time.perf_counter() - began
                self.counts.samples += piece.shape[1]
                messages += self._decode(cleaned, last=False)
        return messages

    def flush(self) -> list[Message]:
        """Ends the stream, and returns the messages that are left. Another stream may follow."""
        with self._lock:
            held = self._whitener.flush()
            messages = [] if held is None else self._decode(self._cleaned(held), last=False)
            messages += self._decode([end.flush() for end in self._front_ends], last=True)
            self._stream_start = self.counts.samples
            self._clock.end_stream()
        return messages

    def set_time(self, seconds: int, fraction: float = 0.0) -> None:
        """Gives the time of the next sample, as `rx_time` does. A jump forward is a dropout."""
        with self._lock:
            self._clock.set(self.counts.samples, checked_time(seconds, fraction))
            for name in ("dropouts", "lost_samples", "clock_steps"):
                setattr(self.counts, name, getattr(self._jumps, name))

    def work(self) -> dict[str, float]:
        """The seconds spent in each stage so far, and how often the stages ran."""
        names = (
            "search_seconds",
            "visit_seconds",
            "searched_chips",
            "candidates",
            "visits",
            "sweeps",
        )
        with self._lock:
            status = self._decoder and self._decoder.status()
        stages = {name: getattr(status, name, 0) for name in names}
        return {"front_end_seconds": self._front_end_seconds, **stages}

    def _start(self, antennas: int) -> None:
        self._front_ends += [self._make_front_end() for _ in range(antennas - 1)]
        delay = np.clip(LATENCY_SECONDS * self.symbol_rate - _FRONT_END_CHIPS, *_DELAY_CHIPS)
        offset = min(self.max_offset_hz / self.symbol_rate, _core.MAX_OFFSET)
        drift = self.max_drift_hz_per_s / self.symbol_rate**2
        waveform = core_waveform(self.scheme)
        self._decoder = _core.StreamDecoder(
            waveform, antennas, offset, int(delay), self.threads, drift
        )

    def _cleaned(self, rows: NDArray[np.complexfloating]) -> list[NDArray[np.complex64]]:
        return [end.push(row) for end, row in zip(self._front_ends, rows, strict=True)]

    def _decode(self, cleaned: list[NDArray[np.complex64]], last: bool) -> list[Message]:
        if self._decoder is None:
            return []
        self._decoder.set_effort(_core.Effort.__members__[self._effort])
        found = self._decoder.push(np.stack(cleaned))
        leftovers = self._decoder.status().leftovers if last else []
        if last:
            found += self._decoder.flush()
        messages = [self._message(entry) for entry in found]
        status = self._decoder.status()
        self.counts.messages += len(messages)
        self.counts.undecoded = status.undecoded
        self.counts.overloaded_seconds = status.overloaded_chips / self.symbol_rate
        self.counts.unexplained_seconds = status.unexplained_chips / self.symbol_rate
        self.counts.misfits = status.misfits
        for name in ("bad_samples", "blanked_samples", "excised_samples"):
            setattr(self.counts, name, sum(getattr(end.counts, name) for end in self._front_ends))
        self.overloaded = status.overloaded
        settled = self._sample_at(max(status.settled, 0))
        self.settled_time = sum(self._clock.time_of(settled, settled))
        self._clock.release(math.floor(settled))
        self._see(messages, leftovers + status.leftovers)
        return messages

    def _see(self, messages: list[Message], leftovers: list[_core.Leftover]) -> None:
        """Hook: what the latest samples have settled."""

    def _sample_at(self, chip: float) -> float:
        return self._stream_start + chip * self.sample_rate / self.symbol_rate

    def _message(self, entry: _core.BurstMessage) -> Message:
        # A dropout may have taken either end of the burst, so the time goes by its middle.
        middle = self._sample_at(entry.start + self.scheme.burst_bits / 2)
        return Message(
            self._whitening.undo(int.from_bytes(entry.payload, "big")),
            self._clock.time_of(self._sample_at(entry.start), middle),
            entry.carrier * self.symbol_rate,
            entry.drift * self.symbol_rate**2,
            10 * math.log10(max(entry.snr, 1) / self.scheme.payload_bits),
            tuple(self._whitener.antenna_gains(entry.gains)),
        )
