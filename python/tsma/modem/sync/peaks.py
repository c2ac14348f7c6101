"""What the search finds. Times are in symbols and frequencies in symbol rates."""

from typing import NamedTuple

import numpy as np

from ..._kernels import OVERLAP_FREQUENCY
from ...arrays import Flags, Floats, Integers

#: The time of its first burst, its CFO, its pattern and its score.
Peak = tuple[float, float, int, float]

_LEAST_PEAK_SHARE = 0.85  # A strong telegram's own score, at least, over a sidelobe's.


class Peaks(NamedTuple):
    """Where telegrams may be, the highest first."""

    starts: Floats  #: (peaks, bursts)
    frequencies: Floats  #: (peaks, bursts)
    patterns: Integers  #: (peaks,)
    scores: Floats  #: (peaks,): the mean over the bursts, from 0 to 1
    is_clear: Flags  #: (peaks,): well above the noise, and overlapping no clearly higher one


def is_overshadowed(table: Floats, burst_symbols: int) -> Flags:
    """Which peaks overlap a clearly higher one. Each row of `table` is a Peak."""
    times, frequencies, patterns = (np.abs(each[:, None] - each) for each in table.T[:3])
    overlaps = (times <= burst_symbols) & (frequencies <= OVERLAP_FREQUENCY) & (patterns == 0)
    scores = table[:, 3:]
    return (overlaps & (scores < _LEAST_PEAK_SHARE * scores.T)).any(axis=1)
