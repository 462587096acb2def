"""The root-raised-cosine pulse, and band-limited signals read between their samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..channels import ROLL_OFF, raised_cosine

BAND_EDGE = (1 + ROLL_OFF) / 2
_CLIP = 4.5  # times the lower quartile of the magnitudes, or 2.4 times the RMS of noise


def band(spacing: float) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
    """The bins under the pulse, `spacing` cycles per symbol apart, and its response in each."""
    reach = int(BAND_EDGE / spacing)
    bins = np.arange(-reach, reach + 1)
    into_slope = np.clip((np.abs(bins) * spacing - (1 - ROLL_OFF) / 2) / ROLL_OFF, 0, 1)
    return bins, np.cos(np.pi / 2 * into_slope).astype(np.float32)


def slope_taps(reach: int = 8) -> NDArray[np.float64]:
    """The slope of the matched filter's output for one symbol, at whole symbols from it."""
    times, step = np.arange(-reach, reach + 1.0), 1e-4
    return (raised_cosine(times + step) - raised_cosine(times - step)) / (2 * step)


def synthesise(bins: NDArray[np.intp], values: NDArray[Any], size: int) -> NDArray[np.complex64]:
    """`size` samples of one period of the sum of the tones in `bins`, along the last axis."""
    spectrum = np.zeros((*values.shape[:-1], size), np.complex64)
    negative = -int(bins[0])
    spectrum[..., size - negative :] = values[..., :negative]
    spectrum[..., : bins.size - negative] = values[..., negative:]
    return np.asarray(fft.ifft(spectrum, norm="forward", overwrite_x=True))


def spline_correction(bins: NDArray[np.intp], size: int) -> NDArray[np.float32]:
    """The factor on each bin that makes `synthesise` give the coefficients of a `Spline`."""
    return np.asarray(np.sinc(bins / size) ** -4, np.float32)


class Spline:
    """A periodic signal as a cubic spline with `rate` coefficients to a unit of time.

    With four to a symbol, the error is 68 dB down even at half the symbol rate.
    """

    def __init__(self, coefficients: NDArray[np.complex64], rate: float) -> None:
        self.coefficients = coefficients
        self.rate = rate

    def at(self, times: NDArray[Any]) -> NDArray[np.complex64]:
        positions = times * self.rate
        whole = np.floor(positions)
        late = (positions - whole).astype(np.float32)
        early = 1 - late
        first = whole.astype(np.intp) - 1
        late_cubed, early_cubed = late * late * late, early * early * early
        weights = (
            early_cubed / 6,
            late_cubed / 2 - late * late + 2 / 3,
            early_cubed / 2 - early * early + 2 / 3,
            late_cubed / 6,
        )
        values = np.zeros(positions.shape, np.complex64)
        for step, weight in enumerate(weights):
            values += self.coefficients.take(first + step, mode="wrap") * weight
        return values


def phasors(angles: NDArray[Any]) -> NDArray[np.complex64]:
    """exp(j angles), reduced in double precision and then taken, far faster, in single."""
    turns = angles / (2 * np.pi)
    reduced = ((turns - np.rint(turns)) * (2 * np.pi)).astype(np.float32)
    result = np.empty(reduced.shape, np.complex64)
    result.real, result.imag = np.cos(reduced), np.sin(reduced)
    return result


def clipped(values: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Limited to where noise seldom reaches, so that a loud part cannot outweigh the rest."""
    magnitudes = np.abs(values)
    quarter = magnitudes.size // 4
    limit = _CLIP * np.partition(magnitudes, quarter, axis=None)[quarter]
    return values * (limit / np.maximum(magnitudes, limit)) if limit > 0 else values
