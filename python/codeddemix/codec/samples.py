"""A caller's array, checked and made into the samples that the core takes, and back."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks, limits
from ..scheme import Scheme


@dataclass(frozen=True, eq=False)
class Samples:
    """One frame as the core takes it.

    Attributes:
        rows: float32[antennas, frame_length], with zeros where `erased`, which has that shape too.
        scale: The power of two that they were divided by to lie near 1.
        fading: Whether they pair into I and Q.
        has_rows: Whether the caller's array had an axis of antennas.
    """

    rows: NDArray[np.float32]
    erased: NDArray[np.bool_]
    scale: float
    fading: bool
    has_rows: bool

    def like_input(self, values: NDArray[np.float32], *shape: int) -> NDArray[Any]:
        """The core's values for each antenna, in this shape and on the caller's scale."""
        typed = values.view(np.complex64) if self.fading else values
        rows = typed.reshape(len(self.rows), *shape) * self.scale
        return rows if self.has_rows else rows[0]


def scaled_samples(scheme: Scheme, y: ArrayLike, erased: ArrayLike | None, fading: bool) -> Samples:
    values = _numbers(y, fading)
    _check_shape(scheme, values.shape, fading)
    lost = _erasures(erased, values.shape)
    wide = np.array(values, np.complex128 if fading else np.float64, order="C")
    if erased is not None:
        wide[lost] = 0
    real = wide.view(np.float64).reshape(-1, scheme.frame_length)
    peak = float(np.maximum(real.max(), -real.min()))
    if not math.isfinite(peak):
        bad = np.argwhere(~np.isfinite(wide))
        raise ValueError(
            f"y{bad[0].tolist()} = {values[tuple(bad[0])]} is not finite; {len(bad)} of its "
            "samples are NaN or infinite"
        )
    scale = math.ldexp(1.0, math.frexp(peak)[1] - 1)
    return Samples(
        rows=np.divide(real, scale, out=real).astype(np.float32),
        erased=(lost.repeat(2) if fading else lost).reshape(real.shape),
        scale=scale,
        fading=fading,
        has_rows=values.ndim == 2,
    )


def _numbers(y: ArrayLike, fading: bool) -> NDArray[Any]:
    checks.one_length("y", y)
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
    return values


def _check_shape(scheme: Scheme, shape: tuple[int, ...], fading: bool) -> None:
    length = scheme.frame_length // 2 if fading else scheme.frame_length
    if shape == (length,):
        return
    if len(shape) != 2 or shape[1] != length:
        raise ValueError(
            f"y has shape {shape}, but a frame of scheme {scheme.name!r} is {length} "
            + ("complex samples, or a row of them per antenna" if fading else "real samples")
        )
    if not fading:
        raise ValueError(f"y has shape {shape}, but a row per antenna needs channel='fading'")
    if not 1 <= shape[0] <= limits.MAX_ANTENNAS:
        raise ValueError(
            f"y has {shape[0]} rows, but there may be 1 to {limits.MAX_ANTENNAS} antennas"
        )


def _erasures(erased: ArrayLike | None, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    if erased is None:
        return np.zeros(shape, bool)
    flags = np.asarray(erased)
    if flags.dtype != bool:
        raise TypeError(f"erased must be an array of booleans, not of {flags.dtype}")
    if flags.shape not in (shape, shape[-1:]):
        raise ValueError(f"erased has shape {flags.shape}, but y has shape {shape}")
    return np.broadcast_to(flags, shape)
