"""Step 1, channelize: each channel gets a whole number of samples a symbol, from any rate.

This file designs the filters, and lib/frontend/channelizer.h runs them.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ... import _kernels
from ..._kernels import STEP_SYMBOLS
from ...arrays import Complexes, as_complexes
from ..resampler import LENGTH_TIMES_TRANSITION, Resampler

# Of a half-band's input rate. With a wider passband, the filter gets too long to pay.
_MAX_PASSBAND = 0.17
_KAISER_BETA = 8.0  # With one pair of taps more, a short filter then has the resampler's rejection.


class Channelizer:
    """Cuts bands out of a stream, without delay or gain, and removes its DC offset.

    `centres` are in Hz from the middle of the input. Each band is flat for `reach` symbol rates
    to either side. Samples that are NaN, infinite or absurdly large count as zeros.
    """

    def __init__(
        self,
        sample_rate: float,
        symbol_rate: float,
        samples_per_symbol: int,
        reach: float,
        centres: Sequence[float],
    ) -> None:
        # Half-bands lower the rate at a fraction of the cost of a resampler for any ratio.
        halfbands = []
        edge = max(map(abs, centres)) + reach * symbol_rate
        while edge < _MAX_PASSBAND * sample_rate:
            halfbands.append(_halfband_taps(edge / sample_rate))
            sample_rate /= 2
        per_symbol = sample_rate / symbol_rate
        resampler = Resampler(per_symbol / samples_per_symbol, reach / per_symbol)
        frequencies = [centre / sample_rate for centre in centres]
        self.kernel = _kernels.Channelizer(
            halfbands, resampler.taps, resampler.step, frequencies, samples_per_symbol
        )
        self._shape = len(centres), STEP_SYMBOLS * samples_per_symbol

    def gather(self, samples: Complexes) -> Iterator[None]:
        """Yields whenever a step is complete. The caller must then advance the `kernel`."""
        samples = as_complexes(samples)
        while True:
            samples = samples[self.kernel.gather(samples) :]
            if not self.kernel.has_next_step:
                return
            yield

    def push(self, samples: Complexes) -> Iterator[Complexes]:
        """Yields the (bands, samples) of each step that the samples complete."""
        for _ in self.gather(samples):
            self.kernel.advance()
            bands = np.empty(self._shape, np.complex64)
            for index, band in enumerate(bands):
                self.kernel.render(index, band)
            yield bands


def _halfband_taps(passband: float) -> list[float]:
    """Those at 1, 3, 5... samples from the middle. `passband` is in cycles per input sample."""
    pairs = 1 + math.ceil(LENGTH_TIMES_TRANSITION / (0.5 - 2 * passband) / 4)
    distances = np.arange(1, 2 * pairs, 2)
    taps = np.sinc(distances / 2) * np.kaiser(4 * pairs + 1, _KAISER_BETA)[2 * pairs + distances]
    return list(taps / taps.sum() / 4)
