import csv
import re

import pytest
from gnuradio.tsma.cli import main
from gnuradio.tsma.simulation import load_results
from gnuradio.tsma.simulation.paper import baseline
from gnuradio.tsma.simulation.paper.studies import studies


def reproduce(folder, *words):
    return main(["reproduce", *words, "--output", str(folder), "--jobs", "1"])


@pytest.mark.slow
def test_a_study_gives_a_figure_a_table_and_result_files_that_are_continued(tmp_path, capsys):
    assert reproduce(tmp_path, "variance-errors", "--telegrams", "20", "--format", "svg") == 0
    first = capsys.readouterr().out
    assert "reduced, 50% error" in first
    assert "reduced, 50% error" in (tmp_path / "variance-errors.svg").read_text()
    rows = list(csv.DictReader((tmp_path / "variance-errors.csv").read_text().splitlines()))
    files = [load_results(path) for path in tmp_path.glob("*.json")]
    assert sorted(each.flat_settings()["variance_error"] for each in files) == [0, 0.2, 0.3, 0.5]
    assert len(rows) == sum(len(each.points) for each in files) == 80

    assert reproduce(tmp_path, "variance-errors", "--telegrams", "20") == 0
    assert capsys.readouterr().out == first


@pytest.mark.slow
def test_the_baseline_study_climbs_until_each_detector_is_good_enough(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(baseline, "SCENARIOS", ["ring-G0.1"])
    monkeypatch.setattr(baseline, "LADDER", [-4, -2, 4, 5])
    assert reproduce(tmp_path, "baseline", "--telegrams", "100", "--format", "svg") == 0
    first = capsys.readouterr().out
    assert re.search(r"ring-G0.1( +[\d.]+% lost at 5 dB){2}( +at most 4 dB){2}", first)
    rows = list(csv.DictReader((tmp_path / "baseline.csv").read_text().splitlines()))
    assert [row["detector"] for row in rows[-3:]] == ["adaptive", "constant", "burst-variance"]
    assert "Never reached" in (tmp_path / "baseline.svg").read_text()
    assert reproduce(tmp_path, "baseline", "--telegrams", "100") == 0
    assert capsys.readouterr().out == first


def test_the_formulas_need_no_simulation(tmp_path, capsys):
    assert reproduce(tmp_path, "states", "complexity") == 0
    assert "13327" in capsys.readouterr().out
    assert "6,13327,64,7" in (tmp_path / "states.csv").read_text()
    assert "scalable,1,6,3888,4140" in (tmp_path / "complexity.csv").read_text()
    assert (tmp_path / "states.png").read_bytes().startswith(b"\x89PNG")


def test_an_unknown_name_lists_the_known_ones(tmp_path, capsys):
    assert reproduce(tmp_path / "out", "figure-7") == 2
    assert "single-class, constant-load" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_manual_shows_every_figure(root):
    page = (root / "docs" / "paper.md").read_text()
    for name in [*studies(1), "states"]:
        assert f"images/paper-{name}.png" in page
        assert (root / "docs" / "images" / f"paper-{name}.png").is_file()
