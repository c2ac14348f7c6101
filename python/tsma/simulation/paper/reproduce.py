"""The paper's results as files: for each a table in CSV, and for all but one a figure."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...figures import drawing
from ...interference import full_states, reduced_states
from ..plots import COLOURS, Curve, Prediction, plot_curves
from ..points import Point, crossing
from ..report import table_of
from ..run import Run
from ..workers import Workers
from .approximation import MEANS, approximate_genie
from .complexity import EXAMPLE_WINDOW, EXAMPLES, complexities, unsorted_states
from .output import DPI, aligned, result_path, write_table
from .studies import Study

TARGET_PER = 1e-3

_NOISE_ONLY = "white noise"
_LONGEST_INTERFERER = 10

_Rows = list[Sequence[Any]]


class Reproduction:
    """Runs one study and draws `figure`. Result files beside the figure are continued."""

    def __init__(self, study: Study, figure: Path, command: str = "") -> None:
        self._study = study
        self._figure = figure
        sweeps = study.sweeps | ({_NOISE_ONLY: study.awgn} if study.awgn else {})
        self.runs = {
            group: Run(sweep, result_path(figure, group, sweep), command)
            for group, sweep in sweeps.items()
        }

    def complete(self, workers: Workers, progress: Callable[[int], object]) -> str:
        """Simulate what is missing, write the figure and the table, and return a summary."""
        study = self._study
        points = {group: list(run.points(workers, progress)) for group, run in self.runs.items()}
        curves = [
            Curve(name, group, [point for point in points[group] if point.detector == name])
            for group, sweep in study.sweeps.items()
            for name in sweep.detector_specs
        ]
        predictions = self._approximations(points[_NOISE_ONLY]) if study.awgn else study.predictions
        plot_curves(curves, self._figure, study.title, predictions, DPI, x=study.x)
        rows = [{"group": group} | point.as_dict() for group in points for point in points[group]]
        rows += [
            {"scenario": rows[0]["scenario"], "detector": each.label, study.x: place, "per": rate}
            for each in predictions
            for place, rate in zip(each.places, each.rates, strict=True)
        ]
        write_table(table_of(rows), self._figure)
        if study.x == "esn0":
            return f"{study.title}\n{aligned(_summary(curves, predictions))}"
        return f"{study.title}\n{aligned(_rates(curves, predictions, study.x))}"

    def _approximations(self, awgn: list[Point]) -> list[Prediction]:
        sweep = next(iter(self._study.sweeps.values()))
        return [
            Prediction(f"approximation, {mean}", sweep.esn0, approximate_genie(sweep, awgn, mean))
            for mean in MEANS
        ]


def reproduce_states(figure: Path) -> str:
    """Write the states of one class against its length, and return them as a table."""
    head = ("length", "unsorted", "sorted (full)", "reduced")
    rows = [
        (length, unsorted_states(length), full_states([length]), reduced_states([length]))
        for length in range(1, _LONGEST_INTERFERER + 1)
    ]
    lengths, *columns = zip(*rows, strict=True)
    with drawing(figure, (4.8, 3.2), DPI) as canvas:
        axes = canvas.subplots()
        for label, counts, colour, marker in zip(head[1:], columns, COLOURS, "osD", strict=False):
            axes.semilogy(lengths, counts, color=colour, marker=marker, label=label)
        axes.set(xlabel="Interferer length (symbols)", ylabel="States", xticks=lengths)
        axes.grid(color="0.85")
        axes.legend()
    write_table([head, *rows], figure)
    return f"States against the interferer's length\n{aligned([head, *rows])}"


def reproduce_complexity(path: Path) -> str:
    """Write the complexity table under the path's name, and return it."""
    rows: _Rows = [("detector", "example", "states", "3 W S^2", "W (1 + S + 3 S^2)")]
    for number, (lengths, partitions) in enumerate(EXAMPLES, 1):
        for name, cost in complexities(lengths, partitions, EXAMPLE_WINDOW).items():
            rows.append((name, number, cost.states, cost.leading_term, cost.multiplications))
    write_table(rows, path)
    return f"Multiplications for a window of W = {EXAMPLE_WINDOW} symbols\n{aligned(rows)}"


#: The results that need no simulation.
FORMULAS = {"states": reproduce_states, "complexity": reproduce_complexity}


def _rates(curves: list[Curve], predictions: Sequence[Prediction], x: str) -> _Rows:
    """The packet error rate at each value of `x`."""
    rows: _Rows = [(x, *(point.varied[x] for point in curves[0].points))]
    rows += [(each.label, *(f"{point.per:.1%}" for point in each.points)) for each in curves]
    return rows + [(each.label, *(f"{rate:.1%}" for rate in each.rates)) for each in predictions]


def _summary(curves: list[Curve], predictions: Sequence[Prediction]) -> _Rows:
    def reached(esn0: Sequence[float], rates: Sequence[float]) -> str:
        found = crossing(esn0, rates, TARGET_PER)
        if found is None:
            return "not reached" if min(rates) > TARGET_PER else "too few errors"
        return f"{found:.1f} dB"

    rows: _Rows = [("curve", f"PER {TARGET_PER:g} at", "last point")]
    for curve in curves:
        last = max(curve.points, key=lambda point: point.esn0)
        rate = f"{last.per:.1e}" if last.errors else f"< {last.interval[1]:.1e}"
        esn0, rates = zip(*((point.esn0, point.per) for point in curve.points), strict=True)
        rows.append((curve.label, reached(esn0, rates), f"{rate} at {last.esn0:g} dB"))
    return rows + [(each.label, reached(each.places, each.rates), "") for each in predictions]
