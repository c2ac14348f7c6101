"""Maximum-likelihood estimates of CFO, timing offset, phase and amplitude on a static channel.

The model of symbol m of burst b, at the matched filter, is

    y[b, m] = A x[b, m] exp(j (phase[b] + cfo m)) + w[b, m],

where x is +1 or -1, and w is Gaussian with a variance v[b, m] that is judged from the energy near
that symbol. With z = 2 A y exp(-j (phase + cfo m)) / v, a pilot symbol adds x Re z to the
log-likelihood, and a data symbol adds log cosh Re z. Each burst's phase is then averaged out. The
data take part because a pilot alone is too short to fix the carrier frequency offset (CFO).

The search has found the CFO to a 16th of the symbol rate. What is left of it is in radians per
symbol here. Times are in symbols and other frequencies in symbol rates.
"""

import math

import numpy as np

from ... import _kernels
from ...arrays import TINY, Complexes, Floats, as_complexes, energy, phasors, quick_quantile
from ...profiles import BurstFormat
from ..frontend.band import Band
from .alignment import Alignment
from .coarse_pilot import coarse_pilot
from .line_fit import TIMING_OFFSETS, fitted_starts

#: Standard deviation of the start that tracking predicts, in symbols: twice a sender's jitter.
PREDICTED_TIMING_SPREAD = 0.1
_PREDICTED_CFO_SPREAD = 0.015  # The same of the CFO. For TS-UNB it is 6 Hz.
# The CFOs that are tried, for a burst of the usual length, whose likelihood has a main lobe of
# +-0.09. A longer burst has a narrower one.
_COARSE_REACH, _COARSE_STEPS = 0.3, 6
_FINE_CFOS = np.linspace(-0.06, 0.06, 5)

_LEAKAGE = 2 / np.pi**2  # The share of a burst's power that its neighbouring symbols leave on Q.
# A burst with less than this share of the signal's power has faded, or was not recorded.
_MISSING = 0.55
# With more of its bursts missing, a peak is another telegram that shares a few hops.
_MAX_MISSING_SHARE = 0.55
# Energy beyond this many times that of signal and noise counts as interference. The mean over
# three symbols scatters by about half without any.
_HIT_ENERGY = 1.5
# The same before the amplitude is known, against the 25th percentile of the energies.
_HIT_PILOT_ENERGY = 3
# A pilot weighs by this power of its fit, so one that is half interference counts a 16th.
_FIT_EXPONENT = 4
_LEAST_SNR = 0.1  # -10 dB, far below what decodes. It keeps the amplitude of noise above zero.
_AMPLITUDE_ITERATIONS = 2  # They start from the pilots' estimate, which is already close.
_TINY_WEIGHT = 1e-20  # It keeps a weighted mean defined when every burst is missing.


