import itertools

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from gnuradio.tsma.interference import InterferenceModel, MarkovChain, Role

ROLES = np.array([Role.IDLE, Role.MASKED, Role.DATA, Role.PLUS_ONE, Role.MINUS_ONE, Role.DATA])
# Three states on two levels, with some branches missing.
TRANSITIONS = np.array([[0.8, 0.2, 0], [0, 0, 1], [0.6, 0.4, 0]])
LEVELS = np.array([0, 1, 1])
START = np.array([0.6, 0.2, 0.2])
BRANCHES = np.nonzero(TRANSITIONS)
CHAIN = MarkovChain(LEVELS, START, *BRANCHES, TRANSITIONS[BRANCHES])


def density(error, variance):
    return np.exp(-(error**2) / variance) / np.sqrt(np.pi * variance)


def enumerate_window(in_phase, quadrature, variances):
    """Everything that BCJR computes, by summing over all paths of states and symbols."""
    data = np.flatnonzero(ROLES == Role.DATA)
    paths = np.array(list(itertools.product(range(3), repeat=len(ROLES))))
    priors = START[paths[:, 0]] * TRANSITIONS[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    along = variances[LEVELS[paths]]
    choices = np.array(list(itertools.product((1, -1), repeat=len(data))))
    joint = []
    for choice in choices:
        symbols = ROLES.astype(float)
        symbols[data] = choice
        fits = density(in_phase - symbols, along)
        if quadrature is not None:
            fits *= density(quadrature, along)
        joint.append(priors * fits[:, ROLES != Role.MASKED].prod(axis=1) / len(choices))
    by_choice, total = np.sum(joint, axis=1), np.sum(joint)
    by_path = np.sum(joint, axis=0) / total
    uses = (paths[:, :-1, None] == BRANCHES[0]) & (paths[:, 1:, None] == BRANCHES[1])
    return {
        "llrs": np.log((by_choice @ (choices > 0)) / (by_choice @ (choices < 0))),
        "log_likelihoods": np.log(total),
        "precisions": by_path @ (1 / along),
        "posteriors": np.tensordot(by_path, LEVELS[paths][..., None] == [0, 1], 1),
        "branch_counts": by_path @ uses.sum(axis=1),
    }


@pytest.mark.parametrize("with_quadrature", [False, True])
def test_bcjr_equals_brute_force(with_quadrature, vector_target, rng):
    in_phase, quadrature = rng.normal(0, 1.2, (2, 19, len(ROLES)))
    variances = rng.uniform((0.6, 3), (1.5, 9), (19, 2))
    found = CHAIN.infer(
        in_phase,
        ROLES,
        variances,
        quadrature if with_quadrature else None,
        precisions=True,
        posteriors=True,
        branch_counts=True,
    )
    for row in range(19):
        side = quadrature[row] if with_quadrature else None
        for name, expected in enumerate_window(in_phase[row], side, variances[row]).items():
            np.testing.assert_allclose(
                getattr(found, name)[row], expected, 2e-4, 2e-4, err_msg=name
            )


def forward_backward(transitions, start, emissions):
    """The posteriors, (length, states), and the log-likelihood of one window."""
    alpha, beta = emissions.copy(), np.ones_like(emissions)
    alpha[0] *= start
    for time in range(1, len(emissions)):
        alpha[time] *= alpha[time - 1] @ transitions
        beta[-time - 1] = transitions @ (beta[-time] * emissions[-time])
    return alpha * beta / alpha[-1].sum(), np.log(alpha[-1].sum())


@pytest.mark.parametrize("states", [2, 10, 18, 23])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_dense_and_sparse_chains_of_any_size(states, is_sparse, vector_target, rng):
    transitions = rng.random((states, states))
    if is_sparse:
        transitions *= np.eye(states) + np.roll(np.eye(states), 1, axis=1)
    transitions /= transitions.sum(axis=1, keepdims=True)
    start, branches = rng.dirichlet(np.ones(states)), np.nonzero(transitions)
    chain = MarkovChain(np.arange(states), start, *branches, transitions[branches])
    samples, variances = rng.normal(0, 1, (5, 101)), rng.uniform(1, 9, states)
    found = chain.infer(samples, np.full(101, Role.IDLE), variances, posteriors=True)
    for row, window in enumerate(samples):
        emissions = density(window[:, None], variances)
        posteriors, log_likelihood = forward_backward(transitions, start, emissions)
        np.testing.assert_allclose(found.posteriors[row], posteriors, atol=1e-4)
        assert found.log_likelihoods[row] == pytest.approx(log_likelihood, abs=2e-3)


def test_a_window_gives_the_same_alone_and_in_a_batch(vector_target, rng):
    samples, variances = rng.normal(0, 2, (37, len(ROLES))), rng.uniform(0.5, 9, (37, 2))
    wanted = {"precisions": True, "posteriors": True, "branch_counts": True}
    batch = CHAIN.infer(samples, ROLES, variances, **wanted)
    assert np.array_equal(CHAIN.infer(samples, ROLES, variances).llrs, batch.llrs)
    for row in range(37):
        alone = CHAIN.infer(samples[row, None], ROLES, variances[row], **wanted)
        for name, output in vars(alone).items():
            assert np.array_equal(output[0], getattr(batch, name)[row]), name


@pytest.mark.parametrize("esn0", [-10, 0, 20, 40, 60])
@pytest.mark.parametrize("model_knows_the_bursts", [True, False])
def test_bcjr_survives_interferers_80_db_up(esn0, model_knows_the_bursts, vector_target, rng):
    noise = 10 ** (-esn0 / 10)
    symbols = rng.choice([-1.0, 1.0], (40, 56))
    is_hit = np.zeros(56, bool)
    is_hit[20:30] = True
    samples = symbols + rng.standard_normal(symbols.shape) * np.sqrt((noise + 1e8 * is_hit) / 2)
    variances = noise + np.array([0, 1e8 if model_knows_the_bursts else 2])
    found = CHAIN.infer(samples, np.full(56, Role.DATA), variances, posteriors=True)

    assert np.isfinite(found.llrs).all()
    assert np.isfinite(found.log_likelihoods).all()
    np.testing.assert_allclose(found.posteriors.sum(axis=-1), 1, atol=1e-5)
    if esn0 >= 20:
        assert (found.llrs * symbols)[:, ~is_hit].min() > 0
    if model_knows_the_bursts:
        assert np.abs(found.llrs[:, is_hit]).mean() < 0.01


@pytest.mark.parametrize("variances", [(0, 0), (1e-6, 2), (1e30, 1e38)])
def test_all_zero_input_gives_zero_llrs(variances, vector_target):
    found = CHAIN.infer(np.zeros((3, len(ROLES))), ROLES, np.array(variances))
    np.testing.assert_allclose(found.llrs, 0, atol=1e-6)


def test_any_finite_input_gives_finite_output(vector_target, rng):
    samples = rng.choice([-1, 1], (2, 500, 6)) * 10 ** rng.uniform(-38, 38, (2, 500, 6))
    variances = 10 ** rng.uniform(-38, 38, (500, 2))
    found = CHAIN.infer(
        samples[0], ROLES, variances, samples[1], precisions=True, branch_counts=True
    )
    assert all(np.isfinite(output).all() for output in vars(found).values())


def test_one_state_gives_the_textbook_llr(vector_target):
    chain = InterferenceModel(np.ones(1), np.ones((1, 1))).chain
    samples = np.linspace(-3, 3, 13)[None]
    found = chain.infer(samples, np.full(13, Role.DATA), np.array([0.5]))
    np.testing.assert_allclose(found.llrs, 4 * samples / 0.5, atol=1e-4)


def test_stationary_shares(rng):
    periodic, apart = np.roll(np.eye(3), 1, axis=1), [[1, 0, 0], [0.5, 0.5, 0], [0, 0, 1]]
    chains = np.array([rng.dirichlet(np.ones(3), 3), periodic, apart])
    _kernels.stationary_shares(chains.reshape(3, 9), shares := np.empty((3, 3)))
    expected = np.linalg.matrix_power((chains + np.eye(3)) / 2, 4096).mean(axis=1)
    np.testing.assert_allclose(shares, expected, atol=1e-9)
