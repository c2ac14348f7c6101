"""`tsma sim` and `tsma plot`."""

import csv
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from gnuradio.tsma.cli import main
from gnuradio.tsma.interference import save_model
from gnuradio.tsma.interference.adaptive import prior_model
from gnuradio.tsma.simulation import load_results
from gnuradio.tsma.simulation.plots import curves_of

RESULTS = Path(__file__).parent / "samples" / "results-v1.json"
SIM = "sim --scenario awgn --detector genie,constant --esn0 -4,6 --telegrams 301 --jobs 1"


def sim(*flags):
    try:
        return main([*SIM.split(), *map(str, flags)])
    except SystemExit as refusal:
        return refusal.code


def test_json_csv_and_the_result_file_agree(tmp_path, capsys):
    assert sim("--json", "--seed", 3, "--output", tmp_path / "run.json") == 0
    printed = capsys.readouterr()
    objects = [json.loads(line) for line in printed.out.splitlines()]
    assert printed.err == ""
    assert [(each["detector"], each["esn0"], each["telegrams"]) for each in objects] == [
        (detector, esn0, 301) for esn0 in (-4, 6) for detector in ("genie", "constant")
    ]
    assert objects[0]["per_low"] < objects[0]["per"] == objects[0]["errors"] / 301

    assert sim("--csv", "--seed", 3) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert rows == [{key: str(value) for key, value in each.items()} for each in objects]

    results = load_results(tmp_path / "run.json")
    assert [point.errors for point in results.points] == [each["errors"] for each in objects]
    assert results.command.startswith(f"tsma {SIM} --json")
    assert results.settings["seed"] == 3


def test_the_table_shows_zero_errors_as_a_bound_and_the_bar_the_time_left(capsys):
    assert sim("--progress") == 0
    printed = capsys.readouterr()
    assert re.search(r"genie +6 +301 +0 +< 1.22e-02", printed.out)
    assert "left" in printed.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--esn0=1,,2", "neither a number"),
        ("--esn0=0:1:0", "neither a number"),
        ("--esn0=nan", "neither a number"),
        ("--esn0=0:1e9", "1 to 1000 values"),
        ("--telegrams 0", "from 1 to"),
        ("--telegrams 1.5", "no whole number"),
        ("--jobs 0", "jobs must be"),
        ("--l-add 999", "from 0 to 200"),
        ("--detector full --scenario single-L30-G0.5", "`reduced` or `scalable`"),
        ("--output results.csv", "--csv"),
        ("--output no/such/folder.json", "folder does not exist"),
    ],
)
def test_bad_arguments(capsys, flags, message):
    assert sim(*flags.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert printed.out == ""


@pytest.mark.parametrize(
    ("text", "values"), [("-2:0", [-2, -1, 0]), ("-.5", [-0.5]), ("-1e0", [-1])]
)
def test_a_negative_value_needs_no_equals_sign(capsys, text, values):
    assert sim("--detector", "genie", "--json", "--esn0", text) == 0
    assert [json.loads(line)["esn0"] for line in capsys.readouterr().out.splitlines()] == values


def test_a_user_s_text_stays_text(tmp_path, capsys):
    (tmp_path / "odd.toml").write_text("name = '=SUM(1,2) $\\bad{$'")
    assert sim("--scenario", tmp_path / "odd.toml", "--csv", "--output", tmp_path / "r.json") == 0
    assert list(csv.reader(capsys.readouterr().out.splitlines()))[1][0] == "'=SUM(1,2) $\\bad{$"
    assert main(["plot", str(tmp_path / "r.json"), "-o", str(tmp_path / "r.svg")]) == 0
    drawn = (tmp_path / "r.svg").read_text()
    assert "=SUM(1,2)" in drawn
    assert "no error: 95 % bound" in drawn


@pytest.mark.slow
def test_figures_of_results_and_of_a_model(tmp_path):
    assert main(["plot", str(RESULTS), "-o", str(tmp_path / "results.pdf")]) == 0
    assert (tmp_path / "results.pdf").read_bytes().startswith(b"%PDF")
    save_model(prior_model(1e-4), tmp_path / "model.json")
    assert main(["plot", str(tmp_path / "model.json")]) == 0
    assert (tmp_path / "model.png").read_bytes().startswith(b"\x89PNG")
    assert main(["plot", str(tmp_path / "model.json"), str(RESULTS)]) == 2
    assert main(["plot", str(RESULTS), "-o", str(tmp_path / "results.doc")]) == 2


def test_curves_are_named_by_what_differs():
    first = load_results(RESULTS)
    second = replace(first, settings=first.settings | {"list_size": 8})
    labels = [curve.label for curve in curves_of([first, second])]
    assert labels == [f"{name}, list_size {n}" for n in (1, 8) for name in ("genie", "constant")]


@pytest.mark.process
def test_the_simulator_does_not_load_gnu_radio():
    script = (
        "import sys; from gnuradio.tsma.cli import main; sys.modules['gnuradio.gr'] = None;"
        f"sys.exit(main({SIM.split()} + ['--detector=constant', '--level=iq-true-sync', "
        "'--telegrams=1']))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.process
def test_the_manual_s_examples_run(root, tmp_path):
    page = (root / "docs" / "simulate.md").read_text()
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    (tmp_path / "example.toml").write_text(blocks["toml"])
    assert sim("--scenario", tmp_path / "example.toml") == 0
    subprocess.run([sys.executable, "-c", blocks["python"]], cwd=tmp_path, check=True)
    assert (tmp_path / "ring.pdf").read_bytes().startswith(b"%PDF")
