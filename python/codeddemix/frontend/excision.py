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
# Points up to this level are left whole, since noise alone often reaches it.
_SPARED = 1.5
# An interferer has a steady magnitude where that varies by no more than so many times what our own
# signal and noise explain, and by no more than this share of its square.
_MOST_VARIATION = 6.0
_MOST_RIPPLE = 0.08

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

    def apply(
        self, samples: NDArray[np.complex64], rough: bool = False
    ) -> NDArray[np.float32] | None:
        """Changes `samples`, and returns the share of the band cut out at each. None if none.

        Args:
            rough: Takes half the windows, and does not follow an interferer's skirts.
        """
        if samples.size < _SWEEP_WINDOWS * self._size:
            return None
        size, half = self._size, self._size // 2
        padded = np.zeros(samples.size + 2 * size + -samples.size % half, np.complex64)
        padded[size : size + samples.size] = samples
        # Window k of these has its middle at the sample (k - 1) * half.
        spectra = self._spectra(sliding_window_view(padded, size)[::half])
        levels = _powers(spectra)
        inside = slice(2, samples.size // half + 1)
        floor = self._floor(levels[inside]).take(np.arange(len(levels)) - 2, mode="clip")
        levels /= floor[:, None]
        if _is_plainly_clear(levels[inside]):
            return None
        steady, shape = _steady(levels[inside])
        sure = np.zeros(levels.shape, bool)
        sure[inside] = _sudden(levels[inside], steady)
        if not steady.any() and not sure.any():
            return None

        if rough:
            hop, chosen = half, steady | _widened(sure) if sure.any() else steady
        else:
            hop = self._hop
            spectra = self._spectra(sliding_window_view(padded, size)[::hop])
            floor, sure = (np.repeat(a, 2, axis=0)[: len(spectra)] for a in (floor, sure))
            levels = _powers(spectra) / floor[:, None]
            chosen = steady | _with_skirts(sure, levels / shape)
        local = _summed(levels.T, 3).T / (3 * _SPARED * shape)
        cuts = (1 - 1 / np.maximum(local, 1)) * chosen
        interference = self._synthesised(spectra * cuts, hop)[size : size + samples.size]

        def for_each_sample(values: NDArray[np.float32]) -> NDArray[np.float32]:
            return np.repeat(values, hop)[half + hop // 2 :][: samples.size]

        if not rough:
            ours = (cuts**2).sum(axis=1) * floor / np.mean(self._window**2)
            _steady_magnitude(interference, for_each_sample(ours), half)
        samples -= interference
        return for_each_sample(cuts[:, self._centre].mean(axis=1))

    def _spectra(self, pieces: NDArray[np.complex64]) -> NDArray[np.complex64]:
        """A row for each piece, from the lowest frequency to the highest."""
        spectra = fft.fft(pieces * self._window, norm="forward", overwrite_x=True)
        return np.concatenate([spectra[:, -self._reach :], spectra[:, : self._reach]], axis=1)

    def _synthesised(self, spectra: NDArray[np.complex64], hop: int) -> NDArray[np.complex64]:
        full = np.zeros((len(spectra), self._size), np.complex64)
        full[:, -self._reach :], full[:, : self._reach] = np.split(spectra, 2, axis=1)
        pieces = fft.ifft(full, norm="forward", overwrite_x=True)
        overlap = self._size // hop
        pieces *= self._window / np.tile(
            (self._window**2).reshape(overlap, hop).sum(axis=0), overlap
        )
        total = np.zeros((len(pieces) + overlap - 1, hop), np.complex64)
        for index, part in enumerate(np.split(pieces, overlap, axis=1)):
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
    total = levels.copy(order="K")
    for shift in range(1, count // 2 + 1):
        total[shift:] += levels[:-shift]
        total[:-shift] += levels[shift:]
        total[:shift] += levels[0]
        total[-shift:] += levels[-1]
    return total


def _is_plainly_clear(levels: Spectrogram) -> bool:
    """Neither `_steady` nor `_sudden` could find anything, which is quicker to tell."""
    return bool(levels.mean(axis=0).max() < _STEADY and _summed(levels, 3).max() < 3 * _SUDDEN)


def _sudden(levels: Spectrogram, known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The points outside the `known` bins that surely hold a narrow interferer, however briefly."""
    sure = np.zeros(levels.shape, bool)
    over_time = _summed(levels, 3)
    if (over_time.max(axis=0) > 3 * _SUDDEN)[~known].any():
        smooth = _summed(over_time.T, 3).T
        rows, bins = np.divmod(np.flatnonzero(smooth > 9 * _SUDDEN), levels.shape[1])
        sides = np.clip([bins - _SHARP_BINS, bins + _SHARP_BINS], 0, levels.shape[1] - 1)
        sure[rows, bins] = smooth[rows, bins] > _SHARPNESS * smooth[rows, sides].min(axis=0)
    return sure


def _steady(levels: Spectrogram) -> tuple[NDArray[np.bool_], NDArray[np.float32]]:
    """The bins that stand out on average, and the shape of the spectrum without them."""
    mean = _summed(levels.mean(axis=0), 3) / 3
    groups = np.pad(_grouped(mean), _AROUND_GROUPS // 2, "reflect")
    around = np.partition(sliding_window_view(groups, _AROUND_GROUPS), _AROUND_GROUPS // 2)
    shape = np.repeat(np.clip(around[:, _AROUND_GROUPS // 2], 1, 2), _GROUP)
    least = max(_STEADY, 1 + _STEADY_DEVIATIONS / np.sqrt(1.5 * len(levels)))
    beside = np.minimum(np.roll(mean, _SHARP_BINS), np.roll(mean, -_SHARP_BINS))
    sure = (mean > least * shape) & (mean > _STEADY_SHARPNESS * beside)
    return _joined_to(sure, mean > _STEADY_SKIRT * shape), shape


def _with_skirts(sure: NDArray[np.bool_], levels: Spectrogram) -> NDArray[np.bool_]:
    return _joined_to(sure, _summed(_summed(levels, 3).T, 5).T > 15 * _SKIRT)


def _joined_to(sure: NDArray[np.bool_], likely: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The `sure` points, and the `likely` ones that are connected to them."""
    if not sure.any():
        return sure
    regions, count = ndimage.label(likely | sure)
    chosen = np.zeros(count + 1, bool)
    chosen[regions[sure]] = True
    return np.asarray(chosen[regions])


def _widened(sure: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.asarray(_summed(_summed(sure.view(np.uint8), 3).T, 7).T > 0)


def _steady_magnitude(
    interference: NDArray[np.complex64], ours: NDArray[np.float32], span: int
) -> None:
    """Smooths the magnitude of an estimate that holds the power `ours` of our signal and noise.

    FSK, FM and carriers have a steady magnitude, so what varies in it is ours. Giving that back
    halves the loss.
    """
    magnitudes = np.abs(interference).astype(float)
    means = ndimage.uniform_filter1d(magnitudes, 2 * span)
    variances = ndimage.uniform_filter1d((magnitudes - means) ** 2, span)
    steady = (variances < np.minimum(_MOST_VARIATION * ours / 2, _MOST_RIPPLE * means**2)) & (
        means > 0
    )
    interference[steady] *= means[steady] / np.maximum(magnitudes[steady], means[steady] / 2)
