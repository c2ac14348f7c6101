"""The GRC definitions, the examples and the demo."""

import inspect
import math
import os
import re
import subprocess
import sys

import pytest
import yaml
from editor import defaults_of, definition_of, grcc, reds, write_flowgraph
from gnuradio import tsma
from gnuradio.tsma.detection import DETECTOR_NAMES
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.profiles import CODE_RATES, PROFILE_NAMES, get_profile

BLOCKS = [name for name in tsma.__all__ if name[0].isupper()]


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=120, env=os.environ | environment
    )


@pytest.mark.parametrize("name", BLOCKS)
def test_the_definition_matches_the_block(root, name, application, tmp_path):
    definition, kind = definition_of(root, name), getattr(tsma, name)
    signature, defaults = inspect.signature(kind).parameters, defaults_of(definition)
    assert defaults.keys() == signature.keys()

    choices = {"profile": PROFILE_NAMES, "detector": DETECTOR_NAMES, "code_rate": CODE_RATES}
    for parameter in definition["parameters"]:
        key = parameter["id"]
        assert re.sub(r" \(.*", "", parameter["label"]) + ":" in definition["documentation"]
        assert key == "gui_hint" or f"{key}=${{{key}}}," in definition["templates"]["make"]
        if key in choices:
            assert tuple(parameter["options"]) == choices[key]
        if key not in ("sample_rate", "classes", "path", "gui_hint"):
            assert (defaults[key] or None) == (signature[key].default or None)
    if "path" in defaults:
        assert reds(definition, defaults)
        defaults["path"] = tmp_path / "a_100k.cu8"
        defaults["path"].write_bytes(bytes(8))
    assert not reds(definition, defaults)

    block = kind(**defaults)
    assert block.name() == definition["label"]
    callbacks = definition["templates"].get("callbacks", [])
    settable = [key for key in defaults if hasattr(kind, f"set_{key}")]
    assert sorted(callbacks) == sorted(f"set_{key}(${{{key}}})" for key in settable)
    for key in settable:
        getattr(block, f"set_{key}")(defaults[key])
    for side, names in ("inputs", block._inputs), ("outputs", block._outputs):
        assert [port["id"] for port in definition[side] if "id" in port] == list(names)


def trial_values(name):
    """Changes to a block's defaults, to either side of each limit."""
    for profile in PROFILE_NAMES if name != "Receiver" else ["paper"]:
        air = get_profile(profile)
        for rate in (air.symbol_rate, air.half_bandwidth, air.bandwidth):
            yield from ({"profile": profile, "sample_rate": math.ceil(rate) + x} for x in (-1, 0))
        edge = air.channels[0] + air.bandwidth - air.half_bandwidth
        for offset in (edge - 1, edge + 1, -edge - 1):
            yield {"profile": profile, "sample_rate": 2 * air.bandwidth, "channel_offset": offset}
    yield from ({"sample_rate": 32000}, {"sample_rate": 32000, "from_tags": True})
    for each in (6, 0.5), (6.5, 0.5, 2), (6, -1, 2), (6, 0.5, "rnig"), (6, 0.5, "ring"), 6:
        yield from ({"classes": [each]}, {"classes": [each], "detector": "full"})
    yield from ({"seed": each} for each in (-1, 0.5, 7, "x"))


@pytest.mark.parametrize(
    "name", ["Receiver", "Deframer", "Transmitter", "Modulator", "InterferenceChannel", "Detector"]
)
def test_the_editor_shows_red_what_the_block_refuses(root, name):
    definition, refusals = definition_of(root, name), set()
    defaults = defaults_of(definition)
    for values in (each for each in trial_values(name) if each.keys() <= defaults.keys()):
        try:
            is_refused = not getattr(tsma, name)(**defaults | values)
        except InputError:
            is_refused = True
        assert bool(reds(definition, values)) == is_refused, values
        refusals.add(is_refused)
    assert refusals == {False, True}


