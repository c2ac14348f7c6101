"""The statistics of the symbol-level channel, against formulas and against the IQ chain."""

import math

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from gnuradio.tsma.interference import InterferenceClass, InterferenceModel, Ring
from gnuradio.tsma.interference.idle import signal_free_quadrature
from gnuradio.tsma.simulation import Scenario, Sweep, load_scenario
from gnuradio.tsma.simulation.levels.air import schedule
from gnuradio.tsma.simulation.levels.iq_level import TrueSyncTrial
from gnuradio.tsma.simulation.levels.symbol_channel import (
    add_noise,
    draw_variances,
    with_quadrature,
)
from gnuradio.tsma.simulation.levels.symbol_level import SymbolTrial
from scipy import stats


def noise_twin(seed, count):
    """The kernel's noise of variance 1/2, in plain NumPy and double precision."""
    a, b, c, d = np.array(seed, np.uint32).reshape(4, 16)

    def rotate(word, bits):
        return word << np.uint32(bits) | word >> np.uint32(32 - bits)

    words = []
    for _ in range(2 * math.ceil(count / 32)):
        words.append(rotate(a + d, 7) + a)
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ b << np.uint32(9), rotate(d ^ b, 11)
    first, second = np.array(words[::2]), np.array(words[1::2])
    radii = np.sqrt(-np.log((first >> 1 | 1) / 2**31)) * np.where(first & 1, -1, 1)
    angles = second.view(np.int32) / 2**32 * np.pi
    return np.hstack([radii * np.cos(angles), radii * np.sin(angles)]).ravel()[:count]


def test_the_noise_kernel_equals_its_twin_and_is_the_same_on_every_target(rng, vector_target):
    seed = rng.integers(0, 1 << 32, 64).tolist()
    variances = rng.uniform(0, 4, (7, 143)).astype(np.float32)
    here, plainest = np.ones((2, *variances.shape), np.float32)
    _kernels.add_noise(seed, variances, here)
    _kernels.use_vector_target(_kernels.vector_targets()[-1])
    _kernels.add_noise(seed, variances, plainest)
    assert np.array_equal(here, plainest)
    expected = 1 + np.sqrt(variances) * noise_twin(seed, variances.size).reshape(variances.shape)
    np.testing.assert_allclose(here, expected, atol=5e-5)


def test_the_noise_is_white_and_gaussian_into_its_tails(rng):
    variances = np.full((2000, 1000), 2, np.float32)
    noise = add_noise(np.zeros_like(variances), variances, rng).ravel()
    edges = np.array([-np.inf, *np.arange(-4, 4.1, 0.25), np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * noise.size
    assert stats.chisquare(np.histogram(noise, edges)[0], expected).pvalue > 1e-3
    for values in (noise, noise**2 - 1):
        for lag in (1, 16, 32):
            assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 4 / math.sqrt(noise.size)


def test_the_kernels_refuse_arrays_that_do_not_fit():
    variances = np.zeros((2, 5), np.float32)
    for slot in (-1, 14):
        with pytest.raises(ValueError, match="outside"):
            _kernels.add_bursts(np.array([slot]), np.ones(1), 3, variances)
    with pytest.raises(ValueError, match="shape"):
        _kernels.add_noise([1] * 64, variances, np.zeros((2, 6), np.float32))


@pytest.mark.parametrize(("length", "load"), [(1, 20), (6, 0.5), (300, 0.3), (4, 0), (4, 1e-300)])
def test_bursts_are_stationary_with_at_most_one_arrival_a_symbol(rng, length, load):
    scenario = Scenario("one", [InterferenceClass(length, load, 2.0)])
    active = (draw_variances(scenario, 0.5, np.zeros(40_000), 20, rng) - 0.5) / 2
    arrival = 1 - math.exp(-load / length)
    np.testing.assert_allclose(active.mean(axis=0), length * arrival, atol=0.015)
    shared = (length - np.arange(20)).clip(min=0) * arrival * (1 - arrival)
    np.testing.assert_allclose(np.cov(active.T)[0], shared, atol=0.015)


def test_each_burst_of_a_ring_keeps_its_own_variance(rng):
    scenario = Scenario("ring", [InterferenceClass(3, 0.003, Ring())])
    variances = draw_variances(scenario, 0, np.zeros(2000), 1000, rng)
    levels, lengths = np.unique(variances[variances > 0], return_counts=True)
    assert np.mean(lengths == 3) > 0.97
    assert np.median(levels) == pytest.approx((1500**2 / 505_000) ** 1.75, rel=0.15)


def test_a_model_is_walked_on_each_carrier_with_its_floor_as_the_noise(rng):
    chains = np.array([[[0.7, 0.3], [0.1, 0.9]], [[0.9, 0.1], [0.4, 0.6]]])
    model = InterferenceModel(
        np.array([8e-6, 1e-6]), chains[0], "adaptive", 0, np.array([-1e3, 1e3]), chains
    )
    for carrier, transitions, share in zip((-900, 5000), chains, (0.25, 0.8), strict=True):
        drawn = draw_variances(Scenario("m", model=model), 0.5, np.full(8000, carrier), 20, rng)
        assert np.unique(drawn).tolist() == [0.5, 4]
        is_loud = drawn == 4
        assert is_loud[:, 0].mean() == pytest.approx(share, abs=0.02)
        assert is_loud[:, 1:][is_loud[:, :-1]].mean() == pytest.approx(transitions[0, 0], abs=0.02)


def covariances(samples):
    """Of I and Q with I and Q, up to four symbols later."""
    parts = np.array([samples.real, samples.imag], float).reshape(2, -1, samples.shape[-1])
    later = [np.roll(parts, -lag, axis=-1)[..., :-4] for lag in range(5)]
    return np.einsum("awt,lbwt->lab", parts[..., :-4], later) / later[0][0].size


@pytest.mark.parametrize("name", ["awgn", "single-L6-G0.5"])
def test_idle_samples_have_the_covariances_of_the_iq_chain(rng, name):
    sweep = Sweep(load_scenario(name), ["adaptive"], [0])
    ours = covariances(SymbolTrial(sweep, 0).draw_idle(400, rng).samples)
    theirs = covariances(TrueSyncTrial(sweep, 0).draw_idle(400, rng).samples)
    assert abs(theirs[1, 0, 1]) == pytest.approx(theirs[0, 0, 0] / np.pi, rel=0.05)
    np.testing.assert_allclose(ours / ours[0, 0, 0], theirs / theirs[0, 0, 0], atol=0.015)
    # At most one arrival a symbol makes the bursts 4 % fewer than a Poisson process has.
    assert ours[0, 0, 0] == pytest.approx(theirs[0, 0, 0], rel=0.04)


def test_the_signal_leaks_into_q_as_in_the_iq_chain(rng):
    trial = TrueSyncTrial(Sweep(load_scenario("awgn"), ["adaptive"], [100]), 100)
    telegrams = schedule(trial, 0, lead_in=100)[:1]
    bursts = trial.cut_out(0, telegrams, 1).samples[0, :, 13:-13]
    symbols = 1 - 2 * telegrams[0].frame.sub_packets.bits.astype(np.float32)
    ours = with_quadrature(symbols, np.zeros_like(symbols), rng)
    np.testing.assert_allclose(ours[:, 1:-1], bursts[:, 1:-1], atol=0.002)
    np.testing.assert_allclose(signal_free_quadrature(ours)[:, 1:-1], 0, atol=1e-6)
