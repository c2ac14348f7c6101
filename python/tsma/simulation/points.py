"""Counted errors, with their rate and its confidence interval."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..statistics import confidence_interval


@dataclass(frozen=True)
class Point:
    """The error count of one detector at one Es/N0.

    Args:
        scenario: The scenario's name.
        detector: The detector's name.
        esn0: Es/N0, in dB.
        telegrams: The number of telegrams sent.
        errors: The number of telegrams lost.

    >>> point = Point("awgn", "genie", esn0=0.0, telegrams=1000, errors=0)
    >>> point.per, round(point.interval[1], 5)
    (0.0, 0.00368)
    """

    scenario: str
    detector: str
    esn0: float
    telegrams: int = 0
    errors: int = 0

    @property
    def per(self) -> float:
        """The packet error rate."""
        return self.errors / max(self.telegrams, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) 95 % confidence interval of the packet error rate."""
        return confidence_interval(self.errors, self.telegrams)

    def as_dict(self) -> dict[str, Any]:
        """The fields of `tsma sim --json`."""
        low, high = (float(f"{bound:.6g}") for bound in self.interval)
        return {**vars(self), "per": self.per, "per_low": low, "per_high": high}


def crossing(esn0: Sequence[float], rates: Sequence[float], target: float) -> float | None:
    """The Es/N0 at which a curve first falls to `target`, on a logarithmic scale, or None.

    >>> crossing([0, 1, 2], [1e-1, 1e-2, 1e-4], 1e-3)
    1.5
    """
    for (left, above), (right, below) in itertools.pairwise(sorted(zip(esn0, rates, strict=True))):
        if above > target >= below:
            if below == 0:
                return None
            share = math.log(above / target) / math.log(above / below)
            return round(left + (right - left) * share, 9)
    return None


def esn0_at(points: Sequence[Point], detector: str, target: float) -> float | None:
    """The Es/N0 at which a detector reaches a packet error rate, if the points show it."""
    curve = [point for point in points if point.detector == detector]
    return crossing([point.esn0 for point in curve], [point.per for point in curve], target)
