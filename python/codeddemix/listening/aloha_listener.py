"""The receiver of unsynchronised devices, as `decode` runs it: flags, JSON fields and summary."""

import argparse
import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import aloha
from ..aloha.live import LiveReceiver
from ..aloha.receiver import DEFAULT_MAX_OFFSET_HZ
from ..cli._radio import signed_hertz
from ..diagnosis.frames import Findings
from ..frontend.samples import finite
from ..text import counted
from .listener import SAMPLE_TROUBLES, Cure, Heard, Tuning, counted_troubles, retuning
from .other_settings.aloha_survey import WIDEST_SPAN, BurstSurvey
from .other_settings.survey import Sighting

FLAGS = ("max_offset", "swap_iq", "live")

# The seconds of signal after which a lasting overload, or shedding, is reported again.
_REMINDER_SECONDS = 10.0
# A measured carrier may be this far off, in cycles per burst.
_CARRIER_DOUBT = 0.5
# The devices that a short excerpt holds are not the furthest ones.
_SPAN_MARGIN = 1.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "unsynchronised devices (schemes such as aloha-128)"
    ).add_argument
    add(
        "--max-offset",
        type=signed_hertz,
        metavar="HZ",
        help="search for carriers this far to either side; it must cover the errors of both the "
        "devices' crystals and the radio's, and the work grows with it (default: "
        f"{DEFAULT_MAX_OFFSET_HZ:g}, which is 2.5 ppm at 915 MHz)",
    )
    add(
        "--swap-iq",
        action=argparse.BooleanOptionalAction,
        help="exchange I and Q, for a radio or a recorder that mirrors the spectrum",
    )
    add(
        "--live",
        action="store_true",
        help="never make the pipe from a radio wait: when decoding falls behind, lower the effort, "
        "and then drop samples",
    )


