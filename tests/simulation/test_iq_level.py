"""The IQ levels against the symbol level."""

import itertools

import numpy as np
import pytest
from gnuradio.tsma.profiles import PROFILE_NAMES
from gnuradio.tsma.simulation import Sweep, load_scenario, simulate
from gnuradio.tsma.simulation.levels.air import schedule
from gnuradio.tsma.simulation.levels.iq_level import BlindTrial

AWGN = load_scenario("awgn")


@pytest.mark.process
def test_true_synchronization_is_within_three_tenths_of_a_decibel():
    better, worse = simulate(Sweep(AWGN, ["constant"], [-3.7, -4.3], 5000), jobs=1)
    (point,) = simulate(Sweep(AWGN, ["constant"], [-4], 400, level="iq-true-sync"), jobs=2)
    assert better.per < point.per < worse.per


@pytest.mark.process
def test_the_blind_receiver_hears_strong_telegrams_and_no_weak_ones():
    sweep = Sweep(load_scenario("single-L6-G0.5"), ["adaptive"], [-12, 8], 4, level="iq")
    assert [point.errors for point in simulate(sweep, jobs=2)] == [4, 0]


@pytest.mark.parametrize("level", ["symbol", "iq-true-sync"])
def test_another_profile(level):
    sweep = Sweep(AWGN, ["constant"], [-10, 3], 4, level=level, profile="tsunb-eu1")
    assert [point.errors for point in simulate(sweep, jobs=1)] == [4, 0]


@pytest.mark.parametrize("profile", PROFILE_NAMES)
def test_telegrams_interleave_without_colliding(profile):
    trial = BlindTrial(Sweep(AWGN, ["constant"], [0], profile=profile), 0)
    telegrams = schedule(trial, 0, lead_in=100)
    assert 15 < max(abs(sent.ppm) for sent in telegrams) <= 20
    assert any(b.starts[0] < a.starts[-1] for a, b in itertools.pairwise(telegrams))
    for a, b in itertools.combinations(telegrams[:40], 2):
        at_once = np.abs(a.starts[:, None] - b.starts) < 50
        assert (np.abs(a.frequencies[:, None] - b.frequencies)[at_once] >= 3).all()
