"""Taking out of each antenna the noise that it shares with those before it.

Both receivers weigh each antenna by its own noise, and take the noises to be independent. Outside
noise or a wideband interferer breaks that, and makes a second antenna worse than none. After this
step they are independent again, and an interferer is left in one row alone.

What is shared is measured just beside the signal's band, where no device can be taken for it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

_FRAME_SYMBOLS = 128
_FRAMES_IN_A_BLOCK = 32
# In symbol rates from the centre: the bands that are measured, and the middle of the signal's own.
_BESIDE = (0.68, 0.92)
_MIDDLE = 0.25
# A signal this much denser than what lies beside it may have leaked there.
_LEAKING = 8.0
# Frames and bins this far over the median hold clicks and narrow signals, which come and go.
_OUTLIER = 2.5
# Rows are changed once they share this much of their power, and so many times what chance gives.
_LEAST_SHARE = 0.02
_OVER_CHANCE = 30.0
# A row that the others explain to this share of its power is a copy of them, and is dropped.
_COPY = 1e-6

_Rows = NDArray[Any]
_Matrix = NDArray[np.complex128]


class AntennaWhitener:
    """A stream of rows in, and as many out. Independent rows pass unchanged, as does the first.

    A change applies from the next block on, and only if two blocks in turn call for it, because it
    disturbs the bursts that are under way. The result does not depend on how the stream is cut.

    Args:
        ratio: Samples per symbol.
        offset: Where the signal's centre lies, in cycles per sample.

    Attributes:
        held: The samples that have gone in and not come out. Only a stream's first block waits.
    """

    def __init__(self, ratio: float, offset: float) -> None:
        self._size = fft.next_fast_len(math.ceil(_FRAME_SYMBOLS * ratio))
        self._length = self._size * _FRAMES_IN_A_BLOCK
        self._window = np.hanning(self._size).astype(np.float32)
        places = (fft.fftfreq(self._size) - offset) * ratio
        sides = ((side * places > _BESIDE[0]) & (side * places < _BESIDE[1]) for side in (-1, 1))
        self._sides = [bins for bins in map(np.flatnonzero, sides) if bins.size > 8]
        self._middle = np.flatnonzero(np.abs(places) < _MIDDLE)
        self.held = 0
        self._block: list[NDArray[np.complex64]] = []
        self._is_first, self._was_called_for = True, False
        # The antennas are `_mixing` times the rows, and `_unmixing` gives the rows.
        self._mixing: _Matrix | None = None
        self._unmixing: _Matrix | None = None

    def push(self, rows: _Rows) -> _Rows:
        if len(rows) == 1 or not self._sides:
            return rows
        out = [rows[:, :0]]
        while rows.shape[1]:
            count = self._length - sum(piece.shape[1] for piece in self._block)
            piece, rows = np.array(rows[:, :count], np.complex64), rows[:, count:]
            self._block.append(piece)
            if self._is_first:
                self.held += piece.shape[1]
            else:
                out.append(self._applied(piece))
            if piece.shape[1] == count:
                out += self._close_block()
        return np.concatenate(out, axis=1)

    def flush(self) -> _Rows | None:
        """Ends the stream, and returns any samples that were held."""
        rest = self._close_block() if self.held else []
        self._block, self._is_first, self._was_called_for = [], True, False
        return rest[0] if rest else None

    def antenna_gains(self, gains: list[complex]) -> list[complex]:
        """A signal's gain at each antenna, from those in the rows as they now are."""
        return gains if self._mixing is None else list(map(complex, self._mixing @ gains))

    def _close_block(self) -> list[_Rows]:
        block, self._block = np.concatenate(self._block, axis=1), []
        measured = self._covariance(block)
        is_called_for = measured is not None and self._is_shared(*measured)
        if measured is not None and is_called_for and (self._was_called_for or self._is_first):
            self._mixing, self._unmixing = _factors(measured[0])
            is_called_for = False
        self._was_called_for = is_called_for
        was_first, self._is_first, self.held = self._is_first, False, 0
        return [self._applied(block)] if was_first else []

    def _applied(self, rows: NDArray[np.complex64]) -> NDArray[np.complex64]:
        if self._unmixing is None:
            return rows
        # Not a matrix product, whose rounding would depend on the length of the piece.
        out = np.zeros_like(rows)
        with np.errstate(over="ignore", invalid="ignore"):
            for row, column in zip(*np.nonzero(self._unmixing), strict=True):
                out[row] += np.complex64(self._unmixing[row, column]) * rows[column]
        return out

    def _covariance(self, block: NDArray[np.complex64]) -> tuple[_Matrix, int] | None:
        """That of the noise, and the number of independent samples behind it, if it can be seen."""
        frames = block[:, : block.shape[1] // self._size * self._size]
        with np.errstate(all="ignore"):
            spectra = fft.fft(frames.reshape(len(block), -1, self._size) * self._window)
            sides = [spectra[..., bins].astype(complex) for bins in self._sides]
            scales = np.min([np.mean(np.abs(side) ** 2, axis=(1, 2)) for side in sides], axis=0)
            weights = np.where(scales > 0, 1 / scales, 0)

            def density(values: NDArray[np.complexfloating]) -> NDArray[np.float64]:
                return np.asarray(np.tensordot(weights, np.abs(values.astype(complex)) ** 2, 1))

            if spectra.shape[1] < 4 or not np.isfinite(scales).all() or not weights.any():
                return None
            # A neighbour on one side says nothing of the noise under our own signal.
            side = min(sides, key=lambda values: float(np.median(density(values))))
            powers = density(side)
            by_frame, by_bin = powers.mean(axis=1), powers.mean(axis=0)
            middle = density(spectra[..., self._middle]).mean(axis=1)
            usual = np.median(by_frame)
            frames_kept = (by_frame < _OUTLIER * usual) & (middle < _LEAKING * usual)
        values = side[:, frames_kept][..., by_bin < _OUTLIER * np.median(by_bin)]
        values = values.reshape(len(block), -1)
        if 2 * np.count_nonzero(frames_kept) < frames_kept.size or not values.size:
            return None
        # The window makes neighbouring bins alike.
        return np.einsum("ik,jk->ij", values, values.conj()) / values.shape[1], values.shape[1] // 2

    def _is_shared(self, covariance: _Matrix, count: int) -> bool:
        if self._unmixing is not None:
            dropped = ~self._unmixing.any(axis=1)
            if (dropped & _factors(covariance)[1].any(axis=1)).any():
                return True
            covariance = self._unmixing @ covariance @ self._unmixing.conj().T
        return bool(np.triu(_shares(covariance), 1).max() > _least_share(count))


def _shares(covariance: _Matrix) -> NDArray[np.float64]:
    powers = np.maximum(covariance.diagonal().real, 1e-150)
    return np.asarray(np.abs(covariance) ** 2 / np.outer(powers, powers))


def _least_share(count: int) -> float:
    return max(_LEAST_SHARE, _OVER_CHANCE / count)


def _factors(covariance: _Matrix) -> tuple[_Matrix, _Matrix]:
    """The lower triangle of its LDL factors, and the inverse without the rows that are copies."""
    size = len(covariance)
    mixing, rest = np.eye(size, dtype=complex), covariance.copy()
    is_copy = np.zeros(size, bool)
    for row in range(size):
        power, whole = rest[row, row].real, covariance[row, row].real
        is_copy[row] = whole > 0 and power < _COPY * whole
        if whole > 0 and not is_copy[row]:
            mixing[row + 1 :, row] = rest[row + 1 :, row] / power
            rest -= np.outer(mixing[:, row], mixing[:, row].conj()) * power
    return mixing, np.tril(np.linalg.inv(mixing)) * ~is_copy[:, None]
