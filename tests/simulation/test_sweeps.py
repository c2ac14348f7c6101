"""What a sweep counts, and what it lets detectors see."""

from dataclasses import fields, replace

import numpy as np
import pytest
from gnuradio.tsma.detection import Windows
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.interference import InterferenceClass, InterferenceModel
from gnuradio.tsma.simulation import Point, Scenario, Sweep, load_scenario, simulate
from gnuradio.tsma.simulation.detector_spec import assumed_variances
from scipy import stats

SINGLE = replace(load_scenario("single-L6-G0.5"), training_symbols=10_000)
MODEL = InterferenceModel(np.array([3e-9, 3e-7]), np.array([[0.97, 0.03], [0.15, 0.85]]))


class Own:
    """A user's detector, from a function of the windows."""

    def __init__(self, function, name="own", uses_quadrature=False):
        self.llrs, self.name, self.uses_quadrature = function, name, uses_quadrature


def errors(detectors, scenario=SINGLE, esn0=0, telegrams=600, **settings):
    points = simulate(Sweep(scenario, detectors, [esn0], telegrams, **settings), jobs=1)
    assert {point.telegrams for point in points} == {telegrams}
    return [point.errors for point in points]


def test_a_detector_s_count_does_not_depend_on_its_company():
    names = ["adaptive", "genie", "scalable", "erasure", "constant"]
    together = errors(names)
    assert together == [errors([name])[0] for name in names]
    assert together[1] < together[0] < together[4] < together[3]


def test_a_point_does_not_depend_on_the_other_points_but_on_the_seed():
    sweep = Sweep(SINGLE, ["constant"], [-1, -0.0, 1, 0], 1000)
    assert simulate(sweep, jobs=1)[1:2] == simulate(replace(sweep, esn0=[0]), jobs=1)
    assert simulate(sweep, jobs=1) != simulate(replace(sweep, seed=1), jobs=1)


def test_a_point_stops_at_the_telegram_that_makes_its_errors():
    sweep = Sweep(SINGLE, ["constant", "genie"], [0], 1500, max_errors=50)
    stopped, genie = simulate(sweep, jobs=1)
    assert (stopped.errors, genie.telegrams) == (50, 1500)
    assert errors(["constant"], telegrams=stopped.telegrams) == [50]
    assert errors(["constant"], telegrams=stopped.telegrams - 1) == [49]


def test_the_genie_does_not_get_worse_without_noise():
    ring = load_scenario("ring-G0.2")
    assert errors(["genie"], ring, esn0=100, telegrams=1000)[0] < 10


def test_names_with_partitions_equal_the_settings():
    by_name = errors(["scalable-P3", "baum-welch-P3"])
    assert by_name == [errors(["scalable"], partitions=3, refine=r)[0] for r in (False, True)]
    assert by_name[0] != by_name[1]


def test_a_list_and_idle_margins_help_and_variance_errors_harm():
    assert errors(["full"], list_size=32)[0] < errors(["full"])[0] / 2
    loud = Scenario("loud", [InterferenceClass(30, 0.7, 4.0)])
    by_margin = [errors(["reduced"], replace(loud, l_add=n), -1, 2500)[0] for n in (0, 10)]
    assert by_margin[1] < by_margin[0]
    right, wrong = (errors(["full", "constant"], replace(SINGLE, variance_error=e)) for e in (0, 2))
    assert wrong[0] > right[0]
    assert wrong[1] == right[1]


def test_assumed_variances_are_normal_above_their_floor(rng):
    classes = [InterferenceClass(2, 0.1, 1.0), InterferenceClass(4, 0.1, 10.0)]
    slight = assumed_variances(classes, 0.2, 20_000, rng)
    np.testing.assert_allclose(np.cov(slight.T / [[1], [10]]), 0.04 * np.eye(2), atol=0.002)
    assert assumed_variances(classes, 0.5, 20_000, rng).min(axis=0).tolist() == [0.01, 0.1]


def test_a_model_serves_as_the_interference():
    scenario = Scenario("band", model=MODEL, training_symbols=10_000)
    genie, adaptive, constant = errors(["genie", "adaptive", "constant"], scenario, -1)
    assert 0 < genie < adaptive < constant / 5


def test_an_own_detector_sees_the_same_noise_and_no_truth():
    seen = []
    mine = Own(lambda windows: seen.append(windows) or 3 * windows.data)
    with_q = Own(lambda windows: seen.append(windows) or windows.data, "q", uses_quadrature=True)
    assert len(set(errors(["constant", mine, with_q], telegrams=200))) == 1
    real, complex_ = seen
    assert type(real) is Windows
    assert vars(real).keys() == {each.name for each in fields(Windows)}
    assert real.samples.dtype == np.float32
    assert np.array_equal(real.samples, complex_.samples.real)
    assert real.noise.tolist() == [1] * 200
    with pytest.raises(ValueError, match="read-only"):
        real.samples[0] = 0


def test_an_own_detector_with_a_model_is_trained_on_a_copy():
    class Learning:
        model = None

        def llrs(self, windows):
            assert self.model.variances.min() == pytest.approx(1, rel=0.15)
            return windows.data

    detector = Learning()
    assert errors([detector]) == errors(["constant"])
    assert detector.model is None


def test_an_own_detector_called_genie_gets_no_more_than_any_other():
    assert errors([Own(lambda windows: windows.data, "genie")]) == errors(["constant"])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda windows: windows.samples, r"here \(5, 18, 28\)"),
        (lambda windows: None, "must return real LLRs"),
        (lambda windows: windows.data * np.nan, "NaN"),
    ],
)
def test_useless_llrs_are_refused(function, message):
    with pytest.raises(InputError, match=message):
        errors([Own(function)], telegrams=5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"detectors": ["ful"]}, "must be one of genie"),
        ({"detectors": "full"}, "must be lists"),
        ({"detectors": [Own]}, "is no detector"),
        ({"detectors": [Own(print), Own(print)]}, "two detectors are called own"),
        ({"detectors": [Own(print, 7)]}, "a line of text"),
        ({"detectors": ["scalable-P65"]}, "from 1 to 64"),
        ({"esn0": [float("nan")]}, "Es/N0 must be a number from -30 to 200"),
        ({"telegrams": 10**11}, "from 1 to 10000000000"),
        ({"seed": -1}, "seed must be"),
        ({"level": "iq"}, "the genie is not available at the level iq"),
        ({"level": "iq", "detectors": ["baum-welch-P4"]}, "Baum-Welch"),
        ({"scenario": Scenario("m", model=MODEL), "detectors": ["full"]}, "must be told classes"),
        ({"scenario": load_scenario("single-L20-G0.5"), "detectors": ["full"]}, "1048576 states"),
    ],
)
def test_what_cannot_run_is_refused_before_it_starts(changes, message):
    with pytest.raises(InputError, match=message):
        Sweep(**{"scenario": SINGLE, "detectors": ["genie"], "esn0": [0], **changes})


@pytest.mark.parametrize("count", [0, 1, 37, 200])
def test_the_interval_is_clopper_and_pearson_s(count):
    exact = stats.binomtest(count, 200).proportion_ci(0.95, "exact")
    assert Point("s", "d", 0, 200, count).interval == pytest.approx((exact.low, exact.high))
