"""`tsma train`."""

import numpy as np
import pytest
from gnuradio.tsma.interference import load_model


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
