"""`tsma survey`. tests/long/test_sites.py holds it against another transmitter."""

import numpy as np
import pytest
from gnuradio.tsma.interference import InterferenceModel, save_model
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.survey import probes, report
from gnuradio.tsma.survey.excerpts import Excerpt, Excerpts
from gnuradio.tsma.survey.loss_curve import LossCurve
from iq_scene import shifted

RATE = 125e3
FLOOR = -60.0  # dBFS, of `noise`.
pytestmark = pytest.mark.slow


@pytest.fixture
def hurried(monkeypatch):
    """Too few telegrams for a precise answer."""
    monkeypatch.setattr(report, "_EFFORT", 0)
    monkeypatch.setattr(report, "_LEAST_PROBES", 25)
    monkeypatch.setattr(probes, "_PREDICTED_OFFSETS", (0, 0, 0, 0))


def noise(rng, seconds, rate=RATE):
    return complex_noise((round(seconds * rate),), rng) * np.float32((1e-6 * rate / 2000) ** 0.5)


def test_a_tone_and_a_wide_interferer(tsma, rng, tmp_path):
    """The channel lies 10 kHz above the samples' middle. The interferer has 10 dB for 10 %."""
    samples = noise(rng, 5)
    samples.reshape(50, 10, -1)[:, 0] *= 10**0.5
    (samples + shifted(np.full(len(samples), 3e-3), 24e3 / RATE)).tofile("$a$_869.49M_125k.cf32")
    outcome = tsma("survey", "$a$_869.49M_125k.cf32", "--json", "--plot", "page.svg")
    (found,) = outcome.objects
    assert (outcome.status, found["warnings"], found["model_fits"]) == (0, [], True)
    assert found["floor"] == pytest.approx(FLOOR, abs=0.3)
    loads = {each["frequency"]: each["load"] for each in found["carriers"]}
    assert len(loads) == 18 and loads.pop(869.514e6) > 0.98
    assert list(loads.values()) == pytest.approx([0.1] * 17, abs=0.025)
    assert found["load"] == pytest.approx(0.15, abs=0.02)
    # A seventh of the symbols is lost, which costs about 0.7 dB over plain noise.
    assert found["esn0_needed"] == pytest.approx(-3.1, abs=0.6)
    assert sum(each["sent"] for each in found["trials"]) == 200
    text = (tmp_path / "page.svg").read_text()
    for title in "The band", "Load by carrier", "Levels", "Burst lengths", "Loss":
        assert f"<!-- {title} -->" in text


def test_short_and_clipped_samples_are_warned_of_and_another_bands_model_does_not_fit(
    tsma, rng, hurried
):
    samples = noise(rng, 0.5)
    samples[:2000] *= 1000
    samples[5000] = np.nan
    samples.view(np.float32).clip(-1, 1).tofile("a_125k.cf32")
    save_model(InterferenceModel(np.array([1.0, 99]), np.full((2, 2), 0.5), "adaptive"), "m.json")
    outcome = tsma("survey", "a_125k.cf32", "--model", "m.json")
    assert outcome.status == 0
    assert "0.5 s of samples are too few" in outcome.messages
    assert "of the samples are clipped" in outcome.messages
    assert "the noise floor lies -60 dB from the model's" in outcome.messages
    assert "so it does not fit" in outcome.output


def test_an_interferer_that_is_on_at_the_start_counts(tsma, rng, hurried):
    samples = noise(rng, 9)
    samples[: round(5 * RATE)] *= 4
    samples.tofile("a_125k.cf32")
    (found,) = tsma("survey", "a_125k.cf32", "--json", "--ppm", 0).objects
    assert found["floor"] == pytest.approx(FLOOR, abs=0.3)
    assert found["load"] == pytest.approx(5 / 9, abs=0.01)
    assert found["load_predicted"] == pytest.approx(5 / 9, abs=0.06)
    assert ["all carriers were busy for 5 s" in each for each in found["warnings"]] == [True]


def test_one_channel_of_two(tsma, rng, hurried):
    noise(rng, 1).tofile("a_868.18M_125k.cf32")
    (found,) = tsma("survey", "a_868.18M_125k.cf32", "--profile", "tsunb-eu1", "--json").objects
    assert min(each["frequency"] for each in found["carriers"]) > 868.13e6
    assert "only a part of the profile's band" in found["warnings"][-1]
    assert found["esn0_needed"] < 0


def test_from_a_radio(tsma, radio, hurried):
    outcome = tsma("survey", "--device", radio(noise=0.1, speed=5), "--duration", 2, "--json")
    (found,) = outcome.objects
    assert found["duration"] == pytest.approx(2, abs=0.01)
    assert found["floor"] == pytest.approx(10 * np.log10(0.01 / 125), abs=0.3)
    assert found["load"] < 0.01


@pytest.mark.parametrize("content", [bytes(500_000), b"\x01\x02\x03\x04"], ids=["silent", "tiny"])
def test_samples_that_tell_nothing_are_refused(tsma, tmp_path, content):
    (tmp_path / "a_125k.cs8").write_bytes(content)
    outcome = tsma("survey", "a_125k.cs8")
    assert (outcome.status, outcome.output) == (2, "")
    assert "too few, or too silent" in outcome.messages


@pytest.mark.parametrize(("needed", "slope"), [(-7.3, 4.0), (4.5, 0.7), (41.2, 1.5)])
def test_the_search_finds_where_a_tenth_is_lost(rng, needed, slope):
    """`slope` is in log odds a dB. Each result comes ten telegrams late."""
    curve, levels = LossCurve(), []
    for number in range(800):
        levels.append(curve.next_level(probes._OFFSETS[number % len(probes._OFFSETS)]))
        if number >= 10:
            odds = np.exp(slope * (needed - levels[-11])) / 9
            curve.add(levels[-11], rng.random() < odds / (1 + odds))
    assert curve.needed == pytest.approx(needed, abs=0.5)


def test_a_band_that_loses_a_third_at_any_level_has_no_answer():
    curve = LossCurve()
    for _ in range(40):
        curve.add(curve.next_level(), lost=10, sent=30)
    assert (curve.needed, curve.next_level()) == (None, 60)


def test_excerpts_stay_bounded_and_keep_noise_beside_a_strong_signal(rng):
    excerpts = Excerpts(1000, rng)
    for number in range(2000):
        excerpts.add(Excerpt(0, np.repeat([1e-9 * (number + 1), 1], 500).astype(np.complex64)))
    chunks = excerpts.endless(1000)
    numbers = np.array([next(chunks)[0].real * 1e9 for _ in range(32)])
    assert (numbers[:16] == numbers[16:]).all() and (np.diff(numbers[:16]) > 0).all()
    assert numbers[0] < 500 and numbers[15] > 1500
