"""Counted errors, with their rate and its confidence interval."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..profiles import Profile
from ..statistics import confidence_interval

_COUNTS = ("scenario", "detector", "esn0", "telegrams", "errors")


@dataclass(frozen=True)
class Point:
    """The error count of one detector at one Es/N0.

    Args:
        scenario: The scenario's name.
        detector: The detector's name.
        esn0: Es/N0, in dB.
        telegrams: The number of telegrams sent.
        errors: The number of telegrams lost.
        varied: The value of each quantity that the sweep has varied.
        ebn0: Eb/N0, in dB: the energy of all bursts, with their pilots, for each bit of the frame.
        bits: The frames' bits that were compared. A result file of version 1 has none.
        bit_errors: The number of those that were wrong after decoding.
        profile: The profile's name, where the point comes from `simulate`.

    >>> point = Point("awgn", "genie", esn0=0.0, telegrams=1000, errors=0)
    >>> point.per, round(point.interval[1], 5)
    (0.0, 0.00368)
    """

    scenario: str
    detector: str
    esn0: float
    telegrams: int = 0
    errors: int = 0
    varied: Mapping[str, float] = field(default_factory=dict, hash=False)
    ebn0: float | None = field(default=None, compare=False)
    bits: int = field(default=0, compare=False)
    bit_errors: int = field(default=0, compare=False)
    profile: str = field(default="", compare=False)

    @property
    def key(self) -> tuple[object, ...]:
        """Its place in a sweep."""
        return self.detector, self.esn0, *sorted(self.varied.items())

    @property
    def ber(self) -> float | None:
        """The bit error rate after decoding, if bits were compared."""
        return self.bit_errors / self.bits if self.bits else None

    @property
    def per(self) -> float:
        """The packet error rate."""
        return self.errors / max(self.telegrams, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) 95 % confidence interval of the packet error rate."""
        return confidence_interval(self.errors, self.telegrams)

    def as_dict(self) -> dict[str, Any]:
        """The fields of `tsma sim --json` that differ from point to point."""
        low, high = (float(f"{bound:.6g}") for bound in self.interval)
        counts = {name: getattr(self, name) for name in _COUNTS}
        rates = {"per": self.per, "per_low": low, "per_high": high}
        return {**counts, **rates, "ebn0": self.ebn0, "ber": self.ber, **self.varied}


def ebn0_of(esn0: float, profile: Profile) -> float:
    """Eb/N0 in dB.

    >>> from gnuradio.tsma.profiles import get_profile
    >>> ebn0_of(0, get_profile("paper"))  # 18 bursts of 36 symbols carry 168 bits.
    5.8627
    """
    symbols = len(profile.code.placement) * profile.burst_format.length
    return round(esn0 + 10 * math.log10(symbols / profile.code.frame_bits), 4)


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
    points = list(points) if isinstance(points, Iterable) else [points]
    if not all(isinstance(each, Point) for each in points):
        raise InputError("esn0_at takes the list that simulate returns, or a result's `points`")
    curve = [point for point in points if point.detector == detector]
    if any(point.varied != curve[0].varied for point in curve):
        raise InputError("these points lie on several curves. Pick those with the same `varied`.")
    return crossing([point.esn0 for point in curve], [point.per for point in curve], target)
