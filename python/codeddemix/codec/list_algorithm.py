"""Our receiver's use of the core: what it is told, and what its scores mean."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core, limits
from ..scheme import Scheme, UserClass
from .codebook import codebook
from .job import Job
from .load import heard_counts
from .settings import ListSettings, for_core


class ListAlgorithm:
    def __init__(self, scheme: Scheme, fading: bool, threads: int, track_offsets: bool) -> None:
        self._scheme = scheme
        self._fading = fading
        self._threads = threads
        self._track_offsets = track_offsets
        self._decoders: dict[int, _core.ListDecoder] = {}
        self._decoder(1)

    def _decoder(self, antennas: int) -> _core.ListDecoder:
        """The workspace is large, so only that for the latest number of antennas is kept."""
        if antennas not in self._decoders:
            scheme = self._scheme
            classes = (scheme.classes[group.user_class] for group in scheme.groups)
            most = limits.MAX_ANTENNA_ENTRIES // sum(c.sections << c.section_bits for c in classes)
            if antennas > most:
                raise ValueError(
                    f"y has {antennas} rows, but scheme {scheme.name!r} is so large that its "
                    f"tables have room for only {most} antennas"
                )
            self._decoders.clear()
            self._decoders[antennas] = _core.ListDecoder(
                codebook(scheme), self._fading, self._threads, antennas
            )
        return self._decoders[antennas]

    def words(
        self, job: Job, classes: Sequence[int], settings: ListSettings
    ) -> list[_core.DecodedWord]:
        """The words of these classes, best first. The other classes count as noise."""
        users: list[float] = []
        variances: list[float] = []
        if self._knows_the_words(job, classes):
            occupancy = job.occupancy()
            users, variances = occupancy.users.tolist(), occupancy.variances.tolist()
        knowledge = job.knowledge(users, variances, classes)
        told = for_core(settings)
        told.track_offsets = self._track_offsets
        result = self._decoder(len(job.data)).decode(
            job.data, knowledge, told, job.seconds_left, job.is_cancelled, job.watch
        )
        job.results.append(result)
        heard = heard_counts(job.scheme, job.samples.erased[0])
        used_preamble = users and job.gain and heard.size and not self._fading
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
