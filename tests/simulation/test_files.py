"""Scenario files and result files."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.interference import (
    IdleSamples,
    InterferenceClass,
    InterferenceModel,
    Ring,
    ScalableTrainer,
    save_model,
)
from gnuradio.tsma.simulation import Point, Scenario, Sweep, load_results, load_scenario, simulate

SAMPLES = Path(__file__).parent / "samples"
CLASS = "[[class]]\nlength = 6\nload = 0.5\n"


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_a_scenario_file(tmp_path, encoding, newline):
    path = tmp_path / "scenario.toml"
    path.write_text((SAMPLES / "factory.toml").read_text(), encoding, newline=newline)
    classes = [InterferenceClass(6, 0.3, 2.0), InterferenceClass(20, 0.05, Ring(outer=800))]
    assert load_scenario(path) == Scenario("factory", classes, code_rate="2/5", l_add=16)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("l_ad = 3", "'l_ad' is no key of a scenario.*Did you mean l_add"),
        ("[[classes]]", "Did you mean class"),
        (CLASS + "varience = 1", "class 1: 'varience'.*Did you mean variance"),
        (CLASS + "variance = 1\nl_add = 3", "above the first"),
        (CLASS + "variance = -1", "class 1: variance must be a number from 0 to 1e.12, not -1"),
        (CLASS + "variance = nan", "variance must be a number"),
        (CLASS + "variance = 1" + "0" * 5000, "not valid TOML"),
        (CLASS, "either a variance"),
        (CLASS + "ring = { outer = 10 }", "outer radius must be a number from 100"),
        (CLASS + "ring = true", "a ring must be a table"),
        ("[[class]]\nload = 1\nvariance = 1", "length is missing"),
        ("[class]\nlength = 1", "double brackets"),
        ((CLASS + "variance = 1\n") * 17, "number of classes must be a whole number from 0 to 16"),
        ("l_add = 2.5", "l_add must be a whole number from 0 to 200"),
        ("code_rate = 0.5", "one of 1/3, 2/5, 1/2"),
        ("code_rate = 1/3", "not valid TOML.*line 1"),
        ('name = "two\\nlines"', "a line of text"),
        ("model = 3", "path of a model file"),
        ('model = "absent.json"', "cannot read the model file"),
        ("#" * 70_000, "larger than the 64 KiB"),
        ("", "is empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_scenario_file_names_the_cause(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    ("name", "message"),
    [("singel-L6", "Built in are awgn"), ("single-L0-G1", "length"), ("awgn-rate3/4", "code_rate")],
)
def test_a_bad_scenario_name(name, message):
    with pytest.raises(InputError, match=message):
        load_scenario(name)


def test_a_code_page_may_touch_comments_but_not_the_name(tmp_path):
    path = tmp_path / "old.toml"
    path.write_text("l_add\N{NO-BREAK SPACE}= 3  # größer", "cp1252")
    assert load_scenario(path).l_add == 3
    path.write_text('name = "Küche"', "cp1252")
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_scenario(path)
    path.write_text('name = "Küche"', "utf-8")
    assert load_scenario(path).name == "Küche"


def test_a_model_is_a_scenario_alone_or_from_beside_a_scenario_file(tmp_path):
    save_model(
        InterferenceModel(np.array([1.0, 5.0]), np.full((2, 2), 0.5)), tmp_path / "band.json"
    )
    (tmp_path / "site.toml").write_text('model = "band.json"')
    for file, name in (("band.json", "band"), ("site.toml", "site")):
        scenario = load_scenario(str(tmp_path / file))
        assert (scenario.name, scenario.model.variances.tolist()) == (name, [1, 5])


def test_a_model_that_hides_its_noise_floor_is_refused(rng):
    trainer = ScalableTrainer()
    trainer.update(IdleSamples(rng.standard_normal((10, 1000))))
    with pytest.raises(InputError, match="adaptive method"):
        Scenario("band", model=trainer.model())


def test_a_result_file_of_version_one_is_read_repeated_and_continued(tmp_path):
    results = load_results(SAMPLES / "results-v1.json")
    assert results.command.startswith("tsma sim --scenario single-L6-G0.5")
    assert results.points[0] == Point("single-L6-G0.5", "genie", -1.0, 500, 12)
    sweep = Sweep(load_scenario("single-L6-G0.5"), ["genie", "constant"], [-1, 3], 500, seed=5)
    assert simulate(sweep, jobs=1) == results.points
    (tmp_path / "copy.json").write_bytes((SAMPLES / "results-v1.json").read_bytes())
    assert simulate(sweep, jobs=1, output=tmp_path / "copy.json") == results.points


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 3}, "version 3, and this gr-tsma reads version 2. Upgrade"),
        ({"format": "gr-tsma model"}, "is no result file"),
        ({"scenario": "awgn"}, "damaged"),
        ({"points": [3]}, "damaged"),
        ({"points": [{"detector": "a", "esn0": 0, "telegrams": 5, "errors": 6}]}, "from 0 to 5"),
        ({"points": [{"detector": "a", "esn0": 0, "telegrams": 5, "errors": 1}] * 2}, "twice"),
    ],
)
def test_a_bad_result_file_names_the_cause(tmp_path, changes, message):
    content = json.loads((SAMPLES / "results-v1.json").read_text())
    (tmp_path / "bad.json").write_text(json.dumps(content | changes))
    with pytest.raises(InputError, match=message):
        load_results(tmp_path / "bad.json")
