"""`tsma sim --radios`."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.tsma.cli import main
from gnuradio.tsma.simulation import Sweep, load_results, load_scenario, simulate
from gnuradio.tsma.simulation.levels import air
from gnuradio.tsma.simulation.levels.blind_radios import BlindRadios
from gnuradio.tsma.simulation.levels.iq_level import BlindTrial, TrueSyncTrial
from gnuradio.tsma.simulation.levels.symbol_level import SymbolTrial
from gnuradio.tsma.simulation.plots.curves import curves_of
from gnuradio.tsma.simulation.scenario import Fading, Sender

AWGN = load_scenario("awgn")
SIM = ["sim", "--scenario=awgn", "--detector=genie", "--esn0=-6", "--telegrams=50", "--jobs=1"]


@pytest.mark.parametrize("radios", [2, 4])
def test_in_plain_noise_the_radios_energies_add_up(radios):
    better, worse = simulate(Sweep(AWGN, ["genie"], [-3.8, -4.2], 3000), jobs=1)
    esn0 = -4 - 10 * np.log10(radios)
    (point,) = simulate(Sweep(AWGN, ["genie"], [esn0], 3000, radios=radios), jobs=1)
    assert better.per < point.per < worse.per


def test_each_radio_has_the_same_telegrams_in_interference_of_its_own():
    sweep = Sweep(load_scenario("single-L6-G0.5"), ["genie"], [10], radios=3)
    trial = SymbolTrial(sweep, 10)
    alone = SymbolTrial(replace(sweep, radios=1), 10).draw(1, 20)
    batches = [each.draw(1, 20) for each in (trial, *trial.other_radios)]
    assert np.array_equal(batches[0].windows.samples, alone.windows.samples)
    assert all(np.array_equal(each.frames, alone.frames) for each in batches)
    correlations = np.corrcoef([each.variances.ravel() for each in batches])
    assert np.abs(correlations - np.eye(3)).max() < 0.08


def test_given_true_synchronization_each_radio_fades_by_itself():
    sweep = Sweep(
        replace(AWGN, fading=Fading(20)), ["adaptive"], [9], level="iq-true-sync", radios=2
    )
    trial = TrueSyncTrial(sweep, 9)
    telegrams = air.schedule(trial, 0, 100)[:4]
    powers = [x.cut_out(0, telegrams, 4).burst_powers.ravel() for x in (trial, *trial.other_radios)]
    assert abs(np.corrcoef(powers)[0, 1]) < 0.4


def test_blind_radios_differ_in_crystal_and_start_but_see_the_same_scatter():
    scenario = replace(AWGN, sender=Sender(scatter=50))
    trial = BlindTrial(Sweep(scenario, ["adaptive"], [0], radios=3), 0)
    telegrams = air.schedule(trial, 0, 100)
    views = [view[0] for view in BlindRadios(trial, 0, telegrams).views]
    assert len({each.ppm for each in views}) == len({each.starts[0] for each in views}) == 3
    errors = [
        x.frame.sub_packets.frequencies - telegrams[0].frame.sub_packets.frequencies for x in views
    ]
    assert 25 < np.abs(errors).max() <= 50 and not np.ptp(errors, axis=0).any()


@pytest.mark.slow
def test_two_blind_radios_hear_what_one_does_not():
    sweep = Sweep(AWGN, ["adaptive"], [-4.5], 20, level="iq", vary={"radios": [1, 2]})
    one, two = simulate(sweep, jobs=1)
    assert one.errors >= 12 and two.errors <= 6


def test_files_rows_and_curves_tell_the_numbers_of_radios_apart(tmp_path, capsys):
    paths = [str(tmp_path / f"{each}.json") for each in (1, 2)]
    assert main([*SIM, "--json", "--output", paths[0]]) == 0
    assert main([*SIM, "--json", "--output", paths[1], "--radios=2"]) == 0
    assert [json.loads(x).get("radios") for x in capsys.readouterr().out.splitlines()] == [None, 2]
    assert main(["plot", *paths, "--csv"]) == 0
    assert [x["radios"] for x in csv.DictReader(capsys.readouterr().out.splitlines())] == ["1", "2"]
    curves = curves_of(list(map(load_results, paths)))
    assert [each.label for each in curves] == ["genie, radios 1", "genie, radios 2"]
    assert main([*SIM, "--csv", "--radios=3", "--vary=radios=1,4"]) == 0
    head, *rows = capsys.readouterr().out.splitlines()
    assert head.endswith("ber,radios") and [row[-1] for row in rows] == ["1", "4"]
    assert main([*SIM, "--output", paths[1]]) == 2
    assert "its radios is 2, not 1" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["results-v1.json", "results-v2.json"])
def test_a_result_file_of_a_release_has_one_radio(name):
    path = Path(__file__).parent / "samples" / name
    assert load_results(path).settings["radios"] == 1


@pytest.mark.parametrize("flag", ["--radios=0", "--radios=9", "--vary=radios=1,1.5"])
def test_a_bad_number_is_refused(flag, capsys):
    assert main([*SIM, flag]) == 2
    assert "radios must be a whole number from 1 to 8" in capsys.readouterr().err
