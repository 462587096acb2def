"""A gateway's times: along the stream in spite of overflows, and by the computer's clock."""

import collections
import math
import threading

from ..frontend.stream_clock import Time, between

# How much longer than the computer's clock allows a loss may be, since drivers queue samples.
_SLACK_SECONDS = 1.0
_ROUNDING_SAMPLES = 2


class OverflowLedger:
    """Judges by a driver's time stamps how many samples each overflow has cost.

    Some drivers have no clock. That of SoapyRTLSDR 0.3.3 runs at double speed.

    Args:
        sample_rate: The one that the driver believes in.
        may_run_double: Try the double speed first.

    Attributes:
        lost_samples: In the overflows that could be measured.
        unmeasured: The overflows that could not.
    """

    def __init__(self, sample_rate: float, may_run_double: bool = False) -> None:
        self._sample_rate = sample_rate
        self._speeds = [2, 1] if may_run_double else [1, 2]
        self._last: tuple[int, Time | None, float] | None = None
        self.overflows = self.unmeasured = self.lost_samples = 0

    def note(self, sample: int, stamp: Time | None, now: float) -> None:
        """The driver has marked this sample, as it does the first and each after an overflow."""
        last, self._last = self._last, (sample, stamp, now)
        if last is None:
            return
        self.overflows += 1
        received = sample - last[0]
        most = max((now - last[2]) * self._sample_rate - received, 0)
        most += _SLACK_SECONDS * self._sample_rate
        if stamp is not None and last[1] is not None:
            for speed in self._speeds:
                lost = round(between(last[1], stamp) / speed * self._sample_rate) - received
                if -_ROUNDING_SAMPLES <= lost <= most:
                    self.lost_samples += max(lost, 0)
                    self._speeds.sort(key=speed.__ne__)
                    return
        self.unmeasured += 1


class WallClock:
    """Dates a time in the stream by when the samples after it arrived.

    Samples can arrive late but not early, so the promptest of them counts. Earlier ones do not,
    because samples may have been lost unnoticed since, or the computer's clock been set.
    """

    def __init__(self) -> None:
        # Times in the stream, each with the least lead of the wall clock from there on.
        self._leads: collections.deque[tuple[float, float]] = collections.deque()
        self._lock = threading.Lock()

    def note(self, stream_time: float, unix_time: float) -> None:
        lead = unix_time - stream_time
        with self._lock:
            while self._leads and self._leads[-1][1] >= lead:
                self._leads.pop()
            self._leads.append((stream_time, lead))

    def unix_time(self, stream_time: float) -> float:
        """It forgets what came before, so times must not go backwards."""
        with self._lock:
            while len(self._leads) > 1 and self._leads[0][0] < stream_time:
                self._leads.popleft()
            return stream_time + self._leads[0][1] if self._leads else math.nan
