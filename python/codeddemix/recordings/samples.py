"""How one I/Q sample is stored, and its conversion to and from complex64."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The values of I or Q over which `find_slip` judges.
SLIP_WINDOW = 512


@dataclass(frozen=True)
class SampleType:
    """I then Q, each a `component`. Integers span -1 to 1, as in the sigmf package.

    Attributes:
        component: A NumPy type such as "<i2".
        packed_24: Each component is stored as the top three bytes of a "<i4", as WAV does.
        bits: Those that reach full scale, where an integer uses only its lowest.
    """

    component: str
    packed_24: bool = False
    bits: int | None = None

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

    def find_slip(self, data: bytes) -> tuple[int, int] | None:
        """Where the numbers in `data` are first read out of step, and the bytes to skip to mend it.

        Out of step, a low byte is taken for the top one. Integers then fill the whole range evenly,
        and the exponents of floats are random. One byte per number leaves nothing to go by.
        """
        width = self.size // 2
        windows = (len(data) - width) // (SLIP_WINDOW * width)

        def read(skip: int) -> tuple[NDArray[Any], NDArray[np.float64]]:
            values = np.frombuffer(data, self.component, windows * SLIP_WINDOW, skip)
            rows = values.reshape(windows, SLIP_WINDOW)
            if self.is_float:
                sizes = np.abs(rows)
                wild = ~(sizes < 1e9) | ((sizes < 1e-12) & (sizes > 0))
            else:  # clipping piles values up at the very end of the range
                rows = rows - np.float32(self._zero)
                sizes = np.abs(rows) / np.float32(self._full_scale)
                wild = (sizes > 0.5) & (sizes < 0.98)
            return rows, np.count_nonzero(wild, axis=1) / SLIP_WINDOW

        if width == 1 or windows < 1 or (wild_now := read(0)[1]).max() < 0.35:
            return None
        slips = []
        for skip in range(1, width):
            rows, wild = read(skip)
            # Noise has both signs and many levels. Padding bytes and noiseless tones have not.
            both_signs = np.minimum((rows > 0).mean(axis=1), (rows < 0).mean(axis=1)) > 0.1
            for window in np.flatnonzero((wild_now >= 0.35) & (wild < 0.1) & both_signs):
                if self.is_float or np.unique(rows[window]).size > SLIP_WINDOW / 8:
                    began_before = window and wild[window - 1] < wild_now[window - 1]
                    slips.append((int(window - began_before) * SLIP_WINDOW * width, skip))
                    break
        return min(slips, default=None)

    @property
    def _full_scale(self) -> float:
        return 2.0 ** ((self.bits or 8 * np.dtype(self.component).itemsize) - 1)

    @property
    def _zero(self) -> float:
        return self._full_scale if np.dtype(self.component).kind == "u" else 0.0


RAW_TYPES = {
    "cf32": SampleType("<f4"),
    "cs16": SampleType("<i2"),
    "cs8": SampleType("i1"),
    "cu8": SampleType("u1"),
    "cf64": SampleType("<f8"),
    "cu16": SampleType("<u2"),
}
