"""Our receiver's use of the core: what it is told, and what its scores mean."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from ..scheme import Scheme, UserClass
from .codebook import codebook
from .job import Job
from .load import estimate_occupancy


class ListAlgorithm:
    def __init__(self, scheme: Scheme, fading: bool, threads: int, track_offsets: bool) -> None:
        self._decoder = _core.ListDecoder(codebook(scheme), fading, threads)
        self._fading = fading
        self._track_offsets = track_offsets

    def _settings(self, effort: str) -> _core.ListSettings:
        settings = _core.ListSettings.at(_core.Effort.__members__[effort])
        settings.track_offsets = self._track_offsets
        return settings

    def words(self, job: Job, classes: Sequence[int], effort: str) -> list[_core.DecodedWord]:
        """The words of these classes, best first. The other classes count as noise."""
        users: list[float] = []
        variances: list[float] = []
        if self._knows_the_words(job, classes):
            # Users' phases differ with fading, so their preambles do not add up to a count.
            gain = None if self._fading else job.gain
            occupancy = estimate_occupancy(job.scheme, job.quotas, job.samples, gain, job.erased)
            users, variances = occupancy.users.tolist(), occupancy.variances.tolist()
        knowledge = job.knowledge(users, variances, classes)
        result = self._decoder.decode(
            job.data, knowledge, self._settings(effort), job.seconds_left, job.is_cancelled
        )
        job.results.append(result)
        preamble = job.erased[: job.scheme.preamble_length]
        used_preamble = users and job.gain and not preamble.all() and not self._fading
        present = users if used_preamble else np.add(result.decoded, result.undecoded)
        job.present += np.where(job.ignoring_all_but(classes), 0, present)
        return result.words

    @staticmethod
    def rank(user_class: UserClass, scores: Sequence[float]) -> float:
        """The log odds of a message whose parts have these log odds and whose tags agree."""
        if user_class.parts == 1:
            return scores[0]
        against = float(np.logaddexp.reduce(np.negative(scores)))
        return user_class.link_bits * math.log(2) - against

    @staticmethod
    def confidence(rank: float) -> float:
        return math.exp(min(rank, 0)) / (1 + math.exp(-abs(rank)))

    @staticmethod
    def _knows_the_words(job: Job, classes: Sequence[int]) -> bool:
        """Whether the quotas fix how many words these classes send between them."""
        quotas = [q for q in job.quotas if not set(q.classes).isdisjoint(classes)]
        return bool(quotas) and all(
            set(q.classes) <= set(classes)
            and len({job.scheme.classes[c].parts for c in q.classes}) == 1
            for q in quotas
        )
