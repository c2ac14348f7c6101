"""`tsma train`."""

import re

import numpy as np
import pytest
from gnuradio.tsma.interference import load_model
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.simulation import load_scenario
from gnuradio.tsma.simulation.levels.symbol_channel import draw_variances
from iq_scene import scene, shifted

RATE = 100e3
FLOOR = -60.0  # dBFS, of `noise`.


def noise(rng, seconds):
    parts = rng.standard_normal(2 * round(seconds * RATE), np.float32)
    return parts.view(np.complex64) * np.float32((1e-6 * RATE / 2000 / 2) ** 0.5)


def floor_in(outcome):
    return float(re.findall(r"floor (\S+) dBFS", outcome.messages)[-1])


@pytest.fixture
def site(tsma):
    """Telegrams, and bursts that are 20 dB above the noise a tenth of the time."""
    flags = "--series 3 --duty-cycle 100 --esn0 10 --interference 20,0.1,10 --rate 100k --seed 2"
    tsma("tx", "--output", "site", *flags.split())
    return "site.sigmf-meta"


@pytest.mark.slow
def test_the_model_is_saved_drawn_and_used(tsma, tmp_path, site):
    outcome = tsma("train", site, "--output", "model.json", "--plot", "model.png")
    model = load_model("model.json")
    assert len(outcome.output.splitlines()) == 1 + len(model.variances)
    levels = 10 * np.log10(model.variances / model.variances.min())
    assert model.stationary[(levels > 17) & (levels < 25)].sum() == pytest.approx(0.1, abs=0.04)
    assert (tmp_path / "model.png").read_bytes().startswith(b"\x89PNG")
    assert len(tsma("rx", site, "--model", "model.json", "--json").payloads) == 3


def test_the_scalable_method(tsma, site):
    tsma("train", site, "--method", "scalable", "--partitions", 4, "--output", "model.json")
    model = load_model("model.json")
    assert (model.method, len(model.variances)) == ("scalable", 4)


def test_a_model_is_replaced_only_on_request(tsma, tmp_path, site):
    (tmp_path / "model.json").write_text("precious")
    assert tsma("train", site, "--output", "model.json").status == 2
    assert (tmp_path / "model.json").read_text() == "precious"


def test_silence_teaches_nothing(tsma, tmp_path):
    (tmp_path / "a_250k.cs8").write_bytes(bytes(1_000_000))
    outcome = tsma("train", "a_250k.cs8", "--output", "model.json")
    assert outcome.status == 2 and "too silent" in outcome.messages
    assert not (tmp_path / "model.json").exists()


@pytest.mark.parametrize("loud", [slice(200_000, None), slice(0, 300_000)], ids=["last", "first"])
def test_train_rx_and_sim_have_one_floor_under_a_long_interferer(tsma, rng, loud):
    """It fills the band for three seconds of five, 10 dB above the noise."""
    samples = noise(rng, 5)
    samples[loud] *= 10**0.5
    samples.tofile("a_100k.cf32")
    trained = tsma("train", "a_100k.cf32", "--output", "model.json", "--ppm", 0)
    assert floor_in(trained) == floor_in(tsma("rx", "a_100k.cf32", "--ppm", 0))
    assert floor_in(trained) == pytest.approx(FLOOR, abs=0.3)
    assert float(trained.output.splitlines()[1].split()[1]) == pytest.approx(FLOOR, abs=0.5)
    assert int(re.findall(r"load (\d+)%", trained.messages)[-1]) == pytest.approx(62, abs=5)
    scenario = load_scenario("model.json")
    assert 10 * np.log10(scenario.model.noise_floor) == pytest.approx(floor_in(trained), abs=0.06)
    drawn = 10 * np.log10(draw_variances(scenario, 1.0, np.zeros(4000), 1, rng))
    assert np.mean(np.abs(drawn - 10) < 2) == pytest.approx(0.62, abs=0.07)
    assert scenario.model.mean_stays[scenario.model.variances > 2e-6].max() <= 5 * 2000


@pytest.mark.parametrize("level", [3, 8, 13, 25])
def test_lasting_tones_do_not_raise_the_floor(tsma, rng, level):
    tone = np.full(200_000, 10 ** ((FLOOR + level) / 20))
    (noise(rng, 2) + shifted(tone, 0.142) + shifted(tone, -0.2)).tofile("a_100k.cf32")
    assert floor_in(tsma("rx", "a_100k.cf32", "--ppm", 0)) == pytest.approx(FLOOR, abs=0.35)


