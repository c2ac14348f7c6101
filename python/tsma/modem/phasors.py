"""Unit phasors in single precision, several times faster than a complex exponential."""

import numpy as np

from ..arrays import Complexes, Floats


def phasors(cycles: Floats) -> Complexes:
    """exp(2 pi j cycles). Whole cycles are dropped before the precision is."""
    angles = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(2 * np.pi)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result
