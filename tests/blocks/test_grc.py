"""The GRC definitions, the examples and the demo."""

import inspect
import math
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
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


def definition_of(root, name):
    file = "tsma" + re.sub("([A-Z])", r"_\1", name).lower()
    definition = yaml.safe_load((root / "grc" / f"{file}.block.yml").read_text())
    assert definition["id"] == file
    return definition


def defaults_of(definition):
    def value(parameter):
        is_text = parameter["dtype"] in ("string", "file_open", "file_save")
        return parameter["default"] if is_text else eval(parameter["default"], {"samp_rate": 100e3})

    return {each["id"]: value(each) for each in definition["parameters"] if "default" in each}


def is_red(definition, values):
    """As GRC decides it."""
    try:
        return not all(
            eval(check.strip()[2:-1].strip(), {}, values) for check in definition["asserts"]
        )
    except (TypeError, KeyError):
        return True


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
        assert is_red(definition, defaults)
        defaults["path"] = tmp_path / "a_100k.cu8"
        defaults["path"].write_bytes(bytes(8))
    assert not is_red(definition, defaults)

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
        assert is_red(definition, defaults | values) == is_refused, values
        refusals.add(is_refused)
    assert refusals == {False, True}


@pytest.mark.process
def test_grc_refuses_a_receiver_at_the_rate_of_a_new_flowgraph(root, tmp_path):
    graph = (root / "examples" / "link_headless.grc").read_text()
    (tmp_path / "new.grc").write_text(graph.replace("100e3", "32000"))
    paths = {"HOME": str(tmp_path), "GRC_BLOCKS_PATH": str(root / "grc")}
    result = python(shutil.which("grcc"), "-o", tmp_path, tmp_path / "new.grc", **paths)
    assert result.returncode != 0
    assert "Sample Rate must be at least half the width of a channel" in result.stdout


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
