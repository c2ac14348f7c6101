"""Names for the kinds of array that the package passes around.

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


def quick_median(values: Floats) -> Floats:
    """Along the last axis, and the upper of two. It is several times quicker than NumPy's."""
    middle = values.shape[-1] // 2
    return np.partition(values, middle)[..., middle]
