"""Classes of interferers, as in Section II of the paper.

Variances are complex, at the matched filter, with the signal as 1.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Rng
from ..errors import check_integer, check_range

MAX_LENGTH = 100_000
MAX_LOAD = 20.0
MAX_VARIANCE = 1e12


@dataclass(frozen=True)
class Ring:
    """Interferers spread evenly over a ring around the receiver.

    An interferer at distance d has the variance (`reference` / d) ** `exponent`.

    Args:
        inner: The inner radius, in metres.
        outer: The outer radius, in metres.
        exponent: The path loss exponent.
        reference: The distance at which an interferer is as strong as the signal, in metres.
    """

    inner: float = 100.0
    outer: float = 1000.0
    exponent: float = 3.5
    reference: float = 1500.0

    def __post_init__(self) -> None:
        check_range("the ring's inner radius", self.inner, 1, 1e6, "m")
        check_range("the ring's outer radius", self.outer, self.inner, 1e6, "m")
        check_range("the ring's path loss exponent", self.exponent, 1, 6)
        farthest = min(1e6, self.inner * MAX_VARIANCE ** (1 / self.exponent))
        check_range("the ring's reference distance", self.reference, 1, farthest, "m")

    def draw(self, count: int, rng: Rng) -> Floats:
        """The variances of `count` interferers."""
        squared_distances = rng.uniform(self.inner**2, self.outer**2, count)
        return (self.reference**2 / squared_distances) ** (self.exponent / 2)


@dataclass(frozen=True)
class InterferenceClass:
    """Wide-band bursts of one length that arrive at random.

    Args:
        length: The length of a burst, in symbols.
        load: The mean number of bursts on the air.
        variance: A burst's complex variance at the matched filter, with the signal as 1, or a Ring
            from which each burst draws its variance.

    >>> InterferenceClass(length=6, load=0.5, variance=2.0).arrival_rate
    0.08333333333333333
    """

    length: int
    load: float
    variance: float | Ring

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", check_integer("length", self.length, 1, MAX_LENGTH))
        check_range("load", self.load, 0, MAX_LOAD)
        if not isinstance(self.variance, Ring):
            check_range("variance", self.variance, 0, MAX_VARIANCE)

    @property
    def arrival_rate(self) -> float:
        """Bursts per symbol."""
        return self.load / self.length

    def draw_variances(self, count: int, rng: Rng) -> Floats:
        """The variances of `count` bursts."""
        if isinstance(self.variance, Ring):
            return self.variance.draw(count, rng)
        return np.full(count, float(self.variance))
