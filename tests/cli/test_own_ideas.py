"""The commands with a user's profile, detector and sweep."""

import csv
import json
import re
import shutil
import sys
from pathlib import Path

import pytest
from gnuradio.tsma.simulation import load_results

SIM = "sim", "--scenario", "single-L6-G0.5", "--esn0=-1", "--telegrams", "200", "--jobs", "1"
CLIP = """
from helper import scale

class Clip:
    def __init__(self, limit=1):
        self.limit = limit

    def llrs(self, windows):
        return scale(windows.data.clip(-self.limit, self.limit))

wide = Clip(50)
"""
HELPER = "FACTOR = 4\ndef scale(x):\n    return FACTOR * x\n"


@pytest.fixture
def own(tsma, monkeypatch):
    """Writes the user's modules, and runs a command that imports them anew."""
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*words, mine=CLIP, helper=HELPER):
        Path("mine.py").write_text(mine)
        Path("helper.py").write_text(helper)
        try:
            return tsma(*words)
        finally:
            for name in "mine", "helper":
                sys.modules.pop(name, None)

    return run


def test_a_profile_file_serves_tx_rx_and_train(tsma):
    Path("p.toml").write_text('code_rate = "1/2"\ndata_symbols = 42\ncentre_frequency = 433.9e6')
    profile = "--profile", "p.toml"
    tsma("tx", *profile, "--payload=4869", "--rate=100k", "--esn0=9", "--seed=1", "--output=a")
    assert tsma("rx", "a", *profile, "--json", "--plot", "a.png").payloads == [b"Hi"]
    assert tsma("rx", "a", *profile, "--json", "--code-rate", "1/3").payloads == []
    assert tsma("train", "a", *profile, "--output", "model.json").status == 0


def test_a_varied_sweep_grows_in_one_file_and_is_drawn_and_exported(tsma):
    flags = *SIM, "--detector", "genie", "--json"
    tsma(*flags, "--vary", "load=0.1:0.3:0.2", "--output", "a.json", "--telegrams", "100")
    for _ in range(2):  # The second time, it adds nothing.
        rows = tsma(*flags, "--vary", "load=0.1,0.3,0.5", "--output", "a.json").objects
    assert [each.pop("load") for each in rows] == [0.1, 0.3, 0.5]
    assert rows[2] == tsma(*flags).objects[0]
    assert rows[2]["ebn0"] == 4.8627 and 0 < rows[2]["ber"] < rows[2]["per"]
    first, second = load_results("a.json").commands
    assert "0.1:0.3:0.2" in first and "0.1,0.3,0.5" in second
    assert "holds another run: its vary" in tsma(*flags, "--output", "a.json").messages

    exported = list(csv.DictReader(tsma("plot", "a.json", "--csv").output.splitlines()))
    assert [float(each["ber"]) for each in exported] == [each["ber"] for each in rows]
    assert tsma("plot", "a.json", "--csv", "a.csv").output == "a.csv\n"
    assert tsma("plot", "a.json", "--x", "load", "-o", "a.svg").status == 0
    assert "Load" in Path("a.svg").read_text()
    assert "one of esn0, ebn0, load" in tsma("plot", "a.json", "--x", "speed").messages


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary lod=1", "These can: load"),
        ("--vary load", "KEY=VALUES"),
        ("--vary load=1 --vary load=2", "twice"),
        ("--vary data_symbols=28,50", "with data_symbols 50: .* 42 or 56"),
        ("--vary data_symbols=24 --profile tsunb-eu1", "fixed numbers"),
        ("--vary data_symbols=504 --level iq", "20 to 100"),
        ("--vary load=1 --scenario awgn", "no class"),
        ("--vary speed=50 --level symbol", "need IQ samples"),
        ("--vary traffic=5 --level iq-true-sync", "need the level iq"),
    ],
)
def test_a_sweep_that_cannot_run_is_refused_before_it_begins(tsma, flags, words):
    outcome = tsma(*SIM, "--detector", "constant", *flags.split())
    assert (outcome.status, outcome.output) == (2, "") and re.search(words, outcome.messages)


def test_a_result_file_knows_its_profile_by_its_numbers(tsma):
    flags = *SIM, "--detector", "genie", "--output", "a.json", "--profile", "p.toml"
    statuses = []
    for text in "data_symbols = 56", "data_symbols = 56 # Coarse", "data_symbols = 14":
        Path("p.toml").write_text(text)
        statuses.append(tsma(*flags).status)
    assert statuses == [0, 0, 2]


