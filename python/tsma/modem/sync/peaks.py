"""What the search finds. Times are in symbols and frequencies in symbol rates."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers

#: A telegram this close in time to another on the same pattern is hit in every burst.
OVERLAP_SYMBOLS = 36
#: The same distance in frequency.
OVERLAP_FREQUENCY = 3
#: A peak this close in time to a higher one, and close in frequency, is a sidelobe of the pilot.
SIDELOBE_SYMBOLS = 3

_SIDELOBE_FREQUENCY = 1.25
_LEAST_PEAK_SHARE = 0.85  # A strong telegram's own score, at least, over a sidelobe's.


class Peaks(NamedTuple):
    """Where telegrams may be, the highest first."""

    starts: Floats  #: (peaks, bursts)
    frequencies: Floats  #: (peaks, bursts)
    patterns: Integers  #: (peaks,)
    scores: Floats  #: (peaks,): the mean over the bursts, from 0 to 1
    is_clear: Flags  #: (peaks,): well above the noise, and overlapping no clearly higher one


def is_overshadowed(table: Floats) -> Flags:
    """Which peaks overlap a clearly higher one. `table` has time, frequency, pattern and score."""
    scores = table[:, 3:]
    is_lower = scores < _LEAST_PEAK_SHARE * scores.T
    return (_are_near(table, OVERLAP_SYMBOLS, OVERLAP_FREQUENCY) & is_lower).any(axis=1)


def without_sidelobes(table: Floats) -> Floats:
    """The other rows of such a table, the highest first."""
    table = table[np.argsort(-table[:, 3], kind="stable")]
    return table[~np.tril(_are_near(table, SIDELOBE_SYMBOLS, _SIDELOBE_FREQUENCY), -1).any(axis=1)]


def _are_near(table: Floats, symbols: float, frequency: float) -> Flags:
    times, frequencies, patterns = (np.abs(each[:, None] - each) for each in table.T[:3])
    return (times <= symbols) & (frequencies <= frequency) & (patterns == 0)
