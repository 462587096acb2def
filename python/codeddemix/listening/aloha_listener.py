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
from ..diagnosis import troubles
from ..diagnosis.aloha import BEHIND_THE_SOURCE, AlohaFindings
from ..frontend.samples import finite
from ..text import counted
from .listener import Batch, DecodedMessage, Deliver, Options
from .other_settings.aloha_survey import WIDEST_SPAN, BurstSurvey
from .other_settings.survey import Advice, FoundSignal, Tuning, retuning

# The options that only this mode has.
OPTIONS = ("max_offset", "max_drift", "swap_iq", "live")

# The seconds of signal after which a lasting overload, or shedding, is reported again.
_REMINDER_SECONDS = 10.0
# A measured carrier may be this far off, in cycles per burst.
_CARRIER_DOUBT = 0.5
# The devices that a short excerpt holds are not the furthest ones.
_SPAN_MARGIN = 1.25


class AlohaListener:
    """A `Listener` around `aloha.Receiver`."""

    def __init__(self, options: Options, scheme: aloha.Scheme, tuning: Tuning) -> None:
        self._swapped = bool(options.swap_iq)
        self._receiver = aloha.Receiver(
            scheme,
            tuning.sample_rate,
            tuning.symbol_rate,
            _span(options.max_offset, tuning.symbol_rate),
            effort=options.effort,
            threads=options.threads,
            tuning_offset_hz=-tuning.offset_hz if self._swapped else tuning.offset_hz,
            remove_interference=not options.keep_interference,
            max_drift_hz_per_s=checked_drift(
                "--max-drift", options.max_drift or 0, scheme, tuning.symbol_rate
            ),
        )
        self.tuning = tuning
        self.burst_seconds = scheme.burst_bits / tuning.symbol_rate
        self.counts = self._receiver.counts
        rates = tuning.sample_rate, tuning.symbol_rate
        burst_samples = math.ceil(self.burst_seconds * tuning.sample_rate)
        self._findings = AlohaFindings(
            scheme.name, *rates, burst_samples, max_offset_hz=self._receiver.max_offset_hz
        )
        self._lowest_hz, self._highest_hz = math.inf, -math.inf
        self._reported_at: dict[str, float] = {}
        self._antennas = 1

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterable[Batch]:
        if time is not None:
            self._receiver.set_time(math.floor(time), time % 1)
        return self._batches(self._receiver.push(self._inspected(samples)))

    def flush(self) -> Iterable[Batch]:
        return self._batches(self._receiver.flush())

    def bursts_seen(self) -> int:
        return self.counts.messages + self.counts.undecoded

    def troubles(self) -> Iterator[str]:
        return troubles.totals(self._values())

    def _values(self) -> dict[str, Any]:
        span, furthest = self._receiver.max_offset_hz, max(self._highest_hz, -self._lowest_hz)
        is_beyond = furthest > span + _CARRIER_DOUBT / self.burst_seconds
        # Bursts at a wrong setting fill the band too, so with no message the diagnosis decides.
        heard = bool(self.counts.messages)
        return vars(self.counts) | {
            "clipped_beside_devices": heard and self._findings.counts.clipped_samples,
            "overloaded_seconds": heard and self.counts.overloaded_seconds,
            "furthest_hz": is_beyond and furthest,
            "max_offset_hz": span,
        }

    def totals(self) -> str:
        total = f"{counted(self.counts.messages, 'message')} of {self._receiver.scheme.name}"
        if not self.counts.messages:
            return total
        return (
            f"{total} on carriers {round(self._lowest_hz):+} to {round(self._highest_hz):+} Hz "
            f"(--max-offset is {self._receiver.max_offset_hz:g})"
        )

    def diagnosis(self) -> str:
        counts, findings = self.counts, self._findings
        for name in ("blanked_samples", "excised_samples"):  # which are summed over the antennas
            setattr(findings.counts, name, getattr(counts, name) // self._antennas)
        return findings.diagnosis(counts.undecoded, counts.overloaded_seconds)

    def survey(self, samples: NDArray[np.complex64]) -> BurstSurvey:
        receiver = self._receiver
        return BurstSurvey(samples, receiver.scheme, receiver.symbol_rate, receiver.max_offset_hz)

    def advice(self, found: FoundSignal) -> Iterator[Advice]:
        if found.swapped != self._swapped:
            yield (
                Advice("I and Q are swapped", "--swap-iq")
                if found.swapped
                else Advice("I and Q are not swapped", "--no-swap-iq")
            )
        span, widest = self._receiver.max_offset_hz, WIDEST_SPAN * self.tuning.symbol_rate
        furthest = abs(found.tuning_offset_hz - self.tuning.offset_hz) + found.spread_hz
        if furthest > widest:
            yield retuning(found, self.tuning)
            furthest = found.spread_hz
        if furthest > span + _CARRIER_DOUBT / self.burst_seconds:
            wanted = min(float(f"{_SPAN_MARGIN * furthest:.2g}"), widest)
            cause = (
                f"a carrier is {furthest:.0f} Hz off, outside the {span:g} Hz that were searched"
            )
            yield Advice(cause, f"--max-offset {wanted:.10g}")

    def _inspected(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        rows = np.atleast_2d(samples)
        self._antennas = len(rows)
        if rows.size:
            self._findings.inspect(finite(rows[0], self._findings.counts))
        return samples.conj() if self._swapped else samples

    def _batches(self, messages: list[aloha.Message]) -> list[Batch]:
        for message in messages:
            self._lowest_hz = min(self._lowest_hz, message.carrier_offset_hz)
            self._highest_hz = max(self._highest_hz, message.carrier_offset_hz)
        batches = (
            [Batch([DecodedMessage(m.payload, _fields(m)) for m in messages])] if messages else []
        )
        if self._receiver.overloaded and self.counts.messages:
            batches += self._reminder(troubles.news("overloaded_seconds"))
        return batches

    def _reminder(self, text: str) -> list[Batch]:
        now = self._receiver.settled_time
        if abs(now - self._reported_at.get(text, math.inf)) < _REMINDER_SECONDS:
            return []
        self._reported_at[text] = now
        return [Batch([], f"at {now:.1f} s: {text}")]


class LiveAlohaListener(AlohaListener):
    """Takes samples without waiting, and decodes them on a thread of its own."""

    def __init__(self, options: Options, scheme: aloha.Scheme, tuning: Tuning) -> None:
        super().__init__(options, scheme, tuning)
        self._live = LiveReceiver(self._receiver)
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
        self._live.put(self._inspected(samples))
        return ()

    def flush(self) -> Iterable[Batch]:
        return ()

    def _values(self) -> dict[str, Any]:
        return super()._values() | {
            "lowered_seconds": self._live.lowered_samples / self.tuning.sample_rate,
            "shed_seconds": self._live.shed_samples / self.tuning.sample_rate,
        }

    def diagnosis(self) -> str:
        return BEHIND_THE_SOURCE if self._live.shed_samples else super().diagnosis()

    def _decode(self, deliver: Deliver) -> None:
        shed = 0
        for part in self._live:
            deliver(self._batches(part.messages))
            if self._live.shed_samples > shed:
                shed = self._live.shed_samples
                deliver(self._reminder(troubles.news("shed_seconds")))


def _span(given: float | None, symbol_rate: float) -> float:
    widest = WIDEST_SPAN * symbol_rate
    if given is not None and not 0 <= given <= widest:
        raise ValueError(
            f"--max-offset {given:.10g} must be from 0 to {widest:.10g} Hz at {symbol_rate:.10g} "
            "chips per second; for a signal further from the centre, give --tuning-offset"
        )
    return min(DEFAULT_MAX_OFFSET_HZ, widest) if given is None else given


def _fields(message: aloha.Message) -> dict[str, Any]:
    return message.metadata() | {"gains": [abs(gain) for gain in message.gains]}
