"""Result files: versioned JSON, with all that is needed to repeat or continue a run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError, check_integer, check_range, within
from ..files import JsonObject, read_versioned, write_atomically
from ..interference import ESN0_RANGE
from .points import Point
from .scenario import check_name
from .sweep import MAX_TELEGRAMS

FORMAT = "gr-tsma results"
VERSION = 1
WRITER = f"gr-tsma {__version__}"

_ENVELOPE = ("format", "version", "written_by", "command", "points")


@dataclass(frozen=True)
class Results:
    """The content of a result file.

    Args:
        command: The command line that last wrote the file. It is empty if Python code did.
        settings: The sweep's settings, as `Sweep.settings` gives them.
        points: The error counts, one for each detector and Es/N0.
        written_by: The version of gr-tsma that wrote the file. `load_results` fills it in.
    """

    command: str
    settings: JsonObject
    points: list[Point]
    written_by: str = ""

    def flat_settings(self) -> JsonObject:
        """The sweep's settings and the scenario's in one flat dictionary."""
        rest = dict(self.settings)
        return rest.pop("scenario") | rest


def save_results(results: Results, path: str | Path) -> None:
    """Write the results, replacing the file in one step."""
    head = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": WRITER,
        "command": results.command,
        **results.settings,
    }
    lines = [f" {json.dumps(name)}: {json.dumps(value)},\n" for name, value in head.items()]
    points = ",\n".join(f"  {json.dumps(point.as_dict())}" for point in results.points)
    write_atomically(Path(path), "{\n" + "".join(lines) + f' "points": [\n{points}\n ]\n}}\n')


def load_results(path: str | Path) -> Results:
    """Read a file that `save_results` wrote."""
    content = read_versioned(Path(path), "result", FORMAT, VERSION)
    with within(f"the result file {path} is damaged", "Simulate again."):
        scenario, entries = content.get("scenario"), content.get("points")
        if not isinstance(scenario, dict) or not isinstance(entries, list):
            raise InputError('it needs a "scenario" and a list of "points"')
        name = check_name("the scenario's name", scenario.get("name"))
        points = [_point(name, entry) for entry in entries]
        if len({(point.detector, point.esn0) for point in points}) < len(points):
            raise InputError("it holds a point twice")
    settings = {name: value for name, value in content.items() if name not in _ENVELOPE}
    command = str(content.get("command", ""))
    return Results(command, settings, points, str(content.get("written_by")))


def _point(scenario: str, entry: Any) -> Point:
    if not isinstance(entry, dict):
        raise InputError("each point must be an object")
    telegrams = check_integer("telegrams", entry.get("telegrams"), 1, MAX_TELEGRAMS)
    return Point(
        scenario,
        check_name("detector", entry.get("detector")),
        check_range("esn0", entry.get("esn0"), *ESN0_RANGE, "dB"),
        telegrams,
        check_integer("errors", entry.get("errors"), 0, telegrams),
    )
