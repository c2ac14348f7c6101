"""Step 3, search: the coarse time and carrier frequency offset (CFO) of each telegram in a band.

At every time and frequency, the n matched-filter outputs y that follow are scored against the
pilot x:

    score = |sum w x y|^2 / (sum w  sum w |y|^2),

where the weights w mute wide-band bursts. A score lies from 0 to 1 whatever the level, so the
false alarm rate is constant. Scores are summed along each hop pattern, and compared with a
threshold. Times are in symbols and frequencies in symbol rates.
"""

import math
from statistics import NormalDist

import numpy as np

from ... import _kernels
from ..._kernels import FULL_SCORE, ROWS_PER_SYMBOL
from ...arrays import Complexes, Floats, Integers, phasors
from ...profiles import BurstFormat, Profile
from ..frontend.band import Band
from ..frontend.channelizer import STEP_SYMBOLS
from ..frontend.coverage import Coverage, Interval, merged
from .coarse_pilot import coarse_pilot
from .peaks import (
    OVERLAP_FREQUENCY,
    SIDELOBE_SYMBOLS,
    Peaks,
    is_overshadowed,
    without_sidelobes,
)
from .pilots import PilotEstimator
from .score_rings import CELL_COLUMNS, ScoreRing, make_rings, pool

_CONTRAST_SYMBOLS = 8  # How far to either side the kernel looks to judge a peak's contrast.
_BINS_PER_SYMBOL_RATE = _kernels.SPECTROGRAM_BINS_PER_SYMBOL_RATE * CELL_COLUMNS
_WEIGHT_REACH = 12  # Columns of the spectrogram, to either side, whose energy weighs a sample.
# Points per symbol of time that noise alone lifts over the threshold. The synchronizer rejects
# them cheaply, so this trades a little time for sensitivity.
_FALSE_POINTS_PER_SYMBOL = 0.012
# With fewer pilot symbols in a telegram than `paper` has at the code rate 1/2, the search and not
# the code limits the range. It then takes more false points, by the cube of that ratio.
_AMPLE_PILOTS, _MAX_SCARCITY = 96, 3
# A telegram with a lower mean score is too weak to decode, however rarely noise gets there.
_MIN_SCORE = 0.21
_CLEAR_MARGIN = 1.25  # Over the threshold. Noise almost never gets there.
# The share of the threshold's height over noise by which a peak must stand out in time.
_CONTRAST = 0.85
# The share of the threshold that a peak must have without its best quarter of the bursts.
_REST = 0.38
# For pooled sums: their mean in noise and their threshold, against those of single ones, and their
# rest. A threshold of 1.08 already loses weak telegrams.
_POOLED_NOISE, _POOLED_THRESHOLD, _POOLED_REST = 1.65, 1.05, 0.62
_LOCATED = 0.9  # Of the threshold: what a pooled peak must score at its best point.


