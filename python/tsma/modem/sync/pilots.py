"""Aligns bursts by their pilots alone, for a channel that changes.

lib/sync/pilot_estimator.h has the model and the method. Times are in symbols and frequencies in
symbol rates.
"""

from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...arrays import TINY, Complexes, Floats, quick_median
from ...profiles import BurstFormat
from ..frontend.band import Band
from .coarse_pilot import kernel_format

_NEIGHBOURS = 3  # Bursts to either side that tell what power to expect.
_OWN_SHARE = 0.3  # Of that expectation. A pilot tells little of its burst's ends in a fast fade.
_LEAST_POWER = 0.3  # Of the floor: what is expected of a burst that is too weak to measure.
_MISSING = 0.03  # Of the mean power. Rayleigh fading goes lower in 3 % of the bursts.
_NOISE_FITS = 0.045  # The share of pilots that noise alone lets count as heard.


class Pilots(NamedTuple):
    """Where one telegram's bursts are, and what their pilots show. Each array is (bursts,)."""

    starts: Floats
    frequencies: Floats
    gains: Complexes  #: in the units of the symbols
    variances: Floats  #: of those gains, from what does not fit
    fits: Floats  #: the share of the energy that lies along the pilot
    length: int  #: of a pilot, in symbols

    @property
    def heard_share(self) -> float:
        """The share of the pilots that fit better than noise does. Its fits are Beta(1, n - 1)."""
        return ((1 - self.fits) ** (self.length - 1) < _NOISE_FITS).mean()

    def fit_without(self, share: float) -> float:
        """The mean fit without that share of the best, as a multiple of the mean in noise."""
        kept = len(self.fits) - int(share * len(self.fits))
        return float(np.sort(self.fits)[:kept].sum()) / kept * self.length

    @property
    def evidence(self) -> float:
        """Roughly by how many nats the pilots explain the samples better than noise does."""
        return float(np.sum(self.length * self.fits - 1))

    @property
    def powers(self) -> Floats:
        """The power of each pilot, less that of its noise."""
        return np.maximum(np.abs(self.gains) ** 2 - self.variances, 0)

    @property
    def mean_power(self) -> float:
        """The mean power of the bursts that are not missing. Hit bursts weigh little."""
        powers = self.powers
        weights = 1 / (self.variances + powers.mean() / self.length + TINY)
        weights *= powers >= _MISSING * np.average(powers, weights=weights)
        return float(np.average(powers, weights=weights))

    def expected_powers(self, floor: float) -> Floats:
        """Between each burst's own power and its neighbours', so that it follows a step."""
        powers = self.powers
        padded = np.pad(powers, _NEIGHBOURS, "reflect")
        around = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
        typical = quick_median(around) / np.log(2)  # Rayleigh's mean from its median.
        return np.maximum(_OWN_SHARE * powers + (1 - _OWN_SHARE) * typical, _LEAST_POWER * floor)


class PilotEstimator:
    """Aligns one telegram's bursts of one format in a band."""

    def __init__(self, band: Band, burst_format: BurstFormat) -> None:
        self._length = len(burst_format.pilot)
        whole_pilot = kernel_format(burst_format, burst_format.pilot_slice)
        self._kernel = _kernels.PilotEstimator(band.kernel, whole_pilot)

    def align(
        self,
        starts: Floats,
        frequencies: Floats,
        timing_spread: float = np.inf,
        cfo_spread: float = np.inf,
    ) -> Pilots:
        """Correct (bursts,) for any clock error and drift, and measure the pilots there.

        The spreads are the priors' standard deviations, in symbols and in radians per symbol.
        """
        starts, frequencies = starts.copy(), frequencies.copy()
        self._kernel.align(starts, frequencies, timing_spread, cfo_spread)
        return self.measure(starts, frequencies)

    def measure(self, starts: Floats, frequencies: Floats) -> Pilots:
        """The pilots of the bursts at (bursts,)."""
        measured = np.empty((len(starts), 4), np.float32)
        self._kernel.measure(starts, frequencies, measured)
        gains = measured.view(np.complex64)[:, 0]
        return Pilots(starts, frequencies, gains, measured[:, 2], measured[:, 3], self._length)
