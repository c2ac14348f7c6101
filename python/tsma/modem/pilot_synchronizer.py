"""Synchronization from the pilots alone, for telegrams whose gain changes.

A pilot is short enough to stay coherent under fast fading. Each burst counts by the share of its
pilot's energy that fits, so no level is assumed, and a strong burst cannot outvote the others.
Times are in symbols and frequencies in symbol rates.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats
from ..profiles import BurstFormat
from .band import Band
from .line_fit import DELAYS, FREQUENCY_ERRORS, fitted_frequency_errors, fitted_starts
from .synchronizer import local_energies

_NEIGHBOURS = 3  # Bursts to either side that tell what power to expect.
_LEAST_POWER = 0.3  # Of the floor: what is expected of a burst that is too weak to measure.
_MISSING = 0.03  # Of the mean power. Rayleigh fading goes lower in 3 % of the bursts.
_NOISE_FITS = 0.045  # The share of pilots that noise alone lets count as heard.


@dataclass(frozen=True, eq=False)
class Pilots:
    """What the pilots of one telegram show. Each array is (bursts,)."""

    gains: Complexes  #: in the units of the symbols
    variances: Floats  #: of those gains, from what does not fit
    fits: Floats  #: the share of the energy that lies along the pilot
    length: int  #: of a pilot, in symbols

    @property
    def heard_share(self) -> float:
        """The share of the pilots that fit better than noise does. Its fits are Beta(1, n - 1)."""
        return float(np.mean((1 - self.fits) ** (self.length - 1) < _NOISE_FITS))

    @property
    def evidence(self) -> float:
        """Roughly by how many nats the pilots explain the samples better than noise does."""
        return float(np.sum(self.length * self.fits - 1))

    @property
    def powers(self) -> Floats:
        """Of the signal alone."""
        return np.maximum(np.abs(self.gains) ** 2 - self.variances, 0)

    @property
    def mean_power(self) -> float:
        """Of the bursts that are there, with the hit ones weighing little."""
        powers = self.powers
        weights = 1 / (self.variances + powers.mean() / self.length + 1e-37)
        weights *= powers >= _MISSING * np.average(powers, weights=weights)
        return float(np.average(powers, weights=weights))

    def expected_powers(self, floor: float) -> Floats:
        """Between each burst's own power and its neighbours', so that it follows a step."""
        powers = self.powers
        padded = np.pad(powers, _NEIGHBOURS, "reflect")
        around = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
        typical = np.sort(around)[:, _NEIGHBOURS] / np.log(2)  # Rayleigh's mean from its median.
        return np.maximum(0.3 * powers + 0.7 * typical, _LEAST_POWER * floor)


class PilotSynchronizer:
    """Aligns one telegram's bursts of one format in a band."""

    def __init__(self, band: Band, burst_format: BurstFormat) -> None:
        self._band = band
        self._slice = burst_format.pilot_slice
        self._pilot = burst_format.training[self._slice].astype(np.float32)
        turns = np.arange(len(self._pilot))[:, None] * FREQUENCY_ERRORS
        self._tuners = np.exp(-1j * turns).astype(np.complex64)

    def align(
        self, starts: Floats, frequencies: Floats, spreads: tuple[float, float] = (np.inf, np.inf)
    ) -> tuple[Floats, Floats]:
        """Better starts and frequencies, (bursts,), for any clock error and drift.

        `spreads` are the standard deviations of the errors, in symbols and radians per symbol.
        """
        tuned = self._tune(starts, frequencies, spreads[1])
        delayed = self._symbols(starts[:, None] + DELAYS, tuned[:, None])
        # The same weights for every delay keep their fits comparable.
        weights = _weights(delayed[:, len(DELAYS) // 2])[:, None]
        energies = (weights * np.abs(delayed) ** 2).sum(axis=-1).max(axis=-1, keepdims=True)
        fits = np.abs((weights * delayed).sum(axis=-1)) ** 2 / (energies + 1e-37)
        starts = fitted_starts(len(self._pilot) * fits[None], starts[None], spreads[0])[0]
        return starts, self._tune(starts, frequencies, spreads[1])

    def measure(self, bursts: Complexes, floor: float) -> Pilots:
        """The pilots of `bursts`, (bursts, 36), over noise of the variance `floor`."""
        aligned = bursts[:, self._slice] * self._pilot
        weights = _weights(aligned)
        gains = (weights * aligned).sum(axis=-1)
        powers, energies = np.abs(gains) ** 2, (weights * np.abs(aligned) ** 2).sum(axis=-1)
        length = len(self._pilot)
        variances = np.maximum((energies - powers) / (length - 1), floor / length)
        return Pilots(gains, variances, powers / (energies + 1e-37), length)

    def _symbols(self, starts: Floats, frequencies: Floats) -> Complexes:
        """The pilots' samples, (..., pilot symbols), times their known signs."""
        first = starts + self._slice.start
        return self._band.symbols(first, frequencies, len(self._pilot)) * self._pilot

    def _tune(self, starts: Floats, frequencies: Floats, spread: float) -> Floats:
        aligned = self._symbols(starts, frequencies)
        weights = _weights(aligned)
        energies = (weights * np.abs(aligned) ** 2).sum(axis=-1, keepdims=True)
        fits = np.abs((weights * aligned) @ self._tuners) ** 2 / (energies + 1e-37)
        errors = fitted_frequency_errors(len(self._pilot) * fits[None], starts[None], spread)
        return frequencies + errors[0] / (2 * np.pi)


def _weights(pilots: Complexes) -> Floats:
    """(bursts, symbols), adding up to 1: less for those far louder than their burst's others."""
    energies = local_energies(pilots)
    third = energies.shape[-1] // 3
    quiet = np.partition(energies, third)[:, third, None] + np.float32(1e-37)
    weights = quiet / np.maximum(energies - 2 * quiet, quiet)
    return weights / weights.sum(axis=-1, keepdims=True)
