"""One frame on its way through the core, which may take several passes."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..scheme import Scheme
from .codebook import codebook, codes_of
from .load import Occupancy, Quota, estimate_occupancy
from .samples import Samples


class Job:
    """What is known of the frame, what is left of its samples, and the record of the passes.

    Attributes:
        samples: With the preamble, which `subtract` leaves as it came.
        quotas: The limits on the list. Empty where the load is unknown.
        present: The users that each group is thought to hold.
        watch: Given the core's state after each iteration, if set.
    """

    def __init__(
        self,
        scheme: Scheme,
        samples: Samples,
        quotas: list[Quota],
        gain: float | None,
        deadline: float | None,
        cancel: threading.Event | None,
    ) -> None:
        self.scheme = scheme
        self.samples = samples
        self.quotas = quotas
        self.gain = gain
        self.present = np.zeros(len(scheme.groups))
        self.results: list[_core.DecodeResult] = []
        self.watch: Callable[[_core.Iteration], None] | None = None
        self._end = math.inf if deadline is None else time.perf_counter() + deadline
        self._cancel = cancel or threading.Event()

    @property
    def data(self) -> NDArray[np.float32]:
        return self.samples.rows[:, self.scheme.preamble_length :]

    @property
    def seconds_left(self) -> float:
        return self._end - time.perf_counter()

    def is_cancelled(self) -> bool:
        return self._cancel.is_set()

    def knowledge(
        self, users: list[float], variances: list[float], classes: Sequence[int]
    ) -> _core.Knowledge:
        """What the core is told for a pass in which all other classes count as noise."""
        erased = self.samples.erased[:, self.scheme.preamble_length :]
        ignored = self.ignoring_all_but(classes)
        return _core.Knowledge(users, variances, self.gain or 0.0, ignored, erased)

    def occupancy(self) -> Occupancy:
        """The users in each group, from the quotas and whatever the preamble adds to them."""
        # Users' phases differ with fading, so their preambles do not add up to a count.
        gain = None if self.samples.fading else self.gain
        samples, erased = self.samples.rows[0], self.samples.erased[0]
        return estimate_occupancy(self.scheme, self.quotas, samples, gain, erased)

    def ignoring_all_but(self, classes: Sequence[int]) -> list[bool]:
        return [group.user_class not in classes for group in self.scheme.groups]

    def subtract(self, words: Iterable[_core.DecodedWord]) -> None:
        """Cancels these words from the data."""
        for word in words:
            group = self.scheme.groups[word.group]
            code = codes_of(self.scheme, group.user_class)[group.part]
            symbols = word.word[: self.scheme.classes[group.user_class].information_sections]
            signal = codebook(self.scheme).signal([(code, symbols)])
            for row, gain in zip(self.data, word.gains, strict=True):
                if gain.imag:
                    row -= (signal.view(np.complex64) * np.complex64(gain)).view(np.float32)
                else:
                    row -= signal * np.float32(gain.real)

    def stage_times(self) -> dict[str, float]:
        total: Counter[str] = Counter()
        for result in self.results:
            total.update(result.stage_seconds)
        return dict(total)
