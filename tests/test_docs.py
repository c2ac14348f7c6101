"""The manual's examples run, and its links lead somewhere."""

import doctest
import importlib
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from argparse import ArgumentParser
from pathlib import Path

import iq_files
import pytest
from gnuradio import tsma
from gnuradio.tsma import cli
from gnuradio.tsma.link import Receiver, ReceiverSettings
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.simulation import load_scenario
from iq_scene import payloads, scene

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Estimates are printed to a tenth, and their rounding differs between instruction sets.
ESTIMATE = re.compile(r"-?\d+\.\d+")
ESTIMATE_TOLERANCE = 0.11


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.M | re.S)
    return [textwrap.dedent(block).replace("\\\n", "") for block in found]


RECIPES = blocks(ROOT / "docs/architecture.md", "python")


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def python(*words):
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pages_with("console")
@pytest.mark.process
def test_commands_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("keys.csv").write_text("".join(blocks(page, "csv")))
    Path("blueprints").mkdir()
    Path("blueprints/room.json").write_text("".join(blocks(page, "json")))
    examples = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.M)
    assert examples
    for command, shown in examples:
        _, *words = shlex.split(command)
        if words == ["demo"]:
            pytest.importorskip("gnuradio.gr")
            printed = python(ROOT / "apps/tsma_link_sim")
        else:
            printed = python(ROOT / "apps/tsma", *words)
        assert ESTIMATE.sub("", printed) == ESTIMATE.sub("", shown)
        ours, its = (list(map(float, ESTIMATE.findall(each))) for each in (printed, shown))
        assert ours == pytest.approx(its, abs=ESTIMATE_TOLERANCE)


def test_the_other_commands_have_valid_flags():
    text = "".join(block for page in PAGES for block in blocks(page, "sh"))
    commands = re.findall(rf"(?:\./run|tsma) ({'|'.join(cli.COMMANDS)})\b([^|\n]*)", text)
    assert len(commands) > 15
    for name, flags in commands:
        parser = ArgumentParser()
        importlib.import_module(f"{cli.__name__}.commands.{name}").add_arguments(parser)
        parser.parse_args(cli._with_negative_values(shlex.split(flags, comments=True)))


def test_the_recipes_for_a_detector_and_a_profile_decode(rng):
    found = {}
    for package, code in zip(["detection", "profiles"], RECIPES[2:], strict=True):
        found["__package__"] = f"gnuradio.tsma.{package}"
        exec(code, found)
    profile, settings = found["GardenProfile"](), ReceiverSettings(found["ClippingDetector"]())
    receiver = Receiver(profile, 125e3, settings=settings)
    samples = scene(profile, 125e3, [(profile.frame(b"hi"), 0.1)], rng, 3)
    assert payloads(receiver.push(samples) + receiver.finish()) == [b"hi"]


@pytest.mark.process
def test_the_recipe_for_an_output_works_in_a_copy_of_the_package(tmp_path, monkeypatch):
    file, line = RECIPES[:2]
    package = shutil.copytree(tsma.__path__[0], tmp_path / "gnuradio/tsma")
    (package.parent / "__init__.py").touch()
    (package / "outputs/csv_log.py").write_text(file)
    rx = package / "cli/commands/rx.py"
    text = rx.read_text().replace(
        "from .. import", "from ...outputs.csv_log import CsvLog\nfrom .. import"
    )
    rx.write_text(re.sub(r"(    outputs = station.outputs = .*\n)", rf"\1    {line}", text))
    monkeypatch.chdir(tmp_path)
    iq_files.scene().tofile("a_250k.cf32")
    python("-c", "from gnuradio.tsma.cli import main; main(['rx', 'a_250k.cf32'])")
    rows = [f"{time:.3f},{payload.hex()}" for time, payload in iq_files.TELEGRAMS]
    assert Path("heard.csv").read_text().splitlines() == rows


@pytest.mark.process
def test_the_link_in_python_runs():
    pytest.importorskip("gnuradio.gr")
    (program,) = blocks(ROOT / "docs/blocks.md", "python")
    assert "'telegrams': 2" in python("-c", program)


@pytest.mark.slow
def test_the_examples_for_a_researcher_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, found = ROOT / "docs/own-ideas.md", {}
    for name, text in zip(("coarse.toml", "network.toml"), blocks(page, "toml"), strict=False):
        Path(name).write_text(text)
    for code in blocks(page, "python"):
        exec(code, found)
    assert found["wide"].llrs(found["batch"].windows).shape == found["batch"].bits.shape
    assert len(get_profile("coarse.toml").frame(b"").starts) == 9
    assert load_scenario("network.toml").network.traffic == 40


@pytest.mark.slow
def test_the_python_page_runs(root):
    result = doctest.testfile(str(root / "docs/python.md"), module_relative=False)
    assert result.attempted > 20
    assert result.failed == 0


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere(root):
    broken = []
    for page in [*root.glob("*.md"), *root.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
