"""One channel's recent samples, and their matched-filter spectrogram.

Times are in symbols from the first sample, and frequencies in symbol rates from the band's centre.
"""

import math

import numpy as np

from ... import _kernels
from ..._kernels import ROWS_PER_SYMBOL, SPECTROGRAM_BINS_PER_SYMBOL_RATE
from ...arrays import Complexes, Floats
from ...profiles import Profile
from ..msk import matched_filter
from .channelizer import STEP_SYMBOLS
from .coverage import Coverage
from .noise_floor import NoiseFloor

_FLAT_SHARE = 0.86  # Of a band. The rest keeps the channelizer's filter short.
# The least noise variance, against the strongest signal and by itself: 120 dB down, and near the
# end of single precision.
_LEAST_NOISE_SHARE, _LEAST_NOISE = 1e-12, 1e-30

_SPARE_STEPS = 6  # The history is moved once in so many. More would take more memory.

#: Symbols at the end of a band for which the matched filter still lacks samples.
FILTER_TAIL = 2


def band_samples_per_symbol(reach: float) -> int:
    """A rate that holds carriers up to `reach` symbol rates from the centre, with fast FFTs."""
    least = 2 * math.ceil(reach) / _FLAT_SHARE
    return min(odd << max(3, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5))


class Band:
    """Keeps the last `history` symbols; before the first sample, at `start`, lies silence."""

    def __init__(
        self,
        profile: Profile,
        coverage: Coverage,
        samples_per_symbol: int,
        history: int,
        start: int,
    ) -> None:
        self._centre = coverage.centre
        self._symbol_rate = profile.symbol_rate
        self.samples_per_symbol = samples_per_symbol
        #: The spectrogram's columns span -reach to reach.
        self.reach = math.ceil(coverage.reach(profile))
        self.end = start  #: the time after the last sample
        self._history = history * self.samples_per_symbol
        self._buffer = np.zeros(
            self._history + _SPARE_STEPS * STEP_SYMBOLS * samples_per_symbol, np.complex64
        )
        self._filled = self._history
        from_channel = np.abs(self.hertz(self.column_frequencies) - coverage.channel)
        self.floor = NoiseFloor(
            self.column_frequencies, from_channel < profile.half_bandwidth, history
        )
        self.noise_variance = _LEAST_NOISE  #: the floor's at the last step, and never zero

    @property
    def start(self) -> int:
        """The time of the oldest sample that is certain to be kept."""
        return self.end - self._history // self.samples_per_symbol

    @property
    def samples(self) -> Complexes:
        """The samples from `start` to `end`."""
        return self._buffer[self._filled - self._history : self._filled]

    @property
    def column_frequencies(self) -> Floats:
        """The frequency of each column of the spectrogram."""
        bins = self.reach * SPECTROGRAM_BINS_PER_SYMBOL_RATE
        return np.arange(-bins, bins + 1) / SPECTROGRAM_BINS_PER_SYMBOL_RATE

    def hertz(self, frequencies: Floats) -> Floats:
        """From the band's frequencies to Hz from the profile's centre."""
        return self._centre + frequencies * self._symbol_rate

    def append(self, samples: Complexes) -> None:
        """Add a whole number of symbols, at most a step."""
        if self._filled + len(samples) > len(self._buffer):
            self._buffer[: self._history] = self.samples
            self._filled = self._history
        self._buffer[self._filled : self._filled + len(samples)] = samples
        self._filled += len(samples)
        self.end += len(samples) // self.samples_per_symbol

    def level_noise(self, start: int, outputs: Complexes) -> None:
        """Measure the floor on the matched filter's (symbols, columns), from the time `start`."""
        if len(outputs):
            self.floor.take(start, outputs)
        # A stream without noise gets a floor all the same. A sparse sample gives its peak.
        peak = float(np.abs(self.samples[:: 16 * self.samples_per_symbol + 1]).max())
        self.noise_variance = max(self.floor.variance, peak**2 * _LEAST_NOISE_SHARE, _LEAST_NOISE)

    def symbols(self, starts: Floats, frequencies: Floats, length: int) -> Complexes:
        """Matched-filter outputs, (..., length), of bursts at those times and frequencies.

        Where the noise is below its floor, they are raised so that it is level.
        """
        symbols = matched_filter(
            self.samples, self.samples_per_symbol, starts - self.start, frequencies, length
        )
        return self.floor.levelled(symbols, starts, frequencies)

    def latest_spectrogram(self, overlap: int) -> tuple[int, Complexes]:
        """The time at which the last step begins, `overlap` symbols early, and its spectrogram.

        That is (rows, columns): the matched filter's output at every half symbol.
        """
        end = self.end - FILTER_TAIL
        start = end - STEP_SYMBOLS - overlap
        first = (start - self.start) * self.samples_per_symbol
        shape = (end - start) * ROWS_PER_SYMBOL, len(self.column_frequencies)
        outputs = np.empty(shape, np.complex64)
        _kernels.spectrogram(self.samples[first:], self.samples_per_symbol, outputs)
        return start, outputs
