"""Step 3, search: the coarse time and carrier frequency offset (CFO) of each telegram in a band.

At every time and frequency, the n matched-filter outputs y that follow are scored against the
pilot x:

    score = |sum w x y|^2 / (sum w  sum w |y|^2),

where the weights w mute wide-band bursts. A score lies from 0 to 1 whatever the level, so the
false alarm rate is constant. Scores are summed along each hop pattern, and compared with a
threshold. Times are in symbols and frequencies in symbol rates.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ... import _kernels
from ..._kernels import FULL_SCORE, ROWS_PER_SYMBOL, SCORE_BINS_PER_SPECTROGRAM_BIN
from ...arrays import Complexes, Flags, Floats, Integers
from ...profiles import BurstFormat, Profile
from ..frontend.band import Band
from ..frontend.channelizer import STEP_SYMBOLS
from ..frontend.coverage import Coverage, Interval, merged
from ..phasors import phasors
from .score_rings import RingPath, ScoreRings

#: A telegram this close in time to another on the same pattern is hit in every burst.
OVERLAP_SYMBOLS = 36

_OVERLAP_FREQUENCY = 3  # The same distance in frequency, in symbol rates.
_CONTRAST_SYMBOLS = 8  # How far to either side the kernel looks to judge a peak's contrast.
_BINS_PER_SYMBOL_RATE = _kernels.SPECTROGRAM_BINS_PER_SYMBOL_RATE * SCORE_BINS_PER_SPECTROGRAM_BIN
_WEIGHT_REACH = 12  # Columns of the spectrogram, to either side, whose energy weighs a sample.
# Points per symbol of time that noise alone lifts over the threshold. The synchronizer rejects
# them cheaply, so this trades a little time for sensitivity.
_FALSE_POINTS_PER_SYMBOL = 0.012
# A telegram with a lower mean score is too weak to decode, however rarely noise gets there.
_MIN_SCORE = 0.21
_CLEAR_MARGIN = 1.25  # Over the threshold. Noise almost never gets there.
_LEAST_PEAK_SHARE = 0.85  # A strong telegram's own score, at least, over a sidelobe's.
# The share of the threshold's height over noise by which a peak must stand out in time.
_CONTRAST = 0.85
# A peak this close to a higher one is a sidelobe of the pilot.
_SIDELOBE_ROWS = 6
_SIDELOBE_BINS = 20


@dataclass(frozen=True, eq=False)
class Peaks:
    """Where telegrams may be, the highest first."""

    starts: Floats  #: (peaks, bursts)
    frequencies: Floats  #: (peaks, bursts)
    patterns: Integers  #: (peaks,)
    scores: Floats  #: (peaks,): the mean over the bursts, from 0 to 1
    is_clear: Flags  #: (peaks,): well above the noise, and overlapping no clearly higher one


class Search:
    """Scores every time and frequency of a band as a pilot, and sums along each hop pattern."""

    def __init__(
        self, profile: Profile, burst_format: BurstFormat, band: Band, coverage: Coverage
    ) -> None:
        self._pilot = burst_format.training[burst_format.pilot_slice].tolist()
        self._pilot_start = burst_format.pilot_slice.start
        self._band = band
        self._coverage = coverage
        self._bins_per_hertz = _BINS_PER_SYMBOL_RATE / profile.symbol_rate
        reach = coverage.widest.high - coverage.centre
        self._offset_bins = math.ceil(reach * self._bins_per_hertz)
        self._columns = 2 * self._offset_bins + 2
        self.narrow([coverage.widest])
        hops = []
        for pattern in profile.patterns:
            carriers = (pattern.carriers / profile.symbol_rate + band.reach) * _BINS_PER_SYMBOL_RATE
            columns = np.rint(carriers).astype(int) - self._offset_bins + 1
            hops.append(np.column_stack([pattern.starts * ROWS_PER_SYMBOL, columns]))
        self._spans = [int(pattern.starts[-1]) for pattern in profile.patterns]
        self._starts = np.array([pattern.starts for pattern in profile.patterns], float)
        self._carriers = np.array(
            [each.carriers / profile.symbol_rate for each in profile.patterns]
        )
        self._bursts = len(profile.patterns[0].starts)
        # The threshold is that of the usual search, so that a wider one loses no weak telegram.
        usual = len(self._column_range(coverage.usual))
        points = ROWS_PER_SYMBOL * usual * len(profile.patterns) * len(profile.channels)
        self._threshold = _threshold(
            self._bursts, len(self._pilot), _FALSE_POINTS_PER_SYMBOL / points
        )
        noise_mean = self._bursts * FULL_SCORE / len(self._pilot)
        self._contrast = round(_CONTRAST * (self._threshold - noise_mean))
        width = len(band.column_frequencies) * SCORE_BINS_PER_SPECTROGRAM_BIN
        depth = (band.end - band.start - max(self._spans)) * ROWS_PER_SYMBOL
        # Row 0 holds a pilot that begins at time 0.
        self._rings = ScoreRings(hops, self._columns, width, depth)
        self.peak_count = 0  #: how many it has found

    @property
    def least_score(self) -> float:
        """The lowest score that a peak can have."""
        return self._threshold / (self._bursts * FULL_SCORE)

    @property
    def pilot_symbols(self) -> int:
        """A spectrogram must run this far past the last time that is to be scored."""
        return len(self._pilot)

    def narrow(self, wanted: list[Interval]) -> None:
        """Try the patterns at the usual frequencies, and at those of these that the band holds."""
        usual, widest = self._coverage.usual, self._coverage.widest
        intervals = merged([usual, *(each.within(widest) for each in wanted)])
        self._searched = list(map(self._column_range, intervals))

    def advance(self, start: int, spectrogram: Complexes, until: int) -> Peaks | None:
        """Take in a step's spectrogram, which begins at the time `start`.

        Returns the telegrams whose last burst may begin in the step that ends at `until`.
        """
        self._rings.write(start * ROWS_PER_SYMBOL, self._scores(spectrogram))
        found = [
            self._pattern_peaks(pattern, until - STEP_SYMBOLS - span, until - span, columns)
            for pattern, span in enumerate(self._spans)
            for columns in self._searched
        ]
        return self._as_peaks(np.concatenate(found))

    def search_near(self, pattern: int, starts: Floats, frequencies: Floats) -> Peaks | None:
        """Search the band's samples afresh for a telegram whose bursts overlap these, (bursts,)."""
        bins = _kernels.SPECTROGRAM_BINS_PER_SYMBOL_RATE
        offsets = np.arange(-_OVERLAP_FREQUENCY * bins, _OVERLAP_FREQUENCY * bins + 1) / bins
        halves = np.arange(ROWS_PER_SYMBOL) / ROWS_PER_SYMBOL
        reach = OVERLAP_SYMBOLS + _CONTRAST_SYMBOLS
        length = 2 * reach + len(self._pilot)
        firsts = starts[:, None, None] + halves[:, None] + self._pilot_start - reach
        symbols = self._band.symbols(firsts, frequencies[:, None, None] + offsets, length)
        # As the rows of a spectrogram, one burst after another. That puts back MSK's quarter cycle
        # a symbol, which the matched filter took out.
        symbols *= phasors((offsets[:, None] - 0.25) * np.arange(length))
        scores = self._scores(symbols.transpose(0, 3, 1, 2).reshape(-1, len(offsets)))
        stacked = np.arange(len(starts)) * length * ROWS_PER_SYMBOL
        path = RingPath(scores, stacked.tolist(), [0] * len(starts))
        first = _CONTRAST_SYMBOLS * ROWS_PER_SYMBOL
        rows, columns, sums = self._peaks_along(
            path, first, first + 2 * OVERLAP_SYMBOLS * ROWS_PER_SYMBOL, scores.shape[1]
        )
        # Four columns of scores lie around each frequency of a spectrogram, so 1.5 is their middle.
        origin = frequencies[0] - self._carriers[pattern, 0] - _OVERLAP_FREQUENCY
        table = [
            starts[0] - reach + rows / ROWS_PER_SYMBOL,
            origin + (columns - 1.5) / _BINS_PER_SYMBOL_RATE,
            np.full(len(rows), pattern),
            sums,
        ]
        return self._as_peaks(np.column_stack(table))

    def _column_range(self, interval: Interval) -> range:
        low, high = ((each - self._coverage.centre) * self._bins_per_hertz for each in interval)
        first, last = self._offset_bins + math.floor(low), self._offset_bins + math.ceil(high) + 1
        return range(max(first, 0), min(last + 1, self._columns))

    def _as_peaks(self, table: Floats) -> Peaks | None:
        """From rows of time, frequency, pattern and summed score."""
        if not len(table):
            return None
        self.peak_count += len(table)
        times, cfos, patterns, sums = table[np.argsort(-table[:, 3], kind="stable")].T
        patterns, scores = patterns.astype(int), sums / (self._bursts * FULL_SCORE)
        is_clear = scores > _CLEAR_MARGIN * self.least_score
        is_clear[is_clear] = ~_is_overshadowed(
            *(each[is_clear, None] for each in (times, cfos, patterns, scores))
        )
        starts = times[:, None] + self._starts[patterns]
        return Peaks(starts, cfos[:, None] + self._carriers[patterns], patterns, scores, is_clear)

    def _scores(self, spectrogram: Complexes) -> Integers:
        rows = len(spectrogram) - (len(self._pilot) - 1) * ROWS_PER_SYMBOL
        scores = np.empty((rows, spectrogram.shape[1] * SCORE_BINS_PER_SPECTROGRAM_BIN), np.uint8)
        _kernels.pilot_scores(np.ascontiguousarray(spectrogram), self._pilot, _WEIGHT_REACH, scores)
        return scores

    def _peaks_along(self, path: RingPath, first: int, end: int, columns: int) -> Integers:
        """(3, peaks): row, column and summed score, without sidelobes."""
        found = _kernels.hop_peaks(
            path.ring, path.rows, path.columns, first, end, columns, self._threshold, self._contrast
        )
        peaks = np.array(found, int).reshape(-1, 3).T
        return peaks[:, ~_is_sidelobe(*peaks)] if len(found) > 1 else peaks

    def _pattern_peaks(self, pattern: int, start: int, end: int, searched: range) -> Floats:
        """Rows of time, frequency, pattern and summed score."""
        path = self._rings.paths[pattern].from_column(searched.start)
        first = (start + self._pilot_start) * ROWS_PER_SYMBOL
        # The kernel counts rows from 0, and the ring repeats.
        base = first % len(path.ring) + len(path.ring)
        count = (end - start) * ROWS_PER_SYMBOL
        # A sidelobe's peak may lie in the step before or after.
        rows, columns, scores = self._peaks_along(
            path, base - _SIDELOBE_ROWS, base + count + _SIDELOBE_ROWS, len(searched)
        )
        if not len(rows):
            return np.empty((0, 4))
        keep = (rows >= base) & (rows < base + count)
        times = start + (rows - base) / ROWS_PER_SYMBOL
        frequencies = (searched.start + columns - self._offset_bins - 0.5) / _BINS_PER_SYMBOL_RATE
        return np.column_stack([times, frequencies, np.full(len(rows), pattern), scores])[keep]


def _is_overshadowed(times: Floats, cfos: Floats, patterns: Integers, scores: Floats) -> Flags:
    """Which peaks overlap a clearly higher one. Each argument is (peaks, 1)."""
    overlaps = (
        (np.abs(times - times.T) < OVERLAP_SYMBOLS)
        & (np.abs(cfos - cfos.T) < _OVERLAP_FREQUENCY)
        & (patterns == patterns.T)
    )
    return (overlaps & (scores < _LEAST_PEAK_SHARE * scores.T)).any(axis=1)


def _is_sidelobe(rows: Integers, columns: Integers, scores: Integers) -> Flags:
    """`rows` rise, so each peak needs comparing with the next few alone."""
    weaker = np.zeros(len(rows), bool)
    for lag in range(1, len(rows)):
        near = rows[lag:] - rows[:-lag] <= _SIDELOBE_ROWS
        if not near.any():
            break
        near &= np.abs(columns[lag:] - columns[:-lag]) <= _SIDELOBE_BINS
        later_wins = scores[lag:] > scores[:-lag]
        weaker[:-lag] |= near & later_wins
        weaker[lag:] |= near & ~later_wins
    return weaker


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
