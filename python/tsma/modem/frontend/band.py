"""One channel's recent samples, and their matched-filter spectrogram.

Times are in symbols from the first sample, and frequencies in symbol rates from the band's centre.
"""

import math

import numpy as np

from ... import _kernels
from ..._kernels import ROWS_PER_SYMBOL, SPECTROGRAM_BINS_PER_SYMBOL_RATE
from ...arrays import Complexes, Floats, Records
from ...profiles import GUARD_SYMBOLS, Profile
from ..msk import matched_filter
from .channelizer import STEP_SYMBOLS
from .coverage import Coverage
from .noise_floor import NoiseFloor

_FLAT_SHARE = 0.86  # Of a band. The rest keeps the channelizer's filter short.
# The least noise variance, against the strongest signal and by itself: 120 dB down, and near the
# end of single precision.
_LEAST_NOISE_SHARE, _LEAST_NOISE = 1e-12, 1e-30

# Symbols at the ring's start that are kept again after its end, so that no read has to go round:
# more than a step's spectrogram, and than the longest window.
_SEAM = 512
BURST_MARGIN = GUARD_SYMBOLS + 1  # Symbols before a burst's start that its fit may touch.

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
        self.burst_symbols = profile.burst_format.length
        self.samples_per_symbol = samples_per_symbol
        #: The spectrogram's columns span -reach to reach.
        self.reach = math.ceil(coverage.reach(profile))
        bins = self.reach * SPECTROGRAM_BINS_PER_SYMBOL_RATE
        self.column_frequencies = np.arange(-bins, bins + 1) / SPECTROGRAM_BINS_PER_SYMBOL_RATE
        self.end = start  #: the time after the last sample
        self._period = STEP_SYMBOLS * math.ceil(history / STEP_SYMBOLS)
        self._seam = _SEAM * samples_per_symbol
        self._ring = np.zeros(self._period * samples_per_symbol + self._seam, np.complex64)
        hertz = self.hertz(self.column_frequencies)
        in_channel = np.abs(hertz - coverage.channel) < coverage.floor_reach
        in_channel &= (coverage.noisy.low < hertz) & (hertz < coverage.noisy.high)
        self.floor = NoiseFloor(self.column_frequencies, in_channel, history)
        self.noise_variance = _LEAST_NOISE  #: the noise floor at the last step, and never zero

    @property
    def start(self) -> int:
        """The time of the oldest sample."""
        return self.end - self._period

    @property
    def oldest_step(self) -> Complexes:
        """The samples of the oldest step, which the next `append` overwrites."""
        return self._from(self.start)[: STEP_SYMBOLS * self.samples_per_symbol]

    def hertz(self, frequencies: Floats) -> Floats:
        """From the band's frequencies to Hz from the profile's centre."""
        return self._centre + frequencies * self._symbol_rate

    def append(self, samples: Complexes) -> None:
        """Add a step."""
        self.oldest_step[:] = samples
        if self.end % self._period < _SEAM:
            self._ring[-self._seam :] = self._ring[: self._seam]
        self.end += STEP_SYMBOLS

    def subtract(self, bursts: Records) -> None:
        """Fit the bursts and subtract them. Each is a `known_burst` of cancellation.h."""
        firsts = np.floor(bursts["start"]).astype(int) - BURST_MARGIN
        turns, span = firsts // self._period, self.burst_symbols + 2 * BURST_MARGIN + 1
        is_held = (firsts >= self.start) & (firsts + span <= self.end)
        is_on_seam = firsts % self._period + span > self._period
        for turn, on_seam in sorted({*zip(turns[is_held], is_on_seam[is_held], strict=True)}):
            which = is_held & (turns == turn) & (is_on_seam == on_seam)
            some, place = bursts[which], (self.samples_per_symbol, int(turn) * self._period)
            _kernels.subtract_bursts(self._ring, *place, self.noise_variance, some.view(np.uint8))
            bursts[which] = some
            if on_seam:
                self._ring[: self._seam] = self._ring[-self._seam :]
            elif (firsts[which] % self._period < _SEAM).any():
                self._ring[-self._seam :] = self._ring[: self._seam]

    def level_noise(self, start: int, outputs: Complexes) -> None:
        """Measure the floor on the matched filter's (symbols, columns), from the time `start`."""
        if len(outputs):
            self.floor.take(start, outputs)
        # A stream without noise gets a floor all the same. Its peak is read from a few samples.
        peak = float(np.abs(self._ring[:: 16 * self.samples_per_symbol + 1]).max())
        self.noise_variance = max(self.floor.variance, peak**2 * _LEAST_NOISE_SHARE, _LEAST_NOISE)

    def symbols(self, starts: Floats, frequencies: Floats, length: int) -> Complexes:
        """Matched-filter outputs, (..., length), of bursts at those times and frequencies.

        Where the noise is below its floor, they are raised so that it is level.
        """
        places = starts % self._period
        symbols = matched_filter(self._ring, self.samples_per_symbol, places, frequencies, length)
        if starts.min() < self.start or starts.max() + length + 1 > self.end:
            times = starts[..., None] + np.arange(length)
            symbols *= (times >= self.start) & (times + 2 <= self.end)
        return self.floor.levelled(symbols, starts, frequencies)

    def latest_spectrogram(self, overlap: int) -> tuple[int, Complexes]:
        """The time at which the last step begins, `overlap` symbols early, and its spectrogram.

        That is (rows, columns): the matched filter's output at every half symbol.
        """
        end = self.end - FILTER_TAIL
        start = end - STEP_SYMBOLS - overlap
        shape = (end - start) * ROWS_PER_SYMBOL, len(self.column_frequencies)
        outputs = np.empty(shape, np.complex64)
        _kernels.spectrogram(self._from(start), self.samples_per_symbol, outputs)
        return start, outputs

    def _from(self, time: int) -> Complexes:
        return self._ring[time % self._period * self.samples_per_symbol :]
