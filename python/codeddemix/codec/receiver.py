"""A frame's samples in, the list of its messages out."""

import itertools
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core, checks
from ..scheme import Scheme, SchemeSource
from .frame import Frame, Message, ReceiverState
from .job import Job
from .list_algorithm import ListAlgorithm
from .load import Quota, quotas
from .paper_algorithm import PaperAlgorithm
from .samples import scaled_samples
from .settings import EFFORTS, ListSettings
from .words import WordFormat

__all__ = ["ALGORITHMS", "CHANNELS", "DEMIXINGS", "EFFORTS", "Receiver"]

ALGORITHMS = ("list", "paper")
CHANNELS = ("gmac", "fading")
DEMIXINGS = ("joint", "tin", "sic")

# A bin's checks are updated four at a time, so more threads than this mostly wait.
_MOST_DEFAULT_THREADS = 4
# A stated gain further than this from the samples' peak says nothing more, and would overflow.
_GAIN_RANGE = 1e12
_LEAST_OVERLOAD = 10
_SETTINGS = {effort: ListSettings.at(effort) for effort in EFFORTS}


@dataclass(frozen=True)
class _Joined:
    rank: float
    payload: bytes
    user_class: int
    words: list[_core.DecodedWord]


class Receiver:
    """Decodes frames of one scheme, one at a time. It keeps its workspace between them.

    Args:
        algorithm: "list" (ours) or "paper" (the baseline, which needs the gain).
        channel: "gmac", where all users have one real gain, or "fading", where each has its own
            complex gain at each antenna.
        threads: None takes the machine's cores, up to four. The list does not depend on it.
        effort: "fast", "normal" or "max". The paper's receiver has only one.
        deadline: Seconds after which a decode returns what it has.
        min_confidence: Less likely messages are left out. None takes the scheme's own figure, and
            with the list algorithm and an unknown load at least one half.
        demixing: For several classes: "joint"; "tin", each with the others as noise; or "sic",
            each in turn once those before it are cancelled.
        track_offsets: With fading, fit each user's delay and carrier offset before cancelling it.
        settings: For the list algorithm, settings to use in place of those of `effort`.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        algorithm: str = "list",
        channel: str = "gmac",
        threads: int | None = None,
        effort: str = "normal",
        deadline: float | None = None,
        min_confidence: float | None = None,
        demixing: str = "joint",
        track_offsets: bool = False,
        settings: ListSettings | None = None,
    ) -> None:
        self.scheme = Scheme.load(scheme)
        self.algorithm = checks.choice("algorithm", algorithm, ALGORITHMS)
        self.channel = checks.choice("channel", channel, CHANNELS)
        self.demixing = checks.choice("demixing", demixing, DEMIXINGS)
        self.threads = checks.threads(threads, _MOST_DEFAULT_THREADS)
        self.track_offsets = checks.flag("track_offsets", track_offsets)
        self.effort = effort
        self.deadline = deadline
        self.min_confidence = min_confidence
        self.settings = settings
        self._fading = channel == "fading"
        self._check_combination()
        self._algorithm = (
            PaperAlgorithm(self.scheme, self.threads)
            if algorithm == "paper"
            else ListAlgorithm(self.scheme, self._fading, self.threads, self.track_offsets)
        )
        self._formats = [WordFormat(self.scheme, c) for c in range(len(self.scheme.classes))]
        self._lock = threading.Lock()
        self._calling_back: int | None = None  # the thread that is inside a callback

    def __reduce__(self) -> tuple[type["Receiver"], tuple[object, ...]]:
        """A copy, as for another process, has the same options and a workspace of its own."""
        options = (
            self.effort,
            self.deadline,
            self.min_confidence,
            self.demixing,
            self.track_offsets,
            self.settings,
        )
        return type(self), (self.scheme, self.algorithm, self.channel, self.threads, *options)

    @property
    def effort(self) -> str:
        return self._effort

    @effort.setter
    def effort(self, effort: str) -> None:
        self._effort = checks.choice("effort", effort, EFFORTS)

    @property
    def settings(self) -> ListSettings | None:
        return self._settings

    @settings.setter
    def settings(self, settings: ListSettings | None) -> None:
        if settings is not None and not isinstance(settings, ListSettings):
            raise TypeError(f"settings = {checks.shown(settings)} must be a ListSettings or None")
        if settings is not None and self.algorithm != "list":
            raise ValueError(f"settings are for algorithm = 'list', not {self.algorithm!r}")
        self._settings = settings

    @property
    def deadline(self) -> float | None:
        return self._deadline

    @deadline.setter
    def deadline(self, seconds: float | None) -> None:
        self._deadline = None if seconds is None else checks.positive("deadline", seconds)

    @property
    def min_confidence(self) -> float | None:
        return self._min_confidence

    @min_confidence.setter
    def min_confidence(self, least: float | None) -> None:
        self._min_confidence = (
            None if least is None else checks.number("min_confidence", least, 0, 1)
        )

    def decode(
        self,
        y: ArrayLike,
        users: int | Sequence[int] | None = None,
        gain: float | None = None,
        *,
        cancel: threading.Event | None = None,
        erased: ArrayLike | None = None,
        callback: Callable[[ReceiverState], object] | None = None,
    ) -> Frame:
        """Decodes y = gain * (the sum of the users' frames) + noise. The noise is estimated.

        Args:
            y: `scheme.frame_length` real samples or, with fading, half as many complex ones.
                With fading it may also have a row of those for each of 1 to 16 antennas.
            users: A total, or a count for each class, which also limits the length of the list.
                None estimates it.
            gain: With fading, the root mean square over users and antennas. None estimates it.
            cancel: Once another thread sets it, the decode returns what it has within about 0.1 s.
            erased: Booleans shaped like `y`, true where a sample was lost or spoilt. Its value is
                then ignored, and may be NaN. A single row stands for every antenna.
            callback: Called with a `ReceiverState` after each iteration. An exception that it
                raises ends the decode.
        """
        if cancel is not None and not hasattr(cancel, "is_set"):
            raise TypeError(f"cancel = {checks.shown(cancel)} must be a threading.Event")
        if callback is not None and not callable(callback):
            raise TypeError(f"callback = {checks.shown(callback)} must be a function")
        if self._calling_back == threading.get_ident():
            raise RuntimeError("a callback cannot decode with its own receiver; make another")
        stated = quotas(self.scheme, users)
        stated_gain = None if gain is None else checks.positive("gain", gain)
        with self._lock:
            start = time.perf_counter()
            samples = scaled_samples(self.scheme, y, erased, self._fading)
            scale = samples.scale
            scaled_gain = stated_gain and min(
                max(stated_gain / scale, 1 / _GAIN_RANGE), _GAIN_RANGE
            )
            job = Job(self.scheme, samples, stated, scaled_gain, self.deadline, cancel)
            job.watch = None if callback is None else self._watch(job, callback)
            joined = self._demix(job)
            messages = self._messages(job, joined)
            last = job.results[-1]
            with np.errstate(over="ignore"):
                history = np.concatenate([r.residual_history for r in job.results]) * scale * scale
            timed_out = any(result.timed_out for result in job.results)
            cancelled = any(result.cancelled for result in job.results)
            return Frame(
                messages=messages,
                occupancy=job.present,
                gain=stated_gain or last.gain * scale,
                noise_variance=float(history[-1]),
                residual_history=history,
                time=time.perf_counter() - start,
                timed_out=timed_out,
                cancelled=cancelled,
                overloaded=not (timed_out or cancelled) and self._is_overloaded(job, joined),
                transforms=sum(result.transforms for result in job.results),
                stage_times=job.stage_times(),
                noise_variances=tuple(v * scale * scale for v in last.noise_variances),
            )

    def _watch(
        self, job: Job, callback: Callable[[ReceiverState], object]
    ) -> Callable[[_core.Iteration], None]:
        numbers = itertools.count(1)

        def watch(iteration: _core.Iteration) -> None:
            state = self._state(job, next(numbers), iteration)
            self._calling_back = threading.get_ident()
            try:
                callback(state)
            finally:
                self._calling_back = None

        return watch

    def _state(self, job: Job, number: int, iteration: _core.Iteration) -> ReceiverState:
        result, samples = iteration.result, job.samples
        observations, beliefs = {}, {}
        for own in iteration.groups:
            sections = self.scheme.classes[self.scheme.groups[own.group].user_class].sections
            observations[own.group] = samples.like_input(own.observation, sections, -1)
            beliefs[own.group] = own.beliefs.reshape(sections, -1)
        joined = [m for c in range(len(self.scheme.classes)) for m in self._join(c, result.words)]
        return ReceiverState(
            iteration=number,
            residual=samples.like_input(iteration.residual, -1),
            noise_variance=result.residual_history[-1] * samples.scale * samples.scale,
            gain=result.gain * samples.scale,
            observations=observations,
            beliefs=beliefs,
            searched=iteration.searched,
            messages=self._messages(job, _within(job.quotas, joined)),
        )

    def _check_combination(self) -> None:
        if self._fading and self.algorithm == "paper":
            raise ValueError("algorithm = 'paper' has no model of channel = 'fading'; use 'list'")
        if self._fading and self.scheme.frame_length % 2:
            raise ValueError(
                f"channel = 'fading' pairs samples as I and Q, but scheme {self.scheme.name!r} has "
                f"an odd channel_uses = {self.scheme.frame_length}"
            )
        if self.track_offsets and not self._fading:
            raise ValueError(f"track_offsets needs channel = 'fading', not {self.channel!r}")

    def _demix(self, job: Job) -> list[_Joined]:
        """Every class's messages, best first, within the quotas."""
        classes = range(len(self.scheme.classes))
        stages = [list(classes)] if self.demixing == "joint" else [[c] for c in classes]
        joined: list[_Joined] = []
        for stage in stages:
            words = self._algorithm.words(job, stage, self.settings or _SETTINGS[self.effort])
            found = _within(job.quotas, [m for c in stage for m in self._join(c, words)])
            if self.demixing == "sic":
                job.subtract(word for message in found for word in message.words)
            joined += found
        return _within(job.quotas, joined)

    def _join(self, user_class: int, words: list[_core.DecodedWord]) -> list[_Joined]:
        about = self.scheme.classes[user_class]
        parts: list[list[_core.DecodedWord]] = [[] for _ in range(about.parts)]
        groups, sections = self.scheme.groups, about.information_sections
        for word in words:
            group = groups[word.group]
            if group.user_class == user_class:
                parts[group.part].append(word)
        symbols = [[word.word[:sections] for word in part] for part in parts]
        joined: dict[bytes, _Joined] = {}
        for payload, indices in self._formats[user_class].join(symbols):
            own = [part[index] for part, index in zip(parts, indices, strict=True)]
            rank = self._algorithm.rank(about, [word.score for word in own])
            joined.setdefault(payload, _Joined(rank, payload, user_class, own))
        return list(joined.values())

    def _messages(self, job: Job, joined: list[_Joined]) -> list[Message]:
        least = self.min_confidence
        if least is None:
            least = max(self.scheme.min_confidence, 0.0 if job.quotas else 0.5)
        messages = []
        for message in joined:
            confidence = self._algorithm.confidence(message.rank)
            if confidence < least:
                break
            # Linked parts come from one transmitter, so the first speaks for all.
            word = message.words[0]
            gains = tuple(job.samples.scale * (g if self._fading else g.real) for g in word.gains)
            messages.append(
                Message(
                    payload=message.payload,
                    user_class=message.user_class,
                    bin=self.scheme.groups[word.group].bin,
                    confidence=confidence,
                    gain=gains[0],
                    delay=word.delay,
                    carrier_offset=word.carrier_offset,
                    gains=gains,
                )
            )
        return messages

    def _is_overloaded(self, job: Job, joined: list[_Joined]) -> bool:
        recovered = sum(len(m.words) * self._algorithm.confidence(m.rank) for m in joined)
        return bool(job.present.sum() - recovered >= max(recovered, _LEAST_OVERLOAD))


def _within(stated: list[Quota], joined: list[_Joined]) -> list[_Joined]:
    """The best of the messages that the quotas have room for, best first."""
    ranked = sorted(joined, key=lambda message: -message.rank)
    if stated:
        kept = {
            id(message)
            for quota in stated
            for message in [m for m in ranked if m.user_class in quota.classes][: quota.users]
        }
        ranked = [message for message in ranked if id(message) in kept]
    return ranked
