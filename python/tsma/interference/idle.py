"""Idle samples, from which trainers learn."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Complexes, Floats, quick_quantile
from ..errors import InputError
from .model import InterferenceModel

#: The age, in idle symbols, at which a sample weighs 1/e. In a receiver, that is about 30 s.
DEFAULT_MEMORY = 1_000_000
MEMORY_RANGE = (10_000, np.inf)

_TILE_SAMPLES = 16  # The mean energy of this many samples of noise scatters by a quarter.
_START_QUANTILE = 20  # The search for the mode starts at the lowest 1/20 of the tiles.
_MODE_ITERATIONS = 8
_QUIET_ENERGY = 1.5  # Times the floor: two standard deviations of a tile's mean.
_CUT_BIAS = 1.04  # Leaving out the louder tiles takes 4 % off the mean of pure noise.
_BOUND_ROOM = 1.15  # For the scatter of the 10th percentile.


@dataclass(frozen=True, eq=False)
class IdleSamples:
    """Matched-filter outputs, one a symbol, from times and carriers that hold no telegram.

    Args:
        samples: (stretches, symbols), in absolute units.
        frequencies: (stretches,): each stretch's carrier, in Hz from the profile's centre, if
            known.
    """

    samples: Complexes
    frequencies: Floats | None = None

    def __post_init__(self) -> None:
        if np.ndim(self.samples) != 2:
            raise InputError(
                f"idle samples must be (stretches, symbols), not {np.shape(self.samples)}. For one "
                "stretch, give samples[None]."
            )


class Trainer(Protocol):
    """Learns a model from idle samples as they come."""

    def update(self, idle: IdleSamples) -> None:
        """Learn from more samples."""

    def model(self) -> InterferenceModel | None:
        """The model so far, or None until there are samples enough."""


def signal_free_quadrature(samples: Complexes) -> Floats:
    """What is left of Q once the neighbouring symbols are taken out, along the last axis.

    MSK's matched filter leaks (I[m - 1] - I[m + 1]) / pi into Q[m], for signal and noise alike.
    The remainder holds no signal and is uncorrelated with I; it is scaled to I's variance. The
    first and last sample lack a neighbour and keep their Q.
    """
    in_phase = samples.real
    quadrature = samples.imag.copy()
    quadrature[..., 1:-1] -= (in_phase[..., :-2] - in_phase[..., 2:]) * np.float32(1 / np.pi)
    quadrature[..., 1:-1] *= np.float32((1 - 2 / np.pi**2) ** -0.5)
    return quadrature


def noise_floor(energies: Floats) -> float:
    """The variance of the quiet samples among squared magnitudes of (rows, neighbours).

    Neighbours are close in time or in frequency, so that a burst hits them together. The floor is
    the lowest mode of their local means, found by repeatedly averaging the quiet means.
    """
    size = min(_TILE_SAMPLES, energies.shape[1])
    tiles = energies[:, : energies.shape[1] // size * size].reshape(-1, size)
    means = np.sort(np.einsum("ij->i", tiles)).astype(float) / size
    sums = np.cumsum(means)
    floor = means[len(means) // _START_QUANTILE]
    for _ in range(_MODE_ITERATIONS):
        quiet = np.searchsorted(means, _QUIET_ENERGY * floor, side="right")
        floor = sums[quiet - 1] / quiet * _CUT_BIAS
    # In a crowded band no tile is quiet, but single samples are. Energies of noise are exponential,
    # with the 10th percentile at -ln(0.9) times the floor. Interference can only raise it.
    tenth = quick_quantile(energies.ravel(), parts=10)
    return float(min(floor, _BOUND_ROOM * tenth / -np.log(0.9)))
