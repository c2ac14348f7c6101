"""How often, how loudly and for how long each carrier is busy.

The same measure is taken of real samples and of samples that are drawn from a model, so it rests on
no learnt model. A symbol is busy if BCJR, on the untrained chain, expects its level to be more than
3 dB above the floor.
"""

from typing import Self

import numpy as np

from ..arrays import Floats, Rng
from ..detection.scalable import UNTRAINED
from ..interference import InterferenceModel
from ..simulation import Scenario
from ..simulation.levels.symbol_channel import draw_variances

#: The edges of the histograms' bins: in dB over the floor, and in symbols.
LEVEL_EDGES = np.arange(-10.0, 81.0)
LENGTH_EDGES = np.unique(np.geomspace(1, 1 << 15, 61).round())

_BUSY = 3.0  # dB over the floor, as in the status line.
_LOUDEST = 1e3  # An amplitude, with the floor's as 1, that the chain's loudest state can explain.
_DRAWN_ROWS = 128  # At the least. Each is as long as a measured stretch.


class Occupancy:
    """Counts on `carriers`, which is (carriers,) in Hz from the profile's centre."""

    def __init__(self, carriers: Floats) -> None:
        self.carriers = carriers
        self.levels = np.zeros(len(LEVEL_EDGES) - 1)  #: symbols by their energy
        self.lengths = np.zeros(len(LENGTH_EDGES) - 1)  #: busy symbols by their burst's length
        self.longest_stretch = 0  #: symbols. No longer burst can be seen
        self._busy, self._symbols = np.zeros(len(carriers)), 0

    @classmethod
    def drawn_from(cls, model: InterferenceModel, like: "Occupancy", rng: Rng) -> Self:
        """What the model expects on the carriers of a measurement, in stretches as long."""
        drawn, rounds = cls(like.carriers), -(-_DRAWN_ROWS // len(like.carriers))
        scenario, carriers = Scenario("site", model=model), np.tile(like.carriers, rounds)
        variances = draw_variances(scenario, 1.0, carriers, like.longest_stretch, rng)
        for each in np.split(variances, rounds):
            drawn.add(*np.sqrt(each / 2) * rng.standard_normal((2, *each.shape), np.float32))
        return drawn

    @property
    def loads(self) -> Floats:
        """(carriers,): the share of symbols that were busy."""
        return self._busy / self._symbols

    def add(self, in_phase: Floats, quadrature: Floats) -> Floats:
        """Count a stretch of (carriers, symbols), with the floor as 1. Returns each symbol's load.

        `quadrature` is the part of Q that is independent of I.
        """
        symbols = in_phase.shape[1]
        inference = UNTRAINED.chain.infer(
            in_phase.clip(-_LOUDEST, _LOUDEST),
            np.zeros(symbols, np.int8),
            UNTRAINED.variances,
            quadrature.clip(-_LOUDEST, _LOUDEST),
            posteriors=True,
        )
        is_busy = inference.posteriors @ (10 * np.log10(UNTRAINED.variances, dtype="f")) > _BUSY
        self._busy += is_busy.sum(axis=1)
        self._symbols += symbols
        self.longest_stretch = max(self.longest_stretch, symbols)
        edges = 10 ** (LEVEL_EDGES / 10)
        self.levels += np.histogram((in_phase**2 + quadrature**2).clip(*edges[[0, -1]]), edges)[0]
        starts, ends = np.flatnonzero(np.diff(np.pad(is_busy, ((0, 0), (1, 1))))).reshape(-1, 2).T
        self.lengths += np.histogram(ends - starts, LENGTH_EDGES, weights=ends - starts)[0]
        return is_busy.mean(axis=0)
