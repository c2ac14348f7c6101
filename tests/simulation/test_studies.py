"""What a researcher does from Python: other splits, networks, own detectors, data and figures."""

import csv
import json
import shutil
import sys
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from gnuradio.tsma import coding, detection, interference, link, simulation
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.profiles import CustomProfile, get_profile
from gnuradio.tsma.simulation import Network, Scenario, Sweep, load_scenario, simulate
from gnuradio.tsma.simulation.fingerprint import Fingerprint
from gnuradio.tsma.simulation.levels import air
from gnuradio.tsma.simulation.levels.iq_level import BlindTrial
from gnuradio.tsma.simulation.levels.symbol_level import SymbolTrial
from matplotlib.figure import Figure

SINGLE, PAPER = load_scenario("single-L6-G0.5"), get_profile("paper")
SWEEP = Sweep(SINGLE, ["genie", "constant"], [-2, -1], 100)


class Clip:
    def __init__(self, limit):
        self.limit = limit

    @cached_property
    def name(self):
        return "clip"

    def llrs(self, windows):
        return windows.data.clip(-self.limit, self.limit)


@pytest.fixture(scope="module")
def points():
    return simulate(SWEEP, jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["single-L6-G0.5", "single-L150-G0.3"])
def test_other_splits_agree_with_the_reference(shared, name):
    with (shared / "reference/split.csv").open() as file:
        rows = [each for each in csv.DictReader(file) if each["scenario"] == name]
    vary = {"data_symbols": [int(each["data_symbols"]) for each in rows]}
    sweep = Sweep(load_scenario(name), [x["detector"] for x in rows[:2]], [-1], 2500, vary=vary)
    for point, row in zip(simulate(sweep, jobs=1), rows, strict=True):
        rate = int(row["errors"]) / int(row["telegrams"])
        variance = rate * (1 - rate) * (1 / point.telegrams + 1 / int(row["telegrams"]))
        assert point.per == pytest.approx(rate, abs=3.5 * variance**0.5)


def test_each_key_reaches_its_place():
    vary = {"load": [0.2], "length": [3], "l_add": [5], "speed": [0, 50], "traffic": [9]}
    sweep = Sweep(SINGLE, ["adaptive"], [0], vary=vary | {"data_symbols": [56]})
    values, last = sweep.variants[-1]
    assert (len(sweep.variants), values["speed"], sweep.level) == (2, 50, "iq")
    assert last.air_interface.burst_format.length == 64
    changed = {"fading": simulation.Fading(speed=50), "network": Network(9), "l_add": 5}
    classes = [interference.InterferenceClass(3, 0.2, 2)]
    assert last.scenario == replace(SINGLE, classes=classes, **changed)


def test_bit_errors_are_those_of_the_decoded_frames_however_the_run_is_cut(tmp_path):
    sweep = Sweep(SINGLE, ["constant"], [-2], 256)
    batch = SymbolTrial(sweep, -2).draw(0, 256)
    simulate(replace(sweep, telegrams=99), jobs=1, output=tmp_path / "a.json")
    [point] = simulate(sweep, jobs=1, output=tmp_path / "a.json")
    assert point.ber == (PAPER.code.decode(batch.windows.data) != batch.frames).mean()


def test_a_networks_telegrams_come_at_random_times_levels_and_carriers():
    trial = BlindTrial(Sweep(Scenario("a", network=Network(400, 20)), ["adaptive"], [3]), 3)
    telegrams, own = air.schedule_traffic(trial, 0, 0)
    times = np.array([each.starts[0] for each in telegrams]) / PAPER.symbol_rate
    assert [np.diff(times).mean(), np.diff(times).std()] == pytest.approx([1 / 400] * 2, rel=0.08)
    assert min(times[own.start], times[-1] - times[own.stop]) > 1.5 * PAPER.duration
    levels, ppms = np.array([(20 * np.log10(x.amplitude), x.ppm) for x in telegrams]).T
    assert np.percentile(levels, [0, 50, 100]) == pytest.approx([0, 10, 20], abs=0.6)
    assert np.percentile(ppms, [0, 50, 100]) == pytest.approx([-20, 0, 20], abs=1.2)


