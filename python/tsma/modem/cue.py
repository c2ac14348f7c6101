"""Looks for a telegram where another radio has found it, far below the search's threshold."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .channel_bank import ChannelBank
from .channel_stages import ChannelStages
from .sync.candidate import Candidate
from .sync.static import PREDICTED_TIMING_SPREAD

# Standard deviations, in symbols and in symbol rates, up to which the synchronizer alone finds the
# bursts. It reaches three times as far.
_TIMING_REACH, _CFO_REACH = 0.3, 0.016
# Multiplies the search's threshold near a vague cue, where far fewer points are tried.
_THRESHOLD_FACTOR = 0.75
_SPREADS = 5.0  # Standard deviations within which a peak may be the cued telegram.
_GRID = np.array([0.5, 1 / 16])  # The search's steps, in symbols and in symbol rates.
_PEAKS = 3  # Of those, the highest are tried.


class Cue(NamedTuple):
    """Where a telegram's bursts are expected."""

    pattern: int
    times: Floats  #: (bursts,): their starts, in seconds from the first sample
    carriers: Floats  #: (bursts,), in Hz from the profile's centre
    is_moving: bool  #: whether the sender's bursts fade
    time_spread: float = 0.0  #: the standard deviation of the times' common error, in seconds
    carrier_spread: float = 0.0  #: the same of the carriers, in Hz


def cue_from(bank: ChannelBank, candidate: Candidate) -> Cue:
    """Where one of the bank's candidates lies."""
    channel = bank.channels[candidate.channel]
    starts, frequencies = candidate.alignment.place
    times, carriers = starts / channel.profile.symbol_rate, channel.band.hertz(frequencies)
    return Cue(candidate.estimate.pattern, times, carriers, candidate.windows.doppler is not None)


def follow_cue(bank: ChannelBank, cue: Cue) -> Candidate | None:
    """The candidate at or near the cue, if there is any. Bursts that are not held count as lost."""
    middle = cue.carriers.mean()
    channel = min(bank.channels, key=lambda each: abs(each.band.centre - middle))
    rate = channel.profile.symbol_rate
    starts, frequencies = cue.times * rate, (cue.carriers - channel.band.centre) / rate
    if np.abs(frequencies).max() > channel.band.reach:
        return None
    spreads = np.array([cue.time_spread * rate, cue.carrier_spread / rate])
    shifts = [np.zeros(2)]
    if spreads[0] > _TIMING_REACH or spreads[1] > _CFO_REACH:
        shifts = _search(channel, cue.pattern, starts, frequencies, spreads) + shifts
    for delay, cfo in shifts:
        is_timed = not delay and spreads[0] <= 2 * PREDICTED_TIMING_SPREAD
        place = starts + delay, frequencies + cfo
        if bursts := channel.synchronizer.at_cue(*place, is_timed, cue.is_moving):
            return channel.describe(bursts, cue.pattern)
    return None


def _search(
    channel: ChannelStages, pattern: int, starts: Floats, frequencies: Floats, spreads: Floats
) -> list[Floats]:
    """The delay and the CFO of the highest peaks within the spreads."""
    peaks = channel.front_end.search_near(pattern, starts, frequencies, _THRESHOLD_FACTOR)
    first_carrier = channel.profile.patterns[pattern].carriers[0] / channel.profile.symbol_rate
    expected = np.array([starts[0], frequencies[0] - first_carrier])
    shifts = [np.array(peak[:2]) - expected for peak in sorted(peaks, key=lambda peak: -peak[3])]
    return [each for each in shifts if (np.abs(each) < _SPREADS * spreads + _GRID).all()][:_PEAKS]
