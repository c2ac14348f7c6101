"""Standard PDUs, a metadata dictionary and a uniform vector, to and from NumPy."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ..errors import InputError

Message = Any  # A PMT.
Metadata = dict[str, Any]
_Array = NDArray[Any]  # Of any type of element.

# PMT's name for each type of element. It has none for 64-bit integers in Python.
_VECTOR_TYPES = {
    "u8": np.uint8,
    "s8": np.int8,
    "s16": np.int16,
    "s32": np.int32,
    "f32": np.float32,
    "f64": np.float64,
    "c32": np.complex64,
    "c64": np.complex128,
}
_SCALAR_TYPES = {float: (int, float), int: (int,), bool: (bool,), str: (str,)}


def make_pdu(metadata: Mapping[str, Any], vector: _Array | bytes) -> Message:
    """A PDU. The shape of a vector with several axes goes into `shape`, that of an array `x` in
    the metadata into `x_shape`. Entries that are None are left out."""
    entries = {}
    for name, value in metadata.items():
        entries[name] = value
        if isinstance(value, np.ndarray) and value.ndim > 1:
            entries[f"{name}_shape"] = value.shape
    if isinstance(vector, np.ndarray) and vector.ndim > 1:
        entries["shape"] = vector.shape
    return pmt.cons(_dictionary(known(entries)), _to_pmt(vector))


def known(metadata: Metadata) -> Metadata:
    """Without the entries that are None."""
    return {name: value for name, value in metadata.items() if value is not None}


def read_pdu(message: Message) -> tuple[Metadata, _Array]:
    """The inverse of `make_pdu`. Raises InputError for anything but a PDU."""
    if not (pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message))):
        raise InputError("it is no PDU. Send a pair of a metadata dictionary and a uniform vector.")
    metadata = read_metadata(pmt.car(message))
    for name in list(metadata):
        if isinstance(metadata.get(name), np.ndarray):
            metadata[name] = _reshape(metadata[name], metadata.pop(f"{name}_shape", None))
    return metadata, _reshape(read_vector(pmt.cdr(message)), metadata.pop("shape", None))


def read_metadata(dictionary: Message) -> Metadata:
    """A PMT dictionary's entries, but for those that have no Python value."""
    metadata = {}
    while not pmt.is_null(dictionary):
        if not (pmt.is_pair(dictionary) and pmt.is_pair(entry := pmt.car(dictionary))):
            raise InputError("its metadata is no dictionary. Use pmt.make_dict() for none.")
        dictionary, value = pmt.cdr(dictionary), pmt.cdr(entry)
        try:
            name = pmt.symbol_to_string(pmt.car(entry))
            is_vector = pmt.is_uniform_vector(value)
            metadata[name] = read_vector(value) if is_vector else pmt.to_python(value)
        except (ValueError, TypeError, RuntimeError):
            continue
    return metadata


def read_vector(vector: Message) -> _Array:
    """A uniform vector as an array of its own type."""
    for name, dtype in _VECTOR_TYPES.items():
        if getattr(pmt, f"is_{name}vector")(vector):
            return np.array(getattr(pmt, f"{name}vector_elements")(vector), dtype)
    raise InputError(f"its vector must have one of the types {', '.join(_VECTOR_TYPES)}")


def fields_of(instance: Any, without: str = "") -> Metadata:
    """A dataclass's fields as metadata."""
    names = (field.name for field in dataclasses.fields(instance))
    return {name: getattr(instance, name) for name in names if name != without}


def from_fields(kind: Any, metadata: Metadata, **given: Any) -> Any:
    """The inverse of `fields_of`: the dataclass `kind`, from `given` and the metadata."""
    for field in dataclasses.fields(kind):
        is_required = field.default is field.default_factory is dataclasses.MISSING
        if field.name not in given and (is_required or field.name in metadata):
            wanted = float if field.type == float | None else field.type
            given[field.name] = entry(metadata, field.name, wanted)
    return kind(**given)


def entry(metadata: Metadata, name: str, kind: Any, default: Any = None) -> Any:
    """One entry: a finite float, an int, a bool, a str or, for any other `kind`, a real array."""
    value = metadata.get(name, default)
    if value is None:
        raise InputError(f"its metadata lacks '{name}'. Check which block is wired to this port.")
    if not isinstance(value, _SCALAR_TYPES.get(kind, np.ndarray)) or np.iscomplexobj(value):
        wanted = f"of type {kind.__name__}" if kind in _SCALAR_TYPES else "a real uniform vector"
        raise InputError(f"'{name}' in its metadata must be {wanted}, not {value!r:.40}")
    if kind is not str and not np.isfinite(value).all():
        raise InputError(f"'{name}' in its metadata must be finite")
    return value


def dictionaries(metadata: Metadata, name: str) -> list[Metadata]:
    """An entry that is a vector of dictionaries. It may be absent."""
    value = metadata.get(name, [])
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise InputError(f"'{name}' in its metadata must be a vector of dictionaries")
    return value


def check_vector(values: _Array, dtype: type, axes: int) -> None:
    """Raise InputError unless a PDU's vector is finite, and of that type."""
    if values.dtype != dtype or values.ndim != axes or not np.isfinite(values).all():
        raise InputError(
            f"its vector must hold finite {np.dtype(dtype)} values, with a 'shape' of {axes} axes. "
            "Check which block is wired to this port."
        )


def check_shape(name: str, values: _Array, shape: tuple[int, ...]) -> None:
    """Raise InputError unless an array has that shape."""
    if values.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {values.shape}")


def _dictionary(entries: Metadata) -> Message:
    dictionary = pmt.make_dict()
    for name, value in reversed(entries.items()):
        dictionary = pmt.dict_add(dictionary, pmt.intern(name), _to_pmt(value))
    return dictionary


def _to_pmt(value: Any) -> Message:
    if isinstance(value, bytes):
        value = np.frombuffer(value, np.uint8)
    if isinstance(value, dict):
        return _dictionary(value)
    if isinstance(value, list):
        vector = pmt.make_vector(len(value), pmt.PMT_NIL)
        for index, each in enumerate(value):
            pmt.vector_set(vector, index, _to_pmt(each))
        return vector
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and not -(1 << 63) <= value < 1 << 63:
        return pmt.from_uint64(value) if 0 < value < 1 << 64 else pmt.from_double(value)
    if not isinstance(value, np.ndarray):
        return pmt.to_pmt(value)
    name = next((name for name, dtype in _VECTOR_TYPES.items() if dtype == value.dtype), "s32")
    return getattr(pmt, f"init_{name}vector")(value.size, value.ravel().tolist())


def _reshape(values: _Array, shape: Any) -> _Array:
    try:
        return values if shape is None else values.reshape(shape)
    except (TypeError, ValueError):
        raise InputError(f"{values.size} values do not have the shape {shape!r:.40}") from None
