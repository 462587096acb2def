"""How one I/Q sample is stored, and its conversion to and from complex64."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class SampleType:
    """I then Q, each a `component`. Integers span -1 to 1, as in the sigmf package.

    Attributes:
        component: A NumPy type such as "<i2".
        packed_24: Each component is stored as the top three bytes of a "<i4", as WAV does.
    """

    component: str
    packed_24: bool = False

    @property
    def size(self) -> int:
        """Bytes a sample."""
        return 6 if self.packed_24 else 2 * np.dtype(self.component).itemsize

    @property
    def is_float(self) -> bool:
        return np.dtype(self.component).kind == "f"

    def decode(self, data: bytes) -> NDArray[np.complex64]:
        if self.packed_24:
            triples = np.frombuffer(data, np.uint8).reshape(-1, 3)
            data = np.pad(triples, ((0, 0), (1, 0))).tobytes()
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.frombuffer(data, self.component).astype(np.float32)
        if not self.is_float:
            values -= self._zero
            values *= 1 / self._full_scale
        return values.view(np.complex64)

    def encode(self, samples: NDArray[np.complex64]) -> bytes:
        """Rounds to the nearest level, and saturates as a converter would."""
        values = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if self.is_float:
            return values.astype(self.component).tobytes()
        bounds = np.iinfo(np.dtype(self.component))
        levels = np.rint(values.astype(np.float64) * self._full_scale + self._zero)
        return np.clip(levels, bounds.min, bounds.max).astype(self.component).tobytes()

    @property
    def _full_scale(self) -> float:
        return 2.0 ** (8 * np.dtype(self.component).itemsize - 1)

    @property
    def _zero(self) -> float:
        return self._full_scale if np.dtype(self.component).kind == "u" else 0.0


RAW_TYPES = {
    "cf32": SampleType("<f4"),
    "cs16": SampleType("<i2"),
    "cs8": SampleType("i1"),
    "cu8": SampleType("u1"),
}
