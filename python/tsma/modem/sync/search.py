"""Step 3, search: the plan by which lib/frontend/search.h looks for telegrams in a band.

At every time and frequency, the n matched-filter outputs y that follow are scored against the
pilot x:

    score = |sum w x y|^2 / (sum w  sum w |y|^2),

where the weights w mute wide-band bursts. A score lies from 0 to 1 whatever the level, so the
false alarm rate is constant. Scores are summed along each hop pattern, and compared with a
threshold. That gives each telegram's coarse time and carrier frequency offset (CFO). Times are in
symbols and frequencies in symbol rates.
"""

import math
from statistics import NormalDist

import numpy as np

from ... import _kernels
from ..._kernels import FULL_SCORE, ROWS_PER_SYMBOL
from ..._kernels import SCORE_BINS_PER_SPECTROGRAM_BIN as CELL_COLUMNS
from ...profiles import BurstFormat, Profile
from ..frontend.coverage import Coverage, Interval, merged
from .coarse_pilot import coarse_pilot, kernel_format
from .peaks import Peak, Peaks, is_overshadowed

_BINS_PER_SYMBOL_RATE = _kernels.SPECTROGRAM_BINS_PER_SYMBOL_RATE * CELL_COLUMNS
# Points per symbol of time that noise alone lifts over the threshold. The synchronizer rejects
# them cheaply, so this trades a little time for sensitivity.
_FALSE_POINTS_PER_SYMBOL = 0.012
# With fewer pilot symbols in a telegram than `paper` has at the code rate 1/2, the search and not
# the code limits the range. It then takes more false points, by the cube of that ratio.
_AMPLE_PILOTS, _MAX_SCARCITY = 96, 3
# A telegram with a lower mean score is too weak to decode, however rarely noise gets there.
_MIN_SCORE = 0.21
_CLEAR_MARGIN = 1.25  # Over the threshold. Noise almost never gets there.

#: The first of some columns of CFOs, and the one after the last.
Columns = tuple[int, int]


class Search:
    """Where one band is searched, and with what threshold.

    It looks for telegrams whose last burst began `lag` symbols before the band's end.
    """

    def __init__(
        self, profile: Profile, burst_format: BurstFormat, coverage: Coverage, lag: int
    ) -> None:
        self._coverage, self._burst_symbols = coverage, burst_format.length
        self._bins_per_hertz = _BINS_PER_SYMBOL_RATE / profile.symbol_rate
        reach = (coverage.widest.high - coverage.centre) * self._bins_per_hertz
        # The CFOs that are tried begin and end at the edge of a cell, and 0 lies in a middle.
        self._zero_column = CELL_COLUMNS * max(math.ceil(reach / CELL_COLUMNS), 1) + 2
        self.widest = self._columns_of(coverage.widest, 2 * self._zero_column)
        self._starts = np.array([pattern.starts for pattern in profile.patterns])
        self._carriers = np.array([x.carriers for x in profile.patterns]) / profile.symbol_rate
        part, bursts = coarse_pilot(burst_format), self._starts.shape[1]
        pilot_symbols = part.stop - part.start
        # The threshold is that of the usual search, so that a wider one loses no weak telegram.
        usual = len(range(*self._columns_of(coverage.usual, self.widest[1])))
        points = ROWS_PER_SYMBOL * usual * len(profile.patterns) * len(profile.channels)
        scarcity = min(max(_AMPLE_PILOTS / (bursts * pilot_symbols), 1), _MAX_SCARCITY)
        false_points = _FALSE_POINTS_PER_SYMBOL * scarcity**3
        threshold = _threshold(bursts, pilot_symbols, false_points / points)
        #: The threshold, as a mean score.
        self.least_score = threshold / (bursts * FULL_SCORE)
        self.plan = _kernels.SearchPlan(
            kernel_format(burst_format, part),
            burst_format.is_sharp,
            self._starts.tolist(),
            self._carriers.tolist(),
            lag,
            self._zero_column,
            self.widest,
            threshold,
        )
        self.peak_count = 0  #: how many it has found

    def columns(self, wanted: list[Interval]) -> list[Columns]:
        """The columns of the `wanted` frequencies in Hz, or the usual ones if the band has none."""
        held = merged(each.within(self._coverage.widest) for each in wanted)
        held = held or [self._coverage.usual]
        ranges = (Interval(*self._columns_of(each, self.widest[1])) for each in held)
        return [(int(first), int(end)) for first, end in merged(ranges)]

    def as_peaks(self, found: list[Peak]) -> Peaks | None:
        """The kernel's peaks, with the places of their bursts."""
        if not found:
            return None
        self.peak_count += len(found)
        table = np.array(sorted(found, key=lambda peak: -peak[3]))
        is_clear = table[:, 3] > _CLEAR_MARGIN * self.least_score
        if np.count_nonzero(is_clear) > 1:
            is_clear[is_clear] = ~is_overshadowed(table[is_clear], self._burst_symbols)
        patterns = table[:, 2].astype(int)
        starts = table[:, :1] + self._starts[patterns]
        frequencies = table[:, 1:2] + self._carriers[patterns]
        return Peaks(starts, frequencies, patterns, table[:, 3], is_clear)

    def _columns_of(self, interval: Interval, end: int) -> Columns:
        """In whole cells before the column `end`: at least two, so that a peak has neighbours."""
        low, high = ((each - self._coverage.centre) * self._bins_per_hertz for each in interval)
        cells = end // CELL_COLUMNS
        first = min(max((self._zero_column + math.floor(low) - 1) // CELL_COLUMNS, 0), cells - 2)
        last = min((self._zero_column + math.ceil(high)) // CELL_COLUMNS, cells - 1)
        return first * CELL_COLUMNS, (max(last, first + 1) + 1) * CELL_COLUMNS


def _threshold(bursts: int, pilot_symbols: int, probability: float) -> int:
    """The sum of scores that noise exceeds with that probability.

    In noise a score is Beta(1, pilot_symbols - 1). The quantile of their mean is taken from its
    first three moments, by the Cornish-Fisher expansion.
    """
    n = pilot_symbols
    deviation = math.sqrt((n - 1) / (n + 1) / bursts) / n
    skewness = 2 * (n - 2) / (n + 2) * math.sqrt((n + 1) / (n - 1) / bursts)
    normal = NormalDist().inv_cdf(1 - probability)
    mean = 1 / n + deviation * (normal + skewness * (normal**2 - 1) / 6)
    return round(max(mean, _MIN_SCORE) * bursts * FULL_SCORE)
