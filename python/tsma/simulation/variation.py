"""The quantities that a sweep can vary besides Es/N0, and where each of them is set."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from ..errors import InputError, check_integer, check_range
from ..profiles import CustomProfile, PaperProfile, Profile
from .scenario import Fading, Network, Scenario, Sender

MAX_VARIANTS = 1000

#: A value for each key that is varied.
Values = Mapping[str, float]

#: Each key, and its name on a figure's axis.
KEYS = {
    "load": "Load",
    "length": "Interferer length (symbols)",
    "variance": "Interferer variance",
    "l_add": "Idle symbols to either side",
    "variance_error": "Error of the assumed variances",
    "training_symbols": "Training symbols",
    "speed": "Speed (km/h)",
    "doppler": "Doppler shift (Hz)",
    "rice": "Rice factor",
    "drift": "Drift (Hz/s)",
    "scatter": "Scatter (Hz)",
    "traffic": "Traffic (telegrams/s)",
    "spread": "Spread of the levels (dB)",
    "data_symbols": "Data symbols in a burst",
    "payload_bytes": "Payload (bytes)",
    "symbol_rate": "Symbol rate (symbols/s)",
    "partitions": "Partitions",
    "list_size": "List size",
    "radios": "Radios",
}
_OF_CLASSES = ("load", "length", "variance")
_OF_SCENARIO = ("l_add", "variance_error", "training_symbols")
_OF_PROFILE = ("data_symbols", "payload_bytes", "symbol_rate")
_OF_SWEEP = ("partitions", "list_size", "radios")
_MAX_VALUE = 1e15


def checked_values(vary: Mapping[str, Sequence[Any]]) -> dict[str, tuple[float, ...]]:
    """Each key's values, once each, with whole numbers as integers.

    >>> checked_values({"load": [0.1 + 0.2, 0.3, 1.0]})
    {'load': (0.3, 1)}
    """
    if not isinstance(vary, Mapping) or not all(map(is_list, vary.values())):
        raise InputError('vary must give a list for each key, as in {"load": [0.1, 0.2]}')
    checked = {}
    for key, values in vary.items():
        if key not in KEYS:
            raise InputError(f"{key!r:.40} cannot be varied. These can: {', '.join(KEYS)}.")
        numbers = (round(check_range(key, each, -_MAX_VALUE, _MAX_VALUE), 9) for each in values)
        checked[key] = tuple(dict.fromkeys(int(x) if x.is_integer() else x for x in numbers))
    count = math.prod(map(len, checked.values()))
    check_integer("the number of values that are varied", count, 1, MAX_VARIANTS)
    return checked


def combinations(vary: Mapping[str, Sequence[float]]) -> Iterator[dict[str, float]]:
    """Every value of each key with every value of the others. The last key changes fastest."""
    return (dict(zip(vary, each, strict=True)) for each in itertools.product(*vary.values()))


def in_words(values: Values) -> str:
    """As in "load 0.5, length 6"."""
    return ", ".join(f"{key} {value:.10g}" for key, value in values.items())


def changes(scenario: Scenario, profile: Profile, values: Values) -> dict[str, Any]:
    """The arguments of a Sweep that those values change."""
    if numbers := _pick(values, _OF_PROFILE):
        if type(profile) is PaperProfile:
            numbers |= {"name": profile.name, "centre_frequency": profile.centre_frequency}
            profile = CustomProfile(profile.code_rate, **numbers)
        elif type(profile) is CustomProfile:
            profile = profile.changed(**numbers)
        else:
            raise InputError(
                f"profile {profile.name} has fixed numbers. Vary those of paper or of a TOML file."
            )
    return {"scenario": _varied(scenario, values), "profile": profile, **_pick(values, _OF_SWEEP)}


def _varied(scenario: Scenario, values: Values) -> Scenario:
    changed = _pick(values, _OF_SCENARIO)
    if own := _pick(values, _OF_CLASSES):
        if not (scenario.classes or (scenario.interferers and own.keys() == {"load"})):
            raise InputError(
                f"the scenario {scenario.name} has no class of interferers to vary. Name one that "
                "has, such as single-L6-G0.5."
            )
        changed["classes"] = [replace(each, **own) for each in scenario.classes]
        if "load" in own:
            changed["interferers"] = [replace(x, load=own["load"]) for x in scenario.interferers]
    for name, kind in ("fading", Fading), ("sender", Sender), ("network", Network):
        if own := _pick(values, [each.name for each in fields(kind)]):
            earlier = asdict(table) if (table := getattr(scenario, name)) else {}
            if own.keys() & {"speed", "doppler"}:  # Either takes the place of both.
                earlier |= {"speed": None, "doppler": None}
            changed[name] = kind(**(earlier | own))
    return replace(scenario, **changed)


def is_list(values: Any) -> bool:
    """Whether it is a list or its like, and not one value."""
    is_collection = isinstance(values, Collection) and not isinstance(values, str | bytes)
    return is_collection and getattr(values, "ndim", 1) == 1


def _pick(values: Values, keys: Sequence[str]) -> dict[str, Any]:
    return {key: values[key] for key in keys if key in values}