@pytest.mark.slow
def test_cancellation_gives_a_network_back_what_collisions_cost():
    scenario, brief = Scenario("a", network=Network(100, 30)), CustomProfile(payload_bytes=2)
    sweep = Sweep(scenario, ["adaptive"], [3], 100, profile=brief)
    [with_it], [without] = (simulate(replace(sweep, cancellation=x), 1) for x in (True, False))
    assert 2 * with_it.errors < without.errors < 50


def test_other_parameters_never_get_the_old_counts(tmp_path):
    def run(*detectors):
        return simulate(replace(SWEEP, detectors=detectors), jobs=1, output=tmp_path / "a.json")

    first = run(Clip(1))
    run("constant")  # This run must keep what the file knows of the other detector.
    assert run(Clip(1)) == first
    with pytest.raises(InputError, match=r"another detector clip: .* Name another file"):
        run(Clip(50))
    (impostor := Clip(1)).name = "constant"
    with pytest.raises(InputError, match="another detector constant"):
        run(impostor)


def test_a_released_files_own_detector_is_continued_with_a_warning(tmp_path, caplog):
    sweep, path = replace(SWEEP, detectors=[Clip(1)]), tmp_path / "a.json"
    counted = simulate(sweep, jobs=1, output=path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 1, "detectors": {}}))
    assert simulate(sweep, jobs=1, output=path) == counted and "does not say" in caplog.text


def test_a_fingerprint_follows_all_that_an_object_holds():
    def closing_over(value):
        return lambda: value

    def variants():
        cycle = []
        cycle.append(cycle)
        arrays = np.zeros(2000), np.r_[np.zeros(999), 1, np.zeros(1000)]
        others = {"a", "b"}, {"a": 1}, {"a": 2}, np.tanh, np.exp, np.random.default_rng(1), cycle
        functions = closing_over(1), closing_over(2), lambda: 1, lambda: 2, type(closing_over)
        return [*arrays, *others, *functions, Clip(1)]

    first, again = ([Fingerprint(Clip(x)).digest for x in variants()] for _ in range(2))
    assert first == again and len(set(first)) == len(first)
    assert (used := Clip(1)).name and Fingerprint(used).digest == Fingerprint(Clip(1)).digest


@pytest.mark.parametrize(
    ("head", "body"),
    [
        ("", "from pack import limits; return limits.LIMIT"),
        ("", "from .limits import LIMIT; return LIMIT"),
        ("import pack.limits", "return pack.limits.LIMIT"),
        ("from pack import limits", "return vars(limits)['LIMIT']"),
        ("from pack import limits\ndef f(): pass\nf.limit = limits.LIMIT", "return f.limit"),
    ],
)
def test_a_fingerprint_follows_the_users_other_modules(tmp_path, monkeypatch, head, body):
    def digest(limit):
        (tmp_path / "pack/limits.py").write_text(f"LIMIT = {limit}")
        try:
            return Fingerprint(detection.make_detector("pack.trace:Own")).digest
        finally:
            for name in "pack", "pack.limits", "pack.trace":
                sys.modules.pop(name, None)

    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack/trace.py").write_text(f"{head}\nclass Own:\n def llrs(self, x):\n  {body}")
    assert digest(1) == digest(1) != digest(2)


def test_a_global_that_is_only_named_like_an_attribute_is_no_change(monkeypatch):
    before = Fingerprint(Clip(1)).digest
    monkeypatch.setitem(globals(), "data", 1)
    assert Fingerprint(Clip(1)).digest == before


def test_the_points_of_several_runs_stay_apart(points, tmp_path):
    coarse = simulate(replace(SWEEP, profile=CustomProfile(data_symbols=56)), jobs=1)
    figure = simulation.plot_results(points + coarse + coarse, tmp_path / "a.png")
    groups = "profile paper", "profile custom", "profile custom, run 2"
    labels = [each.get_label() for each in figure.axes[0].lines if "genie" in each.get_label()]
    assert labels == [f"genie, {each}" for each in groups]


def test_labelled_batches_are_true_and_share_no_noise_with_a_sweep():
    first, second = simulation.labelled_batches(SINGLE, 0, 300, quadrature=True)
    assert (len(second.bits), first.windows.samples.dtype) == (44, np.complex64)
    variances = first.variances[..., first.windows.roles == interference.Role.DATA]
    noise = (first.windows.data - (1.0 - 2.0 * first.bits)) / np.sqrt(variances / 2)
    assert [noise[variances == each].std() for each in (1, 3)] == pytest.approx([1, 1], abs=0.02)
    assert np.array_equal(PAPER.code.encode(first.frames), first.bits)
    assert np.array_equal(next(simulation.labelled_batches(SINGLE, 0)).frames, first.frames)
    assert not np.array_equal(SymbolTrial(SWEEP, 0).draw(0, 256).frames, first.frames)


