"""The static estimator and the pilot estimator against their readable twins."""

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from kernel_stages import (
    CARRIERS,
    FORMAT,
    PILOT,
    STARTS,
    TRAINING,
    Stages,
    local_energies,
    pilot_fits,
    pilot_weights,
    quantile,
)

DELAYS, CFOS = np.linspace(-1, 1, 7), np.linspace(-0.72, 0.72, 19)
TIMING_LINES = np.meshgrid(np.linspace(-0.6, 0.6, 25), np.linspace(-125e-6, 125e-6, 11))
CFO_LINES = np.meshgrid(np.linspace(-0.3, 0.3, 31), np.linspace(-7e-5, 7e-5, 15))
COARSE_CFOS, FINE_CFOS = np.linspace(-0.3, 0.3, 13), np.linspace(-0.06, 0.06, 5)


def mean_line(fits, grid, starts, lines, spread, slope_spread=np.inf):
    """`fits`: (models, bursts, grid)."""
    (middles, slopes), times = map(np.ravel, lines), starts - starts.mean()
    places = np.column_stack([middles - grid[0], slopes]) / (grid[1] - grid[0])
    totals = np.empty((len(fits), len(places)))
    tables = np.ascontiguousarray(fits, float).reshape(len(fits), -1)
    _kernels.line_sums(tables, np.tile(times, (len(fits), 1)), places, totals)
    totals -= ((middles / spread) ** 2 + (slopes / slope_spread) ** 2) / 2
    weights = np.exp(totals - totals.max()).sum(axis=0)
    return (weights @ middles + times * (weights @ slopes)) / weights.sum()


