"""Error rates against those of a separate, plain implementation of the paper."""

import csv
import math

import numpy as np
import pytest
from gnuradio.tsma.simulation import Point, Scenario, Sweep, esn0_at, load_scenario, simulate
from gnuradio.tsma.simulation.paper.approximation import approximate_genie, noise_curve
from gnuradio.tsma.simulation.points import crossing

REFERENCE_TELEGRAMS = 20_000
# Scenario, detector, Es/N0 in dB, and the other implementation's errors.
DETERMINED = [
    ("awgn", "genie", -3, 1761),
    ("single-L6-G0.5", "genie", -1, 758),
    ("single-L6-G0.5", "constant", 2, 681),
    ("single-L6-G0.5", "full", -1, 2714),
    ("two-class-G0.4-0.8", "reduced", 0, 2424),
    ("two-class-G0.4-0.8", "full", 0, 2390),
    ("ring-G0.2", "genie", 2, 558),
]
TRAINED = [
    ("single-L6-G0.5", "scalable-P10", 0, 2086),
    ("single-L6-G0.5", "baum-welch-P4", 0, 996),
    ("two-class-G0.2-0.4", "scalable-P2", -1, 998),
    ("ring-G0.1-rate2/5", "scalable-P10", 2, 1933),
    ("ring-G0.1-rate1/2", "scalable-P10", 4, 3292),
]


def sweep(scenario, detectors, esn0, telegrams):
    return Sweep(load_scenario(scenario), detectors, esn0, telegrams, seed=1)


@pytest.mark.parametrize(("scenario", "detector", "esn0", "errors"), DETERMINED)
@pytest.mark.slow
def test_within_four_standard_deviations(scenario, detector, esn0, errors):
    (point,) = simulate(sweep(scenario, [detector], [esn0], 6000), jobs=1)
    rate = (point.errors + errors) / (point.telegrams + REFERENCE_TELEGRAMS)
    deviation = math.sqrt(rate * (1 - rate) * (1 / point.telegrams + 1 / REFERENCE_TELEGRAMS))
    assert abs(point.per - errors / REFERENCE_TELEGRAMS) < 4 * deviation


@pytest.mark.parametrize(("scenario", "detector", "esn0", "errors"), TRAINED)
@pytest.mark.slow
def test_within_a_factor_of_one_and_a_half(scenario, detector, esn0, errors):
    (point,) = simulate(sweep(scenario, [detector], [esn0], 4000), jobs=1)
    assert 1 / 1.5 < point.per / (errors / REFERENCE_TELEGRAMS) < 1.5


def test_the_quoted_rows_and_all_scenario_names_are_the_reference_s(shared):
    with (shared / "reference" / "per.csv").open() as file:
        rows = [(a, b, int(c), int(d)) for a, b, c, d, _ in list(csv.reader(file))[1:]]
    assert set(DETERMINED + TRAINED) <= set(rows)
    assert all(isinstance(load_scenario(row[0]), Scenario) for row in rows)


@pytest.mark.process
def test_full_reaches_one_in_a_thousand_about_three_decibels_after_the_genie():
    genie = simulate(sweep("single-L6-G0.5", ["genie"], [0, 1.5], 40_000), jobs=2)
    full = simulate(sweep("single-L6-G0.5", ["full"], [2, 4.5], 25_000), jobs=2)
    assert esn0_at(full, "full", 1e-3) - esn0_at(genie, "genie", 1e-3) == pytest.approx(3, abs=0.7)


@pytest.mark.slow
def test_the_approximation_follows_the_genie():
    awgn = simulate(sweep("awgn", ["genie"], [-6, -5, -4, -3, -2.5, -2, -1.5], 8000), jobs=1)
    esn0 = [-3, -2, -1, 0, 1]
    genie = simulate(sweep("single-L6-G0.5", ["genie"], esn0, 6000), jobs=1)
    for mean, tolerance in (("geometric", 0.7), ("capacity", 0.3)):
        rates = approximate_genie(sweep("single-L6-G0.5", ["genie"], esn0, 500), awgn, mean)
        for rate in (0.1, 0.01):
            expected = pytest.approx(esn0_at(genie, "genie", rate), abs=tolerance)
            assert crossing(esn0, rates, rate) == expected


def test_the_noise_curve_is_logarithmic_and_ignores_thin_points():
    counts = {0: 10_000, 1: 100, 2: 3}
    awgn = [Point("awgn", "genie", esn0, 10_000, errors) for esn0, errors in counts.items()]
    np.testing.assert_allclose(noise_curve(awgn, np.array([-9, 0.5, 2])), [1, 0.1, 1e-4])
