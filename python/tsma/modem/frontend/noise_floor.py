"""Step 2, level the noise: what lib/frontend/noise_floor.h has measured of a band."""

from collections.abc import Sequence
from typing import NamedTuple

from .quiet_level import RAISED, quiet_level


class NoiseFloor(NamedTuple):
    """Variances are those of the levelled noise at the matched filter, and gains are in power."""

    #: The variance in each of the last steps, over about five seconds, without the channel's gain.
    floors: list[float]
    channel_gain: float  #: what raises this channel as a whole to the floor of the others
    #: What has raised two whole steps, or else 1. An interferer has then ended.
    lasting_gain: float
    variance: float  #: over the last second; 0 before any
    bounded_variance: float  #: the same, but never zero

    @property
    def quiet(self) -> float:
        """As `variance`, unless an interferer has raised that for seconds. Es/N0 refers to this."""
        level = self.channel_gain * quiet_level(self.floors)
        return level if self.variance > RAISED * level else self.variance

    @property
    def latest(self) -> float:
        """As `variance`, of the last step alone, and without the lasting gain."""
        return self.channel_gain * self.floors[-1] / self.lasting_gain if self.floors else 0.0


def channel_gains(floors: Sequence[NoiseFloor]) -> list[float]:
    """Raise a channel that is less than half as loud as another, so that one model serves both."""
    lowest = [min(each.floors, default=0.0) for each in floors]
    loudest = max(lowest)
    return [loudest / each if 0 < each < loudest / 2 else 1.0 for each in lowest]
