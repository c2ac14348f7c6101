"""The baseline is one variance for each burst, and loses little against knowing that variance."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio.tsma.detection import BurstVarianceDetector, Windows, window_roles
from gnuradio.tsma.interference import Role
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.simulation import Sweep, load_scenario, simulate

FORMAT = get_profile().burst_format
ROLES = window_roles(FORMAT, 10)


def scales(variances, rng, l_add=10):
    """The LLR over 4 I, (bursts, data symbols), under `variances` of (length,)."""
    roles = window_roles(FORMAT, l_add)
    x = np.where(roles == Role.DATA, rng.choice([-1, 1], (1, 400, len(roles))), roles)
    noise = complex_noise(x.shape, rng) * np.sqrt(variances)
    in_phase = x + noise.real
    leak = (np.roll(in_phase, 1, axis=-1) - np.roll(in_phase, -1, axis=-1)) / np.pi
    samples = in_phase + 1j * (leak + np.sqrt(1 - 2 / np.pi**2) * noise.imag)
    windows = Windows(samples, roles, np.ones(1), np.full(1, 0.7))
    return (BurstVarianceDetector().llrs(windows) / (4 * windows.data))[0]


@pytest.mark.parametrize("variance", [0.7, 5, 1e4])
@pytest.mark.parametrize("l_add", [0, 10])
def test_one_scale_serves_a_burst_and_follows_its_variance(variance, l_add, rng):
    found = scales(variance, rng, l_add)
    assert np.ptp(found, axis=1).max() < 1e-4 * found.max()
    assert 0.95 < variance * np.median(found) < (1.05 if variance < 1 else 1.7)


@pytest.mark.parametrize("role", [Role.IDLE, Role.PLUS_ONE])
def test_a_hit_beside_the_data_does_not_erase_them(role, rng):
    assert np.median(scales(np.where(role == ROLES, 1e3, 0.7), rng)) > 0.8 / 0.7


def test_idle_symbols_steady_the_estimate(rng):
    alone, helped = (np.log(scales(5, rng, l_add)[:, 0]).std() for l_add in (0, 30))
    assert helped < 0.8 * alone


def test_it_is_close_to_the_genie_where_interference_outlasts_a_burst():
    sweep = Sweep(load_scenario("single-L2000-G0.5"), ["burst-variance", "constant"], [-1.5], 1500)
    ours, constant = simulate(sweep, jobs=1)
    (genie,) = simulate(replace(sweep, detectors=["genie"], esn0=[-1.8]), jobs=1)
    assert ours.errors < genie.errors < constant.errors
