"""Checks on the arrays that users give to the receiver's parts."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def real(name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float32]:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, and must have shape {shape}")
    with np.errstate(over="ignore"):
        array = array.astype(np.float32, copy=False)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN, infinity or a number too large for float32")
    return array


def weights(name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float32]:
    array = real(name, values, shape)
    if array.min() < 0:
        raise ValueError(f"{name} holds {array.min():g}, and must not be negative")
    return array


def symbols(name: str, values: ArrayLike, shape: tuple[int, ...], size: int) -> NDArray[np.int64]:
    array = np.asarray(values)
    if array.dtype.kind not in "iu":
        raise ValueError(f"{name} must hold whole numbers, not {array.dtype}")
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, and must have shape {shape}")
    outside = array[(array < 0) | (array >= size)]
    if outside.size:
        raise ValueError(f"{name} holds {outside[0]}, and each must be from 0 to {size - 1}")
    return array.astype(np.int64)
