"""Names for the kinds of array that the package passes around, and small operations on them.

Samples and LLRs are single precision; times, frequencies and model parameters are double.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Bits = NDArray[Any]  # uint8, each 0 or 1
Flags = NDArray[Any]
Integers = NDArray[Any]
Floats = NDArray[Any]
Complexes = NDArray[Any]
Records = NDArray[Any]  # With named fields
Rng = np.random.Generator

#: Near the least positive float32. Added to a divisor, it keeps silence from giving NaN.
TINY = 1e-37


def as_floats(values: Floats) -> Floats:
    """In single precision and in one piece of memory, as the kernels take them."""
    return np.ascontiguousarray(values, np.float32)


def as_complexes(values: Complexes) -> Complexes:
    """The same for complex values."""
    return np.ascontiguousarray(values, np.complex64)


def checked_stream(samples: Any) -> Complexes:
    """Return a user's samples as an array. Raises InputError unless they are one row of numbers."""
    array = np.asarray(samples)
    if array.ndim != 1 or array.dtype.kind not in "cfiu":
        found = f"of the shape {array.shape}" if array.ndim else type(samples).__name__
        raise InputError(
            f"samples must be one row of complex numbers, not {found}. Join pairs of I and Q as in "
            "x[:, 0] + 1j * x[:, 1], and push each chunk or channel by itself."
        )
    return array


def energy(samples: Complexes) -> Floats:
    """Each sample's squared magnitude, without the root that `abs` would take."""
    return samples.real**2 + samples.imag**2


def phasors(cycles: Floats) -> Complexes:
    """exp(2 pi j cycles) in single precision, several times faster than `np.exp`."""
    # Whole cycles are dropped before the precision is.
    angles = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(2 * np.pi)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result


def quick_median(values: Floats) -> Floats:
    """Along the last axis, and the upper of two. It is several times quicker than NumPy's."""
    rank = values.shape[-1] // 2
    return np.partition(values, rank)[..., rank]
