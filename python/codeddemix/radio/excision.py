"""Cutting narrow interferers out of a spectrogram, wherever and whenever they are.

Each point is weighed by the share of its power that is not interference, which is the weight that
leaves the least squared error. Where nothing stands out, the samples are not touched.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

WINDOW_SYMBOLS = 256
_OVERLAP = 4  # windows over each sample
_GROUP = 4  # bins that are averaged where detail does not matter
# So many windows, half a window apart, hold a whole chirp. Their mean spectrum is then flat.
_SWEEP_WINDOWS = 5

# In times the floor. The sync's chirps reach 6, and noise passes 10 about once in 1e12 points.
_SUDDEN = 10.0
# The same for the mean over a whole block, in times the spectrum around it, and in deviations.
_STEADY = 2.0
_STEADY_DEVIATIONS = 9.0
_AROUND_GROUPS = 27
# An interferer is this much stronger than the spectrum so many bins away, on one side at least.
# The spectrum of a short pulse, such as a block of pilots, is smoother than that.
_SHARPNESS = 4.0
_STEADY_SHARPNESS = 1.6  # and so is the ripple that echoes make
_SHARP_BINS = 8
# An interferer's skirts are followed down to here.
_SKIRT = 1.5
_STEADY_SKIRT = 1.25

Spectrogram = NDArray[np.float32]


class Exciser:
    """Works on samples at `ratio` a symbol, within one symbol rate of the centre."""

    def __init__(self, ratio: float) -> None:
        self._hop = fft.next_fast_len(round(WINDOW_SYMBOLS * ratio / _OVERLAP))
        self._size = _OVERLAP * self._hop
        self._window = (np.sin(np.pi * np.arange(self._size) / self._size) ** 2).astype(np.float32)
        per_symbol_rate = self._size / ratio
        self._reach = min(int(per_symbol_rate), self._size // 2) // _GROUP * _GROUP
        half = int(per_symbol_rate / 2) // _GROUP * _GROUP
        self._centre = slice(self._reach - half, self._reach + half)

    def apply(self, samples: NDArray[np.complex64]) -> NDArray[np.float32] | None:
        """Changes `samples`, and returns the share of the band cut out at each. None if none."""
        if samples.size < _SWEEP_WINDOWS * self._size:
            return None
        inside = sliding_window_view(samples, self._size)[:: self._size // 2]
        powers = _powers(self._spectra(inside))
        floor = self._floor(powers)
        levels = powers / floor[:, None]
        steady, shape = _steady(levels)
        if not steady.any() and not _sudden(levels).any():
            return None

        lead = self._size - self._hop
        padded = np.pad(samples, (lead, lead + -samples.size % self._hop))
        spectra = self._spectra(sliding_window_view(padded, self._size)[:: self._hop])
        middles = np.arange(len(spectra)) * self._hop - lead + self._size // 2
        floors = np.interp(middles, (1 + np.arange(floor.size)) * (self._size // 2), floor)
        levels = _powers(spectra) / floors.astype(np.float32)[:, None]
        cuts = _cuts(levels, steady, shape)
        samples -= self._synthesised(spectra * cuts)[lead : lead + samples.size]
        shares = cuts[:, self._centre].mean(axis=1)
        return np.repeat(shares[1:], self._hop)[self._hop // 2 :][: samples.size]

    def _spectra(self, pieces: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """A row for each piece, from the lowest frequency to the highest."""
        spectra = fft.fft(pieces * self._window, norm="forward", overwrite_x=True)
        return np.concatenate([spectra[:, -self._reach :], spectra[:, : self._reach]], axis=1)

    def _synthesised(self, spectra: NDArray[np.complex64]) -> NDArray[np.complex64]:
        full = np.zeros((len(spectra), self._size), np.complex64)
        full[:, -self._reach :], full[:, : self._reach] = np.split(spectra, 2, axis=1)
        pieces = fft.ifft(full, norm="forward", overwrite_x=True)
        pieces *= self._window * np.float32(8 / (3 * _OVERLAP))  # the squared windows sum to 1
        total = np.zeros((len(pieces) + _OVERLAP - 1, self._hop), np.complex64)
        for index, part in enumerate(np.split(pieces, _OVERLAP, axis=1)):
            total[index : index + len(part)] += part
        return total.reshape(-1)

    def _floor(self, powers: Spectrogram) -> NDArray[np.float32]:
        """The level of signal and noise in each window. Beside a step it is the higher one."""
        groups = _summed(_grouped(powers[:, self._centre]), _SWEEP_WINDOWS) / _SWEEP_WINDOWS
        medians = np.sort(groups)[:, groups.shape[1] // 2]
        floor = ndimage.maximum_filter1d(medians, _SWEEP_WINDOWS, mode="nearest")
        return np.asarray(np.maximum(floor, max(1e-12 * float(powers.max()), 1e-30)))


def _powers(spectra: NDArray[np.complex64]) -> Spectrogram:
    return np.asarray(spectra.real**2 + spectra.imag**2)


def _grouped(levels: Spectrogram) -> Spectrogram:
    return np.asarray(sum(levels[..., k::_GROUP] for k in range(_GROUP))) / np.float32(_GROUP)


def _summed(levels: Spectrogram, count: int) -> Spectrogram:
    """Each row with its neighbours. A running sum would carry a huge row's rounding along."""
    rows = np.arange(-(count // 2), len(levels) + count // 2)
    padded = levels.take(rows, axis=0, mode="clip")
    return np.asarray(
        sum((padded[k : k + len(levels)] for k in range(1, count)), padded[: len(levels)])
    )


def _smoothed(levels: Spectrogram, windows: int, bins: int) -> Spectrogram:
    return _summed(_summed(levels, windows).T, bins).T / np.float32(windows * bins)


def _sudden(levels: Spectrogram) -> NDArray[np.bool_]:
    """The points that surely belong to a narrow interferer, however briefly it is there."""
    sure = np.zeros(levels.shape, bool)
    over_time = _summed(levels, 3)
    if over_time.max() > 3 * _SUDDEN:
        smooth = _summed(over_time.T, 3).T / 9
        rows, bins = np.nonzero(smooth > _SUDDEN)
        sides = np.clip([bins - _SHARP_BINS, bins + _SHARP_BINS], 0, levels.shape[1] - 1)
        sure[rows, bins] = smooth[rows, bins] > _SHARPNESS * smooth[rows, sides].min(axis=0)
    return sure


def _steady(levels: Spectrogram) -> tuple[NDArray[np.bool_], NDArray[np.float32]]:
    """The bins that stand out on average, and the shape of the spectrum without them."""
    mean = _summed(levels.mean(axis=0), 3) / 3
    around = ndimage.median_filter(_grouped(mean), _AROUND_GROUPS, mode="mirror")
    shape = np.repeat(np.clip(around, 1, 2), _GROUP)
    least = max(_STEADY, 1 + _STEADY_DEVIATIONS / np.sqrt(1.5 * len(levels)))
    beside = np.minimum(np.roll(mean, _SHARP_BINS), np.roll(mean, -_SHARP_BINS))
    sure = (mean > least * shape) & (mean > _STEADY_SHARPNESS * beside)
    if sure.any():
        sure = ndimage.binary_propagation(sure, mask=mean > _STEADY_SKIRT * shape)
    return sure, shape


def _cuts(
    levels: Spectrogram, steady: NDArray[np.bool_], shape: NDArray[np.float32]
) -> Spectrogram:
    """The share of each point that is interference, for windows a quarter of a window apart."""
    sure = np.repeat(_sudden(levels[::2]), 2, axis=0)[: len(levels)]
    levels = levels / shape
    smooth = _smoothed(levels, 3, 5)
    regions, count = ndimage.label((smooth > _SKIRT) | sure)
    chosen = np.zeros(count + 1, bool)
    chosen[regions[sure]] = True
    local = _smoothed(levels, 3, 3)
    return np.where(chosen[regions] | steady, 1 - 1 / np.maximum(local, 1), np.float32(0))