def test_a_result_file_of_version_2_opens(root):
    results = load_results(root / "tests/simulation/samples/results-v2.json")
    assert [each.varied for each in results.points] == [{"load": 0.2}, {"load": 0.4}]
    assert results.settings["air_interface"]["data_symbols"] == 84
    assert {each.bits for each in results.points} == {100 * 168} and len(results.commands) == 1


def test_a_released_result_file_gains_the_new_fields(tsma, root):
    shutil.copy(root / "tests/simulation/samples/results-v1.json", "old.json")
    row = next(csv.DictReader(tsma("plot", "--csv", "old.json").output.splitlines()))
    assert float(row["ebn0"]) > float(row["esn0"]) + 4 and row["ber"] == ""


@pytest.mark.process
def test_an_own_detector_runs_in_sim_on_any_number_of_jobs_and_in_rx(own, recording):
    flags = *SIM, "--detector", "mine:Clip,mine.py:wide,constant", "--json"
    narrow, wide, constant = rows = own(*flags).objects
    assert narrow["detector"] == "mine:Clip"
    assert narrow["errors"] != wide["errors"] == constant["errors"]
    assert own(*flags, "--jobs", "2").objects == rows
    assert len(own("rx", recording, "--detector", "mine:wide", "--json").payloads) == 3


def test_an_own_detector_is_made_once_for_a_whole_sweep(own):
    mine = CLIP.replace("wide = Clip(50)", "def make():\n    print('made')\n    return Clip()")
    for flags in (), ("--vary", "load=0.1,0.2"):
        outcome = own(*SIM, "--detector", "mine:make", *flags, mine=mine)
        assert (outcome.status, outcome.output.count("made")) == (0, 1)


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"mine": f"# A remark.\n{CLIP}\nclass Other: pass"}, 0),
        ({"mine": CLIP.replace("limit=1", "limit=2")}, 2),
        ({"mine": CLIP.replace("-self.limit", "-2 * self.limit")}, 2),
        ({"helper": HELPER.replace("4", "5")}, 2),
        ({"helper": HELPER.replace("* x", "+ x")}, 2),
    ],
)
def test_a_changed_detector_never_gets_the_old_counts(own, changes, status):
    flags = *SIM, "--detector", "mine:Clip", "--output", "a.json"
    assert own(*flags).status == 0
    points = json.loads(Path("a.json").read_text())["points"]
    outcome = own(*flags, **changes)
    assert outcome.status == status and ("have changed" in outcome.messages) == bool(status)
    assert json.loads(Path("a.json").read_text())["points"] == points


@pytest.mark.parametrize(
    ("name", "mine", "words"),
    [
        ("yours:Clip", CLIP, "no module yours"),
        ("mine:Clap", CLIP, "mine.py has no Clap"),
        ("mine:", CLIP, "no MODULE:NAME"),
        ("mine:wide.limit", CLIP, "is no detector"),
        ("mine:Clip", "import torchless", "line 1 of .*mine.py: ModuleNotFoundError"),
        ("mine:Clip", "def (", "SyntaxError.*line 1"),
        ("mine:Clip", CLIP.replace("limit=1", "limit"), "without arguments.*'limit'"),
        ("mine:Clip", CLIP.replace(".data", ".date"), "line 9 of .*mine.py: AttributeError"),
        ("mine:Clip", CLIP.replace(".data", ".samples.real"), "must return real LLRs"),
    ],
)
def test_a_fault_in_an_own_detector_is_named(own, recording, name, mine, words):
    for command in SIM, ("rx", recording):
        outcome = own(*command, "--detector", name, mine=mine)
        assert outcome.status == 2 and re.search(words, outcome.messages), outcome.messages


def test_another_package_offers_a_detector_and_a_profile(own, tmp_path):
    (folder := tmp_path / "mine-1.0.dist-info").mkdir()
    (folder / "METADATA").write_text("Name: mine\nVersion: 1.0\n")
    points = "[tsma.detectors]\nclip = mine:Clip\n[tsma.profiles]\ncoarse = mine:coarse\n"
    (folder / "entry_points.txt").write_text(points)
    sys.path.append(str(tmp_path))
    mine = f"{CLIP}\nfrom gnuradio.tsma.profiles import CustomProfile\n"
    mine += "coarse = CustomProfile(name='coarse', data_symbols=56)"
    [row] = own(*SIM, "--detector", "clip", "--profile", "coarse", "--json", mine=mine).objects
    assert (row["detector"], row["profile"], row["ebn0"]) == ("clip", "coarse", 4.3511)
    assert "baum-welch-P4, clip" in own(*SIM, "--detector", "clap").messages