class Search:
    """Scores every time and frequency of a band as a pilot, and sums along each hop pattern.

    It looks for telegrams whose last burst began `lag` symbols before the band's end.
    """

    def __init__(
        self, profile: Profile, burst_format: BurstFormat, band: Band, coverage: Coverage, lag: int
    ) -> None:
        part = coarse_pilot(burst_format)
        self._pilot = burst_format.training[part].tolist()
        self._is_sharp = burst_format.is_sharp
        self._pilot_start = part.start
        #: A spectrogram must run this far past the last time that is to be scored.
        self.pilot_symbols = len(self._pilot)
        self._pilots = PilotEstimator(band, burst_format, part)
        self._band = band
        self._coverage = coverage
        self._lag = lag
        self._bins_per_hertz = _BINS_PER_SYMBOL_RATE / profile.symbol_rate
        reach = coverage.widest.high - coverage.centre
        # The CFOs that are tried begin and end at the edge of a cell.
        self._offset_bins = (
            CELL_COLUMNS * max(math.ceil(reach * self._bins_per_hertz / CELL_COLUMNS), 1) + 1
        )
        self._columns = 2 * self._offset_bins + 2
        self.narrow([coverage.widest])
        self._starts = np.array([pattern.starts for pattern in profile.patterns])
        self._carriers = np.array([x.carriers for x in profile.patterns]) / profile.symbol_rate
        bursts = self._starts.shape[1]
        self._full_sum = bursts * FULL_SCORE
        # The threshold is that of the usual search, so that a wider one loses no weak telegram.
        usual = len(self._column_range(coverage.usual))
        points = ROWS_PER_SYMBOL * usual * len(profile.patterns) * len(profile.channels)
        scarcity = min(max(_AMPLE_PILOTS / (bursts * self.pilot_symbols), 1), _MAX_SCARCITY)
        false_points = _FALSE_POINTS_PER_SYMBOL * scarcity**3
        self._threshold = _threshold(bursts, self.pilot_symbols, false_points / points)
        #: The threshold, as a mean score.
        self.least_score = self._threshold / self._full_sum
        columns = np.rint((self._carriers + band.reach) * _BINS_PER_SYMBOL_RATE).astype(int)
        hops = np.stack([self._starts - self._starts[:, -1:], columns - self._offset_bins + 1], -1)
        width = len(band.column_frequencies) * CELL_COLUMNS
        self._rings = make_rings(hops, self._columns, width, STEP_SYMBOLS + lag)
        self._steps = 0
        self.margin = 1.0  #: multiplies the threshold, where the weakest telegrams can wait
        self.peak_count = 0  #: how many it has found

    def narrow(self, wanted: list[Interval]) -> None:
        """Try the patterns at the usual frequencies, and at those of these that the band holds."""
        usual, widest = self._coverage.usual, self._coverage.widest
        intervals = merged([usual, *(each.within(widest) for each in wanted)])
        #: The columns at which the patterns are tried.
        self.searched = list(map(self._column_range, intervals))

    def advance(self, start: int, spectrogram: Complexes) -> Peaks | None:
        """Take in the band's last step, as a spectrogram that begins at the time `start`."""
        scores = self._rings[0].step_rows(self._steps)
        _kernels.pilot_scores(spectrogram, self._pilot, _WEIGHT_REACH, scores)
        pool(self._rings, self._steps)
        # A last burst that begins at this time has its pilot in the rings' first row.
        origin = start - self._steps * STEP_SYMBOLS - self._pilot_start
        self._steps += 1
        first = self._band.end - self._lag - STEP_SYMBOLS
        exact, *pooled = (
            np.concatenate([self._ring_peaks(ring, origin, first, each) for each in self.searched])
            for ring in self._rings
        )
        if any(map(len, pooled)):
            exact = np.concatenate([exact, self._located(np.concatenate(pooled))])
        return self._as_peaks(exact)

    def search_near(self, pattern: int, starts: Floats, frequencies: Floats) -> Peaks | None:
        """Search the band's samples afresh for a telegram whose bursts overlap these, (bursts,)."""
        bins = _kernels.SPECTROGRAM_BINS_PER_SYMBOL_RATE
        offsets = np.arange(-OVERLAP_FREQUENCY * bins, OVERLAP_FREQUENCY * bins + 1) / bins
        halves = np.arange(ROWS_PER_SYMBOL) / ROWS_PER_SYMBOL
        reach = self._band.burst_symbols + _CONTRAST_SYMBOLS
        length = 2 * reach + self.pilot_symbols
        firsts = starts[:, None, None] + halves[:, None] + self._pilot_start - reach
        symbols = self._band.symbols(firsts, frequencies[:, None, None] + offsets, length)
        # As the rows of a spectrogram, one burst after another. That puts back MSK's quarter cycle
        # a symbol, which the matched filter took out.
        symbols *= phasors((offsets[:, None] - 0.25) * np.arange(length))
        spectrogram = symbols.transpose(0, 3, 1, 2).reshape(-1, len(offsets))
        rows = len(spectrogram) - (self.pilot_symbols - 1) * ROWS_PER_SYMBOL
        scores = np.empty((rows, len(offsets) * CELL_COLUMNS), np.uint8)
        _kernels.pilot_scores(spectrogram, self._pilot, _WEIGHT_REACH, scores)
        hops = np.outer(np.arange(len(starts)), [length * ROWS_PER_SYMBOL, 0])[None]
        first = _CONTRAST_SYMBOLS * ROWS_PER_SYMBOL
        tried = range(first, first + 2 * self._band.burst_symbols * ROWS_PER_SYMBOL)
        table = self._peaks_along(scores, hops, tried, scores.shape[1], is_pooled=False)
        table[:, 0] += starts[0] - reach
        table[:, 1] += frequencies[0] - self._carriers[pattern, 0] - OVERLAP_FREQUENCY
        table[:, 2] = pattern
        return self._as_peaks(without_sidelobes(table, self._is_sharp))

    def _column_range(self, interval: Interval) -> range:
        """In whole cells, of which the kernel needs two."""
        low, high = ((each - self._coverage.centre) * self._bins_per_hertz for each in interval)
        cells = self._columns // CELL_COLUMNS
        first = min(max((self._offset_bins + math.floor(low)) // CELL_COLUMNS, 0), cells - 2)
        last = min((self._offset_bins + math.ceil(high) + 1) // CELL_COLUMNS, cells - 1)
        return range(first * CELL_COLUMNS, (max(last, first + 1) + 1) * CELL_COLUMNS)

    def _peaks_along(
        self, scores: Integers, hops: Integers, rows: range, columns: int, is_pooled: bool
    ) -> Floats:
        """Time from row 0, frequency from the middle of the first cell, pattern and mean score."""
        threshold = self.margin * self._threshold * (_POOLED_THRESHOLD if is_pooled else 1)
        noise = self._full_sum / self.pilot_symbols * (_POOLED_NOISE if is_pooled else 1)
        rest = threshold * (_POOLED_REST if is_pooled else _REST)
        limits = round(threshold), round(_CONTRAST * (threshold - noise)), round(rest)
        pairs = hops.reshape(len(hops), 2 * hops.shape[1])
        found = _kernels.hop_peaks(
            scores, pairs, rows.start, rows.stop, columns, *limits, is_pooled
        )
        if not found:
            return np.empty((0, 4))
        table = np.array(found, float)[:, [1, 2, 0, 3]]
        if is_pooled:
            table[:, 1] *= CELL_COLUMNS
        else:
            table[:, 0] /= ROWS_PER_SYMBOL
            table[:, 1] -= (CELL_COLUMNS - 1) / 2
        return table / [1, _BINS_PER_SYMBOL_RATE, 1, self._full_sum]

    def _ring_peaks(self, ring: ScoreRing, origin: int, first: int, searched: range) -> Floats:
        """Time, CFO, pattern and score of those whose last burst begins in a step from `first`."""
        per_symbol, cell_columns = ring.resolution
        # The kernel counts rows from 0, and the ring repeats.
        length = len(ring.values) // per_symbol
        base = (first - origin) % length + length
        # A sidelobe's peak may lie in the step before or after.
        start, end = base - SIDELOBE_SYMBOLS, base + STEP_SYMBOLS + SIDELOBE_SYMBOLS
        table = self._peaks_along(
            ring.values,
            ring.hops + np.array([0, searched.start // cell_columns]),
            range(start * per_symbol, end * per_symbol),
            len(searched) // cell_columns,
            is_pooled=ring.run is not None,
        )
        if not len(table):
            return table
        table = without_sidelobes(table, self._is_sharp)
        table = table[(table[:, 0] >= base) & (table[:, 0] < base + STEP_SYMBOLS)]
        table[:, 2] = patterns = ring.patterns[table[:, 2].astype(int)]
        table[:, 0] += first - base - self._starts[patterns, -1]
        table[:, 1] += (searched.start - self._offset_bins + 1) / _BINS_PER_SYMBOL_RATE
        return table

    def _located(self, table: Floats) -> Floats:
        """The pooled peaks that hold up, each at its best point and with its score there."""
        delays, shifts, table[:, 3] = self._pilots.locate(*self._places(table))
        table[:, :2] += np.column_stack([delays, shifts])
        return table[table[:, 3] > _LOCATED * self.least_score]

    def _places(self, table: Floats) -> tuple[Floats, Floats]:
        """The start and the frequency of each peak's bursts."""
        patterns = table[:, 2].astype(int)
        return table[:, :1] + self._starts[patterns], table[:, 1:2] + self._carriers[patterns]

    def _as_peaks(self, table: Floats) -> Peaks | None:
        if not len(table):
            return None
        self.peak_count += len(table)
        table = table[np.argsort(-table[:, 3], kind="stable")]
        is_clear = table[:, 3] > _CLEAR_MARGIN * self.least_score
        is_clear[is_clear] = ~is_overshadowed(table[is_clear], self._band.burst_symbols)
        return Peaks(*self._places(table), table[:, 2].astype(int), table[:, 3], is_clear)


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
