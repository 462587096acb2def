"""An unsynchronised receiver that says why it loses messages: for a file, a pipe or a block."""

import collections
import math
import statistics
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core, aloha
from ..aloha.live import LiveReceiver
from ..aloha.receiver import LATENCY_SECONDS
from ..diagnosis import troubles
from ..diagnosis.aloha import BEHIND_THE_SOURCE, NOT_LISTED_YET, NOTHING_YET, AlohaFindings
from ..frontend.samples import as_rows, finite
from ..recordings import Recording
from .aloha_advice import advice
from .listener import Verdict
from .other_settings.aloha_survey import CARRIER_DOUBT, BurstSurvey, Probe
from .other_settings.excerpts import Excerpts
from .other_settings.search import SettingsSearch
from .other_settings.survey import Budget, Tuning

# A stream that goes on gets its first search after this much signal, and later ones no oftener
# than this, or than takes this share of a core.
_FIRST_SEARCH_SECONDS = 3.0
_SEARCH_PERIOD_SECONDS = 10.0
_SEARCH_SHARE = 0.03
_WARNING_PAUSE_SECONDS = 10.0
_REPEAT_ADVICE_SECONDS = 600.0
# An excerpt's blocks hold the longest burst of the usual payload, whatever the scheme's own is.
_LEAST_BLOCK_CHIPS = 7840
_LEFTOVERS_FOR_THE_FLOOR = 64
_DROPOUTS_KEPT = 16
# In standard deviations of the noise's power over a burst.
_SURE_RISE = 4.0

_Excerpts = list[NDArray[np.complex64]]


class _Causes(NamedTuple):
    """What other settings found, and whether the given ones decode an excerpt too."""

    texts: list[str]
    given_decode: bool = False


