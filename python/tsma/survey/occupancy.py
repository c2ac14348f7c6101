"""How often, how loudly and for how long each carrier is busy.

The same measure is taken of real samples and of samples that are drawn from a model, so it rests on
no learnt model. A symbol is busy if BCJR, on the untrained chain, expects its level to be more than
3 dB above the floor.
"""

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
_DRAWN_SYMBOLS, _MAX_ROUNDS = 1 << 20, 256  # Of a model: in all, and stretches on each carrier.
_SHORT_STRETCH = 256  # Symbols


class Occupancy:
    """Counts on `carriers`, which is (carriers,) in Hz from the profile's centre."""

    def __init__(self, carriers: Floats) -> None:
        self.carriers = carriers
        self.levels = np.zeros(len(LEVEL_EDGES) - 1)  #: symbols by their energy
        self.lengths = np.zeros(len(LENGTH_EDGES) - 1)  #: busy symbols by their burst's length
        self.longest_stretch = 0  #: symbols. A burst is cut at the end of its stretch
        self._busy, self._symbols = np.zeros(len(carriers)), 0

    @classmethod
    def drawn_from(cls, model: InterferenceModel, like: "Occupancy", rng: Rng) -> "Occupancy":
        """What the model expects on the carriers of a measurement, in stretches as long."""

        def draw(length: int) -> Occupancy:
            drawn, rounds = cls(like.carriers), -(-_DRAWN_SYMBOLS // length // len(like.carriers))
            carriers = np.tile(like.carriers, min(rounds, _MAX_ROUNDS))
            variances = draw_variances(Scenario("site", model=model), 1.0, carriers, length, rng)
            for each in variances.reshape(-1, len(like.carriers), length):
                drawn.add(*np.sqrt(each / 2) * rng.standard_normal((2, *each.shape), np.float32))
            return drawn

        # Many short stretches give the loads and the levels, which a few long states would sway.
        short, lengths = draw(_SHORT_STRETCH), draw(like.longest_stretch).lengths
        short.lengths = lengths * short.lengths.sum() / max(lengths.sum(), 1)
        return short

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
