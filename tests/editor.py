"""What GNU Radio Companion does with our block definitions and with flowgraphs."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

DEFINITIONS = Path(__file__).resolve().parent.parent / "grc"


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


def reds(definition, values):
    """The text of each assert that fails for those values in place of the defaults."""
    namespace = defaults_of(definition) | values
    checks = [each.strip()[2:-1].strip() for each in definition["asserts"]]
    return [each for each in checks if not eval(each, namespace)]


def write_flowgraph(path, blocks, connections):
    """A flowgraph with a window. `blocks` has each name's id and parameters."""
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    options = {"id": path.stem, "generate_options": "qt_gui"}
    graph = {
        "options": {"parameters": options, "states": states},
        "blocks": [
            {"name": name, "id": kind, "parameters": parameters, "states": states}
            for name, (kind, parameters) in blocks.items()
        ],
        "connections": [each.split() for each in connections],
        "metadata": {"file_format": 1},
    }
    path.write_text(yaml.safe_dump(graph))


def grcc(folder, *graphs):
    """Compile flowgraphs into a folder, which also serves as the home."""
    command = [sys.executable, shutil.which("grcc"), "-o", folder, *graphs]
    paths = {"HOME": str(folder), "GRC_BLOCKS_PATH": str(DEFINITIONS)}
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | paths)
