"""The paper's channel at the matched filter's output: y = x + n + z, one sample a symbol."""

import math

import numpy as np

from ... import _kernels
from ...arrays import Complexes, Floats, Rng
from ...interference import (
    InterferenceClass,
    InterferenceModel,
    arrival_probability,
    stationary_distribution,
)
from ..scenario import Scenario

# The taps, at -2, 0 and +2 symbols, of the part of Q that I does not explain. They make the whole
# of Q white, with I's variance: middle^2 + 2 side^2 = 1 - 2 / pi^2 and 2 middle side = 1 / pi^2.
_REST = 1 - 2 / math.pi**2
_MIDDLE_TAP = math.sqrt((_REST + math.sqrt(_REST**2 - 2 / math.pi**4)) / 2)
_SIDE_TAP = 1 / (2 * math.pi**2 * _MIDDLE_TAP)


def draw_variances(
    scenario: Scenario, noise: float, carriers: Floats, length: int, rng: Rng
) -> Floats:
    """(windows, length): each symbol's complex variance of noise and interference.

    Every window is an independent, stationary stretch on its one of `carriers`, (windows,) in Hz.
    """
    if scenario.model is not None:
        return _walk(scenario.model, carriers, length, rng) * np.float32(noise)
    variances = np.full((len(carriers), length), noise, np.float32)
    for interferers in scenario.classes:
        _add_bursts(interferers, variances, rng)
    return variances


def add_noise(samples: Floats, variances: Floats, rng: Rng) -> Floats:
    """Disturb real `samples` of (windows, length) in place with half of each complex variance."""
    _kernels.add_noise(rng.integers(0, 1 << 32, 64).tolist(), variances, samples)
    return samples


def with_quadrature(in_phase: Floats, variances: Floats, rng: Rng) -> Complexes:
    """The complex samples, (windows, length), that MSK's matched filter gives with this I.

    Q is (I[m - 1] - I[m + 1]) / pi, of signal and disturbance alike, plus a rest that is
    independent of I. Both parts carry a burst's edges over to the symbols next to it.
    """
    padded = np.pad(variances, ((0, 0), (2, 2)), mode="edge")
    white = add_noise(np.zeros_like(padded), padded, rng)
    quadrature = _MIDDLE_TAP * white[:, 2:-2] + _SIDE_TAP * (white[:, :-4] + white[:, 4:])
    ends = np.ascontiguousarray(variances[:, [0, -1]])
    outside = add_noise(np.zeros_like(ends), ends, rng)
    neighbours = np.hstack([outside[:, :1], in_phase, outside[:, 1:]])
    samples = np.empty(in_phase.shape, np.complex64)
    samples.real = in_phase
    samples.imag = quadrature + (neighbours[:, :-2] - neighbours[:, 2:]) * (1 / math.pi)
    return samples


def _add_bursts(interferers: InterferenceClass, variances: Floats, rng: Rng) -> None:
    """Draws the gaps between arrivals, which are far fewer than the symbols."""
    windows, length = variances.shape
    slots = windows * (length + interferers.length - 1)
    expected = slots * arrival_probability(interferers)
    last = -1
    while expected > 0 and last < slots:
        gaps = rng.standard_exponential(math.ceil(expected + 4 * math.sqrt(expected)), np.float32)
        # Rounded up, an exponential gap is the geometric one of at most one arrival a symbol.
        symbols = np.divide(gaps, interferers.arrival_rate, dtype=float)
        arrivals = np.minimum(symbols, slots, out=symbols).astype(np.int64)
        arrivals += 1
        arrivals[0] += last
        last = int(np.cumsum(arrivals, out=arrivals)[-1])
        inside = arrivals[: np.searchsorted(arrivals, slots)]
        powers = interferers.draw_variances(len(inside), rng)
        _kernels.add_bursts(inside, powers, interferers.length, variances)


def _walk(model: InterferenceModel, carriers: Floats, length: int, rng: Rng) -> Floats:
    """(windows, length): variances along paths of the model's chain, with its noise floor as 1."""
    chains = model.carrier_transitions if model.carriers.size else model.transitions[None]
    chain = model.nearest_carriers(carriers)
    thresholds = np.cumsum(chains, axis=-1)[..., :-1].astype(np.float32)
    current = np.cumsum(stationary_distribution(chains), axis=-1)[chain, :-1]
    path = np.empty((len(carriers), length), np.intp)
    for time in range(length):
        path[:, time] = (rng.random((len(carriers), 1), np.float32) >= current).sum(axis=1)
        current = thresholds[chain, path[:, time]]
    return (model.variances / model.noise_floor).astype(np.float32)[path]
