"""Model files: versioned JSON."""

from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import InputError, within
from ..files import JsonObject, read_versioned, write_versioned
from .model import InterferenceModel

FORMAT = "gr-tsma model"
VERSION = 1

_REQUIRED_ARRAYS = ("variances", "transitions")
_CARRIER_ARRAYS = ("carriers", "carrier_transitions")


def model_content(model: InterferenceModel) -> JsonObject:
    """The model as JSON can hold it."""
    arrays = _REQUIRED_ARRAYS + (_CARRIER_ARRAYS if model.carriers.size else ())
    content = {name: getattr(model, name).tolist() for name in arrays}
    return {"method": model.method, "symbols": model.symbols, **content}


def model_from(content: JsonObject) -> InterferenceModel:
    """The inverse of `model_content`."""
    names = _REQUIRED_ARRAYS + (_CARRIER_ARRAYS if "carriers" in content else ())
    return InterferenceModel(
        method=content.get("method", "scalable"),
        symbols=content.get("symbols", 0.0),
        **{name: _numbers(content, name) for name in names},
    )


def save_model(model: InterferenceModel, path: str | Path) -> None:
    """Write the model, replacing the file in one step."""
    write_versioned(Path(path), FORMAT, VERSION, model_content(model))


def load_model(path: str | Path) -> InterferenceModel:
    """Read a model that `save_model` wrote.

    >>> save_model(InterferenceModel(np.array([1.0, 9.0]), np.full((2, 2), 0.5)), "site.json")
    >>> load_model("site.json").variances.tolist()
    [1.0, 9.0]
    """
    content = read_versioned(Path(path), "model", FORMAT, VERSION)
    with within(f"the model in {path} is damaged", "Train it again."):
        return model_from(content)


def _numbers(content: JsonObject, name: str) -> Floats:
    if name not in content:
        raise InputError(f'it has no "{name}"')
    try:
        return np.array(content[name], float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f'"{name}" must hold numbers, in rows of equal length') from None
