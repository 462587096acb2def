"""A least-squares equaliser with two taps per symbol, as short as the channel allows."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...frontend import pulse
from ..following.track import Track

_REACHES = (1, 2, 3, 4, 6, 8, 12, 16)  # symbols to each side
_LONGEST = 2 * _REACHES[-1]  # taps to each side
# A useless tap seems to gain 1 in log likelihood and really costs 1, but taps half a symbol apart
# are only partly free. The entry price keeps a flat channel from getting an equaliser by chance.
_TAP_PRICE = 1.5
_ENTRY_PRICE = 6.0
# Holds the taps in check outside the band, where there is not even noise.
_RIDGE = 1e-4
_ERROR_FLOOR = 1e-3


def design(
    waveform: pulse.Spline,
    track: Track,
    positions: NDArray[np.intp],
    known: NDArray[np.complex64],
) -> NDArray[np.complex128] | None:
    """The weights of readings half a symbol apart, or None where they would not pay."""
    wanted = 2 * positions[:, None] + np.arange(2 * _LONGEST + 1)
    needed = np.zeros(wanted[-1, -1] + 1, bool)
    needed[wanted] = True
    readings = np.zeros(needed.size, np.complex64)
    halves = np.flatnonzero(needed) - _LONGEST
    readings[needed] = waveform.at(track.start + halves * (track.period / 2))
    rows = readings[wanted]
    targets = known * pulse.phasors(track.phase.at(positions))
    adjoint = rows.conj().T
    gram, cross = (adjoint @ rows).astype(complex), (adjoint @ targets).astype(complex)
    ridge = _RIDGE * gram[_LONGEST, _LONGEST].real

    def fitted(reach: int) -> tuple[float, NDArray[np.complex128]]:
        used = slice(_LONGEST - 2 * reach, _LONGEST + 2 * reach + 1)
        taps = np.linalg.solve(gram[used, used] + ridge * np.eye(4 * reach + 1), cross[used])
        explained = np.vdot(taps, cross[used] + ridge * taps).real / known.size
        price = _TAP_PRICE * 4 * reach + _ENTRY_PRICE * (reach > 0)
        return known.size * np.log(max(1 - explained, 0) + _ERROR_FLOOR) + price, taps

    taps = min(map(fitted, (0, *_REACHES)), key=lambda fit: fit[0])[1]
    return taps if taps.size > 1 else None


def apply(waveform: pulse.Spline, taps: NDArray[np.complex128]) -> pulse.Spline:
    size = waveform.coefficients.size
    bins, _ = pulse.band(waveform.rate / size)
    half_symbol = np.pi * bins * waveform.rate / size
    response = np.polyval(taps[::-1].astype(np.complex64), pulse.phasors(half_symbol))
    response *= pulse.phasors(-half_symbol * (taps.size // 2))
    values = fft.fft(waveform.coefficients, norm="forward")[bins] * response
    return pulse.Spline(pulse.synthesise(bins, values, size), waveform.rate)
