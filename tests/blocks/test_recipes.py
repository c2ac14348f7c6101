"""The recipes of docs/grc.md, run as GRC runs a flowgraph: from that flowgraph's folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import windows
from editor import grcc, write_flowgraph
from gnuradio import tsma
from gnuradio.tsma.cli import main
from gnuradio.tsma.errors import InputError

ROOT = Path(__file__).resolve().parent.parent.parent
PAGE = (ROOT / "docs/grc.md").read_text()
RECIPES = [each for each in re.findall(r"```sh\n(.*?)```", PAGE, re.S) if "./run grc" in each]
#: What each flowgraph's window comes to show.
OUTCOMES = {
    "decode_recording": "Receiving paper",
    "link_window": r"Lost of the latest telegrams: Markov \d+%, constant \d+%",
}


def test_each_outcome_has_its_recipe():
    assert re.findall(r"examples/(\w+)\.grc", "".join(RECIPES)) == list(OUTCOMES)


@pytest.mark.parametrize("recipe", RECIPES, ids=OUTCOMES)
def test_a_recipe_typed_in_a_checkout_and_then_f6(recipe, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").mkdir()
    *commands, (_, _, graph) = map(shlex.split, recipe.replace("\\\n", "").splitlines())
    for _, *words in commands:
        assert main(words) == 0
    script = (tmp_path / graph).with_suffix(".py")
    shutil.copy(examples / script.name, script)
    windows.watch(script, OUTCOMES[script.stem], tmp_path)


@pytest.mark.process
def test_the_recipes_for_own_flowgraphs(tmp_path):
    """Nothing decodes until all three controls have been moved."""
    chooser = {"type": "string", "num_opts": "2", "option0": "constant", "option1": "adaptive"}
    probe = {"block_id": "counter", "function_name": "summary", "value": '""'}
    trigger = {"tr_mode": "qtgui.TRIG_MODE_TAG", "tr_tag": '"burst"'}
    blocks = {
        "samp_rate": ("variable", {"value": "80e3"}),
        "esn0": ("variable_qtgui_range", {"value": "-20", "start": "-20", "stop": "20"}),
        "load": ("variable_qtgui_range", {"value": "9", "stop": "9", "step": "0.1"}),
        "choice": ("variable_qtgui_chooser", chooser | {"value": "constant"}),
        "totals": ("variable_function_probe", probe),
        "label": ("variable_qtgui_label", {"type": "string", "value": "totals"}),
        "strobe": ("blocks_message_strobe", {"msg": 'pmt.intern("hi")', "period": "50"}),
        "sender": ("tsma_transmitter", {"continuous": "False", "seed": "1"}),
        "scope": ("qtgui_time_sink_x", trigger),
        "air": ("tsma_interference_channel", {"esn0": "esn0", "classes": "[(6, load, 'ring')]"}),
        "receiver": ("tsma_receiver", {"detector": "choice"}),
        "counter": ("tsma_error_counter", {}),
        "printer": ("blocks_message_debug", {}),
    }
    connections = [
        *(
            "strobe strobe sender payloads",
            "sender 0 air 0",
            "sender 0 scope 0",
            "air 0 receiver 0",
        ),
        *("sender sent counter sent", "receiver telegrams counter telegrams"),
        "receiver telegrams printer print",
    ]
    write_flowgraph(tmp_path / "mine.grc", blocks, connections)
    compiled = grcc(tmp_path, tmp_path / "mine.grc")
    assert compiled.returncode == 0, compiled.stdout
    changes = {"esn0": 10, "load": 0.3, "choice": "adaptive"}
    printed = windows.watch(tmp_path / "mine.py", r"[2-9] of \d+ tele", tmp_path, changes=changes)
    assert "68 69" in printed


@pytest.mark.process
def test_the_recipe_for_compiling(tmp_path):
    (command,) = re.findall(r"\| compile without the editor \| `(.*)`", PAGE)
    paths = {"HOME": str(tmp_path), "GRC_BLOCKS_PATH": str(ROOT / "grc")}
    command = command.replace("/tmp", shlex.quote(str(tmp_path)))
    command = command.replace("./run python", shlex.quote(sys.executable))
    subprocess.run(command, shell=True, cwd=ROOT, env=os.environ | paths, check=True)
    assert (tmp_path / "link_headless.py").exists()


@pytest.mark.parametrize(
    ("block", "parameters"),
    [
        ("RecordingSource", {"path": "recording.sigmf-meta"}),
        ("RecordingSource", {"path": "recording"}),
        ("RecordingSource", {"path": "a_250k.cu8"}),
        ("Trainer", {"model_file": "site.json"}),
        ("Trainer", {"save_file": "models/site.json"}),
        ("Framer", {"profile": "mine.toml"}),
        ("ViterbiSink", {"profile": "tsunb-eu1", "key_file": "sensors.csv"}),
        ("ViterbiSink", {"profile": "tsunb-eu1", "key_file": "keys.csv", "blueprints": "makers"}),
        ("InterferenceChannel", {"sample_rate": 1e5, "scenario": "yard.toml"}),
        ("InterferenceChannel", {"sample_rate": 1e5, "scenario": "yard"}),
    ],
)
def test_a_file_that_is_not_found_names_the_folder(block, parameters, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("keys.csv").write_text(f"eui,key,blueprint\n{'0a' * 8},{'ab' * 16},room")
    with pytest.raises(InputError, match=re.escape(f"counts from the folder {tmp_path}.")):
        getattr(tsma, block)(**parameters)
