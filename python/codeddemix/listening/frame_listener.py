"""The receiver of air frames, as `decode` runs it: its flags, its JSON fields and its summary."""

import argparse
import cmath
import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import radio
from ..cli import _loads
from ..cli._radio import warn
from ..codec import Frame, Message
from ..codec.receiver import ALGORITHMS
from ..scheme import Scheme
from ..text import counted
from .json_lines import rounded
from .listener import SAMPLE_TROUBLES, Cure, Heard, Tuning, counted_troubles, retuning
from .other_settings.survey import Sighting, Survey, frame_probe

FLAGS = ("channel", "users", "algorithm", "deadline", "min_confidence")

_TROUBLES = {
    "truncated": ("burst", "cut short by the end of the recording"),
    "broken": ("burst", "broken by lost samples, or by a wrong rate"),
    "weak": ("burst", "too weak to follow"),
    "other_scheme": ("burst", "of another scheme"),
    "missed": ("burst", "missed in a dropout"),
    "damaged": ("frame", "with a part lost, and decoded from the rest"),
    "overloaded": ("frame", "with more users than could be recovered"),
    **SAMPLE_TROUBLES,
    "clipped_samples": ("sample", "clipped"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("synchronous frames (schemes such as hashed-2)").add_argument
    add(
        "--channel",
        choices=radio.CHANNELS,
        help="gmac if one transmitter sends the whole frame, fading if each device has its own "
        "(default: whichever each burst says)",
    )
    add(
        "--users",
        nargs="+",
        metavar="K",
        help="the number of users per frame: a total, or one number per class as in 25+25 "
        "(default: estimated)",
    )
    add(
        "--algorithm",
        choices=ALGORITHMS,
        help="our list receiver, or the paper's, which needs --users (default: list)",
    )
    add("--deadline", type=float, metavar="SECONDS", help="the longest time to spend on one frame")
    add(
        "--min-confidence",
        type=float,
        metavar="P",
        help="leave out messages that are less likely than P to have been sent (default: the "
        "scheme's value, and at least 0.5 without --users)",
    )


class FrameListener:
    """A `Listener` around `radio.StreamReceiver`."""

    def __init__(self, arguments: argparse.Namespace, scheme: Scheme, tuning: Tuning) -> None:
        self._receiver = radio.StreamReceiver(
            scheme,
            tuning.sample_rate,
            tuning.symbol_rate,
            channel=arguments.channel or "auto",
            users=_loads.one_load(arguments.users) if arguments.users else None,
            algorithm=arguments.algorithm or "list",
            effort=arguments.effort,
            deadline=arguments.deadline,
            min_confidence=arguments.min_confidence,
            threads=arguments.threads,
            tuning_offset_hz=tuning.offset_hz,
            remove_interference=not arguments.keep_interference,
        )
        self.counts = self._receiver.counts
        self._swapped: bool | None = None
        self.tuning = tuning
        self.burst_seconds = radio.AirFrame(scheme).symbols / tuning.symbol_rate
        self._probe = frame_probe(scheme, tuning.symbol_rate)

    def side_by_side(
        self, deliver: Callable[[Iterable[Heard]], None]
    ) -> contextlib.AbstractContextManager[None]:
        """Within it, frames are decoded at the same time, and another thread calls `deliver`."""
        return self._receiver.side_by_side(lambda reception: deliver([self._heard(reception)]))

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterator[Heard]:
        if time is not None:
            self._receiver.set_time(math.floor(time), time % 1)
        return map(self._heard, self._receiver.push(samples))

    def flush(self) -> Iterator[Heard]:
        return map(self._heard, self._receiver.flush())

    def bursts_seen(self) -> int:
        counts = self.counts
        return counts.frames + counts.broken + counts.weak + counts.other_scheme

    def troubles(self) -> Iterator[str]:
        return counted_troubles(self.counts, _TROUBLES)

    def totals(self) -> str:
        return (
            f"{counted(self.counts.messages, 'message')} in "
            f"{counted(self.counts.frames, 'frame')} of {self._receiver.scheme.name}"
        )

    def diagnosis(self) -> str:
        return self._receiver.diagnosis()

    def survey(self, samples: NDArray[np.complex64]) -> Survey:
        return Survey(samples, self.tuning.symbol_rate, self._probe)

    def cures(self, found: Sighting) -> Iterator[Cure]:
        reach = 0.95 * radio.MAX_CARRIER_OFFSET * self.tuning.symbol_rate
        if abs(found.tuning_offset_hz - self.tuning.offset_hz) > reach:
            yield retuning(found, self.tuning)

    def _heard(self, reception: radio.Reception) -> Heard:
        frame, burst = reception.frame, reception.burst.metadata()
        if self._swapped not in (None, burst["swapped"]):
            warn(
                f"I and Q changed places before frame {burst['frame']}; unless it is from another "
                "transmitter, the stream lost bytes and is out of step, which lowers the SNR"
            )
        self._swapped = burst["swapped"]
        shared = {**burst, "overloaded": frame.overloaded, "timed_out": frame.timed_out}
        messages = [(m.payload, self._fields(m) | shared) for m in frame.messages]
        return Heard(messages, _progress(frame, burst))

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