class DiagnosingReceiver(aloha.Receiver):
    """Keeps the excerpt in which most is left undecoded, and tries other settings on it.

    A cause is named only if other settings decode messages that these do not. An overload is named
    only if they do not. The other arguments are those of `aloha.Receiver`.

    Args:
        swapped: Exchange I and Q first.
        recording: Where the samples come from, so that other sample types can be tried.

    Attributes:
        live: The backlog in front of it, if there is one.
        carriers_hz: The lowest and the highest that it has listed.
        shown_overload: The seconds of overload for which other settings showed no other cause.
        noise_variance: Of the first antenna's samples lately, in the signal's band.
    """

    def __init__(
        self,
        scheme: aloha.Scheme,
        tuning: Tuning,
        max_offset_hz: float,
        *,
        swapped: bool = False,
        recording: Recording | None = None,
        **options: Any,
    ) -> None:
        rates = tuning.sample_rate, tuning.symbol_rate
        offset = -tuning.offset_hz if swapped else tuning.offset_hz
        super().__init__(scheme, *rates, max_offset_hz, tuning_offset_hz=offset, **options)
        self.live: LiveReceiver | None = None
        self.carriers_hz = (math.inf, -math.inf)
        self.noise_variance = 0.0
        self._given = given = Probe(
            self.scheme,
            self.sample_rate,
            tuning.offset_hz,
            self.max_offset_hz,
            self.max_drift_hz_per_s,
            swapped,
        )
        self._search = SettingsSearch(
            tuning,
            lambda samples, budget: BurstSurvey(samples, self.symbol_rate, given, budget),
            lambda found: advice(found, given, tuning),
            recording,
        )
        ratio = self.sample_rate / self.symbol_rate
        chips = self.scheme.burst_bits
        self._findings = AlohaFindings(self.scheme.name, *rates, math.ceil(chips * ratio))
        delay = max(1.2 * LATENCY_SECONDS * self.sample_rate, 4 * _LEAST_BLOCK_CHIPS * ratio)
        self._excerpts = Excerpts(max(chips, _LEAST_BLOCK_CHIPS) * ratio, delay)
        self._noises: collections.deque[float] = collections.deque(maxlen=_LEFTOVERS_FOR_THE_FLOOR)
        self._suspicion = 0.0
        self._dropouts: collections.deque[int] = collections.deque(maxlen=_DROPOUTS_KEPT)
        self._watch = troubles.TroubleWatch(_WARNING_PAUSE_SECONDS)
        # The search that runs beside the decoder, and the overload that was counted when it began.
        self._running: tuple[Future[_Causes], Budget, float] | None = None
        self._searched_at = _FIRST_SEARCH_SECONDS - _SEARCH_PERIOD_SECONDS
        self._rested_at = 0.0
        self.shown_overload = self._judged_overload = 0.0
        self._advised_at: dict[str, float] = {}

    def push(self, samples: ArrayLike) -> list[aloha.Message]:
        rows = as_rows(samples)
        if rows.size:
            self._findings.inspect(finite(rows[0], self._findings.counts))
            self._excerpts.add(rows[0])
        return super().push(rows.conj() if self._given.swapped else rows)

    def set_time(self, seconds: int, fraction: float = 0.0) -> None:
        dropouts = self.counts.dropouts
        super().set_time(seconds, fraction)
        if self.counts.dropouts > dropouts:
            self._dropouts.append(self.counts.samples)

    def news(self) -> list[str]:
        """The warnings that are due in a stream that goes on. Call it between pushes."""
        now = self.counts.samples / self.sample_rate
        texts = []
        if self._running and self._running[0].done():
            for text in self._worded(self._collect()):
                # Each search measures a little differently, so the advice is known by its flags.
                kind = " ".join(word.partition("=")[0] for word in text.split() if "--" in word)
                if now >= self._advised_at.get(kind, -math.inf) + _REPEAT_ADVICE_SECONDS:
                    self._advised_at[kind] = now
                    texts.append(text)
        is_urgent = self.counts.overloaded_seconds > self._judged_overload
        is_due = is_urgent or now >= self._searched_at + _SEARCH_PERIOD_SECONDS
        if is_due and not self._running and time.monotonic() >= self._rested_at:
            self._searched_at, budget, thread = now, Budget(), ThreadPoolExecutor(1)
            excerpts = self._excerpts.named(self._worthwhile())
            future = thread.submit(self._timed_causes, excerpts, self._suspicion, budget)
            self._excerpts.forget()
            self._suspicion = 0.0
            self._running = future, budget, self.counts.overloaded_seconds
            thread.shutdown(wait=False)
        return self._watch.news(self._values(), now) + texts

    def verdict(self) -> Verdict:
        """Of all the samples so far. It searches for up to a few seconds."""
        if self._running:
            self._running[1].cancel()
            self._running[0].result()
            self._running = None
        causes = self._causes(self._excerpts.named(self._worthwhile()), self._suspicion, Budget())
        self._judge_overload(causes, self.counts.overloaded_seconds)
        values = self._values()
        if self.counts.messages:
            # A cause that was shown takes the place of the guesses.
            values |= dict.fromkeys(
                ("unexplained_seconds", "furthest_hz") if causes.texts else (), 0
            )
            return Verdict([*troubles.totals(values), *self._worded(causes)], None)
        unsaid = dict.fromkeys(("overloaded_seconds", "unexplained_seconds", "clipped_samples"), 0)
        return Verdict(
            list(troubles.totals(values | unsaid)), self._silence(causes), bool(causes.texts)
        )

    def _see(self, messages: list[aloha.Message], leftovers: list[_core.Leftover]) -> None:
        if carriers := [message.carrier_offset_hz for message in messages]:
            self.carriers_hz = (
                min(self.carriers_hz[0], *carriers),
                max(self.carriers_hz[1], *carriers),
            )
        for leftover in (each for each in leftovers if each.noise):
            self._noises.append(leftover.noise)
            self.noise_variance = statistics.median_low(self._noises)
            # Over the floor and for a whole burst, so that a faint one outweighs the noise.
            slots = max(self.scheme.burst_bits // 2048, 1)
            rise = statistics.fmean(list(self._noises)[-slots:]) / self.noise_variance
            suspicion, sample = (
                min(rise, 10) + 10 * leftover.misfit,
                self._sample_at(leftover.start),
            )
            # A burst that a dropout has broken may decode as if its carrier had moved.
            is_whole = all(abs(sample - at) > self._excerpts.reach for at in self._dropouts)
            if suspicion > self._suspicion and is_whole:
                self._suspicion = suspicion
                self._excerpts.keep("leftover", sample)

    def _worthwhile(self) -> list[str]:
        return ["leftover"] if self.counts.messages else ["leftover", "loudest", "start"]

    def _timed_causes(self, excerpts: _Excerpts, suspicion: float, budget: Budget) -> _Causes:
        began = time.thread_time()
        causes = self._causes(excerpts, suspicion, budget)
        self._rested_at = time.monotonic() + (time.thread_time() - began) / _SEARCH_SHARE
        return causes

    def _causes(self, excerpts: _Excerpts, suspicion: float, budget: Budget) -> _Causes:
        is_silent = not self.counts.messages
        thorough = is_silent or suspicion > 1 + _SURE_RISE / math.sqrt(self.scheme.burst_bits)
        for samples in excerpts:
            survey = BurstSurvey(samples, self.symbol_rate, self._given, budget, thorough)
            missed = survey.missed()
            texts = [text for found in missed if (text := self._search.worded(found))]
            if texts or survey.heard:
                return _Causes(texts, not texts)
        found = self._search.run(excerpts, budget) if is_silent else None
        return _Causes([found] if found else [])

    def _collect(self) -> _Causes:
        assert self._running
        (future, _, overloaded), self._running = self._running, None
        self._judge_overload(causes := future.result(), overloaded)
        return causes

    def _judge_overload(self, causes: _Causes, seconds: float) -> None:
        if not causes.texts:
            self.shown_overload += seconds - self._judged_overload
        self._judged_overload = seconds

    def _worded(self, causes: _Causes) -> list[str]:
        if self.counts.messages:
            return [f"messages are being missed: {text}" for text in causes.texts]
        return [] if causes.given_decode else [f"{NOTHING_YET}: {self._silence(causes)}"]

    def _silence(self, causes: _Causes) -> str:
        if causes.texts:
            return " Also, ".join(causes.texts)
        if self.live and self.live.shed_samples:
            return BEHIND_THE_SOURCE
        if (
            causes.given_decode
            and self.settled_time < self.counts.samples / self.sample_rate - 0.01
        ):
            return NOT_LISTED_YET
        for name in ("blanked_samples", "excised_samples"):  # which are summed over the antennas
            setattr(
                self._findings.counts, name, getattr(self.counts, name) // len(self._front_ends)
            )
        return self._findings.diagnosis(self._values())

    def _values(self) -> dict[str, Any]:
        counts, live = self.counts, self.live
        furthest = max(self.carriers_hz[1], -self.carriers_hz[0])
        reach = self.max_offset_hz + CARRIER_DOUBT * self.symbol_rate / self.scheme.burst_bits
        return vars(counts) | {
            "dropouts": 0,  # `lost_samples` speaks for them
            "clipped_samples": self._findings.counts.clipped_samples,
            "overloaded_seconds": self.shown_overload,
            "unexplained_seconds": counts.unexplained_seconds
            + self._judged_overload
            - self.shown_overload,
            "furthest_hz": furthest if furthest > reach else 0,
            "max_offset_hz": self.max_offset_hz,
            "lowered_seconds": live.lowered_samples / self.sample_rate if live else 0,
            "shed_seconds": live.shed_samples / self.sample_rate if live else 0,
        }