class StaticEstimator:
    """Aligns bursts of one format in a band."""

    def __init__(self, band: Band, burst_format: BurstFormat) -> None:
        self._band = band
        self._format, self._coarse_pilot = burst_format, coarse_pilot(burst_format)
        stretch = burst_format.length / BurstFormat.length
        steps = math.ceil(_COARSE_STEPS * stretch)
        self._coarse_cfos = np.linspace(-_COARSE_REACH, _COARSE_REACH, 2 * steps + 1)
        self._fine_cfos = _FINE_CFOS / stretch

    def screen(self, starts: Floats, frequencies: Floats) -> Alignment:
        """A first, cheap alignment of (candidates, bursts), which corrects the CFO alone."""
        symbols = self._band.symbols(starts, frequencies, self._format.length)
        amplitudes = self._pilot_amplitudes(symbols)
        return self._estimate_cfo(starts, frequencies, symbols, amplitudes, self._coarse_cfos)

    def refine(self, coarse: Alignment) -> Alignment:
        """Timing offset, clock error, CFO and amplitude, over all bursts together."""
        starts = self._estimate_timing(coarse.starts, coarse.frequencies, coarse.amplitudes)
        # A wrong time can pull the first CFO off its main lobe, so all are tried again.
        tuned = self.screen(starts, coarse.frequencies)
        symbols = self._band.symbols(starts, tuned.frequencies, self._format.length)
        amplitudes = self._burst_amplitudes(symbols, tuned)
        return self._estimate_cfo(starts, tuned.frequencies, symbols, amplitudes, self._fine_cfos)

    def track(self, starts: Floats, frequencies: Floats, amplitudes: Floats) -> Alignment:
        """The MAP estimate, with a Gaussian prior around a prediction from earlier bursts."""
        starts = self._estimate_timing(starts, frequencies, amplitudes, PREDICTED_TIMING_SPREAD)
        symbols = self._band.symbols(starts, frequencies, self._format.length)
        return self._estimate_cfo(
            starts, frequencies, symbols, amplitudes, self._fine_cfos, _PREDICTED_CFO_SPREAD
        )

    def _estimate_cfo(
        self,
        starts: Floats,
        frequencies: Floats,
        symbols: Complexes,
        amplitudes: Floats,
        cfos: Floats,
        spread: float = np.inf,
    ) -> Alignment:
        """The peak of the log-likelihood over `cfos`, whose prior has the deviation `spread`."""
        scale = amplitudes[:, None, None]
        symbols = symbols * (1 / scale).astype(np.float32)
        variances = _variances(symbols, self._band.noise_variance / scale**2)
        fits, phases = self._likelihoods(symbols * (2 / variances), cfos)
        energies = energy(symbols)
        # The null hypothesis is noise of the same energy, so a loud interferer is no evidence.
        rest = energies / (variances + 1) - (energies + 1) / variances + np.log(1 + 1 / variances)
        is_there = energies.mean(axis=-1, keepdims=True) >= _MISSING
        is_there |= is_there.mean(axis=1, keepdims=True) < 1 - _MAX_MISSING_SHARE
        evidence = np.where(is_there, fits + rest.sum(axis=-1, keepdims=True), 0)
        totals = evidence.sum(axis=1) - (cfos / spread) ** 2 / 2
        best = totals.argmax(axis=1)
        cfo = cfos[0] + _peak_positions(totals) * (cfos[1] - cfos[0])
        phases = phases[np.arange(len(best)), :, best]
        return Alignment(
            starts,
            frequencies + cfo[:, None] / (2 * np.pi),
            # Retuning the matched filter shifts the phase at the middle of the burst.
            phases - cfo[:, None] * (self._format.length + 1) / 2,
            amplitudes,
            totals.max(axis=1),
        )

    def _estimate_timing(
        self, starts: Floats, frequencies: Floats, amplitudes: Floats, spread: float = np.inf
    ) -> Floats:
        """The starts on the likeliest straight line, whose slope is the sender's clock error."""
        shifted = starts[..., None] + TIMING_OFFSETS
        symbols = self._band.symbols(shifted, frequencies[..., None], self._format.length)
        scale = amplitudes[:, None, None, None]
        symbols *= (1 / scale).astype(np.float32)
        noise = self._band.noise_variance / scale**2
        # The same variances for every offset keep their likelihoods comparable.
        variances = _variances(symbols[:, :, len(TIMING_OFFSETS) // 2, None], noise)
        fits = self._likelihoods(symbols * (2 / variances), np.zeros(1))[0][..., 0]
        return fitted_starts(fits, starts, spread)

    def _pilot_amplitudes(self, symbols: Complexes) -> Floats:
        """(candidates,): A^2 is the mean of |pilot correlation|^2, less the noise's part in it.

        Symbols that were hit, and bursts that are missing, weigh little.
        """
        floor, pilot = self._band.noise_variance, self._coarse_pilot
        energies = local_energies(symbols[..., pilot.start - 1 : pilot.stop + 1])[..., 1:-1]
        aligned = symbols[..., pilot] * self._format.training[pilot]
        burst_energies = energies.mean(axis=-1)
        rough = _power_of_best_fits(np.abs(aligned.mean(axis=-1)) ** 2, burst_energies)
        # The 25th percentile of the symbol energies estimates signal plus noise. It reads too low
        # if a quarter of the bursts are missing, so `rough` bounds it.
        quiet = quick_quantile(energies.reshape(len(energies), -1), parts=4)
        quiet = np.maximum(quiet, np.maximum(rough, floor))[:, None, None]
        weights = 1 / np.maximum(energies / quiet - (_HIT_PILOT_ENERGY - 1), 1)
        totals = weights.sum(axis=-1)
        means = (weights * aligned).sum(axis=-1) / totals
        shares = totals**2 * (burst_energies >= _MISSING * rough[:, None]) + _TINY_WEIGHT
        powers = np.average(np.abs(means) ** 2 - floor / totals, axis=1, weights=shares)
        return np.sqrt(np.maximum(powers, _LEAST_SNR * floor))

    def _burst_amplitudes(self, symbols: Complexes, tuned: Alignment) -> Floats:
        """(candidates,): from all symbols, by expectation-maximization.

        With I as the derotated real part, E[x] = tanh(4 A I / v), and A is the mean of E[x] I
        weighted by 1 / v.
        """
        floor = self._band.noise_variance
        in_phase = (symbols * phasors(tuned.phases / (-2 * np.pi))[..., None]).real
        burst_energies = np.mean(np.abs(symbols) ** 2, axis=-1, keepdims=True)
        amplitudes = tuned.amplitudes
        for _ in range(_AMPLITUDE_ITERATIONS):
            scale = amplitudes[:, None, None].astype(np.float32)
            precisions = 1 / _variances(symbols / scale, floor / scale**2)
            soft = np.tanh(4 * precisions * in_phase / scale)
            expected = np.where(self._format.training == 0, soft, self._format.training)
            weights = precisions * (burst_energies >= _MISSING * scale**2) + _TINY_WEIGHT
            fit = np.average(expected * in_phase, axis=(1, 2), weights=weights)
            amplitudes = np.maximum(fit, np.sqrt(_LEAST_SNR * floor))
        return amplitudes

    def _likelihoods(self, weighted: Complexes, cfos: Floats) -> tuple[Floats, Floats]:
        """Log-likelihoods and phases, (..., cfos), of bursts of (..., symbols)."""
        rows = as_complexes(weighted).reshape(-1, self._format.length)
        fits, phases = np.empty((2, len(rows), len(cfos)), np.float32)
        training = self._format.training.tolist()
        _kernels.burst_likelihoods(rows, training, cfos.tolist(), fits, phases)
        shape = (*weighted.shape[:-1], len(cfos))
        return fits.reshape(shape), phases.reshape(shape)


def _power_of_best_fits(powers: Floats, energies: Floats) -> Floats:
    """The median of the pilots' `powers`, (candidates, bursts), weighted by how well they fit."""
    order = np.argsort(powers, axis=1)
    candidates = np.arange(len(powers))
    fits = powers / (energies + TINY)
    weights = (fits**_FIT_EXPONENT)[candidates[:, None], order].cumsum(axis=1)
    middle = (weights < weights[:, -1:] / 2).sum(axis=1)
    return powers[candidates, order[candidates, middle]]


def local_energies(symbols: Complexes) -> Floats:
    """Each symbol's energy, averaged with its two neighbours'."""
    energies = energy(symbols)
    padded = np.concatenate([energies[..., 1:2], energies, energies[..., -2:-1]], axis=-1)
    return (padded[..., :-2] + energies + padded[..., 2:]) * (1 / 3)


def _variances(symbols: Complexes, noise: Floats) -> Floats:
    """v of each symbol, for A = 1: noise, leakage, and the energy that those do not explain."""
    quiet = (noise + _LEAKAGE).astype(np.float32)
    return quiet + np.maximum(local_energies(symbols) - _HIT_ENERGY * (quiet + 1), 0)


def _peak_positions(values: Floats) -> Floats:
    """The fractional index of the maximum of each row, by a parabola."""
    middle = values.argmax(axis=1).clip(1, values.shape[1] - 2)
    before, at, after = np.take_along_axis(values, middle[:, None] + np.arange(-1, 2), axis=1).T
    return middle + ((after - before) / np.maximum(2 * (2 * at - before - after), 1e-6)).clip(-1, 1)
