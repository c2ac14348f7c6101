"""What to ask of a radio: the user's settings, and the rate and tuning that a profile needs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from ..profiles import Profile
from ..units import hertz

_FLAT_SHARE = 0.45  # The share of a rate or a bandwidth that is flat, to either side of DC.
_ROUND_RATE = 50e3


@dataclass(frozen=True)
class RadioSettings:
    """The user's settings. One that is None is chosen to suit the profile and the radio."""

    device: str  #: SoapySDR arguments, as in "driver=rtlsdr", or "rtl_tcp://HOST[:PORT]"
    sample_rate: float | None = None  #: S/s
    frequency: float | None = None  #: Hz at the centre of the samples
    gain: float | Mapping[str, float] | None = None  #: dB, overall or of the named stages
    agc: bool = False
    antenna: str | None = None
    ppm: float = 0.0  #: by which the radio's crystal is fast

    def named(self, text: str) -> str:
        """A message that names the radio, so that several can be told apart in one log."""
        return text if self.device in text else f"{self.device}: {text}"


@dataclass(frozen=True)
class Span:
    """Values that a radio offers. A `step` of 0 means any value from `low` to `high`."""

    low: float
    high: float
    step: float = 0.0

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def nearest(self, value: float) -> float:
        """The value, or the end of the span that it lies beyond."""
        return min(max(value, self.low), self.high)

    def within(self, limits: "Span") -> "Span | None":
        """The part of this span that lies within `limits`, or None if there is none."""
        low = self.low if self.low >= limits.low else self.lowest_from(limits.low)
        high = min(self.high, limits.high)
        return Span(low, high, self.step) if low is not None and low <= high else None

    def lowest_from(self, least: float) -> float | None:
        """The lowest value of at least `least`, and a round one where there is a choice."""
        least = max(least, self.low)
        if self.step:
            value = self.low + math.ceil((least - self.low) / self.step) * self.step
        else:
            value = max(min(math.ceil(least / _ROUND_RATE) * _ROUND_RATE, self.high), least)
        return value if value in self else None


def lowest_of(offered: Sequence[Span], least: float) -> float:
    """The lowest value of at least `least`; failing that, the highest, or 0 if there is none."""
    values = [value for each in offered if (value := each.lowest_from(least))]
    return min(values, default=max((each.high for each in offered), default=0.0))


def describe(spans: Sequence[Span], unit: str) -> str:
    """The spans as text for a message.

    >>> describe([Span(250e3, 250e3), Span(1e6, 3.2e6)], "S/s")
    '250 kS/s, 1 MS/s to 3.2 MS/s'
    """
    ends = (dict.fromkeys((hertz(each.low, unit), hertz(each.high, unit))) for each in spans)
    return ", ".join(" to ".join(each) for each in ends) or "none"


class Needs(NamedTuple):
    """What a profile asks of a radio. Carriers are usually up to `max_offset` Hz off.

    While the radio's crystal is unknown, they may be up to `widest_offset` Hz off.
    """

    profile: Profile
    max_offset: float = 0.0
    widest_offset: float = 0.0

    @property
    def reach(self) -> float:
        """Hz from the profile's centre to the farthest signal."""
        return self.profile.bandwidth / 2 + max(self.max_offset, self.widest_offset)

    def is_clear_of_dc(self, offset: float) -> bool:
        """Whether DC misses every channel when the profile's centre is at `offset` Hz."""
        nearest = min(abs(offset + channel) for channel in self.profile.channels)
        return nearest > self.profile.half_bandwidth + self.max_offset

    @property
    def least_offset(self) -> float:
        """The smallest offset that is clear of DC: 0 if DC falls between two channels."""
        return 0.0 if self.is_clear_of_dc(0.0) else self._usual_reach + self.profile.symbol_rate

    def offset_at(self, sample_rate: float, bandwidth: float = math.inf) -> float:
        """Where to put the profile's centre, in Hz from DC; at DC if there is no room."""
        edge = _FLAT_SHARE * min(sample_rate, bandwidth)
        if not 0 < self.least_offset <= edge - self._usual_reach:
            return 0.0
        # Farther from DC there is less of the tuner's flicker noise.
        farthest = min(sample_rate / 4, edge - self.reach)
        return max(math.floor(farthest / 1e3) * 1e3, self.least_offset)

    def width_at(self, offset: float) -> float:
        """The least rate or bandwidth whose flat part holds the profile at `offset` Hz."""
        return (abs(offset) + self.reach) / _FLAT_SHARE

    @property
    def _usual_reach(self) -> float:
        return self.profile.bandwidth / 2 + self.max_offset

    def lowest_rate(self, offered: Sequence[Span], offset: float) -> float:
        """The lowest rate whose flat part holds the profile at `offset`, or else the highest."""
        rate = lowest_of(offered, self.width_at(offset))
        if rate < self.profile.bandwidth:
            least = hertz(math.ceil(self.profile.bandwidth), "S/s")
            raise InputError(
                f"profile {self.profile.name} needs {least}, and the radio offers "
                f"{describe(offered, 'S/s')}. Use another radio or --profile."
            )
        return rate