@pytest.mark.parametrize("name", BLOCKS)
def test_what_is_red_is_a_sentence_that_names_the_parameter(root, name):
    """GRC gives None for a value that it cannot evaluate."""
    definition, shown = definition_of(root, name), set()
    defaults = defaults_of(definition) | {"path": "a.cu8"}
    for parameter in definition["parameters"]:
        for value in -1e20, 1e20, "nonsense", None:
            if red := reds(definition, defaults | {parameter["id"]: value}):
                shown.update(red)
                assert value is None or parameter["label"].partition(" (")[0] in "".join(red)
    assert shown
    assert [x for x in shown if not re.fullmatch(r"ok  # (Set|For|Leave) [^=<>{]+\.", x)] == []


@pytest.mark.parametrize("profile", PROFILE_NAMES)
def test_all_blocks_ask_for_the_same_rate_and_take_it(root, profile):
    names = "Transmitter", "Modulator", "InterferenceChannel", "Deframer", "Receiver"
    definitions = [definition_of(root, name) for name in names]
    (red,) = {tuple(reds(each, {"profile": profile, "sample_rate": 1000})) for each in definitions}
    (rate,) = re.findall(r"Set Sample Rate to (\d+) or more", "".join(red))
    assert len(red) == 1 and int(rate) == math.ceil(get_profile(profile).bandwidth)
    for each in definitions:
        assert reds(each, {"profile": profile, "sample_rate": int(rate)}) == []


@pytest.mark.process
def test_grc_says_what_to_set_in_a_new_flowgraph(tmp_path):
    blocks = {
        "samp_rate": ("variable", {"value": "32000"}),
        "modulator": ("tsma_modulator", {}),
        "deframer": ("tsma_deframer", {}),
    }
    write_flowgraph(tmp_path / "new.grc", blocks, ["modulator 0 deframer 0"])
    result = grcc(tmp_path, tmp_path / "new.grc")
    assert result.returncode != 0
    sentence = "ok  # Set Sample Rate to 71000 or more for the profile paper."
    assert re.findall('Assertion "(.*)"', result.stdout) == [sentence, sentence]


@pytest.mark.parametrize("name", BLOCKS)
def test_the_help_is_left_for_grc_to_wrap_and_has_no_docstring_after_it(root, name):
    from gnuradio.grc.core.utils.extract_docs import docstring_from_make

    definition = definition_of(root, name)
    lines = definition["documentation"].splitlines()
    assert [line for line in lines if line and line[-1] not in ".:"] == []
    templates = definition["templates"]
    assert docstring_from_make(definition["id"], templates["imports"], templates["make"]) == {}
    if "detector" in defaults_of(definition):
        assert tuple(line.split()[1] for line in lines if line[:1] == "•") == DETECTOR_NAMES


def test_the_monitor_imports_qt_for_a_hierarchical_block(root):
    """GRC's code for such a block uses the name, and imports it only if a widget does."""
    assert "from PyQt5 import Qt\n" in definition_of(root, "Monitor")["templates"]["imports"]


def test_every_example_compiles(root, examples):
    for example in (root / "examples").glob("*.grc"):
        name = yaml.safe_load(example.read_text())["options"]["parameters"]["id"]
        assert compile((examples / f"{name}.py").read_text(), name, "exec").co_names


def test_the_headless_example_decodes_and_ends(examples):
    result = python(examples / "link_headless.py")
    assert result.returncode == 0, result.stderr
    counts = dict(re.findall(r"(.+): (\d+) of 20 telegrams, 0 false", result.stdout))
    assert int(counts["Markov detector"]) >= 17
    assert int(counts["Constant variance"]) <= 3


@pytest.mark.process
def test_the_demo_is_repeatable(root):
    flags = ["--telegrams", 12, "--esn0", 2, "--load", 0.12, "--seed", 4]
    first, second = (python(root / "apps" / "tsma_link_sim", *flags) for _ in range(2))
    assert first.returncode == 0, first.stderr
    assert first.stdout == second.stdout
    markov, burst_variance, constant = map(int, re.findall(r" 12 +(\d+) +0 ", first.stdout))
    assert constant <= burst_variance < markov


@pytest.mark.process
def test_the_demo_refuses_a_bad_flag(root):
    result = python(root / "apps" / "tsma_link_sim", "--load", -1)
    assert result.returncode == 2
    assert result.stderr == "tsma_link_sim: error: load must be a number from 0 to 20, not -1.0\n"
