"""From a peak of the search to exact times, frequency, phases and amplitude.

It maximizes the likelihood of whole bursts, with their data and phases averaged out: pilots alone
are too short to fix the frequency. Times are in symbols and frequencies in symbol rates.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from .. import _kernels
from ..arrays import Complexes, Flags, Floats, Integers
from ..profiles import BurstFormat
from ..profiles.profile import BURST_SYMBOLS
from .band import Band
from .line_fit import DELAYS, fitted_starts
from .phasors import phasors

#: The share of a burst's power that its neighbouring symbols leave on Q.
_LEAKAGE = 2 / np.pi**2
# A burst with less than this share of the signal's power has faded, or was not recorded.
_MISSING = 0.55
# With more of its bursts missing, a peak is another telegram that shares a few hops.
_MAX_MISSING_SHARE = 0.55
# Frequencies to try, in radians per symbol; a burst's likelihood has a main lobe of +-0.09.
_COARSE_TURNS = np.linspace(-0.3, 0.3, 13)
_FINE_TURNS = np.linspace(-0.06, 0.06, 5)
# Standard deviations of what tracking predicts, in symbols and in radians per symbol.
PREDICTION_DELAY = 0.1
_PREDICTION_TURN = 0.015


@dataclass(frozen=True, eq=False)
class Alignment:
    """Estimates for a batch of candidates."""

    starts: Floats  #: (candidates, bursts)
    frequencies: Floats  #: (candidates, bursts)
    phases: Floats  #: (candidates, bursts), in radians at the middle of each burst
    amplitudes: Floats  #: (candidates,), in absolute units
    #: (candidates,): by how many nats a telegram explains the samples better than noise does
    evidence: Floats

    def select(self, which: Flags | Integers) -> Self:
        """Some of the candidates."""
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))


class Synchronizer:
    """Aligns bursts of one format in a band."""

    def __init__(self, band: Band, burst_format: BurstFormat) -> None:
        self._band = band
        self._format = burst_format

    def screen(self, starts: Floats, frequencies: Floats, floor: float) -> Alignment:
        """A first, cheap alignment of (candidates, bursts), in frequency alone."""
        symbols = self._band.symbols(starts, frequencies, BURST_SYMBOLS)
        amplitudes = self._pilot_amplitudes(symbols, floor)
        return self._tune(starts, frequencies, symbols, amplitudes, floor, _COARSE_TURNS)

    def refine(self, coarse: Alignment, floor: float) -> Alignment:
        """Time, clock error and frequency, over all bursts together."""
        starts = self._best_starts(coarse, floor)
        symbols = self._band.symbols(starts, coarse.frequencies, BURST_SYMBOLS)
        amplitudes = self._pilot_amplitudes(symbols, floor)
        # A wrong time can pull the first frequency off its main lobe, so all is tried again.
        tuned = self._tune(starts, coarse.frequencies, symbols, amplitudes, floor, _COARSE_TURNS)
        symbols = self._band.symbols(starts, tuned.frequencies, BURST_SYMBOLS)
        amplitudes = self._burst_amplitudes(symbols, tuned, floor)
        return self._tune(starts, tuned.frequencies, symbols, amplitudes, floor, _FINE_TURNS)

    def track(
        self, starts: Floats, frequencies: Floats, amplitudes: Floats, floor: float
    ) -> Alignment:
        """Correct a prediction from earlier bursts, only as far as these bursts justify."""
        unknown = np.zeros_like(starts)
        predicted = Alignment(starts, frequencies, unknown, amplitudes, unknown[:, 0])
        starts = self._best_starts(predicted, floor, PREDICTION_DELAY)
        symbols = self._band.symbols(starts, frequencies, BURST_SYMBOLS)
        return self._tune(
            starts, frequencies, symbols, amplitudes, floor, _FINE_TURNS, _PREDICTION_TURN
        )

    def windows(self, alignment: Alignment, margin: int) -> Complexes:
        """(candidates, bursts, 36 + 2 * margin), with the symbols as +1 and -1 on I."""
        symbols = self._band.symbols(
            alignment.starts - margin, alignment.frequencies, BURST_SYMBOLS + 2 * margin
        )
        # The filter's own turn starts anew at its first symbol.
        lead = 2 * np.pi * (alignment.frequencies - 0.25) * margin
        turns = np.exp(1j * (lead - alignment.phases)) / alignment.amplitudes[:, None]
        return symbols * turns[..., None].astype(np.complex64)

    def _pilot_amplitudes(self, symbols: Complexes, floor: float) -> Floats:
        """(candidates,): from the pilots, with the hit ones weighing little."""
        pilot = self._format.pilot_slice
        energies = local_energies(symbols[..., pilot.start - 1 : pilot.stop + 1])[..., 1:-1]
        aligned = symbols[..., pilot] * self._format.training[pilot].astype(np.float32)
        burst_energies = energies.mean(axis=-1)
        rough = _power_of_best_fits(np.abs(aligned.mean(axis=-1)) ** 2, burst_energies)
        # A quarter of the way up, a symbol's energy is still that of signal and noise alone,
        # unless that many bursts are missing.
        quarter = energies[0].size // 4
        quiet = np.partition(energies.reshape(len(energies), -1), quarter)[:, quarter]
        quiet = np.maximum(quiet, np.maximum(rough, floor))[:, None, None]
        weights = 1 / np.maximum(energies / quiet - 2, 1)
        totals = weights.sum(axis=-1)
        means = (weights * aligned).sum(axis=-1) / totals
        shares = totals**2 * (burst_energies >= _MISSING * rough[:, None]) + 1e-20
        powers = np.average(np.abs(means) ** 2 - floor / totals, axis=1, weights=shares)
        return np.sqrt(np.maximum(powers, 0.1 * floor))

    def _burst_amplitudes(self, symbols: Complexes, tuned: Alignment, floor: float) -> Floats:
        """(candidates,): from all symbols, by expectation-maximization."""
        in_phase = (symbols * phasors(tuned.phases / (-2 * np.pi))[..., None]).real
        burst_energies = np.mean(np.abs(symbols) ** 2, axis=-1, keepdims=True)
        amplitudes = tuned.amplitudes
        for _ in range(2):
            scale = amplitudes[:, None, None].astype(np.float32)
            precisions = 1 / _variances(symbols / scale, floor / scale**2)
            soft = np.tanh(4 * precisions * in_phase / scale)
            expected = np.where(self._format.training == 0, soft, self._format.training)
            weights = precisions * (burst_energies >= _MISSING * scale**2) + 1e-20
            fit = np.average(expected * in_phase, axis=(1, 2), weights=weights)
            amplitudes = np.maximum(fit, np.sqrt(0.1 * floor))
        return amplitudes

    def _best_starts(self, coarse: Alignment, floor: float, spread: float = np.inf) -> Floats:
        """Each burst's fit is tabled against its delay; the best straight line runs through."""
        delayed = coarse.starts[:, :, None] + DELAYS
        symbols = self._band.symbols(delayed, coarse.frequencies[:, :, None], BURST_SYMBOLS)
        symbols *= (1 / coarse.amplitudes[:, None, None, None]).astype(np.float32)
        noise = (floor / coarse.amplitudes**2)[:, None, None, None]
        # The same weights for every delay keep their likelihoods comparable.
        variances = _variances(symbols[:, :, len(DELAYS) // 2, None], noise)
        fits = self._likelihoods(symbols * (2 / variances), np.zeros(1))[0][..., 0]
        return fitted_starts(fits, coarse.starts, spread)

    def _tune(
        self,
        starts: Floats,
        frequencies: Floats,
        symbols: Complexes,
        amplitudes: Floats,
        floor: float,
        turns: Floats,
        spread: float = np.inf,
    ) -> Alignment:
        """Move each candidate to the likeliest of the frequency errors `turns`."""
        symbols = symbols * (1 / amplitudes[:, None, None]).astype(np.float32)
        variances = _variances(symbols, (floor / amplitudes**2)[:, None, None])
        fits, phases = self._likelihoods(symbols * (2 / variances), turns)
        energies = symbols.real**2 + symbols.imag**2
        # Against noise of the same energy, so that a loud interferer is no evidence.
        rest = energies / (variances + 1) - (energies + 1) / variances + np.log(1 + 1 / variances)
        is_there = energies.mean(axis=-1, keepdims=True) >= _MISSING
        is_there |= is_there.mean(axis=1, keepdims=True) < 1 - _MAX_MISSING_SHARE
        evidence = np.where(is_there, fits + rest.sum(axis=-1, keepdims=True), 0)
        totals = evidence.sum(axis=1) - (turns / spread) ** 2 / 2
        best = totals.argmax(axis=1)
        turn = turns[0] + _peak_positions(totals) * (turns[1] - turns[0])
        phases = np.take_along_axis(phases, best[:, None, None], axis=2)[..., 0]
        return Alignment(
            starts,
            frequencies + turn[:, None] / (2 * np.pi),
            # Retuning the filter turns the middle of a burst back.
            phases - turn[:, None] * (BURST_SYMBOLS + 1) / 2,
            amplitudes,
            totals.max(axis=1),
        )

    def _likelihoods(self, weighted: Complexes, turns: Floats) -> tuple[Floats, Floats]:
        """Log-likelihoods and phases, (..., turns), of bursts of (..., 36)."""
        rows = np.ascontiguousarray(weighted, np.complex64).reshape(-1, BURST_SYMBOLS)
        fits, phases = np.empty((2, len(rows), len(turns)), np.float32)
        training = self._format.training.tolist()
        _kernels.burst_likelihoods(rows, training, turns.tolist(), fits, phases)
        shape = (*weighted.shape[:-1], len(turns))
        return fits.reshape(shape), phases.reshape(shape)


def _power_of_best_fits(powers: Floats, energies: Floats) -> Floats:
    """The median of the pilots' `powers`, (candidates, bursts), weighted by how well they fit."""
    order = np.argsort(powers, axis=1)
    candidates = np.arange(len(powers))
    weights = ((powers / (energies + 1e-37)) ** 4)[candidates[:, None], order].cumsum(axis=1)
    middle = (weights < weights[:, -1:] / 2).sum(axis=1)
    return powers[candidates, order[candidates, middle]]


def local_energies(symbols: Complexes) -> Floats:
    """Each symbol's energy, averaged with its two neighbours'."""
    energies = symbols.real**2 + symbols.imag**2
    padded = np.concatenate([energies[..., 1:2], energies, energies[..., -2:-1]], axis=-1)
    return (padded[..., :-2] + energies + padded[..., 2:]) * np.float32(1 / 3)


def _variances(symbols: Complexes, noise: Floats) -> Floats:
    """Each symbol's disturbance, judged by its energy alone. The signal's amplitude is 1."""
    quiet = (noise + _LEAKAGE).astype(np.float32)
    return quiet + np.maximum(local_energies(symbols) - 1.5 * (quiet + 1), 0)


def _peak_positions(values: Floats) -> Floats:
    """The fractional index of the maximum of each row, by a parabola."""
    middle = values.argmax(axis=1).clip(1, values.shape[1] - 2)
    before, at, after = np.take_along_axis(values, middle[:, None] + np.arange(-1, 2), axis=1).T
    return middle + ((after - before) / np.maximum(2 * (2 * at - before - after), 1e-6)).clip(-1, 1)
