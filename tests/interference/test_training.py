import numpy as np
import pytest
from gnuradio.tsma.interference import (
    AdaptiveTrainer,
    IdleSamples,
    Learner,
    ScalableTrainer,
    refine,
)
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.interference.idle import noise_floor

TRANSITIONS = np.array([[0.95, 0.05], [0.2, 0.8]])


def known_chain(variances, rng, stretches=2000):
    """Idle samples of TRANSITIONS, with Q leaking from I as it does in the matched filter."""
    states = np.zeros((stretches, 100), int)
    states[:, 0] = rng.random(stretches) < 0.2
    for time in range(1, 100):
        states[:, time] = rng.random(stretches) < TRANSITIONS[states[:, time - 1], 1]
    samples = complex_noise(states.shape, rng) * np.sqrt(variances, dtype="f4")[states]
    samples.imag *= np.sqrt(1 - 2 / np.pi**2)
    samples.imag[:, 1:-1] += (samples.real[:, :-2] - samples.real[:, 2:]) / np.pi
    return IdleSamples(samples)


def trained(trainer, *batches):
    for idle in batches:
        trainer.update(idle)
    return trainer.model()


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_lloyd_and_counts_recover_a_known_chain(unit, rng):
    variances = unit * np.array([1, 1e8])
    model = trained(ScalableTrainer(2), known_chain(variances, rng))
    np.testing.assert_allclose(model.transitions, TRANSITIONS, atol=0.01)
    # exp(centroid) is the geometric mean, which for a squared Gaussian is 0.281 of the mean.
    np.testing.assert_allclose(model.variances, 0.281 * variances, rtol=0.06)


def test_baum_welch_recovers_levels_that_overlap(rng):
    idle = known_chain([1, 10], rng)
    model = refine(trained(ScalableTrainer(2), idle), idle, iterations=80)
    np.testing.assert_allclose(model.variances, [1, 10], rtol=0.05)
    np.testing.assert_allclose(model.transitions, TRANSITIONS, atol=0.015)


def test_adaptive_chooses_its_states(rng):
    trainer = AdaptiveTrainer()
    trainer.update(known_chain([1, 200], rng), passes=40)
    model = trainer.model()
    assert len(model.variances) <= 5
    is_loud = model.variances > 20
    assert model.stationary[is_loud].sum() == pytest.approx(0.2, abs=0.01)
    assert model.stationary @ model.variances == pytest.approx(0.8 + 0.2 * 200, rel=0.04)
    likeliest = np.argsort(model.stationary)[::-1][:2]
    np.testing.assert_allclose(model.variances[likeliest], [1, 200], rtol=0.06)


def test_adaptive_follows_each_carrier(rng):
    trainer = AdaptiveTrainer()
    for _ in range(10):
        samples = [known_chain([1, loud], rng, 60).samples for loud in (1, 300)]
        trainer.update(IdleSamples(np.concatenate(samples), np.repeat([-1e3, 5e3], 60)))
    model = trainer.model()
    quiet, hit = model.carrier_transitions[model.nearest_carriers(np.array([-900, 4000]))]
    is_loud = model.variances > 20
    assert quiet[0, is_loud].sum() < 0.002
    assert hit[0, is_loud].sum() == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(
    "make", [lambda: ScalableTrainer(4, 50_000), lambda: AdaptiveTrainer(50_000)]
)
def test_a_trainer_forgets_slowly(make, rng):
    def loud_share(trainer, loud, batches):
        model = trained(trainer, *(known_chain([1, loud], rng, 100) for _ in range(batches)))
        return model.stationary[model.variances > 100].sum()

    trainer = make()
    assert loud_share(trainer, 1e5, 20) == pytest.approx(0.2, abs=0.03)
    assert 0.1 < loud_share(trainer, 1, 1) < 0.19
    assert loud_share(trainer, 1, 30) < 0.005


@pytest.mark.parametrize("gain", [1e-10, 100])
def test_adaptive_follows_a_change_of_gain(gain, rng):
    levels = [[1, 50]] * 8 + [[gain, 50 * gain]] * 8
    model = trained(AdaptiveTrainer(), *(known_chain(each, rng, 100) for each in levels))
    assert model.variances[model.stationary.argmax()] == pytest.approx(gain, rel=0.15)


@pytest.mark.parametrize("trainer", [ScalableTrainer, AdaptiveTrainer])
def test_silence_and_too_few_samples_give_no_model(trainer, rng):
    nothing = [IdleSamples(np.zeros((count, 64), np.complex64)) for count in (0, 100)]
    assert trained(trainer(), *nothing, known_chain([1, 9], rng, 5)) is None


@pytest.mark.parametrize("hit_share", [0, 0.6])
def test_noise_floor_ignores_bursts(hit_share, rng):
    gains = np.where(rng.random(125) < hit_share, 30, 1).repeat(16)
    energies = 3 * gains * rng.exponential(size=(40, 2000))
    assert noise_floor(energies) == pytest.approx(3, rel=0.03)


def test_noise_floor_stays_near_when_no_neighbourhood_is_quiet(rng):
    energies = 3 * rng.choice([1, 1000], (40, 2000)) * rng.exponential(size=(40, 2000))
    assert 3 < noise_floor(energies) < 3 * 2.5


def test_a_settled_learner_takes_less_and_forgets_as_fast(rng):
    """One memory after the bursts have ended, their share of the time has fallen to 1/e."""
    learner = Learner.of("adaptive", 10, memory=400_000, saved=None)
    for variances, symbols in ([1, 30], 1_200_000), ([1, 1], 400_000):
        for samples in known_chain(variances, rng, symbols // 100).samples.reshape(-1, 40, 100):
            learner.update(IdleSamples(samples, np.arange(40.0)))
    model = learner.model()
    assert model.stationary[model.variances > 5].sum() == pytest.approx(0.2 / np.e, rel=0.2)
    assert model.symbols == pytest.approx(100_000, rel=0.1)
