"""What the search finds. Times are in symbols and frequencies in symbol rates."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers

#: A telegram this close in frequency to another on the same pattern, and within a burst's length
#: in time, is hit in every burst.
OVERLAP_FREQUENCY = 3
#: A peak this close in time to a higher one, and close in frequency, is a sidelobe of the pilot.
SIDELOBE_SYMBOLS = 3

_SIDELOBE_FREQUENCY = 1.25
_LEAST_PEAK_SHARE = 0.85  # A strong telegram's own score, at least, over a sidelobe's.
_LEAST_BLUNT_SHARE = 0.7  # The same for any pilot. 00110011 loses strong telegrams at 0.9.


class Peaks(NamedTuple):
    """Where telegrams may be, the highest first."""

    starts: Floats  #: (peaks, bursts)
    frequencies: Floats  #: (peaks, bursts)
    patterns: Integers  #: (peaks,)
    scores: Floats  #: (peaks,): the mean over the bursts, from 0 to 1
    is_clear: Flags  #: (peaks,): well above the noise, and overlapping no clearly higher one


def is_overshadowed(table: Floats, burst_symbols: int) -> Flags:
    """Which peaks overlap a clearly higher one. `table` has time, frequency, pattern and score."""
    scores = table[:, 3:]
    is_lower = scores < _LEAST_PEAK_SHARE * scores.T
    return (_are_near(table, burst_symbols, OVERLAP_FREQUENCY) & is_lower).any(axis=1)


def without_sidelobes(table: Floats, is_sharp: bool) -> Floats:
    """The other rows of such a table, the highest first. `is_sharp` is that of the pilot."""
    table = table[np.argsort(-table[:, 3], kind="stable")]
    is_sidelobe = np.tril(_are_near(table, SIDELOBE_SYMBOLS, _SIDELOBE_FREQUENCY), -1)
    if not is_sharp:
        is_sidelobe &= table[:, 3:] < _LEAST_BLUNT_SHARE * table[:, 3]
    return table[~is_sidelobe.any(axis=1)]


def _are_near(table: Floats, symbols: float, frequency: float) -> Flags:
    times, frequencies, patterns = (np.abs(each[:, None] - each) for each in table.T[:3])
    return (times <= symbols) & (frequencies <= frequency) & (patterns == 0)
