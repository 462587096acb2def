"""The paper's receiver around the core: bin counts, and the outer cancellation pass."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from ..scheme import Scheme, UserClass
from .codebook import codebook
from .job import Job
from .load import Floats, Quota, rounded_preamble
from .settings import ListSettings

_KEPT_FROM_FIRST_PASS = 0.7


class PaperAlgorithm:
    """The baseline. Figures that the paper leaves out are those of its authors' simulations."""

    def __init__(self, scheme: Scheme, threads: int) -> None:
        self._decoder = _core.PaperDecoder(codebook(scheme), threads)

    def words(self, job: Job, classes: Sequence[int], _: ListSettings) -> list[_core.DecodedWord]:
        """The words of these classes, best first. The other classes count as noise."""
        if job.gain is None:
            raise ValueError("gain = None, but the paper's receiver must be told the gain")
        if not job.results:
            job.present = self._count(job, job.gain)
        # Rounding error must not add a user to a count that is exact.
        counts = np.ceil(job.present - 1e-6).clip(1)
        if len(job.scheme.classes) > 1:
            return self._run(job, classes, counts, _core.PaperSettings(16, 2, 0))

        users = job.quotas[0].users
        iterations = min(max(10 + 3 * ((users - 50) // 25), 10), 24)
        settings = _core.PaperSettings(iterations, 4, 5)
        sent = users * job.scheme.classes[0].parts
        first = self._run(job, classes, counts, settings)
        if job.is_cancelled() or job.seconds_left <= 0:
            return first
        kept = first[: math.ceil(_KEPT_FROM_FIRST_PASS * sent)]
        job.subtract(kept)
        counts -= np.bincount([word.group for word in kept], minlength=counts.size)
        second = self._run(job, classes, counts.clip(1), settings)
        if job.results[-1].timed_out or job.results[-1].cancelled:
            return first
        known = {tuple(word.word) for word in kept} if sent == users else set()
        return kept + [w for w in second if tuple(w.word) not in known][: sent - len(kept)]

    @staticmethod
    def rank(user_class: UserClass, scores: Sequence[float]) -> float:
        return sum(scores) / user_class.parts

    @staticmethod
    def confidence(rank: float) -> float:
        return math.exp(rank)

    @staticmethod
    def _count(job: Job, gain: float) -> Floats:
        scheme = job.scheme
        if job.quotas:
            return job.occupancy().users
        if not scheme.preamble_length:
            raise ValueError(
                f"users = None, but the paper's receiver counts users by the bin-ID preamble, and "
                f"scheme {scheme.name!r} has none"
            )
        counts = rounded_preamble(scheme, job.samples.rows[0], gain, job.samples.erased[0])
        classes = [group.user_class for group in scheme.groups]
        job.quotas = [
            Quota((c,), round(words / scheme.classes[c].parts))
            for c, words in enumerate(np.bincount(classes, counts))
        ]
        return counts

    def _run(
        self, job: Job, classes: Sequence[int], counts: Floats, settings: _core.PaperSettings
    ) -> list[_core.DecodedWord]:
        knowledge = job.knowledge(counts.tolist(), [0.0] * counts.size, classes)
        result = self._decoder.decode(
            job.data, knowledge, settings, job.seconds_left, job.is_cancelled, job.watch
        )
        job.results.append(result)
        return result.words
