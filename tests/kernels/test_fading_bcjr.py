"""The fading kernel merges paths, so it is held to the exact answer only within a margin."""

import itertools

import numpy as np
import pytest
from gnuradio.tsma.interference import InterferenceModel, Role
from gnuradio.tsma.interference.emulator import complex_noise
from scipy.special import j0, logsumexp

PILOT = [1, -1, -1, 1, -1, -1]
ROLES = np.array([Role.MASKED, *[Role.DATA] * 4, *PILOT, *[Role.DATA] * 4, Role.MASKED], np.int8)
IS_DATA = ROLES == Role.DATA
LENGTH = len(ROLES)
APART = np.subtract.outer(np.arange(LENGTH), np.arange(LENGTH))
#: Of the matched filter's noise, and also the filter's response to the symbols.
PULSE = (APART == 0) + 1j / np.pi * APART * (np.abs(APART) == 1)
QUIET = InterferenceModel(np.ones(1), np.ones((1, 1))).chain
BURSTY = InterferenceModel(np.array([1.0, 100.0]), np.array([[0.9, 0.1], [0.3, 0.7]])).chain


def symbols_of(data):
    symbols = np.tile(np.where(np.abs(ROLES) == 1, ROLES, 0), (len(data), 1))
    symbols[:, IS_DATA] = data
    return symbols


def gaussian(covariance, count, rng):
    root = np.linalg.cholesky(covariance + 1e-9 * np.eye(LENGTH))
    return complex_noise((count, LENGTH), rng) @ root.T


def bursts(count, doppler, variance, rng):
    data = rng.choice([-1, 1], (count, IS_DATA.sum()))
    gains = gaussian(j0(2 * np.pi * doppler * APART), count, rng)
    return data, gains * (symbols_of(data) @ PULSE.T) + gaussian(variance * PULSE, count, rng)


def exact_llrs(samples, doppler, variance):
    """For Jakes's spectrum, by summing over all data."""
    choices = np.array(list(itertools.product((1, -1), repeat=IS_DATA.sum())))
    sent = (symbols_of(choices) @ PULSE.T)[..., None]
    covariances = sent * sent.conj().swapaxes(1, 2) * j0(2 * np.pi * doppler * APART)
    covariances = (covariances + variance * PULSE)[:, 1:-1, 1:-1]
    inner = samples[:, 1:-1]
    fits = -np.einsum("wi,cij,wj->wc", inner.conj(), np.linalg.inv(covariances), inner).real
    fits = (fits - np.linalg.slogdet(covariances)[1])[..., None]
    return logsumexp(fits, 1, choices > 0) - logsumexp(fits, 1, choices < 0)


def infer(samples, doppler, variances, chain=QUIET, priors=None):
    variances = np.tile(variances, (len(samples), 1))
    return chain.infer_fading(samples, ROLES, variances, np.full(len(samples), doppler), priors)


def information(llrs, data):
    """In bits a symbol. LLRs that are too sure or too shy both lose some."""
    return 1 - np.logaddexp(0, -llrs * data).mean() / np.log(2)


@pytest.mark.parametrize(("doppler", "variance"), [(0.001, 1), (0.017, 0.5), (0.04, 0.1)])
@pytest.mark.slow
def test_llrs_carry_nearly_all_that_exact_ones_do(doppler, variance, vector_target, rng):
    data, samples = bursts(501, doppler, variance, rng)
    exact = information(exact_llrs(samples, doppler, variance), data)
    assert information(infer(samples, doppler, [variance])[0], data) > 0.95 * exact > 0.3


def test_the_true_doppler_shift_is_the_likeliest(rng):
    shifts = [0.002, 0.02, 0.06]
    for true in shifts:
        _, samples = bursts(300, true, 0.1, rng)
        assert true == max(shifts, key=lambda each: infer(samples, each, [0.1])[1].sum())


def test_hit_symbols_are_erased_and_the_others_survive(rng):
    data, samples = bursts(500, 0.01, 0.1, rng)
    clean = infer(samples, 0.01, [0.1])[0]
    samples[:, 1:3] += 10 * complex_noise((500, 2), rng)
    llrs = infer(samples, 0.01, [0.1, 100], BURSTY)[0]
    assert information(llrs[:, 0], data[:, 0]) == pytest.approx(0, abs=0.05)
    assert information(llrs[:, 3:], data[:, 3:]) > 0.95 * information(clean[:, 3:], data[:, 3:])


def test_priors_help_the_other_symbols_and_not_their_own(rng):
    data, samples = bursts(500, 0.04, 0.3, rng)
    alone = infer(samples, 0.04, [0.3])[0]
    helped = infer(samples, 0.04, [0.3], priors=5.0 * data)[0]
    assert information(helped, data) > information(alone, data) + 0.05
    assert information(infer(samples[::-1], 0.04, [0.3], priors=5.0 * data)[0], data) < 0


@pytest.mark.parametrize("scale", [0, 1e-20, 1e15])
@pytest.mark.parametrize("variance", [0, 1e-9, 1e20])
def test_results_are_finite_at_any_scale(scale, variance, vector_target, rng):
    samples = scale * complex_noise((9, LENGTH), rng)
    for values in infer(samples, 0.5, [variance, 100 * variance], BURSTY):
        assert np.isfinite(values).all()


def test_roles_must_be_those_of_one_burst():
    with pytest.raises(ValueError, match="data, a pilot and data"):
        QUIET.infer_fading(np.ones((1, 4)), np.full(4, Role.DATA), np.ones((1, 1)), np.ones(1))
