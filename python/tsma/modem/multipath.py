"""The fading that a moving sender meets."""

import numpy as np

from ..arrays import Complexes, Floats
from .phasors import phasors

_RAYS = 32  # Enough for the gain to be Rayleigh down to its deepest percent.
_KNOTS_PER_CYCLE = 32  # Straight lines between them leave an error 45 dB down.


class RayleighFading:
    """A gain of mean power 1: rays from all around, shifted by up to `doppler` Hz."""

    def __init__(self, doppler: float, rng: np.random.Generator) -> None:
        self._doppler = abs(doppler)
        self._shifts = doppler * np.cos(rng.uniform(0, 2 * np.pi, _RAYS))
        self._phases = rng.random(_RAYS)

    def gains(self, times: Floats) -> Complexes:
        """At rising `times`, in seconds."""
        cycles = (times[-1] - times[0]) * self._doppler
        knots = np.linspace(times[0], times[-1], 2 + int(_KNOTS_PER_CYCLE * cycles))
        rays = phasors(knots[:, None] * self._shifts + self._phases)
        return np.interp(times, knots, rays.sum(axis=1) / np.sqrt(_RAYS)).astype(np.complex64)
