"""Our trainer: online Baum-Welch on I and Q, with as many states as the band needs.

The model is a hidden Markov chain whose state sets the variance of complex Gaussian samples. Each
update adds the expected counts of new samples to the old ones, which decay. A variance is then the
state's expected energy over its expected occupancy.
"""

import math
import statistics
from collections import deque

import numpy as np

from ..arrays import TINY, Complexes, Floats
from ..errors import check_kind, check_range
from .baum_welch import expectations
from .idle import DEFAULT_MEMORY, MEMORY_RANGE, IdleSamples, noise_floor, signal_free_quadrature
from .model import MAX_CARRIERS, InterferenceModel, transitions_from_counts

# Each state's variance is held within a range of its own, in dB over the noise floor. So no state
# is lost to a local optimum, and a state is ready for a loud interferer that comes after hours of
# quiet. The ranges are narrow near the floor, where an error in the variance costs most.
_LEVEL_EDGES_DB = np.array([-3, 1.5, 4, 7, 10.5, 15, 20, 26, 33, 41, 50, 100])
_START_LEVELS_DB = np.array([0, 3, 5.5, 9, 13, 17.5, 23, 29.5, 37, 45.5, 55])
_STATES = len(_START_LEVELS_DB)
# Before training, a state lasts about 7 symbols, and is mostly followed by the quiet state.
_PRIOR_STAY, _PRIOR_TO_QUIET, _PRIOR_TO_ANY = 0.85, 0.1, 0.05
_FLOOR_JUMP_DB = 3.0  # The gain has changed, and what was learnt is void.
_FLOOR_UPDATES = 5  # The floor is the median over this many updates: about a second.
_MIN_SYMBOLS = 2000  # Fewer give no model: a state with 1 % of them has only 20.
_FIRST_PASSES = 6  # Baum-Welch passes over the first samples, since the prior is far off.
_MIN_SHARE = 2e-3  # A state with less of the symbols, and of the energy, is left out.
_FIT_PASSES, _FIT_STRETCHES = 12, 2048  # Of `fit`. It takes so many stretches at a time.
_LONGEST_STAY = 20_000  # Symbols, in `fit`. Rarer exits would drown in TRANSITION_FLOOR.
_BAND_WEIGHT = 30.0  # A carrier's own counts of a state outweigh the band's beyond this many.


def prior_model(floor: float) -> InterferenceModel:
    """What to assume of a band before any training: bursts of any strength over a noise floor."""
    transitions = _PRIOR_TO_ANY / _STATES + _PRIOR_STAY * np.eye(_STATES)
    transitions[:, 0] += _PRIOR_TO_QUIET
    return InterferenceModel(floor * 10 ** (_START_LEVELS_DB / 10), transitions, "adaptive")