def test_samples_that_are_narrower_than_the_channel_have_their_own_floor(tsma, rng):
    """As a program saves one voice channel: filtered, and busy for half of the time."""
    samples = noise(rng, 1) * 0.4**0.5
    samples.reshape(-1, 2, 1250)[:, 0] *= 30
    spectrum = np.fft.fft(samples) * (np.abs(np.fft.fftfreq(len(samples))) < 0.45)
    np.fft.ifft(spectrum).astype(np.complex64).tofile("a_869.506M_40k.cf32")
    assert floor_in(tsma("rx", "a_869.506M_40k.cf32")) == pytest.approx(FLOOR, abs=0.5)


def test_a_telegram_under_a_long_interferer_has_its_esn0_over_the_floor(tsma, rng):
    paper = get_profile("paper")
    samples = noise(rng, 5)
    samples[200_000:] *= 10**0.5
    telegram = scene(paper, RATE, [(paper.frame(b"hi"), 3.0, 1e-2)], rng, esn0=200)
    samples[: len(telegram)] += telegram
    samples.tofile("a_100k.cf32")
    (heard,) = tsma("rx", "a_100k.cf32", "--json", "--ppm", 0).objects
    assert heard["esn0"] == pytest.approx(20, abs=0.7)
    assert heard["level"] - heard["esn0"] == pytest.approx(FLOOR, abs=0.3)


def test_a_tone_has_its_share_of_the_band_and_stays_no_longer_than_the_samples(tsma, rng):
    (noise(rng, 1) + shifted(np.full(100_000, 0.1), 0.1)).tofile("a_100k.cf32")
    outcome = tsma("train", "a_100k.cf32", "--output", "model.json", "--ppm", 0)
    model = load_model("model.json")
    assert model.stationary[model.variances > 1e-3].sum() == pytest.approx(0.03, abs=0.02)
    assert model.mean_stays[model.variances > 1e-3].max() <= 2000
    stays = [float(row.split()[-1].lstrip(">")) for row in outcome.output.splitlines()[1:]]
    assert max(stays) <= 2000


@pytest.mark.parametrize(
    ("seconds", "gain", "doubts"), [(0.04, 1, ["too few"]), (5.5, 1, []), (5.5, 200, ["clipped"])]
)
def test_a_doubtful_model_says_so_when_it_is_made_and_used(tsma, rng, seconds, gain, doubts):
    samples = noise(rng, seconds)
    samples[: len(samples) // 5] *= gain
    samples.view(np.float32).clip(-1, 1).tofile("a_100k.cf32")
    made = tsma("train", "a_100k.cf32", "--output", "model.json")
    used = tsma("rx", "a_100k.cf32", "--model", "model.json", "--duration", 0.1)
    for outcome in made, used:
        assert outcome.status == 0
        assert re.findall("rests on (too few|clipped) samples", outcome.messages) == doubts


def test_a_clipped_doorbell(tsma, shared):
    flags = shared / "recordings/offair/g001_868.3M_250k.cu8", "--channel", "868.3M"
    outcome = tsma("train", *flags, "--output", "model.json")
    assert floor_in(outcome) == pytest.approx(-45.5, abs=0.5)
    assert floor_in(outcome) == pytest.approx(floor_in(tsma("rx", *flags)), abs=0.1)
    assert "rests on clipped samples: 40.9%" in outcome.messages
    assert load_model("model.json").mean_stays.max() < 1.57 * 2000


def test_from_a_radio(tsma, radio):
    tsma("train", "--device", radio(noise=0.1, speed=5), "--duration", 3, "--output", "model.json")
    model = load_model("model.json")
    assert model.variances[model.stationary.argmax()] == pytest.approx(0.01 / 125, rel=0.1)


@pytest.mark.parametrize(
    ("name", "channel"),
    [
        ("rtlsdr_868.950M_1M6_samples2.cu8", "868.95M"),
        ("rtlsdr_868.625M_2M4_issue48.cu8", "868.625M"),
    ],
)
def test_wireless_m_bus_has_a_quiet_and_a_loud_level(tsma, shared, name, channel):
    path = shared / "recordings" / "offair" / name
    outcome = tsma("train", path, "--channel", channel, "--output", "model.json")
    assert outcome.status == 0, outcome.messages
    variances = load_model("model.json").variances
    assert variances.max() > 10 * variances.min()
