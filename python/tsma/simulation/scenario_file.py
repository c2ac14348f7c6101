"""Scenarios from TOML files, from saved models, and by name."""

import difflib
import json
import os
import tomllib
from collections.abc import Callable, Collection
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from ..emulation.interferers import KINDS, Interferer, Recorded
from ..errors import InputError, check_choice, within
from ..files import JsonObject, read_text
from ..interference import InterferenceClass, Ring, load_model
from .places import PLACES
from .scenario import BUILT_IN_NAMES, MAX_NAME_LENGTH, Fading, Scenario, Sender, built_in_scenario

MAX_SCENARIO_BYTES = 64 << 10

_SINGULAR = {"classes": "class", "interferers": "interferer"}
_KEYS = [_SINGULAR.get(each.name, each.name) for each in fields(Scenario)]
_CLASS_KEYS = ("length", "load", "variance", "ring")

_TABLES = {"fading": Fading, "sender": Sender}
_TABLE_OF_KEY = {each.name: name for name, kind in _TABLES.items() for each in fields(kind)}

Made = TypeVar("Made")


def load_scenario(source: str | Path) -> Scenario:
    """Load a scenario by its built-in name, from a TOML file, or from a model file (.json).

    >>> len(load_scenario("two-class-G0.4-0.8").classes)
    2
    """
    if isinstance(source, str) and (scenario := built_in_scenario(source)):
        return scenario
    path = Path(source)
    if source in PLACES and not path.is_file():
        return PLACES[str(source)]
    suffix = path.suffix.lower()
    if suffix not in (".toml", ".json") and not os.path.lexists(path):
        raise InputError(
            f"{str(source)!r:.100} is neither a built-in scenario nor a file. Built in are "
            f"{BUILT_IN_NAMES}, each with any numbers, and {', '.join(PLACES)}."
        )
    name = "".join(filter(str.isprintable, path.stem))[:MAX_NAME_LENGTH] or "scenario"
    if suffix == ".json":
        return Scenario(name, model=load_model(path))
    text = read_text(path, "scenario file", MAX_SCENARIO_BYTES)
    try:
        # Text that was copied from a web page has no-break spaces.
        table = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
        is_ascii = str(table).isascii()  # This also refuses a number of thousands of digits.
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write each setting as in `load = 0.5` or "
            '`code_rate = "1/3"`.'
        ) from None
    if not is_ascii:
        _check_unicode(path)
    with within(f"in {path}"):
        return _scenario({"name": name, **table}, path.parent)


def load_iq_scenario(source: str | Path | None) -> Scenario:
    """Load a scenario that can be emulated on IQ samples. An empty `source` means "awgn"."""
    if not isinstance(source, str | Path | None):
        raise InputError(f"scenario must be a name or the path of a file, not {source!r:.80}")
    scenario = load_scenario(source or "awgn")
    if scenario.model is not None:
        raise InputError(
            f"{source} has a model, from which no IQ samples can be made. Give your band as an "
            "interferer of the kind `recording`."
        )
    return scenario


def _check_unicode(path: Path) -> None:
    """Refuse a file that is not Unicode, since a guessed code page could garble a name or path."""
    raw = path.read_bytes() if path.is_file() else b""
    try:
        raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        raise InputError(f"{path} has text in an unknown code page. Save it as UTF-8.") from None


def _scenario(table: JsonObject, folder: Path) -> Scenario:
    _check_keys("a scenario", table, _KEYS)
    classes = _pop_all("class", table, _interference_class)
    interferers = _pop_all("interferer", table, lambda entry: _interferer(entry, folder))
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


def _pop_all(name: str, table: JsonObject, make: Callable[[Any], Made]) -> list[Made]:
    """Remove the [[name]] tables from `table`, and call `make` on each."""
    entries = table.pop(name, [])
    if not isinstance(entries, list):
        raise InputError(f"each {name} must begin with the line [[{name}]], in double brackets")
    made = []
    for number, entry in enumerate(entries, 1):
        with within(f"{name} {number}"):
            made.append(make(entry))
    return made


def _construct(kind: type[Any], what: str, table: Any) -> Any:
    _check_keys(what, table, _keys(kind))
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
        _check_keys("a recording", table, _keys(kind))
        table["file"] = _path(table, "file", folder, "a recording", "band.sigmf-meta")
    return _construct(kind, f"the kind {kind.kind}", table)


def _interference_class(table: Any) -> InterferenceClass:
    _check_keys("a class", table, _CLASS_KEYS)
    for key in ("length", "load"):
        if key not in table:
            raise InputError(f"{key} is missing. Add it, as in `length = 6` and `load = 0.5`.")
    if ("variance" in table) == ("ring" in table):
        raise InputError("give either a variance, as in `variance = 2`, or `ring = {}`")
    if "ring" in table:
        table["variance"] = _construct(Ring, "a ring", table.pop("ring"))
    return InterferenceClass(**table)


def _check_keys(what: str, table: Any, known: Collection[str]) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{what} must be a table with the keys {', '.join(known)}")
    for key in table:
        if key in known:
            continue
        near = difflib.get_close_matches(key.lower(), known, 1)
        hint = f" Did you mean {near[0]}?" if near else ""
        if known is _KEYS and key in _TABLE_OF_KEY:
            hint = f" Move it below a line [{_TABLE_OF_KEY[key]}]."
        elif key in _KEYS and key != "name":
            hint = " Move it above the first line in square brackets."
        raise InputError(f"{key!r:.60} is no key of {what}, which has {', '.join(known)}.{hint}")
