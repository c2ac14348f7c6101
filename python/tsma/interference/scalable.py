"""The paper's scalable method (Section III-E): Lloyd partitions and transition counts.

The log squared idle samples are split into partitions. Each is a state, with its centroid as the
variance, and the transition probabilities are the shares of successive samples.
"""

import numpy as np

from ..arrays import Floats
from ..errors import check_integer, check_kind, check_range
from .idle import DEFAULT_MEMORY, MEMORY_RANGE, IdleSamples
from .model import MAX_STATES, InterferenceModel, transitions_from_counts

DEFAULT_PARTITIONS = 10

_MIN_SYMBOLS = 2000  # Fewer give no model: 20 for each transition among 10 partitions.
_BIN_WIDTH = 0.125  # In natural logarithms of energy: 0.54 dB.
_BINS = 384  # They span 104 dB to either side of the reference.


class ScalableTrainer:
    """Learns a Markov chain from I alone.

    The trainer keeps a fine histogram of successive pairs of samples rather than the samples. That
    holds all that the method needs, in constant memory, and lets old counts follow moving
    partitions.

    Args:
        partitions: The number of Lloyd partitions, each of which becomes a state.
        memory: The age, in idle symbols, at which a sample weighs 1/e.
    """

    def __init__(
        self, partitions: int = DEFAULT_PARTITIONS, memory: float = DEFAULT_MEMORY
    ) -> None:
        self._partitions = check_integer("partitions", partitions, 1, MAX_STATES)
        self._memory = check_range("memory", memory, *MEMORY_RANGE, "symbols")
        self._pairs = np.zeros((_BINS, _BINS))
        self._reference = 0.0  # The energy in the middle of the histogram.

    def update(self, idle: IdleSamples) -> None:
        """Learn from more samples."""
        check_kind("idle", idle, IdleSamples, "IdleSamples(samples)")
        energies = idle.samples.real.astype(float) ** 2
        if energies.shape[-1] < 2 or not energies.any():
            return
        typical = float(np.median(energies[energies > 0]))
        if not 1e-6 * self._reference < typical < 1e6 * self._reference:
            # Another scale altogether: the histogram cannot hold both.
            self._reference = typical
            self._pairs[:] = 0
        places = np.log((energies / self._reference).clip(min=1e-30)) / _BIN_WIDTH + _BINS / 2
        bins = places.clip(0, _BINS - 1).astype(int)
        pairs = np.bincount((bins[:, :-1] * _BINS + bins[:, 1:]).ravel(), minlength=_BINS**2)
        self._pairs *= np.exp(-energies.size / self._memory)
        self._pairs += pairs.reshape(_BINS, _BINS)

    def model(self) -> InterferenceModel | None:
        """The model so far, or None until there are samples enough."""
        histogram = self._pairs.sum(axis=1)
        if histogram.sum() < _MIN_SYMBOLS:
            return None
        centroids, edges = _lloyd(histogram, self._partitions)
        first_bins, kept = np.unique(np.round(edges[:-1]).astype(int).clip(max=_BINS - 1), True)
        counts = np.add.reduceat(np.add.reduceat(self._pairs, first_bins, 0), first_bins, 1)
        energies = self._reference * np.exp((centroids[kept] - _BINS / 2) * _BIN_WIDTH)
        return InterferenceModel(
            variances=2 * energies,  # I carries half of the complex variance.
            transitions=transitions_from_counts(counts),
            method="scalable",
            symbols=float(histogram.sum()),
        )


def _lloyd(histogram: Floats, partitions: int) -> tuple[Floats, Floats]:
    """Centroids (partitions,) and edges (partitions + 1,), in bins, starting from equal shares."""
    grid = np.arange(len(histogram) + 1.0)
    mass = np.append(0, np.cumsum(histogram))
    moment = np.append(0, np.cumsum(histogram * (grid[:-1] + 0.5)))
    edges = np.interp(np.linspace(0, mass[-1], partitions + 1), mass, grid)
    edges[[0, -1]] = grid[[0, -1]]
    for _ in range(200):
        shares = np.diff(np.interp(edges, grid, mass))
        moments = np.diff(np.interp(edges, grid, moment))
        middles = (edges[:-1] + edges[1:]) / 2
        centroids = np.divide(moments, shares, out=middles, where=shares > 1e-9)
        centroids = centroids.clip(edges[:-1], edges[1:])
        moved = (centroids[:-1] + centroids[1:]) / 2 - edges[1:-1]
        edges[1:-1] += moved
        if np.abs(moved).max(initial=0) < 0.01:
            break
    return centroids, edges