class AlohaListener:
    """A `Listener` around `aloha.Receiver`."""

    def __init__(self, arguments: argparse.Namespace, scheme: aloha.Scheme, tuning: Tuning) -> None:
        self._swapped = bool(arguments.swap_iq)
        self._receiver = aloha.Receiver(
            scheme,
            tuning.sample_rate,
            tuning.symbol_rate,
            _span(arguments.max_offset, tuning.symbol_rate),
            effort=arguments.effort,
            threads=arguments.threads,
            tuning_offset_hz=-tuning.offset_hz if self._swapped else tuning.offset_hz,
            remove_interference=not arguments.keep_interference,
        )
        self.tuning = tuning
        self.burst_seconds = scheme.burst_bits / tuning.symbol_rate
        self.counts = self._receiver.counts
        rates = tuning.sample_rate, tuning.symbol_rate
        burst_samples = math.ceil(self.burst_seconds * tuning.sample_rate)
        self._findings = Findings(scheme.name, *rates, burst_samples)
        self._lowest_hz, self._highest_hz = math.inf, -math.inf
        self._reported_at: dict[str, float] = {}
        self._antennas = 1

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterable[Heard]:
        if time is not None:
            self._receiver.set_time(math.floor(time), time % 1)
        return self._heard(self._receiver.push(self._inspected(samples)))

    def flush(self) -> Iterable[Heard]:
        return self._heard(self._receiver.flush())

    def bursts_seen(self) -> int:
        return self.counts.messages + self.counts.undecoded

    def troubles(self) -> Iterator[str]:
        yield from counted_troubles(self.counts, SAMPLE_TROUBLES)
        if (clipped := self._findings.counts.clipped_samples) and self.counts.messages:
            yield f"{counted(clipped, 'sample')} clipped, which can hide weak devices"
        if self.counts.undecoded:
            yield f"{counted(self.counts.undecoded, 'burst')} found but not decoded"
        # Bursts at a wrong setting fill the band too, so with no message the diagnosis decides.
        if (seconds := self.counts.overloaded_seconds) and self.counts.messages:
            yield f"for {seconds:.3g} s the band held more bursts than could be decoded"
        span, furthest = self._receiver.max_offset_hz, max(self._highest_hz, -self._lowest_hz)
        if furthest > span + _CARRIER_DOUBT / self.burst_seconds:
            yield (
                f"a carrier was {furthest:.0f} Hz off, beyond the {span:g} Hz that were searched, "
                "so other devices may have been missed; raise --max-offset"
            )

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
        causes = findings.input_causes()
        settings = (
            f"carriers are over {self._receiver.max_offset_hz:g} Hz from the tuning offset, the "
            f"scheme is not {findings.scheme!r}, or the rates are not {findings.rates}"
        )
        if unusable := findings.too_little():
            causes.append(unusable)
        elif counts.overloaded_seconds and not causes:
            causes.append(
                f"the band was overloaded for {counts.overloaded_seconds:.3g} s, with more bursts "
                "than could be decoded; send fewer, add an antenna, or try --effort max. It looks "
                f"the same if the {settings}"
            )
        elif counts.undecoded:
            causes.append(
                f"found {counted(counts.undecoded, 'burst')} that could not be decoded; a burst "
                "needs an Eb/N0 of about 2 dB, no lost samples, and an accurate modulation index"
            )
        else:
            causes.append(f"no burst found; the devices are silent or too weak, their {settings}")
        return ". Also, ".join(causes + findings.interference()) + "."

    def survey(self, samples: NDArray[np.complex64]) -> BurstSurvey:
        receiver = self._receiver
        return BurstSurvey(samples, receiver.scheme, receiver.symbol_rate, receiver.max_offset_hz)

    def cures(self, found: Sighting) -> Iterator[Cure]:
        if found.swapped != self._swapped:
            yield (
                Cure("I and Q are swapped", "--swap-iq")
                if found.swapped
                else Cure("I and Q are not swapped", "--no-swap-iq")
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
            yield Cure(cause, f"--max-offset {wanted:.10g}")

    def _inspected(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        rows = np.atleast_2d(samples)
        self._antennas = len(rows)
        if rows.size:
            self._findings.inspect(finite(rows[0], self._findings.counts))
        return samples.conj() if self._swapped else samples

    def _heard(self, messages: list[aloha.Message]) -> list[Heard]:
        for message in messages:
            self._lowest_hz = min(self._lowest_hz, message.carrier_offset_hz)
            self._highest_hz = max(self._highest_hz, message.carrier_offset_hz)
        heard = [Heard([(m.payload, _fields(m)) for m in messages])] if messages else []
        if self._receiver.overloaded and self.counts.messages:
            heard += self._reminder("the band holds more bursts than can be decoded")
        return heard

    def _reminder(self, text: str) -> list[Heard]:
        now = self._receiver.settled_time
        if abs(now - self._reported_at.get(text, math.inf)) < _REMINDER_SECONDS:
            return []
        self._reported_at[text] = now
        return [Heard([], f"at {now:.1f} s: {text}")]


class LiveAlohaListener(AlohaListener):
    """Takes samples without waiting, and decodes them on a thread of its own."""

    def __init__(self, arguments: argparse.Namespace, scheme: aloha.Scheme, tuning: Tuning) -> None:
        super().__init__(arguments, scheme, tuning)
        self._live = LiveReceiver(self._receiver)
        self._decoding: Future[None] = Future()

    @contextlib.contextmanager
    def running(self, deliver: Callable[[Iterable[Heard]], None]) -> Iterator[None]:
        """That thread calls `deliver`. However the block ends, the backlog is decoded first."""
        with ThreadPoolExecutor(1) as thread:
            self._decoding = thread.submit(self._decode, deliver)
            try:
                yield
            finally:
                self._live.end()
        self._decoding.result()

    def push(self, samples: NDArray[np.complex64], time: float | None) -> Iterable[Heard]:
        if self._decoding.done():
            self._decoding.result()  # raises what ended it, such as a closed pipe
        if time is not None:
            self._live.set_time(math.floor(time), time % 1)
        self._live.put(self._inspected(samples))
        return ()

    def flush(self) -> Iterable[Heard]:
        return ()

    def troubles(self) -> Iterator[str]:
        yield from super().troubles()
        for samples, fate in (
            (self._live.lowered_samples, "decoded at a lower effort"),
            (self._live.shed_samples, "dropped"),
        ):
            if samples:
                seconds = samples / self.tuning.sample_rate
                yield f"{seconds:.3f} s of samples were {fate}, to keep up"

    def diagnosis(self) -> str:
        if self._live.shed_samples:
            return (
                "samples come faster than they can be decoded; check that the source is live and "
                "has this sample rate, or lower --max-offset."
            )
        return super().diagnosis()

    def _decode(self, deliver: Callable[[Iterable[Heard]], None]) -> None:
        shed = 0
        for part in self._live:
            deliver(self._heard(part.messages))
            if self._live.shed_samples > shed:
                shed = self._live.shed_samples
                deliver(self._reminder("decoding is too slow, so samples are being dropped"))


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
