"""The paper's counts of states and multiplications."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...interference import full_states, reduced_states

#: The paper's two examples: the lengths of the classes, and the partitions.
EXAMPLES = (((5, 5), 3), ((10, 10), 5))
#: The symbols of a window in those examples. Its simulations have 36 + 2 * 10.
EXAMPLE_WINDOW = 36


def unsorted_states(length: int) -> int:
    """The states of one class if each interferer keeps its place in the state vector.

    >>> unsorted_states(2), unsorted_states(6)
    (7, 13327)
    """
    return sum(
        math.comb(length, active) * math.perm(length, active) for active in range(length + 1)
    )


class Complexity(NamedTuple):
    """The cost of one window by the paper's account: a dense product chain with the symbol."""

    states: int  #: of the product chain, twice those of the interference
    window: int  #: symbols

    @property
    def multiplications(self) -> int:
        """By the paper's full formula."""
        return self.window * (1 + self.states + 3 * self.states**2)

    @property
    def leading_term(self) -> int:
        """The part of the multiplications that the paper's table gives."""
        return 3 * self.window * self.states**2


def complexities(lengths: Sequence[int], partitions: int, window: int) -> dict[str, Complexity]:
    """The complexity of each of the MAP detectors.

    >>> complexities([5, 5], partitions=3, window=36)["reduced"].leading_term
    559872
    """
    states = {
        "full": full_states(lengths),
        "reduced": reduced_states(lengths),
        "scalable": partitions,
    }
    return {name: Complexity(2 * count, window) for name, count in states.items()}