def test_a_plot_takes_points_and_files_and_adds_to_the_users_axes(points, tmp_path):
    axes = Figure().subplots()
    axes.set_title("Mine")
    shutil.copy(Path(__file__).with_name("samples") / "results-v1.json", tmp_path / "old.json")
    assert simulation.plot_results(points, x="ebn0", ax=axes) is axes.figure
    curves = {each.get_label(): each.get_xydata().tolist() for each in axes.lines}
    assert curves["constant"] == [[each.ebn0, each.per] for each in points[1::2]]
    simulation.plot_results([tmp_path / "old.json"], tmp_path / "a.pdf", x="ebn0", ax=axes)
    named = [each for each in axes.lines if each.get_marker() != "v"]
    assert len({(each.get_color(), each.get_linestyle()) for each in named}) == len(named) > 2
    assert axes.get_title() == "Mine" and (tmp_path / "a.pdf").exists()


def test_a_plot_respects_the_users_style(points, tmp_path):
    style = {"font.size": 15, "figure.figsize": (3, 2), "axes.prop_cycle": mpl.cycler(color="rg")}
    with mpl.rc_context(style):
        before = dict(dict.items(mpl.rcParams))
        figure = simulation.plot_results(points, tmp_path / "a.png", y="ber")
        assert dict(dict.items(mpl.rcParams)) == before
    [axes] = figure.axes
    assert (axes.xaxis.label.get_size(), figure.get_size_inches().tolist()) == (15, [3, 2])
    assert [each.get_color() for each in axes.lines] == ["r", "g"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: simulate(SINGLE), "give a Sweep"),
        (lambda: replace(SWEEP, vary={"load": 1}), "a list for each key"),
        (lambda: Scenario("a", classes=[(6, 0.5, 2)]), "InterferenceClass"),
        (lambda: Scenario("a", fading=50), "Fading"),
        (lambda: simulation.plot_results(SWEEP), "that simulate"),
        (lambda: simulation.plot_model([]), "call plot_results"),
        (lambda: simulation.save_results([], "a.json"), "output=path"),
        (lambda: simulation.labelled_batches("van", 0), "symbol level"),
        (lambda: PAPER.frame("hello"), "encode"),
        (lambda: link.Receiver("paper", 1e5), "get_profile"),
        (lambda: link.Receiver(PAPER, 1e5).push(np.ones((9, 2))), r"one row.*\(9, 2\)"),
        (lambda: list(link.transmit(PAPER, [b"a"], 1e5, np.random.default_rng(1))), "frame"),
        (lambda: detection.AdaptiveDetector().llrs(np.ones((1, 18, 56))), "Windows"),
        (lambda: detection.Windows(np.ones((18, 56)), np.ones(56), 1, 1), "telegrams, bursts"),
        (lambda: interference.IdleSamples(np.ones(99)), "stretches"),
        (lambda: coding.ConvolutionalCode((0o557, 0o663, 0o711)), "only codes of memory 6"),
        (lambda: coding.CODE.decode(np.ones(40)), "multiple of 3"),
        (lambda: PAPER.code.decode(np.ones((9, 28))), "18, 28"),
    ],
)
def test_a_wrong_call_is_told_the_right_one(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.process
def test_the_notebook_runs_and_its_detector_learns(root, tmp_path, monkeypatch):
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    # The kernel that is installed as python3 may be another Python's.
    (folder := tmp_path / "kernels/python3").mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (folder / "kernel.json").write_text(json.dumps({"argv": command, "language": "python"}))
    for name in "IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_PATH":
        monkeypatch.setenv(name, str(tmp_path))
    notebook = nbformat.read(root / "examples/own_idea.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("print([each.errors for each in points[-4:]])"))
    nbclient.execute(notebook, cwd=tmp_path)
    *_, figure, counts = notebook.cells
    constant, learnt, _, genie = json.loads(counts.outputs[0].text)
    assert genie < learnt < constant / 3 and "image/png" in figure.outputs[-1].data
