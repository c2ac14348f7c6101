"""Scenarios from TOML files, from saved models, and by name."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..emulation.interferers import KINDS, Interferer, Recorded
from ..errors import InputError, check_choice, check_kind, within
from ..files import JsonObject, folder_hint
from ..interference import InterferenceClass, Ring, load_model
from ..toml_files import check_keys, name_from, pop_all, read_toml
from .places import PLACES
from .scenario import BUILT_IN_NAMES, Fading, Network, Scenario, Sender, built_in_scenario

_SINGULAR = {"classes": "class", "interferers": "interferer"}
_KEYS = [_SINGULAR.get(each.name, each.name) for each in fields(Scenario)]
_CLASS_KEYS = ("length", "load", "variance", "ring")

_TABLES = {"fading": Fading, "sender": Sender, "network": Network}
_PLACES = {each.name: f"[{name}]" for name, kind in _TABLES.items() for each in fields(kind)}
_PLACES |= {key: "" for key in _KEYS if key != "name"}


def load_scenario(source: str | Path) -> Scenario:
    """Load a scenario by its built-in name, from a TOML file, or from a model file (.json).

    >>> len(load_scenario("two-class-G0.4-0.8").classes)
    2
    """
    check_kind("scenario", source, str | Path, "a name or the path of a file")
    if isinstance(source, str) and (scenario := built_in_scenario(source)):
        return scenario
    path = Path(source)
    if source in PLACES and not path.is_file():
        return PLACES[str(source)]
    suffix = path.suffix.lower()
    if suffix not in (".toml", ".json") and not os.path.lexists(path):
        raise InputError(
            f"{str(source)!r:.100} is neither a built-in scenario nor a file.{folder_hint(path)} "
            f"Built in are {BUILT_IN_NAMES}, each with any numbers, and {', '.join(PLACES)}."
        )
    name = name_from(path) or "scenario"
    if suffix == ".json":
        return Scenario(name, model=load_model(path))
    table = read_toml(path, "scenario file", "load = 0.5")
    with within(f"in {path}"):
        return _scenario({"name": name, **table}, path.parent)


def load_iq_scenario(source: str | Path | None) -> Scenario:
    """Load a scenario that can be emulated on IQ samples. An empty `source` means "awgn"."""
    scenario = load_scenario("awgn" if source is None or source == "" else source)
    if scenario.model is not None:
        raise InputError(
            f"{source} has a model, from which no IQ samples can be made. Give your band as an "
            "interferer of the kind `recording`."
        )
    if scenario.network is not None:
        raise InputError(
            f"{source} has a [network], which only `tsma sim` runs. Remove that table."
        )
    return scenario


def _scenario(table: JsonObject, folder: Path) -> Scenario:
    check_keys("a scenario", table, _KEYS, _PLACES)
    classes = pop_all("class", table, _interference_class)
    interferers = pop_all("interferer", table, lambda entry: _interferer(entry, folder))
    for name, kind in _TABLES.items():
        if name in table:
            if not isinstance(table[name], dict):
                raise InputError(
                    f"{name} must be a table under the line [{name}], in single brackets"
                )
            with within(f"[{name}]"):
                table[name] = _construct(kind, "this table", table[name])
    if "model" in table:
        table["model"] = load_model(_path(table, "model", folder, "a model file", "band.json"))
    return Scenario(classes=classes, interferers=interferers, **table)


def _construct(kind: type[Any], what: str, table: Any) -> Any:
    check_keys(what, table, _keys(kind), _PLACES)
    return kind(**table)


def _keys(kind: type[Any]) -> list[str]:
    return [each.name for each in fields(kind) if each.init]


def _path(table: JsonObject, key: str, folder: Path, what: str, example: str) -> Path:
    if not isinstance(name := table.get(key), str) or not name.isprintable():
        raise InputError(f'{key} must be the path of {what}, as in `{key} = "{example}"`')
    return folder / os.path.expanduser(name)  # noqa: PTH111 - Path's own fails on an unknown user.


def _interferer(table: Any, folder: Path) -> Interferer:
    if not isinstance(table, dict) or "kind" not in table:
        raise InputError(f'kind is missing. Add one of {", ".join(KINDS)}, as in `kind = "lora"`.')
    kind = KINDS[check_choice("kind", str(table.pop("kind")).lower(), KINDS)]
    if kind is Recorded:
        check_keys("a recording", table, _keys(kind), _PLACES)
        table["file"] = _path(table, "file", folder, "a recording", "band.sigmf-meta")
    return _construct(kind, f"the kind {kind.kind}", table)


def _interference_class(table: Any) -> InterferenceClass:
    check_keys("a class", table, _CLASS_KEYS, _PLACES)
    for key in ("length", "load"):
        if key not in table:
            raise InputError(f"{key} is missing. Add it, as in `length = 6` and `load = 0.5`.")
    if ("variance" in table) == ("ring" in table):
        raise InputError("give either a variance, as in `variance = 2`, or `ring = {}`")
    if "ring" in table:
        table["variance"] = _construct(Ring, "a ring", table.pop("ring"))
    return InterferenceClass(**table)
