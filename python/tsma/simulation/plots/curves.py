"""Sorts points into curves, and names each curve by what sets it apart."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ...errors import InputError, printable
from ...files import JsonObject
from ..points import Point
from ..result_file import Results, load_results
from ..variation import KEYS, in_words

#: What the horizontal axis can show, and its label.
X_LABELS = {"esn0": "$E_s/N_0$ (dB)", "ebn0": "$E_b/N_0$ (dB)", **KEYS}


class Curve(NamedTuple):
    """Counted points. Curves of one detector share a colour, and those of one group a dash."""

    detector: str
    group: str
    points: Sequence[Point]

    @property
    def label(self) -> str:
        """Its name in the legend."""
        return ", ".join(filter(None, (self.detector, self.group)))


class Prediction(NamedTuple):
    """Error rates from a formula."""

    label: str
    places: Sequence[float]  #: on the horizontal axis
    rates: Sequence[float]


def results_of(source: Any) -> list[Results]:
    """From results, the path of a result file or points, or from a list of any of those."""
    if isinstance(source, Results):
        return [source]
    if isinstance(source, str | os.PathLike):
        return [load_results(os.fspath(source))]
    if not isinstance(source, Point | Iterable) or isinstance(source, dict | bytes):
        raise InputError(
            "plot_results takes the points that simulate(sweep) returns, or result files, "
            f"not {source!r:.60}"
        )
    items = [source] if isinstance(source, Point) else list(source)
    runs = _runs([each for each in items if isinstance(each, Point)])
    return runs + [x for each in items if not isinstance(each, Point) for x in results_of(each)]


def _runs(points: list[Point]) -> list[Results]:
    """Points may have been joined from several runs. A place that comes again begins another."""
    runs: dict[tuple[str, str, int], list[Point]] = {}
    seen: Counter[object] = Counter()
    for point in points:
        seen[place := (point.scenario, point.profile, point.key)] += 1
        runs.setdefault((point.scenario, point.profile, seen[place]), []).append(point)
    return [
        Results("", {"scenario": {"name": name}} | ({"profile": profile} if profile else {}), each)
        for (name, profile, _), each in runs.items()
    ]


def place_of(point: Point, x: str) -> float:
    """The point's value of the quantity `x`."""
    places = {"esn0": point.esn0, "ebn0": point.ebn0, **point.varied}
    if (place := places.get(str(x))) is None:
        known = ", ".join(name for name, value in places.items() if value is not None)
        raise InputError(
            f"{point.scenario} has no {x!r:.40} to draw against. Choose one of {known}."
        )
    return place


def usual_x(files: Sequence[Results]) -> str:
    """Es/N0, unless there is only one, and all the points vary something else."""
    points = [point for results in files for point in results.points]
    if len({point.esn0 for point in points}) == 1:
        for key in points[0].varied:
            values = {point.varied.get(key) for point in points}
            if len(values) > 1 and None not in values:
                return key
    return "esn0"


def curves_of(files: Sequence[Results], x: str = "esn0", label: str = "") -> list[Curve]:
    """A curve for each detector of each file, and for each value of what is not on the axis `x`."""
    settings = [results.flat_settings() for results in files]
    others = [set(_others(point, x)) for results in files for point in results.points]
    common = set.intersection(*others) if others else set()
    curves = []
    seen: Counter[object] = Counter()
    for results, own in zip(files, settings, strict=True):
        peers = [each for each in settings if each["name"] == own["name"]]
        words = [own["name"]] if len(peers) < len(files) else []
        # Bare points lack most settings, and do not differ in those.
        keys = [x for x, y in own.items() if any(_setting(each, x, y) != y for each in peers)]
        if "profile" in keys and "air_interface" in keys:
            keys.remove("air_interface")
        words += [_setting_in_words(x, own[x]) for x in keys if own[x] is not None and x != "vary"]
        grouped: dict[tuple[str, str], list[Point]] = {}
        for point in results.points:
            apart = [each for each in _others(point, x) if each not in common]
            grouped.setdefault((point.detector, ", ".join([*words, *apart])), []).append(point)
        for (detector, group), points in grouped.items():
            seen[detector, group] += 1
            again = f"run {seen[detector, group]}" if seen[detector, group] > 1 else ""
            name = printable(", ".join(filter(None, (label, group, again))))
            curves.append(Curve(detector, name, points))
    return curves


def _setting(settings: JsonObject, key: str, if_unknown: Any) -> Any:
    return settings.get(key, None if "seed" in settings else if_unknown)


def usual_title(files: Sequence[Results], x: str) -> str:
    """The scenario, if all share it, and the Es/N0, if that is fixed and on no axis."""
    names = {each.settings["scenario"]["name"] for each in files}
    esn0s = {point.esn0 for each in files for point in each.points}
    words = list(names) if len(names) == 1 else []
    if words and x in ("load", "length"):  # A built-in name states both.
        words.append(f"with its {x} varied")
    if len(esn0s) == 1 and x not in ("esn0", "ebn0"):
        words.append(f"at {esn0s.pop():g} dB")
    return ", ".join(words)


def _others(point: Point, x: str) -> list[str]:
    """In words, the point's values of all but `x`."""
    varied = [in_words({key: value}) for key, value in point.varied.items() if key != x]
    return varied if x in ("esn0", "ebn0") else [*varied, f"{point.esn0:g} dB"]


def _setting_in_words(key: str, value: Any) -> str:
    key = "profile" if key == "air_interface" else key
    if value is True:
        return key.replace("_", " ")
    return f"other {key}" if isinstance(value, list | dict) else f"{key} {value}"[:40]
