"""Which frequencies each channel's band is searched at. All are in Hz from the profile's centre."""

import itertools
import logging
import math
from collections.abc import Iterable
from typing import NamedTuple

from ...errors import InputError
from ...profiles import Profile

# Symbol rates. A profile with fewer carriers has its noise floor measured beside them too.
_FLOOR_REACH = 16
_FLAT_SHARE = 0.8  # Of the sample rate: what any radio's filter passes.

_log = logging.getLogger(__name__)


class Interval(NamedTuple):
    """From `low` to `high`. It is empty if `low` is the greater."""

    low: float
    high: float

    def around(self, centre: float, margin: float) -> "Interval":
        """Moved up by `centre`, and widened by `margin` to either side."""
        return Interval(centre + self.low - margin, centre + self.high + margin)

    def within(self, other: "Interval") -> "Interval":
        """What both have in common."""
        return Interval(max(self.low, other.low), min(self.high, other.high))


def merged(intervals: Iterable[Interval]) -> list[Interval]:
    """Their union, from low to high.

    >>> merged([Interval(5, 6), Interval(0, 2), Interval(1, 3), Interval(9, 8)])
    [Interval(low=0, high=3), Interval(low=5, high=6)]
    """
    union: list[Interval] = []
    for low, high in sorted(each for each in intervals if each.low <= each.high):
        if union and low <= union[-1].high:
            low, high = union[-1].low, max(high, union.pop().high)
        union.append(Interval(low, high))
    return union


class Coverage(NamedTuple):
    """Where one band is searched for the middle carrier of a telegram."""

    channel: float
    usual: Interval  #: always searched
    widest: Interval  #: searched while the radio's crystal is unknown
    floor_reach: float  #: from the channel, within which the noise floor is measured
    noisy: Interval  #: where the samples hold the radio's noise; unbounded unless they are narrow
    sampled: Interval  #: what the samples hold. Beyond it, a band has only their faint images.

    @property
    def centre(self) -> float:
        """The middle of the band."""
        return (self.widest.low + self.widest.high) / 2

    def reach(self, profile: Profile) -> float:
        """How far from the centre a burst may lie, in symbol rates."""
        hop_reach = max(profile.half_bandwidth, self.floor_reach) - profile.carrier_spread
        return (self.widest.high - self.centre + hop_reach) / profile.symbol_rate


def plan_coverage(
    profile: Profile, sample_rate: float, channel_offset: float, usual: float, widest: float
) -> list[Coverage]:
    """A Coverage for each channel that the samples hold. `usual` and `widest` are CFOs.

    Where two channels' searches would overlap, each stops halfway. A frame's content tells later
    which channel it was sent on.
    """
    channels = _channels_within(profile, sample_rate, channel_offset)
    borders = [-math.inf, *(sum(two) / 2 for two in itertools.pairwise(sorted(channels))), math.inf]
    shares = dict(zip(sorted(channels), map(Interval, borders, borders[1:]), strict=True))
    # Further out, more than half of a telegram's bursts would lie outside the samples.
    sampled = Interval(0, 0).around(-channel_offset, sample_rate / 2)
    flat = math.inf
    if sample_rate < 2 * profile.half_bandwidth:
        flat = max(_FLAT_SHARE * sample_rate / 2, profile.symbol_rate)
    noisy = Interval(0, 0).around(-channel_offset, flat)
    plan = []
    for channel in channels:
        near, far = (
            Interval(-error, error).around(channel, profile.carrier_spread).within(shares[channel])
            for error in (usual, widest)
        )
        far = far.within(sampled)
        whole = Interval(min(near.low, far.low), max(near.high, far.high))
        held = _FLAT_SHARE * sample_rate / 2 - abs(channel_offset + channel)
        floor_reach = max(profile.half_bandwidth, min(_FLOOR_REACH * profile.symbol_rate, held))
        plan.append(Coverage(channel, near, whole, floor_reach, noisy, sampled))
    return plan


def held_channels(profile: Profile, sample_rate: float, channel_offset: float) -> list[float]:
    """The profile's channels that the samples hold."""
    room = _room(profile, sample_rate)
    return [channel for channel in profile.channels if abs(channel_offset + channel) <= room]


def _room(profile: Profile, sample_rate: float) -> float:
    """How far off the middle a channel may lie. Samples that are narrower must lie within it."""
    return abs(sample_rate / 2 - profile.half_bandwidth)


def _channels_within(profile: Profile, sample_rate: float, channel_offset: float) -> list[float]:
    """Refuses samples that hold no channel, and warns of what else they lack."""
    if not (held := held_channels(profile, sample_rate, channel_offset)):
        room = _room(profile, sample_rate)
        nearest = min(abs(channel_offset + channel) for channel in profile.channels)
        raise InputError(
            f"the channel lies {nearest:.0f} Hz from the middle of the samples, and at "
            f"{sample_rate:.10g} S/s the channel offset must be from {-room:.0f} to {room:.0f} Hz"
        )
    if sample_rate < 2 * profile.half_bandwidth:
        _log.warning("the samples are narrower than the channel, so some bursts will be missed")
    for channel in set(profile.channels) - set(held):
        _log.warning(
            "the channel at %.10g MHz lies outside the samples, and its telegrams will be missed",
            (profile.centre_frequency + channel) / 1e6,
        )
    return held
