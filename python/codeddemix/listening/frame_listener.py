"""The receiver of air frames as a `Listener`: its options, its JSON fields and its summary."""

import cmath
import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import radio
from ..codec import Frame, Message
from ..diagnosis import troubles
from ..recordings import Recording
from ..scheme import Scheme
from ..text import counted
from .json_lines import rounded
from .listener import Batch, DecodedMessage, Deliver, Options, Verdict
from .other_settings.excerpts import Excerpts
from .other_settings.frame_survey import FrameSurvey, frame_probe
from .other_settings.search import SettingsSearch
from .other_settings.survey import Advice, Budget, FoundSignal, Tuning, retuning

# The options that only this mode has.
OPTIONS = ("channel", "users", "algorithm", "deadline", "min_confidence")

_SECONDS_BEFORE_DIAGNOSIS = 3


class FrameListener:
    """A `Listener` around `radio.StreamReceiver`."""

    def __init__(
        self, options: Options, scheme: Scheme, tuning: Tuning, recording: Recording
    ) -> None:
        self._receiver = radio.StreamReceiver(
            scheme,
            tuning.sample_rate,
            tuning.symbol_rate,
            channel=options.channel or "auto",
            users=options.users,
            algorithm=options.algorithm or "list",
            effort=options.effort,
            deadline=options.deadline,
            min_confidence=options.min_confidence,
            threads=options.threads,
            tuning_offset_hz=tuning.offset_hz,
            remove_interference=not options.keep_interference,
        )
        self.counts = self._receiver.counts
        self._swapped: bool | None = None
        self.tuning = tuning
        ratio = tuning.sample_rate / tuning.symbol_rate
        self._excerpts = Excerpts(radio.AirFrame(scheme).symbols * ratio)
        probe = frame_probe(scheme, tuning.symbol_rate)
        self._search = SettingsSearch(
            tuning,
            lambda samples, budget: FrameSurvey(samples, tuning.symbol_rate, probe, budget),
            self._advice,
            recording,
        )
        # A pipe has no end to wait for, so it gets a diagnosis after this many samples.
        is_endless = recording.layout.length is None
        self._diagnosis_due = (
            _SECONDS_BEFORE_DIAGNOSIS * tuning.sample_rate if is_endless else math.inf
        )

    def side_by_side(self, deliver: Deliver) -> contextlib.AbstractContextManager[None]:
        """Within it, frames are decoded at the same time, and another thread calls `deliver`."""
        return self._receiver.side_by_side(lambda reception: deliver([self._batch(reception)]))

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterator[Batch]:
        if time is not None:
            self._receiver.set_time(math.floor(time), time % 1)
        batches = [self._batch(reception) for reception in self._receiver.push(samples)]
        if not self.counts.messages:
            self._excerpts.add(np.atleast_2d(samples)[0])
            if self.bursts_seen() and "seen" not in self._excerpts:
                self._excerpts.keep("seen")
            if self.counts.samples > self._diagnosis_due:
                self._diagnosis_due = math.inf
                batches.append(
                    Batch([], f"Nothing is decoded so far: {self._receiver.diagnosis()}")
                )
        return iter(batches)

    def flush(self) -> Iterator[Batch]:
        return map(self._batch, self._receiver.flush())

    def bursts_seen(self) -> int:
        counts = self.counts
        return counts.frames + counts.broken + counts.weak + counts.other_scheme

    def totals(self) -> str:
        return (
            f"{counted(self.counts.messages, 'message')} in "
            f"{counted(self.counts.frames, 'frame')} of {self._receiver.scheme.name}"
        )

    def verdict(self) -> Verdict:
        warnings = list(troubles.totals(vars(self.counts)))
        if self.counts.messages:
            return Verdict(warnings, None)
        found = self._search.run(self._excerpts.named(("seen", "loudest", "start")), Budget())
        return Verdict(warnings, found or self._receiver.diagnosis(), bool(found))

    def _advice(self, found: FoundSignal) -> Iterator[Advice]:
        reach = 0.95 * radio.MAX_CARRIER_OFFSET * self.tuning.symbol_rate
        if abs(found.tuning_offset_hz - self.tuning.offset_hz) > reach:
            yield retuning(found, self.tuning)

    def _batch(self, reception: radio.Reception) -> Batch:
        frame, burst = reception.frame, reception.burst.metadata()
        has_swapped = self._swapped not in (None, burst["swapped"])
        warning = troubles.news("swaps", burst) if has_swapped else None
        self._swapped = burst["swapped"]
        shared = {**burst, "overloaded": frame.overloaded, "timed_out": frame.timed_out}
        messages = [DecodedMessage(m.payload, self._fields(m) | shared) for m in frame.messages]
        return Batch(messages, _progress(frame, burst), warning)

    def _fields(self, message: Message) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "user_class": message.user_class,
            "bin": message.bin,
            "confidence": message.confidence,
            "gain": abs(message.gain),
        }
        if isinstance(message.gain, complex):  # decoded with fading, whatever the burst said
            fields |= {
                "phase": cmath.phase(message.gain),
                "user_delay_symbols": message.delay,
                "user_offset_hz": message.carrier_offset * self.tuning.symbol_rate,
            }
        if len(message.gains) > 1:
            fields["gains"] = [abs(gain) for gain in message.gains]
        return fields


def _progress(frame: Frame, burst: dict[str, Any]) -> str:
    time, snr, carrier, clock = map(
        rounded,
        (burst["time"], burst["snr_db"], burst["carrier_offset_hz"], burst["clock_error_ppm"]),
        (3, 1, 0, 1),
    )
    erased, excised, gain = burst["erased_share"], burst["excised_share"], burst["gain_change_db"]
    each = "/".join(f"{rounded(snr, 1):.1f}" for snr in burst.get("antenna_snr_db", ()))
    return (
        f"frame {burst['frame']} at {time:.3f} s: {counted(len(frame.messages), 'message')}, "
        f"SNR {snr:.1f} dB, carrier {carrier:+.0f} Hz, clock {clock:+.1f} ppm"
        + f", {erased:.0%} erased" * (erased > 0.005)
        + f", {excised:.0%} of the band removed" * (excised > 0.005)
        + f", gain changed by {gain:.1f} dB" * (abs(gain) >= 2)
        + f", SNR by antenna {each} dB" * bool(each)
        + ", spectrum swapped" * burst["swapped"]
        + ", overloaded" * frame.overloaded
        + ", timed out" * frame.timed_out
    )