class AdaptiveTrainer:
    """Learns a Markov chain for the whole band, and transitions for each carrier.

    Args:
        memory: The age, in idle symbols, at which a sample weighs 1/e.
    """

    def __init__(self, memory: float = DEFAULT_MEMORY) -> None:
        self._memory = check_range("memory", memory, *MEMORY_RANGE, "symbols")
        self._floors: deque[float] = deque(maxlen=_FLOOR_UPDATES)
        self._restart(0.0)

    def _restart(self, floor: float) -> None:
        self._floor = floor
        self._prior = self._all_states = prior_model(floor or 1.0)
        self._symbols = 0
        self._counts = np.zeros((_STATES, _STATES))
        self._occupancy = np.zeros(_STATES)
        self._energy = np.zeros(_STATES)
        self._carriers = np.empty(0)
        self._carrier_counts = np.zeros((0, _STATES, _STATES))

    def update(self, idle: IdleSamples, passes: int = 1) -> None:
        """Learn from more samples, with `passes` iterations of Baum-Welch over them."""
        check_kind("idle", idle, IdleSamples, "IdleSamples(samples)")
        if idle.samples.shape[-1] < 4 or not len(idle.samples):
            return
        in_phase, quadrature = _evidence(idle.samples)
        self._floors.append(noise_floor(in_phase**2 + quadrature**2))
        floor = statistics.median(self._floors)
        if floor < 1e-30:
            return
        jump = 10 ** (_FLOOR_JUMP_DB / 10)
        if not self._floor / jump < floor < self._floor * jump:
            self._restart(floor)
            passes = max(passes, _FIRST_PASSES)

        kept = np.exp(-in_phase.size / self._memory)
        # Early counts came from a poor model, so a young trainer forgets faster.
        kept = min(kept, 1 - in_phase.size / (2 * in_phase.size + self._symbols))
        before = kept * self._counts, kept * self._occupancy, kept * self._energy
        for _ in range(passes):
            counts, occupancy, energy = expectations(self._all_states, in_phase, quadrature)
            self._counts = before[0] + counts.sum(axis=0, dtype=float)
            self._occupancy = before[1] + occupancy
            self._energy = before[2] + energy
            self._maximize()
        self._symbols += in_phase.size
        if idle.frequencies is not None:
            self._count_by_carrier(idle.frequencies, counts, kept)

    def fit(self, idle: IdleSamples, floor: float, length: float) -> None:
        """Forget all else, and learn from these samples alike, over a known noise floor.

        They were drawn from a recording of `length` symbols.
        """
        self._restart(floor)
        pieces = np.array_split(idle.samples, math.ceil(len(idle.samples) / _FIT_STRETCHES))
        evidence = list(map(_evidence, pieces))
        self._symbols = sum(in_phase.size for in_phase, _ in evidence)
        for _ in range(_FIT_PASSES):
            found = (expectations(self._all_states, *each) for each in evidence)
            counts, occupancies, energies = zip(*found, strict=True)
            self._occupancy, self._energy = sum(occupancies), sum(energies)
            self._counts = _balanced(sum(each.sum(axis=0, dtype=float) for each in counts))
            self._maximize()
        self._counts = _with_exits(self._counts, length)
        if idle.frequencies is not None:
            carriers = np.array_split(idle.frequencies, len(pieces))
            for frequencies, each in zip(carriers, counts, strict=True):
                self._count_by_carrier(frequencies, _balanced(each), kept=1.0)
            self._carrier_counts = _with_exits(self._carrier_counts, length)

    def model(self) -> InterferenceModel | None:
        """The model so far, or None until there are samples enough."""
        if self._symbols < _MIN_SYMBOLS:
            return None
        used = np.flatnonzero(
            (self._occupancy >= _MIN_SHARE * self._occupancy.sum())
            | ((self._energy >= _MIN_SHARE * self._energy.sum()) & (self._occupancy >= 1))
        )
        transitions = transitions_from_counts(self._counts[np.ix_(used, used)])
        carrier_counts = self._carrier_counts[:, used][:, :, used] + _BAND_WEIGHT * transitions
        return InterferenceModel(
            variances=self._all_states.variances[used],
            transitions=transitions,
            method="adaptive",
            symbols=float(self._occupancy.sum()),
            carriers=self._carriers,
            carrier_transitions=transitions_from_counts(carrier_counts),
        )

    def _maximize(self) -> None:
        # The prior counts as one symbol in each state, which keeps unused states well defined.
        variances = (self._energy + self._prior.variances) / (self._occupancy + 1)
        edges = self._floor * 10 ** (_LEVEL_EDGES_DB / 10)
        self._all_states = InterferenceModel(
            variances.clip(edges[:-1], edges[1:]),
            transitions_from_counts(self._counts + self._prior.transitions),
            "adaptive",
        )

    def _count_by_carrier(self, frequencies: Floats, counts: Floats, kept: float) -> None:
        carriers = np.union1d(self._carriers, frequencies)
        if len(carriers) > MAX_CARRIERS:
            return
        if len(carriers) > len(self._carriers):
            grown = np.zeros((len(carriers), _STATES, _STATES))
            grown[np.searchsorted(carriers, self._carriers)] = self._carrier_counts
            self._carriers, self._carrier_counts = carriers, grown
        cells = _STATES**2
        places = np.searchsorted(carriers, frequencies)[:, None] * cells + np.arange(cells)
        added = np.bincount(places.ravel(), counts.ravel(), self._carrier_counts.size)
        self._carrier_counts *= kept
        self._carrier_counts += added.reshape(self._carrier_counts.shape)


def _evidence(samples: Complexes) -> tuple[Floats, Floats]:
    """I and the signal-free Q of (stretches, symbols), without each stretch's two ends."""
    return samples.real[:, 1:-1], signal_free_quadrature(samples)[:, 1:-1]


def _balanced(counts: Floats) -> Floats:
    """Counts of (..., from, to) by which each state is entered as often as it is left.

    Only then do the chain's shares of time equal those in the samples.
    """
    return (counts + counts.swapaxes(-1, -2)) / 2


def _with_exits(counts: Floats, length: float) -> Floats:
    """Balanced counts of (..., from, to) by which no state outlasts a recording of that `length`.

    A state that outlasts every stretch seems never to end, and its share of time is then open. So
    once in that length the state is drawn anew, by the shares in the samples.
    """
    length = min(0.95 * length, _LONGEST_STAY)  # With room for exits to states that are dropped.
    occupancy = counts.sum(axis=-1, keepdims=True)
    shares = occupancy / occupancy.sum(axis=-2, keepdims=True)
    others = (1 - np.eye(_STATES)) * shares.swapaxes(-1, -2)
    counts = counts + occupancy * others / length
    exits = (counts * (1 - np.eye(_STATES))).sum(axis=-1, keepdims=True)
    lacking = (occupancy / length - exits).clip(0)
    return _balanced(counts + 2 * lacking * others / (1 - shares).clip(TINY))
