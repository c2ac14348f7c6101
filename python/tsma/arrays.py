"""Names for the kinds of array that the package passes around, and small operations on them.

Samples and LLRs are single precision; times, frequencies and model parameters are double.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bits: TypeAlias = NDArray[Any]  # uint8, each 0 or 1
Flags: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[Any]
Complexes: TypeAlias = NDArray[Any]
Records: TypeAlias = NDArray[Any]  # With named fields

#: Near the least positive float32. Added to a divisor, it keeps silence from giving NaN.
TINY = 1e-37


def as_floats(values: Floats) -> Floats:
    """In single precision and in one piece of memory, as the kernels take them."""
    return np.ascontiguousarray(values, np.float32)


def as_complexes(values: Complexes) -> Complexes:
    """The same for complex values."""
    return np.ascontiguousarray(values, np.complex64)


def energy(samples: Complexes) -> Floats:
    """Each sample's squared magnitude, without the root that `abs` would take."""
    return samples.real**2 + samples.imag**2


def quick_median(values: Floats) -> Floats:
    """Along the last axis, and the upper of two. It is several times quicker than NumPy's."""
    middle = values.shape[-1] // 2
    return np.partition(values, middle)[..., middle]
