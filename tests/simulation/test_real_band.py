"""Scenarios with fading, a rough sender and real neighbours."""

import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.tsma.cli import main
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.modem import Fsk, Impairments, Lora, Recorded, Tone
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.simulation import Fading, Scenario, Sender, Sweep, load_scenario, simulate

LORA = '[[interferer]]\nkind = "lora"\n'
RECORDING = '[[interferer]]\nkind = "recording"\n'


def test_a_file_with_every_table(root, tmp_path):
    (tmp_path / "yard.toml").write_bytes((root / "tests/simulation/samples/yard.toml").read_bytes())
    np.ones(999, np.complex64).tofile(tmp_path / "yard.cf32")
    scenario = load_scenario(tmp_path / "yard.toml")
    assert scenario.interferers == (
        Lora(offset=25e3, load=0.5, level=(10, 40), spreading=(7, 9)),
        Fsk(baud=32768, coding="manchester"),
        Tone(offset=(-3e4, 3e4), duration=2),
        Recorded(file=tmp_path / "yard.cf32", rate=250e3),
    )
    flaws = scenario.impairments(get_profile("tsunb-eu1"))
    assert flaws == Impairments(
        drift=30, scatter=50, doppler=pytest.approx(40.22, abs=0.01), rice=2
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[fading]", "either `doppler = 40`"),
        ("[fading]\ndoppler = 1\nspeed = 1", "either `doppler = 40`"),
        ("[fading]\nspeed = -1", r"\[fading\]: speed must be a number from 0 to 1000 km/h"),
        ("[fading]\ndopler = 1", "Did you mean doppler"),
        ("[[fading]]", "single brackets"),
        ("speed = 3", r"below a line \[fading\]"),
        (RECORDING + "file = 'a.toml'", "Give `format`"),
        ("[sender]\nscatter = true", "scatter must be a number"),
        ("[sender]\nl_add = 3", "above the first"),
        ("[interferer]", "double brackets"),
        ("[[interferer]]\nload = 1", "interferer 1: kind is missing"),
        ("[[interferer]]\nkind = ['wifi']", "one of lora, fsk, tone, recording"),
        (LORA + "baud = 1", "'baud' is no key of the kind lora"),
        (LORA + "level = [40, 10]", r"\[lowest, highest\]"),
        (LORA + "level = []", r"\[lowest, highest\]"),
        (LORA + "spreading = [7, 13]", "whole number from 7 to 12, not 13"),
        (LORA + "offset = 868.1e6", "offset must be a number"),
        (LORA * 17, "number of interferers"),
        (RECORDING, "file must be the path"),
        (RECORDING + "path = 'a.cu8'", "'path' is no key"),
        (RECORDING + "file = 'absent.cu8'", "absent.cu8"),
        (RECORDING + "file = '/dev/zero'", "pipe or a device"),
        (RECORDING + "file = 'a'\nformat = ['cu8']", "format must be one of"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_table_names_the_cause(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "a.toml")


def test_the_manuals_example(root, tmp_path):
    page = (root / "docs/real-band.md").read_text()
    (tmp_path / "a.toml").write_text(page.partition("```toml")[2].partition("```")[0])
    lora = Lora(offset=25e3, load=0.5, level=(10, 40))
    assert load_scenario(tmp_path / "a.toml") == Scenario(
        "a", fading=Fading(40), sender=Sender(30, 50), interferers=[lora]
    )


def test_a_file_goes_before_a_place_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_scenario("van").fading == Fading(speed=50)
    (tmp_path / "van").write_text("l_add = 3")
    assert load_scenario("van") == Scenario("van", l_add=3)


def test_the_level_is_iq_unless_another_is_given(capsys):
    flags = ["sim", "--scenario", "cellar", "--detector", "burst-variance", "--esn0", "30"]
    assert main([*flags, "--telegrams", "1", "--jobs", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["level"] == "iq"
    assert main([*flags, "--level", "symbol"]) == 2
    assert "need IQ samples" in capsys.readouterr().err


@pytest.mark.parametrize("level", ["iq", "iq-true-sync"])
@pytest.mark.slow
def test_only_detectors_that_follow_fading_hear_a_moving_sender(level):
    scenario = Scenario("car", fading=Fading(60), training_symbols=4000)
    sweep = Sweep(scenario, ["scalable", "burst-variance", "adaptive"], [15], 6, level=level)
    assert [point.errors for point in simulate(sweep, jobs=1)] == [6, 0, 0]


def test_only_the_blind_receiver_feels_a_rough_sender():
    sweep = Sweep(Scenario("rough", sender=Sender(scatter=400)), ["constant"], [15], 3)
    assert simulate(sweep, jobs=1)[0].errors == 3
    assert simulate(replace(sweep, level="iq-true-sync"), jobs=1)[0].errors == 0


@pytest.mark.process
def test_counts_depend_on_the_seed_alone_and_a_result_file_knows_its_band(tmp_path):
    scenario = replace(load_scenario("van"), training_symbols=4000)
    sweep = Sweep(scenario, ["constant", "adaptive"], [0], 30, level="iq-true-sync")
    simulate(replace(sweep, detectors=["adaptive"], telegrams=9), 2, output=tmp_path / "a.json")
    points = simulate(sweep, jobs=1, output=tmp_path / "a.json")
    assert points == simulate(sweep, jobs=1)
    assert 0 < points[1].errors < points[0].errors
    for other in replace(scenario, fading=None), replace(scenario, interferers=()):
        with pytest.raises(InputError, match="holds another run"):
            simulate(replace(sweep, scenario=other), jobs=1, output=tmp_path / "a.json")
