"""Points as text: a table for people, CSV for programs, and a progress bar."""

import csv
import io
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from tqdm import tqdm

from ..files import JsonObject
from .points import Point
from .run import Run
from .sweep import LEVELS, Sweep

CSV_COLUMNS = ("scenario", "detector", "esn0", "telegrams", "errors", "per", "per_low", "per_high")
_OF_SWEEP = ("level", "profile", "seed")


def row_of(point: Point, settings: JsonObject) -> JsonObject:
    """The fields of `--json` and `--csv`, for a sweep with those settings."""
    fields = point.as_dict()
    counts = {name: fields[name] for name in CSV_COLUMNS}
    row = counts | {name: settings.get(name) for name in _OF_SWEEP} | fields
    if settings.get("radios", 1) != 1:
        row.setdefault("radios", settings["radios"])
    return row


def table_of(rows: Sequence[JsonObject]) -> list[Sequence[Any]]:
    """The names of all their fields, and then each row's cells."""
    columns = list(dict.fromkeys(itertools.chain(*rows))) or CSV_COLUMNS
    filled = ({"radios": 1} | row for row in rows)
    return [columns, *([row.get(name) for name in columns] for row in filled)]


def csv_text(table: Iterable[Iterable[Any]]) -> str:
    """A line for each row."""
    return "".join(f"{csv_line(row)}\n" for row in table)


def csv_line(cells: Iterable[Any]) -> str:
    """One row. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> csv_line(["=1+1", "a,b", -2.0])
    '\\'=1+1,"a,b",-2.0'
    """
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(
        f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
        for cell in cells
    )
    return line.getvalue()


class Table:
    """Lines that can be printed one by one, as the points of a sweep come in."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._width = max(map(len, ["detector", *sweep.detector_specs]))

    def head(self) -> str:
        """What was simulated, and the names of the columns."""
        sweep = self._sweep
        decoder = "plain Viterbi" if sweep.list_size == 1 else f"a list of {sweep.list_size}"
        radios = "" if sweep.radios == 1 or "radios" in sweep.vary else f"{sweep.radios} radios, "
        titles = "Es/N0 dB", "telegrams", "errors", "PER", "95 % interval", "Eb/N0 dB", "BER"
        return (
            f"{sweep.scenario.name}: profile {sweep.air_interface.name}, {LEVELS[sweep.level]}, "
            f"{radios}{decoder}, seed {sweep.seed}\n{self._line('detector', sweep.vary, *titles)}"
        )

    def row(self, point: Point) -> str:
        """One point. Without an error, its rate is shown as a bound."""
        low, high = point.interval
        per = f"{point.per:.2e}" if point.errors else f"< {high:.2e}"
        interval = f"{low:.2e} to {high:.2e}" if point.errors else f"0 to {high:.2e}"
        counts = (point.telegrams, point.errors)
        bits = f"{point.ebn0:.2f}", "-" if point.ber is None else f"{point.ber:.2e}"
        varied = (f"{point.varied[key]:.10g}" for key in self._sweep.vary)
        return self._line(point.detector, varied, f"{point.esn0:g}", *counts, per, interval, *bits)

    def _line(self, detector: str, varied: Iterable[str], *cells: object) -> str:
        widths = (max(len(key), 6) + 2 for key in self._sweep.vary)
        start = detector.ljust(self._width) + "".join(map(str.rjust, varied, widths))
        return start + "  {:>8}  {:>11}  {:>9}  {:>10}  {:>20}  {:>8}  {:>8}".format(*cells)


def progress_bar(runs: Sequence[Run], forced: bool = False) -> tqdm:
    """A bar with the time left, on standard error if that is a terminal or it is `forced`."""
    return tqdm(
        total=sum(run.total for run in runs),
        initial=sum(run.done for run in runs),
        bar_format="{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left, {rate_noinv_fmt}",
        unit=" telegrams",
        unit_scale=True,
        smoothing=0.02,
        leave=False,
        disable=False if forced else None,
    )


def print_above(bar: tqdm, text: str) -> None:
    """Print to standard output at once, without tearing the bar."""
    with bar.external_write_mode():
        print(text, flush=True)
