"""A stream port for each antenna, kept in step."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ... import checks, limits
from .block import Block, Buffers
from .pmts import FRAME_START, Pmt

_RX_RATE = pmt.intern("rx_rate")


def count(antennas: object) -> int:
    return checks.integer("antennas", antennas, 1, limits.MAX_ANTENNAS)


class RowInputs:
    """Reads a block's inputs together, and refuses those whose tags show them out of step."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._rates: dict[int, float] = {}
        self._lengths = [0]

    def rows(self, inputs: Buffers) -> NDArray[Any]:
        """What every input holds, as [antennas, n], or as [n] if there is only one."""
        if len(inputs) == 1:
            return inputs[0]
        self._lengths = [len(samples) for samples in inputs]
        length = min(self._lengths)
        starts = [self._tags(port, length, FRAME_START).keys() for port in range(len(inputs))]
        for port, own in enumerate(starts):
            if not own <= starts[0]:
                raise ValueError(
                    f"a frame starts on input {port} where none does on input 0; every antenna "
                    "needs the same rate and delay"
                )
            for rate in filter(pmt.is_real, self._tags(port, length, _RX_RATE).values()):
                self._rates[port] = pmt.to_double(rate)
        if len(set(self._rates.values())) > 1:
            rates, self._rates = self._rates, {}
            each = ", and ".join(f"input {port} has {rate:.10g}" for port, rate in rates.items())
            raise ValueError(f"every antenna needs the same sample rate, but by rx_rate {each}")
        return np.stack([samples[:length] for samples in inputs])

    def report_early_end(self) -> None:
        """Call it when the block has ended for lack of input."""
        if (least := min(self._lengths)) < max(self._lengths):
            self._block.warn(
                f"input {self._lengths.index(least)} ended before the others, whose last samples "
                "were not used; every antenna needs the same number of samples"
            )

    def _tags(self, port: int, length: int, key: Pmt) -> dict[int, Pmt]:
        first = self._block.nitems_read(port)
        tags = self._block.get_tags_in_range(port, first, first + length, key)
        return {tag.offset - first: tag.value for tag in tags}
