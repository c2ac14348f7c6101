"""Baum-Welch: fitting a chain's variances and transitions to idle samples."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from .idle import IdleSamples
from .model import InterferenceModel, transitions_from_counts


def expectations(
    model: InterferenceModel, in_phase: Floats, quadrature: Floats | None = None
) -> tuple[Floats, Floats, Floats]:
    """The expectation step, on idle samples of (stretches, symbols).

    Returns the counts of transitions, (stretches, from, to); each state's occupancy in symbols,
    (states,); and its energy, (states,), which sums the symbols' estimates of the complex variance.
    """
    # The kernel's range is centred on 1, and absolute units can be anything.
    unit = float(np.median(model.variances))
    scale = np.float32(unit**-0.5)
    in_phase = in_phase * scale
    quadrature = None if quadrature is None else quadrature * scale
    inference = model.chain.infer(
        in_phase,
        np.zeros(in_phase.shape[1], np.int8),
        model.variances / unit,
        quadrature,
        posteriors=True,
        branch_counts=True,
    )
    energies = 2 * in_phase**2 if quadrature is None else in_phase**2 + quadrature**2
    states = len(model.variances)
    # Stretch by stretch, so that single precision suffices for the sums.
    weights = np.stack([np.ones_like(energies), energies], axis=1)
    occupancy, energy = (weights @ inference.posteriors).sum(axis=0, dtype=float)
    return inference.branch_counts.reshape(-1, states, states), occupancy, energy * unit


def refine(model: InterferenceModel, idle: IdleSamples, iterations: int = 60) -> InterferenceModel:
    """Improve a scalable model by Baum-Welch on the I samples."""
    for _ in range(iterations):
        counts, occupancy, energy = expectations(model, idle.samples.real)
        is_seen = (occupancy > 1) & (energy > 0)
        variances = np.divide(energy, occupancy, out=model.variances.copy(), where=is_seen)
        transitions = transitions_from_counts(counts.sum(axis=0, dtype=float))
        model = replace(model, variances=variances, transitions=transitions)
    return model
