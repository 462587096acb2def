"""A caller's array, checked and made into the samples that the core takes."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..scheme import Scheme


def scaled_samples(
    scheme: Scheme, y: ArrayLike, erased: ArrayLike | None, fading: bool
) -> tuple[NDArray[np.float32], NDArray[np.bool_], float]:
    """float32[frame_length], which of them are erased, and the power of two that they were
    divided by to lie near 1."""
    values = np.asarray(y)
    if values.dtype.kind not in "iufc":
        raise TypeError(f"y must be an array of numbers, not of {values.dtype}")
    if values.dtype.kind == "c" and not fading:
        raise TypeError(
            f"y is {values.dtype}, but channel 'gmac' takes real samples; "
            "use channel='fading' for complex ones"
        )
    if values.dtype.kind != "c" and fading:
        raise TypeError(
            f"y is {values.dtype}, but channel 'fading' takes complex samples; "
            "pair float32 samples as I and Q with y.view(numpy.complex64)"
        )
    length = scheme.frame_length // 2 if fading else scheme.frame_length
    if values.shape != (length,):
        raise ValueError(
            f"y has shape {values.shape}, but a frame of scheme {scheme.name!r} is {length} "
            f"{'complex' if fading else 'real'} samples"
        )
    lost = _erasures(erased, values.shape)
    wide = np.array(values, np.complex128 if fading else np.float64, order="C")
    wide[lost] = 0
    bad = np.flatnonzero(~np.isfinite(wide))
    if bad.size:
        raise ValueError(
            f"y[{bad[0]}] = {values[bad[0]]} is not finite; {bad.size} of its samples are NaN or "
            "infinite"
        )
    real = wide.view(np.float64)
    exponent = math.frexp(float(np.abs(real).max()))[1] - 1
    samples = np.ldexp(real, -exponent).astype(np.float32)
    return samples, lost.repeat(2) if fading else lost, math.ldexp(1.0, exponent)


def _erasures(erased: ArrayLike | None, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    if erased is None:
        return np.zeros(shape, bool)
    flags = np.asarray(erased)
    if flags.dtype != bool:
        raise TypeError(f"erased must be an array of booleans, not of {flags.dtype}")
    if flags.shape != shape:
        raise ValueError(f"erased has shape {flags.shape}, but y has shape {shape}")
    return flags
