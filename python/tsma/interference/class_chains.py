"""The paper's chains for known classes: full (Section III-A) and reduced (III-D)."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..arrays import Integers
from ..errors import InputError
from .chain import ONE_STATE, MarkovChain
from .classes import InterferenceClass

#: The recursions keep a vector for each state and symbol: 60 MB at this size and L_add = 10.
MAX_CHAIN_STATES = 1 << 14
MAX_CHAIN_BRANCHES = 1 << 18


class ClassChain(NamedTuple):
    """A chain whose levels are numbers of active interferers."""

    chain: MarkovChain
    active: Integers  #: (levels, classes)


def arrival_probability(interferers: InterferenceClass) -> float:
    """The chance that a burst begins at a given symbol. At most one of a class does."""
    return -math.expm1(-interferers.arrival_rate)


def full_states(lengths: Sequence[int]) -> int:
    """The states of the full chain for classes of these lengths."""
    return 1 << sum(lengths)


def reduced_states(lengths: Sequence[int]) -> int:
    """The states of the reduced chain for classes of these lengths."""
    return math.prod(length + 1 for length in lengths)


def full_chain(classes: Sequence[InterferenceClass]) -> ClassChain:
    """The exact chain. Bit r - 1 of a class's state marks a burst that has r symbols left.

    >>> full_chain([InterferenceClass(2, 0.5, 1.0)]).chain.level_of_state.tolist()
    [0, 1, 1, 2]
    """
    states = full_states([each.length for each in classes])
    _check_size("full", states, states << len(classes), "`reduced` or `scalable`")
    return reduce(_product, map(_with_overlaps, classes), _SILENCE)


def reduced_chain(classes: Sequence[InterferenceClass]) -> ClassChain:
    """The chain with at most one active burst of a class, whose state is the symbols left.

    >>> reduced_chain([InterferenceClass(2, 0.5, 1.0)]).chain.level_of_state.tolist()
    [0, 1, 1]
    """
    lengths = [each.length for each in classes]
    branches = math.prod(length + 3 for length in lengths)
    _check_size("reduced", reduced_states(lengths), branches, "`scalable`")
    return reduce(_product, map(_without_overlaps, classes), _SILENCE)


_SILENCE = ClassChain(ONE_STATE, active=np.zeros((1, 0), int))


def _check_size(kind: str, states: int, branches: int, alternatives: str) -> None:
    if states > MAX_CHAIN_STATES or branches > MAX_CHAIN_BRANCHES:
        raise InputError(
            f"the {kind} chain of these classes has {_spell(states)} states and "
            f"{_spell(branches)} branches, and at most {MAX_CHAIN_STATES} and "
            f"{MAX_CHAIN_BRANCHES} can be run. Use the detector {alternatives}."
        )


def _spell(count: int) -> str:
    return str(count) if count < 10**12 else f"about 2^{math.log2(count):.0f}"


def _with_overlaps(interferers: InterferenceClass) -> ClassChain:
    length, arrival = interferers.length, arrival_probability(interferers)
    states = np.arange(1 << length)
    active = (states[:, None] >> np.arange(length) & 1).sum(axis=1)
    chain = MarkovChain(
        level_of_state=active,
        stationary=arrival**active * (1 - arrival) ** (length - active),
        sources=np.tile(states, 2),
        targets=np.concatenate([states >> 1, states >> 1 | 1 << length - 1]),
        probabilities=np.repeat([1 - arrival, arrival], len(states)),
    )
    return ClassChain(chain, np.arange(length + 1)[:, None])


def _without_overlaps(interferers: InterferenceClass) -> ClassChain:
    length, arrival = interferers.length, arrival_probability(interferers)
    is_active = np.arange(length + 1) > 0
    shares = np.where(is_active, arrival, 1 - arrival)
    # A burst can begin from silence, or right after the last symbol of another.
    running = np.arange(2, length + 1)
    chain = MarkovChain(
        level_of_state=is_active.astype(int),
        stationary=shares / shares.sum(),
        sources=np.concatenate([[0, 1, 0, 1], running]),
        targets=np.concatenate([[0, 0, length, length], running - 1]),
        probabilities=np.repeat([1 - arrival, arrival, 1], [2, 2, len(running)]),
    )
    return ClassChain(chain, np.arange(2)[:, None])


def _product(first: ClassChain, second: ClassChain) -> ClassChain:
    """Two independent chains as one, with the second's state running fastest."""
    outer, inner = first.chain, second.chain
    states, levels = len(inner.stationary), len(second.active)

    def pair(major: Integers, minor: Integers, count: int) -> Integers:
        return np.add.outer(major * count, minor).ravel()

    chain = MarkovChain(
        level_of_state=pair(outer.level_of_state, inner.level_of_state, levels),
        stationary=np.kron(outer.stationary, inner.stationary),
        sources=pair(outer.sources, inner.sources, states),
        targets=pair(outer.targets, inner.targets, states),
        probabilities=np.kron(outer.probabilities, inner.probabilities),
    )
    active = [first.active.repeat(levels, axis=0), np.tile(second.active, (len(first.active), 1))]
    return ClassChain(chain, np.hstack(active))
