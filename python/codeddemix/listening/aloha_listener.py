"""The receiver of unsynchronised devices as a `Listener`: its options, fields and summary."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import aloha
from ..aloha.live import LiveReceiver
from ..aloha.receiver import DEFAULT_MAX_OFFSET_HZ
from ..aloha.waveform import checked_drift
from ..recordings import Recording
from ..text import counted
from .diagnosing_receiver import DiagnosingReceiver
from .listener import Batch, DecodedMessage, Deliver, Options, Verdict
from .other_settings.aloha_survey import WIDEST_SPAN
from .other_settings.survey import Tuning

# The options that only this mode has.
OPTIONS = ("max_offset", "max_drift", "swap_iq", "live", "timeout")


class AlohaListener:
    """A `Listener` around a `DiagnosingReceiver`."""

    def __init__(
        self, options: Options, scheme: aloha.Scheme, tuning: Tuning, recording: Recording
    ) -> None:
        self._receiver = receiver_for(
            options, scheme, tuning, recording, recording.signal.max_offset_hz
        )
        self.tuning = tuning
        self.counts = self._receiver.counts
        # A file gets its warnings at its end, which a pipe may never reach.
        self._is_endless = recording.layout.length is None

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterable[Batch]:
        if time is not None:
            self._receiver.set_time(math.floor(time), time % 1)
        return self._batches(self._receiver.push(samples), self._is_endless)

    def flush(self) -> Iterable[Batch]:
        return self._batches(self._receiver.flush(), False)

    def bursts_seen(self) -> int:
        return self.counts.messages + self.counts.undecoded

    def totals(self) -> str:
        total = f"{counted(self.counts.messages, 'message')} of {self._receiver.scheme.name}"
        if not self.counts.messages:
            return total
        lowest, highest = map(round, self._receiver.carriers_hz)
        return (
            f"{total} on carriers {lowest:+} to {highest:+} Hz "
            f"(--max-offset is {self._receiver.max_offset_hz:g})"
        )

    def verdict(self) -> Verdict:
        return self._receiver.verdict()

    def _batches(self, messages: list[aloha.Message], with_news: bool) -> list[Batch]:
        decoded = [DecodedMessage(message.payload, fields_of(message)) for message in messages]
        news = self._receiver.news() if with_news else []
        return [Batch(decoded)] * bool(decoded) + [Batch([], warning=text) for text in news]


class LiveAlohaListener(AlohaListener):
    """Takes samples without waiting, and decodes them on a thread of its own."""

    def __init__(
        self, options: Options, scheme: aloha.Scheme, tuning: Tuning, recording: Recording
    ) -> None:
        super().__init__(options, scheme, tuning, recording)
        self._live = self._receiver.live = LiveReceiver(self._receiver)
        self._decoding: Future[None] = Future()

    @contextlib.contextmanager
    def running(self, deliver: Deliver) -> Iterator[None]:
        """That thread calls `deliver`. However the block ends, the backlog is decoded first."""
        with ThreadPoolExecutor(1) as thread:
            self._decoding = thread.submit(self._decode, deliver)
            try:
                yield
            finally:
                self._live.end()
        self._decoding.result()

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterable[Batch]:
        if self._decoding.done():
            self._decoding.result()  # raises what ended it, such as a closed pipe
        if time is not None:
            self._live.set_time(math.floor(time), time % 1)
        self._live.put(samples)
        return ()

    def flush(self) -> Iterable[Batch]:
        return ()

    def _decode(self, deliver: Deliver) -> None:
        for part in self._live:
            deliver(self._batches(part.messages, not self._live.ended))


def receiver_for(
    options: Any,
    scheme: aloha.Scheme,
    tuning: Tuning,
    recording: Recording | None,
    usual_span: float | None,
    antennas: int | None = None,
) -> DiagnosingReceiver:
    """From the flags that `decode` and `gateway` share, which are attributes of `options`."""
    drift = checked_drift("--max-drift", options.max_drift or 0, scheme, tuning.symbol_rate)
    return DiagnosingReceiver(
        scheme,
        tuning,
        span_for(options.max_offset, tuning.symbol_rate, usual_span),
        swapped=bool(options.swap_iq),
        recording=recording,
        antennas=antennas,
        effort=options.effort,
        threads=options.threads,
        remove_interference=not options.keep_interference,
        max_drift_hz_per_s=drift,
    )


def span_for(given: float | None, symbol_rate: float, recorded: float | None = None) -> float:
    """The value of --max-offset. A recording may widen its default."""
    widest = WIDEST_SPAN * symbol_rate
    if given is not None and not 0 <= given <= widest:
        raise ValueError(
            f"--max-offset {given:.10g} must be from 0 to {widest:.10g} Hz at {symbol_rate:.10g} "
            "chips per second; for a signal further from the centre, give --tuning-offset"
        )
    return min(max(DEFAULT_MAX_OFFSET_HZ, recorded or 0), widest) if given is None else given


def fields_of(message: aloha.Message) -> dict[str, Any]:
    return message.metadata() | {"gains": [abs(gain) for gain in message.gains]}
