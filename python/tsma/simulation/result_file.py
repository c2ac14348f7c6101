"""Result files: versioned JSON, with all that is needed to repeat or continue a run."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError, check_integer, check_range, within
from ..files import JsonObject, read_versioned, write_atomically
from ..interference import ESN0_RANGE
from ..profiles import PROFILE_NAMES, Profile, get_profile
from ..toml_files import check_name
from .points import Point, ebn0_of
from .sweep import MAX_TELEGRAMS
from .variation import checked_values

FORMAT = "gr-tsma results"
VERSION = 2  # Version 1 lacks the commands, the fingerprints, the bits and what was varied.
WRITER = f"gr-tsma {__version__}"

_MAX_BITS = 10**18
_MAX_EBN0 = 1000.0  # dB
_ENVELOPE = ("format", "version", "written_by", "command", "commands", "detectors", "points")


@dataclass(frozen=True)
class Results:
    """The content of a result file.

    Args:
        command: The command line that last wrote the file. It is empty if Python code did.
        settings: The sweep's settings, as `Sweep.settings` gives them.
        points: The error counts, one for each detector, Es/N0 and combination of varied values.
        written_by: The version of gr-tsma that wrote the file. `load_results` fills it in.
        commands: Each command line that has added counts, the oldest first.
        detectors: By name, the fingerprint of each detector's code and parameters. It is empty for
            a built-in detector, and absent where it is unknown.
    """

    command: str
    settings: JsonObject
    points: list[Point]
    written_by: str = ""
    commands: Sequence[str] = ()
    detectors: Mapping[str, str] = field(default_factory=dict)

    def flat_settings(self) -> JsonObject:
        """The sweep's settings and the scenario's in one flat dictionary."""
        rest = dict(self.settings)
        return rest.pop("scenario") | rest


def save_results(results: Results, path: str | Path) -> None:
    """Write the results, replacing the file in one step."""
    if not isinstance(results, Results):
        raise InputError(
            "save_results takes what load_results returns. To keep a sweep's points, call "
            "simulate(sweep, output=path)."
        )
    head = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": WRITER,
        "command": results.command,
        "commands": list(results.commands),
        **results.settings,
        "detectors": dict(results.detectors),
    }
    lines = [f" {json.dumps(name)}: {json.dumps(value)},\n" for name, value in head.items()]
    entries = (x.as_dict() | {"bits": x.bits, "bit_errors": x.bit_errors} for x in results.points)
    points = ",\n".join(f"  {json.dumps(entry)}" for entry in entries)
    write_atomically(Path(path), "{\n" + "".join(lines) + f' "points": [\n{points}\n ]\n}}\n')


def load_results(path: str | Path) -> Results:
    """Read a file that `save_results` wrote."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_results takes the path of a result file, not {path!r:.60}")
    content = read_versioned(Path(path), "result", FORMAT, VERSION)
    with within(f"the result file {path} is damaged", "Simulate again."):
        scenario, entries = content.get("scenario"), content.get("points")
        if not isinstance(scenario, dict) or not isinstance(entries, list):
            raise InputError('it needs a "scenario" and a list of "points"')
        name = check_name("the scenario's name", scenario.get("name"))
        command = str(content.get("command", ""))
        commands = content.get("commands", [command] if command else [])
        keys, detectors = content.get("vary") or [], content.get("detectors", {})
        if not (_are_texts(commands) and _are_texts(keys)):
            raise InputError('its "commands" and "vary" must be lists of text')
        if not (isinstance(detectors, dict) and _are_texts(list(detectors.values()))):
            raise InputError('its "detectors" must have text for each name')
        profile = _built_in_profile(content) if content["version"] == 1 else None
        points = [_point(name, entry, keys, profile) for entry in entries]
        if len({point.key for point in points}) < len(points):
            raise InputError("it holds a point twice")
    settings = {name: value for name, value in content.items() if name not in _ENVELOPE}
    settings.setdefault("radios", 1)  # Earlier releases had no other number.
    return Results(command, settings, points, str(content.get("written_by")), commands, detectors)


def _are_texts(values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(each, str) for each in values)


def _built_in_profile(content: JsonObject) -> Profile | None:
    with suppress(InputError):
        if content.get("profile") in PROFILE_NAMES:
            return get_profile(content["profile"], content["scenario"].get("code_rate"))
    return None


def _point(scenario: str, entry: Any, keys: list[str], profile: Profile | None) -> Point:
    """The `profile` gives the Eb/N0 that version 1 lacks."""
    if not isinstance(entry, dict):
        raise InputError("each point must be an object")
    telegrams = check_integer("telegrams", entry.get("telegrams"), 1, MAX_TELEGRAMS)
    esn0 = check_range("esn0", entry.get("esn0"), *ESN0_RANGE, "dB")
    ebn0 = ebn0_of(esn0, profile) if profile else entry.get("ebn0")
    bits = check_integer("bits", entry.get("bits", 0), 0, _MAX_BITS)
    varied = checked_values({key: [entry.get(key)] for key in keys})
    return Point(
        scenario,
        check_name("detector", entry.get("detector")),
        esn0,
        telegrams,
        check_integer("errors", entry.get("errors"), 0, telegrams),
        {key: value for key, (value,) in varied.items()},
        None if ebn0 is None else check_range("ebn0", ebn0, -_MAX_EBN0, _MAX_EBN0, "dB"),
        bits,
        check_integer("bit_errors", entry.get("bit_errors", 0), 0, bits),
    )
