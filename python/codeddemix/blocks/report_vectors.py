"""An error meter's reports, in the form that the stock vector sink plots."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from .. import checks, limits
from ..scheme import Scheme, SchemeSource
from ._support import pmts
from ._support.block import Block, Buffers

_COUNTS = ("sent", "recovered", "false")
_MAX_POINTS = 4096
_MAX_POINTS_PER_BIN = 256
# The vector sink of GNU Radio 3.10 plots the second item of a work call, even if given only one.
_COPIES = 2


class report_vectors(Block):
    """For each message list on `report`, writes a float32 vector, twice, to each of six outputs.

    They are the messages sent, recovered and false in each of the latest frames; the true and the
    estimated users in each group; and the residual's variance in dB after each iteration.

    Args:
        history: The frames in the first three, oldest first.
        iterations: The length of the last. A shorter history is continued at its final value, and
            a longer one thinned evenly.
        points_per_bin: With more than 1, each group's true and estimated users are drawn as two
            bars side by side, in this many points.
    """

    def __init__(
        self, scheme: SchemeSource, history: int = 50, iterations: int = 24, points_per_bin: int = 1
    ) -> None:
        scheme = Scheme.load(scheme)
        history = checks.integer("history", history, 2, _MAX_POINTS)
        iterations = checks.integer("iterations", iterations, 2, _MAX_POINTS)
        points = checks.integer("points_per_bin", points_per_bin, 1, _MAX_POINTS_PER_BIN)
        lengths = [history] * len(_COUNTS) + [len(scheme.groups) * points] * 2 + [iterations]
        super().__init__("report_vectors", None, [(np.float32, (n,)) for n in lengths])
        self.scheme = scheme
        self._iterations = iterations
        self._bars = _bars(points)
        self._counts = np.zeros((len(_COUNTS), history), np.float32)
        self._rows: deque[list[NDArray[np.float64]]] = deque(maxlen=limits.MAX_WAITING_FRAMES)
        self.set_output_multiple(_COPIES)
        self.add_message_input("report", self._receive)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = _COPIES * min(len(self._rows), len(outputs[0]) // _COPIES)
        for index in range(0, count, _COPIES):
            for output, vector in zip(outputs, self._rows.popleft(), strict=True):
                output[index : index + _COPIES] = vector
        return count

    def _receive(self, report: pmts.Pmt) -> None:
        try:
            metadata, _ = pmts.split_list(report)
            counts = [pmts.lookup(metadata, key) for key in _COUNTS]
            if any(count is None for count in counts):
                raise ValueError("this list has no counts; it must come from an error_meter")
            occupancies = [self._occupancy(metadata, k) for k in ("true_occupancy", "occupancy")]
        except ValueError as error:
            self.refuse(error)
            return
        self._counts = np.column_stack([self._counts[:, 1:], [np.sum(c) for c in counts]])
        bars = map(np.kron, occupancies, self._bars)
        self._rows.append([*self._counts, *bars, self._residual_db(metadata)])

    def _occupancy(self, metadata: pmts.Pmt, key: str) -> NDArray[np.float64]:
        groups = len(self.scheme.groups)
        values = np.asarray(pmts.lookup(metadata, key, np.zeros(groups)), float)
        if values.shape != (groups,):
            raise ValueError(f"{key} has {values.size} groups, but the scheme has {groups}")
        return values

    def _residual_db(self, metadata: pmts.Pmt) -> NDArray[np.float64]:
        variances = np.asarray(pmts.lookup(metadata, "residual_history", ()), float)
        if not variances.size or variances.min() <= 0:
            return np.zeros(self._iterations)
        last = len(variances) - 1
        steps = np.linspace(0, max(last, self._iterations - 1), self._iterations).round()
        return 10 * np.log10(variances[np.minimum(steps.astype(int), last)])


def _bars(points: int) -> NDArray[np.float64]:
    """Two bars of height 1, side by side. The sink draws only lines, so a zigzag fills each."""
    if points == 1:
        return np.ones((2, 1))
    bars = np.zeros((2, points))
    margin, middle = points // 8, points // 2
    bars[0, margin:middle:2] = 1
    bars[1, middle : points - margin : 2] = 1
    return bars
