"""The scripts beside the package."""

import runpy
import subprocess
import sys

import editor
import pytest
import yaml
from gnuradio.tsma import profiles
from gnuradio.tsma.detection import by_name


def test_the_blocks_options_follow_the_tables(root, monkeypatch):
    definitions = [path.read_text() for path in sorted((root / "grc").glob("*.yml"))]
    updated = runpy.run_path(root / "tools/update_grc.py")["updated"]
    assert list(map(updated, definitions)) == definitions

    monkeypatch.setattr(profiles, "PROFILE_NAMES", (*profiles.PROFILE_NAMES, "mine"))
    monkeypatch.setitem(profiles._PROFILES, "mine", profiles._PROFILES["paper"])
    monkeypatch.setattr(by_name, "DETECTOR_NAMES", (*by_name.DETECTOR_NAMES, "clip"))
    monkeypatch.setitem(by_name.DETECTOR_SUMMARIES, "clip", "limits them")
    updated = runpy.run_path(root / "tools/update_grc.py")["updated"]
    offered = 0
    for block in (yaml.safe_load(updated(each)) for each in definitions):
        for parameter in block["parameters"]:
            if name := {"profile": "mine", "detector": "clip"}.get(key := parameter["id"]):
                offered += 1
                assert parameter["options"][-1] == name
                assert editor.reds(block, {key: name}) == []
                assert key == "profile" or "limits" in block["documentation"]
    assert offered == 9


@pytest.mark.process
def test_every_benchmark_is_listed_and_imports(root):
    def python(*words):
        command = [sys.executable, *words]
        return subprocess.run(command, cwd=root, capture_output=True, text=True, check=True).stdout

    listing = python("-m", "benchmarks")
    modules = []
    for path in (root / "benchmarks").glob("*/*.py"):
        if "__main__" in path.read_text():
            assert f"\n  {path.stem} " in listing
            modules.append(f"benchmarks.{path.parent.name}.{path.stem}")
    assert len(modules) >= 15
    python("-c", f"import sys; sys.path.append('tests'); import {', '.join(modules)}")
