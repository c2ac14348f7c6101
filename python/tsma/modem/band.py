"""One channel's recent samples, and their matched-filter spectrogram.

Times are in symbols from the first sample, and frequencies in symbol rates from the band's centre.
"""

import math

import numpy as np

from .. import _kernels
from .._kernels import ROWS_PER_SYMBOL, SPECTROGRAM_BINS_PER_SYMBOL_RATE
from ..arrays import Complexes, Floats
from .msk import matched_filter
from .noise_floor import NoiseFloor

_FLAT_SHARE = 0.86  # Of a band. The rest keeps the channelizer's filter short.


def band_samples_per_symbol(reach: float) -> int:
    """A rate that holds carriers up to `reach` symbol rates from the centre, with fast FFTs."""
    least = 2 * math.ceil(reach) / _FLAT_SHARE
    return min(odd << max(3, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5))


class Band:
    """Keeps the last `history` symbols; before the first sample lies silence.

    The hop patterns lie within `hop_reach` of the centre, and may be found up to `reach` from it.
    """

    def __init__(self, reach: float, hop_reach: float, history: int) -> None:
        self.samples_per_symbol = band_samples_per_symbol(reach)
        self.reach = math.ceil(reach)  #: the spectrogram's columns span -reach to reach
        self.end = 0  #: the time after the last sample
        self._history = history * self.samples_per_symbol
        # Room to append into, so that the history is moved only now and then.
        self._buffer = np.zeros(self._history * 3 // 2, np.complex64)
        self._filled = self._history
        self.floor = NoiseFloor(self.column_frequencies, hop_reach, history)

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

    def append(self, samples: Complexes) -> None:
        """Add a whole number of symbols, at most half of the history."""
        if self._filled + len(samples) > len(self._buffer):
            self._buffer[: self._history] = self.samples
            self._filled = self._history
        self._buffer[self._filled : self._filled + len(samples)] = samples
        self._filled += len(samples)
        self.end += len(samples) // self.samples_per_symbol

    def symbols(self, starts: Floats, frequencies: Floats, length: int) -> Complexes:
        """Matched-filter outputs, (..., length), of bursts at those times and frequencies.

        Where the noise is below its floor, they are raised so that it is level.
        """
        symbols = matched_filter(
            self.samples, self.samples_per_symbol, starts - self.start, frequencies, length
        )
        return self.floor.levelled(symbols, starts, frequencies)

    def spectrogram(self, start: int, end: int) -> Complexes:
        """(rows, columns): the matched filter's output for a symbol that begins at each half
        symbol from `start` to `end`, which must lie two symbols before the band's end."""
        first = (start - self.start) * self.samples_per_symbol
        shape = (end - start) * ROWS_PER_SYMBOL, len(self.column_frequencies)
        outputs = np.empty(shape, np.complex64)
        _kernels.spectrogram(self.samples[first:], self.samples_per_symbol, outputs)
        return outputs
