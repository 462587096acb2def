"""A radio's DC offset, estimated so that no wanted signal is taken away with it."""

import numpy as np
from numpy.typing import NDArray

_PIECES = 64
_PROBES = 64  # samples that give a piece's power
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
        probes = pieces[:, :: pieces.shape[1] // _PROBES + 1]
        varied = (probes != probes[:, :1]).any(axis=1)
        if np.count_nonzero(varied) < _PIECES // 8:
            # Mostly silence, whose level is the offset. The mean would be that of a short burst.
            return complex(np.median(probes[~varied, 0]) if probes.size else samples.mean())
        means = np.einsum("ij->i", pieces)[varied] / pieces.shape[1]
        # The first and the last sample show a strong burst's edge, which the probes may miss.
        probes = np.hstack([probes, pieces[:, -1:]])[varied] - means[:, None]
        powers = (probes.real**2 + probes.imag**2).mean(axis=1, dtype=float)
        means = means.astype(complex)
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
