"""Estimates of CFO, timing offset and gain from the pilots alone, for a channel that changes.

A pilot of n symbols x is short enough to stay coherent under fast fading: y[m] = g x[m] + w[m],
with a gain g and a noise variance of its own in each burst. Its fit is

    fit = |sum x y|^2 / (n sum |y|^2),

and n fit serves as the burst's log-likelihood. So no level is assumed, and a strong burst cannot
outvote the others. Times are in symbols and frequencies in symbol rates.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import TINY, Complexes, Floats, energy, phasors, quick_median, quick_quantile
from ...profiles import BurstFormat
from ..frontend.band import Band
from .line_fit import CFOS, TIMING_OFFSETS, fitted_cfos, fitted_starts
from .static import local_energies

_NEIGHBOURS = 3  # Bursts to either side that tell what power to expect.
_OWN_SHARE = 0.3  # Of that expectation. A pilot tells little of its burst's ends in a fast fade.
_LEAST_POWER = 0.3  # Of the floor: what is expected of a burst that is too weak to measure.
_MISSING = 0.03  # Of the mean power. Rayleigh fading goes lower in 3 % of the bursts.
_NOISE_FITS = 0.045  # The share of pilots that noise alone lets count as heard.
# A symbol counts as hit beyond this many times the 33rd percentile of its pilot's energies.
_HIT_ENERGY = 3
# The search's grid within a cell, and one step beyond it to either side.
_CELL_DELAYS, _CELL_CFOS = np.array([0, 0.5]), np.arange(-2.5, 3) / 16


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
    """Aligns one telegram's bursts of one format in a band, by their pilot or a `part` of it."""

    def __init__(self, band: Band, burst_format: BurstFormat, part: slice | None = None) -> None:
        self._band = band
        self._slice = part or burst_format.pilot_slice
        self._pilot = burst_format.training[self._slice]
        self._length = len(self._pilot)
        phases = np.arange(self._length)[:, None] * CFOS
        self._derotations = np.exp(-1j * phases).astype(np.complex64)

    def locate(self, starts: Floats, frequencies: Floats) -> tuple[Floats, Floats, Floats]:
        """The best point in each cell of a pooled search: its delay, its CFO and its mean fit.

        `starts` and `frequencies` are (peaks, bursts), at the start and the middle of the cell.
        """
        aligned = self._symbols(starts[:, None] + _CELL_DELAYS[:, None], frequencies[:, None])
        weights = _weights(aligned)
        energies = (weights * energy(aligned)).sum(axis=-1, keepdims=True)
        turns = phasors(-np.arange(self._length)[:, None] * _CELL_CFOS)
        sums = (weights * aligned).reshape(-1, len(turns)) @ turns
        powers = energy(sums).reshape(*energies.shape[:3], -1)
        fits = (powers / (energies + TINY)).mean(axis=2)
        delays, cfos = np.divmod(fits.reshape(len(fits), -1).argmax(axis=1), len(_CELL_CFOS))
        return _CELL_DELAYS[delays], _CELL_CFOS[cfos], fits.max(axis=(1, 2))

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
        tuned = self._estimate_cfo(starts, frequencies, cfo_spread)
        starts = self._estimate_timing(starts, tuned, timing_spread)
        return self.measure(starts, self._estimate_cfo(starts, frequencies, cfo_spread))

    def measure(self, starts: Floats, frequencies: Floats) -> Pilots:
        """The pilots of the bursts at (bursts,)."""
        # The matched filter counts its phase from where it begins.
        lead = phasors((0.25 - frequencies[:, None]) * self._slice.start)
        aligned = self._symbols(starts, frequencies) * lead
        weights = _weights(aligned)
        gains = (weights * aligned).sum(axis=-1)
        powers, energies = np.abs(gains) ** 2, (weights * np.abs(aligned) ** 2).sum(axis=-1)
        length, floor = self._length, self._band.noise_variance
        variances = np.maximum((energies - powers) / (length - 1), floor / length)
        return Pilots(starts, frequencies, gains, variances, powers / (energies + TINY), length)

    def _symbols(self, starts: Floats, frequencies: Floats) -> Complexes:
        """The pilots' samples, (..., pilot symbols), times their known signs."""
        first = starts + self._slice.start
        return self._band.symbols(first, frequencies, self._length) * self._pilot

    def _estimate_timing(self, starts: Floats, frequencies: Floats, spread: float) -> Floats:
        shifted = self._symbols(starts[:, None] + TIMING_OFFSETS, frequencies[:, None])
        # The same weights for every offset keep their fits comparable.
        weights = _weights(shifted[:, len(TIMING_OFFSETS) // 2])[:, None]
        energies = (weights * np.abs(shifted) ** 2).sum(axis=-1).max(axis=-1, keepdims=True)
        fits = np.abs((weights * shifted).sum(axis=-1)) ** 2 / (energies + TINY)
        return fitted_starts(self._length * fits[None], starts[None], spread)[0]

    def _estimate_cfo(self, starts: Floats, frequencies: Floats, spread: float) -> Floats:
        aligned = self._symbols(starts, frequencies)
        weights = _weights(aligned)
        energies = (weights * np.abs(aligned) ** 2).sum(axis=-1, keepdims=True)
        fits = np.abs((weights * aligned) @ self._derotations) ** 2 / (energies + TINY)
        cfos = fitted_cfos(self._length * fits[None], starts[None], spread)
        return frequencies + cfos[0] / (2 * np.pi)


def _weights(pilots: Complexes) -> Floats:
    """(..., symbols), adding up to 1: less for those far louder than their burst's others."""
    energies = local_energies(pilots)
    quiet = quick_quantile(energies, parts=3)[..., None] + TINY
    weights = quiet / np.maximum(energies - (_HIT_ENERGY - 1) * quiet, quiet)
    return weights / weights.sum(axis=-1, keepdims=True)
