"""Idle samples, from which trainers learn."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import _kernels
from ..arrays import Complexes, Floats, as_floats
from ..errors import InputError
from .model import InterferenceModel

#: The age, in idle symbols, at which a sample weighs 1/e. In a receiver, that is about 30 s.
DEFAULT_MEMORY = 1_000_000
MEMORY_RANGE = (10_000, np.inf)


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
    # As one long row, which is several times quicker than many short ones.
    in_phase, quadrature = samples.real.ravel(), samples.imag.flatten()
    quadrature[1:-1] -= (in_phase[:-2] - in_phase[2:]) * np.float32(1 / np.pi)
    quadrature *= np.float32((1 - 2 / np.pi**2) ** -0.5)
    quadrature = quadrature.reshape(samples.shape)
    quadrature[..., :1], quadrature[..., -1:] = samples.imag[..., :1], samples.imag[..., -1:]
    return quadrature


def noise_floor(energies: Floats) -> float:
    """The variance of the quiet samples among squared magnitudes of (rows, neighbours).

    Neighbours are close in time or in frequency. lib/quantiles.h has the method.
    """
    return _kernels.quiet_variance(as_floats(energies))
