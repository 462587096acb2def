"""A radio's DC offset, estimated so that no wanted signal is taken away with it."""

import numpy as np
from numpy.typing import NDArray

_PIECES = 64
# An estimate is the signal's own mean unless it is this many variances from zero.
_SIGNIFICANT = 10.0
# An estimate this many variances from the last ones shows that the offset has changed.
_CHANGED = 16.0
_MEMORY = 0.97  # of a block's weight is left after the next


class DcTracker:
    """Averages the blocks of a stream. Quiet parts weigh most, so a strong burst adds no error."""

    def __init__(self) -> None:
        self._mean = 0j
        self._variance = np.inf

    def update(self, samples: NDArray[np.complex64], scale: float) -> complex:
        """The offset of `samples`, which are the next block divided by `scale`."""
        pieces = samples[: samples.size // _PIECES * _PIECES].reshape(_PIECES, -1)
        pieces = pieces[pieces[:, 0] != pieces[:, -1]] if pieces.size else pieces
        if pieces.shape[0] < _PIECES // 8 or not pieces.size:
            return complex(samples.mean())
        # Taking out one sample first keeps the precision where the offset dwarfs the rest.
        rails = (pieces - pieces[:, :1]).view(np.float32)
        means = rails.view(np.complex64).mean(axis=1).astype(complex)
        powers = np.einsum("ij,ij->i", rails, rails) / pieces.shape[1] - np.abs(means) ** 2
        means += pieces[:, 0]
        weights = 1 / np.maximum(powers, 1e-30)
        weights /= weights.sum()
        mean = complex(weights @ means)
        # Where a few pieces hold all the weight, their scatter says too little by itself.
        white = float(weights**2 @ powers) / pieces.shape[1]
        variance = max(float(weights**2 @ np.abs(means - mean) ** 2), white, 1e-30)
        self._merge(mean * scale, variance * scale**2)
        return self._mean / scale if abs(self._mean) ** 2 > _SIGNIFICANT * self._variance else 0j

    def _merge(self, mean: complex, variance: float) -> None:
        old = self._variance / _MEMORY
        if old == np.inf or abs(mean - self._mean) ** 2 > _CHANGED * (old + variance):
            self._mean, self._variance = mean, variance
        else:
            share = old / (old + variance)
            self._mean += share * (mean - self._mean)
            self._variance = share * variance