class StaticTwin:
    def __init__(self, read, noise, starts, frequencies):
        self.read, self.noise, self.starts, self.frequencies = read, noise, starts, frequencies

    def result(self):
        return [*self.starts, *self.frequencies, *self.phases, self.amplitude, self.evidence]

    def screen(self):
        symbols = self.read(self.starts, self.frequencies, 36)
        energies = local_energies(symbols)[:, PILOT]
        aligned, burst_energies = (symbols * TRAINING)[:, PILOT], energies.mean(axis=1)
        powers = np.abs(aligned.mean(axis=1)) ** 2
        order = np.argsort(powers)
        votes = ((powers / burst_energies) ** 4)[order].cumsum()
        rough = powers[order[np.argmax(votes >= votes[-1] / 2)]]
        quiet = max(quantile(energies.ravel(), 4), rough, self.noise)
        weights = 1 / np.maximum(energies / quiet - 2, 1)
        totals = weights.sum(axis=1)
        powers = np.abs((weights * aligned).sum(axis=1) / totals) ** 2 - self.noise / totals
        power = np.average(powers, weights=totals**2 * (burst_energies >= 0.55 * rough))
        self.amplitude = max(power, 0.1 * self.noise) ** 0.5
        self.tune(COARSE_CFOS)

    def refine(self):
        self.time()
        self.screen()
        symbols = self.read(self.starts, self.frequencies, 36)
        in_phase = (symbols * np.exp(-1j * self.phases)[:, None]).real
        for _ in range(2):
            precisions = 1 / self.variances(symbols / self.amplitude)
            soft = np.tanh(4 * precisions * in_phase / self.amplitude)
            is_there = np.mean(abs(symbols) ** 2, axis=1, keepdims=True) >= 0.55 * self.amplitude**2
            along = np.where(TRAINING == 0, soft, TRAINING) * in_phase
            self.amplitude = np.average(along, weights=precisions * is_there)
        self.tune(FINE_CFOS)

    def variances(self, symbols):
        quiet = self.noise / self.amplitude**2 + 2 / np.pi**2
        return quiet + np.maximum(local_energies(symbols) - 1.5 * (quiet + 1), 0)

    def likelihoods(self, weighted, cfos):
        rows = weighted.reshape(-1, 36).astype(np.complex64)
        fits, phases = np.empty((2, len(rows), len(cfos)), np.float32)
        _kernels.burst_likelihoods(rows, TRAINING.tolist(), list(cfos), fits, phases)
        return fits, phases

    def time(self, spread=np.inf):
        # The kernel's grid of phases makes each burst's own phase count a little.
        longer = self.read(self.starts[:, None] + DELAYS[:3], self.frequencies[:, None], 38)
        symbols = np.stack([longer[:, at % 3, at // 3 :][:, :36] for at in range(7)], axis=1)
        symbols /= self.amplitude
        fits = self.likelihoods(2 * symbols / self.variances(symbols[:, 3:4]), [0])[0]
        moves = mean_line(fits.reshape(1, -1, 7), DELAYS, self.starts, TIMING_LINES, spread)
        self.starts = self.starts + moves

    def tune(self, cfos, spread=np.inf):
        symbols = self.read(self.starts, self.frequencies, 36) / self.amplitude
        variances, energies = self.variances(symbols), np.abs(symbols) ** 2
        fits, phases = self.likelihoods(2 * symbols / variances, cfos)
        rest = energies / (variances + 1) - (energies + 1) / variances + np.log(1 + 1 / variances)
        is_there = energies.mean(axis=1) >= 0.55
        is_there |= is_there.mean() < 0.45
        totals = (fits + rest.sum(axis=1)[:, None])[is_there].sum(axis=0) - (cfos / spread) ** 2 / 2
        near = np.clip(totals.argmax(), 1, len(cfos) - 2) + np.arange(-1, 2)
        square, linear, _ = np.polyfit(cfos[near], totals[near], 2)
        cfo = np.clip(-linear / (2 * square), *cfos[near[[0, 2]]])
        self.frequencies = self.frequencies + cfo / (2 * np.pi)
        self.phases, self.evidence = phases[:, totals.argmax()] - cfo * 37 / 2, totals.max()


@pytest.fixture
def telegram(rng):
    """Its band, how to read that, its noise, and where the search would place its bursts."""
    stages, starts, frequencies = Stages(), 50 + STARTS[2], 0.5 + CARRIERS[2]
    samples = stages.noise(2, rng)
    amplitudes = [2, 2, 0, 2, 2, 2, 2, 2, 2]  # One is missing, and one is hit.
    stages.add_bursts(samples, starts + 0.2, frequencies + 0.02, amplitudes, rng)
    samples[(starts[5] + 18) * stages.per_symbol :][: 9 * stages.per_symbol] *= 9
    stages.run(samples)

    def read(starts, frequencies, length):
        return stages.symbols(samples, starts, frequencies, length)

    return stages.band, read, stages.band.floor()[-1], starts.astype(float), frequencies


@pytest.mark.parametrize("refine_above", [10, np.inf])
def test_screen_and_refine(telegram, refine_above, vector_target):
    band, read, noise, starts, frequencies = telegram
    found = np.array([[starts], [frequencies], [starts]])
    amplitude, evidence = np.empty((2, 1))
    _kernels.screen_static(band, FORMAT, *found, amplitude, evidence, refine_above, 1)
    twin = StaticTwin(read, noise, starts, frequencies)
    twin.screen()
    if twin.evidence > refine_above:
        twin.refine()
        assert twin.starts == pytest.approx(starts + 0.2, abs=0.1)
        assert twin.frequencies == pytest.approx(frequencies + 0.02, abs=0.003)
    found = [*found.ravel(), *amplitude, *evidence]
    np.testing.assert_allclose(found, twin.result(), rtol=1e-5, atol=5e-3)


def test_track(telegram, vector_target):
    band, read, noise, starts, frequencies = telegram
    found = np.array([starts, frequencies + 0.015, starts])
    evidence = _kernels.track_static(band, FORMAT, *found, 2, 0.1, 0.015)
    twin = StaticTwin(read, noise, starts, frequencies + 0.015)
    twin.amplitude = 2
    twin.time(0.1)
    twin.tune(FINE_CFOS, 0.015)
    np.testing.assert_allclose([*found.ravel(), 2, evidence], twin.result(), rtol=1e-5, atol=5e-3)


@pytest.mark.parametrize("spreads", [(np.inf, np.inf), (0.1, 0.04)])
def test_pilot_estimator(telegram, spreads, vector_target):
    band, read, noise, starts, frequencies = telegram
    estimator, found = _kernels.PilotEstimator(band, FORMAT), np.array([starts, frequencies])
    estimator.align(*found, *spreads)
    estimator.measure(*found, measured := np.empty((len(starts), 4), np.float32))

    def pilots(starts, frequencies):
        return read(starts + PILOT.start, frequencies, 8) * TRAINING[PILOT]

    def tuned(starts):
        scatters = np.array([0.01, 0.08, 0.17])[:, None, None]
        misses = np.exp(-(((CFOS[:, None] - CFOS) / scatters) ** 2) / 2)
        likelihoods = np.exp(8 * pilot_fits(pilots(starts, frequencies), CFOS))
        fits = np.log(likelihoods @ (misses / misses.sum(axis=1, keepdims=True)))
        return frequencies + mean_line(fits, CFOS, starts, CFO_LINES, spreads[1], 3e-5) / (
            2 * np.pi
        )

    delayed = pilots(starts[:, None] + DELAYS, tuned(starts)[:, None])
    weights = pilot_weights(delayed[:, 3:4])
    energies = (weights * np.abs(delayed) ** 2).sum(axis=-1).max(axis=1, keepdims=True)
    fits = 8 * np.abs((weights * delayed).sum(axis=-1)) ** 2 / energies
    starts = starts + mean_line(fits[None], DELAYS, starts, TIMING_LINES, spreads[0])
    np.testing.assert_allclose(found, [starts, tuned(starts)], atol=2e-3)

    aligned = pilots(*found) * np.exp(2j * np.pi * (0.25 - found[1, :, None]) * PILOT.start)
    weights = pilot_weights(aligned)
    gains, energies = (weights * aligned).sum(axis=1), (weights * np.abs(aligned) ** 2).sum(axis=1)
    variances = np.maximum((energies - abs(gains) ** 2) / 7, noise / 8)
    expected = gains.real, gains.imag, variances, abs(gains) ** 2 / energies
    np.testing.assert_allclose(measured.T, expected, atol=2e-3)
