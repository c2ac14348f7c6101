"""The noise floor that is reported, from the floors of single steps.

An interferer that fills a channel, or overloads the radio, raises the floor of each step for as
long as it lasts. The search must follow that, but it is not the radio's noise.
"""

import statistics
from collections.abc import Collection

from ...statistics import EvenSample

#: A step's floor above this many times the usual one holds interference. Noise stays below 1.1.
RAISED = 1.26

_QUIET_PARTS = 5  # At least a fifth of the steps are taken to be free of such interference.
_MAX_FLOORS = 4096


def quiet_level(floors: Collection[float]) -> float:
    """The median of the floors that no interferer has raised; 0 without any.

    >>> quiet_level([1.0, 1.1, 9.0, 9.0, 9.0, 9.0, 0.9])
    1.0
    """
    if not floors:
        return 0.0
    limit = RAISED * sorted(floors)[len(floors) // _QUIET_PARTS]
    return statistics.median(each for each in floors if each <= limit)


class FloorHistory:
    """Keeps floors from a whole run, evenly spaced and in bounded number."""

    def __init__(self) -> None:
        self._floors = EvenSample[float](_MAX_FLOORS)
        self._last = 0.0

    @property
    def level(self) -> float:
        """The noise floor of the whole run; 0 before any."""
        return quiet_level(self._floors.kept)

    def add(self, floor: float) -> None:
        """Take a step's floor. A step of silence repeats the last one, and is left out."""
        if floor != self._last:
            self._floors.add(floor)
            self._last = floor
