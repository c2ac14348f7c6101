"""A fair sample of a stream of any length."""

from typing import Generic, TypeVar

from ..arrays import Rng

Item = TypeVar("Item")


class Reservoir(Generic[Item]):
    """Keeps up to `size` items in their order. Each that was added has the same chance.

    >>> import numpy as np
    >>> reservoir = Reservoir(3, np.random.default_rng(1))
    >>> for number in range(1000):
    ...     dropped = reservoir.add(number)
    >>> len(reservoir.items), reservoir.items == sorted(reservoir.items)
    (3, True)
    """

    def __init__(self, size: int, rng: Rng) -> None:
        self.items: list[Item] = []
        self._size, self._rng = size, rng
        self._count = 0

    def add(self, item: Item) -> Item | None:
        """Offer the stream's next item. Returns the one that finds no room: this, or an older."""
        self._count += 1
        self.items.append(item)
        if len(self.items) <= self._size:
            return None
        return self.items.pop(min(self._rng.integers(self._count), self._size))
