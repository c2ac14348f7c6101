"""Parameters in the forms that are easy to type into GRC."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...advice import Wording
from ...arrays import Rng
from ...errors import InputError, check_integer
from ...interference import InterferenceClass, InterferenceModel, Ring, load_model
from ...profiles import SensorKey, load_keys

#: Each is an InterferenceClass or (length in symbols, load, variance or "ring").
Classes = Iterable[InterferenceClass | Sequence[float | str | Ring]]
MaybePath = str | Path | None  #: GRC's empty path means none too
_ODD_LABELS = {
    "sample_format": "Format",
    "frequency": "Centre Frequency",
    "tolerance_ppm": "Carrier Tolerance",
    "swap_iq": "Swap I/Q",
}


class _Labels(Wording):
    def name(self, setting: str) -> str:
        return self.names.get(setting, setting.replace("_", " ").title())


LABELS = _Labels(_ODD_LABELS)  #: what GRC calls each setting


def interference_classes(classes: Classes) -> tuple[InterferenceClass, ...]:
    """The classes that a list describes.

    >>> interference_classes([(6, 0.5, 2.0)])
    (InterferenceClass(length=6, load=0.5, variance=2.0),)
    """
    if isinstance(classes, str) or not isinstance(classes, Iterable):
        raise _bad_classes(classes)
    return tuple(map(_interference_class, classes))


def for_each_input(parameters: dict[str, Any], count: int) -> list[dict[str, Any]]:
    """The parameters of each of so many inputs, of which the rate and the offset may be lists.

    >>> for_each_input({"sample_rate": [1e5, 2e5], "l_add": 3}, 2)
    [{'sample_rate': 100000.0, 'l_add': 3}, {'sample_rate': 200000.0, 'l_add': 3}]
    """
    lists = {}
    for name in "sample_rate", "channel_offset":
        values = parameters.get(name)
        if isinstance(values, np.ndarray):
            values = values.tolist()
        if isinstance(values, list | tuple):
            if len(values) != count:
                raise InputError(
                    f"{name} lists {len(values)} value(s), but num_inputs is {count}. Give one "
                    "number, or a list with one for each input."
                )
            lists[name] = values
    return [parameters | {x: y[index] for x, y in lists.items()} for index in range(count)]


def seeded_generator(seed: int | None) -> Rng:
    """A generator that differs from run to run if `seed` is None."""
    return np.random.default_rng(None if seed is None else check_integer("seed", seed, 0, 2**63))


def optional_model(path: MaybePath) -> InterferenceModel | None:
    """The model in a file, or None for GRC's empty path."""
    return load_model(path) if path else None


def optional_keys(path: MaybePath, blueprints: MaybePath = None) -> Sequence[SensorKey]:
    """The keys in a file, or none for GRC's empty path."""
    if blueprints and not path:
        raise InputError("blueprints need a key file, which gives each sensor its own. Name one.")
    return load_keys(path, blueprints or None) if path else ()


def _interference_class(description: Any) -> InterferenceClass:
    match description:
        case InterferenceClass():
            return description
        case [length, load, "ring"]:
            return InterferenceClass(length, load, Ring())
        case [length, load, variance] if not isinstance(variance, str):
            return InterferenceClass(length, load, variance)
    raise _bad_classes(description)


def _bad_classes(found: object) -> InputError:
    return InputError(
        "classes must be a list of (length, load, variance or 'ring'), as in "
        f"[(6, 0.5, 2.0), (20, 0.1, 'ring')], not {found!r}"
    )
