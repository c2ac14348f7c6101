"""Model files: versioned JSON."""

import logging
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import InputError, printable, within
from ..files import JsonObject, read_versioned, write_versioned
from .model import InterferenceModel

FORMAT = "gr-tsma model"
VERSION = 1

_REQUIRED_ARRAYS = ("variances", "transitions")
_CARRIER_ARRAYS = ("carriers", "carrier_transitions")
_OPTIONAL = ("method", "symbols", "floor", "clipping")

_log = logging.getLogger(__name__)


def model_content(model: InterferenceModel) -> JsonObject:
    """The model as JSON can hold it."""
    arrays = _REQUIRED_ARRAYS + (_CARRIER_ARRAYS if model.carriers.size else ())
    content = {name: getattr(model, name).tolist() for name in arrays}
    known = {name: getattr(model, name) for name in _OPTIONAL if getattr(model, name) is not None}
    return known | content


def model_from(content: JsonObject) -> InterferenceModel:
    """The inverse of `model_content`."""
    names = _REQUIRED_ARRAYS + (_CARRIER_ARRAYS if "carriers" in content else ())
    given = {name: content[name] for name in _OPTIONAL if name in content}
    return InterferenceModel(**given | {name: _numbers(content, name) for name in names})


def save_model(model: InterferenceModel, path: str | Path) -> None:
    """Write the model, replacing the file in one step."""
    write_versioned(Path(path), FORMAT, VERSION, model_content(model))


def load_model(path: str | Path) -> InterferenceModel:
    """Read a model that `save_model` wrote, and log its `doubts`.

    >>> save_model(InterferenceModel(np.array([1.0, 9.0]), np.full((2, 2), 0.5)), "site.json")
    >>> load_model("site.json").variances.tolist()
    [1.0, 9.0]
    """
    content = read_versioned(Path(path), "model", FORMAT, VERSION)
    with within(f"the model in {path} is damaged", "Train it again."):
        model = model_from(content)
    for doubt in model.doubts:
        _log.warning("the model in %s %s", printable(str(path)), doubt)
    return model


def _numbers(content: JsonObject, name: str) -> Floats:
    if name not in content:
        raise InputError(f'it has no "{name}"')
    try:
        return np.array(content[name], float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f'"{name}" must hold numbers, in rows of equal length') from None
