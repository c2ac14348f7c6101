"""Tells whether a user's detector or profile is still the one that a result file has counted."""

import dis
import hashlib
import importlib
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from importlib.machinery import ModuleSpec
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_OURS = __name__.partition(".")[0]
_DIGITS = 16


class Fingerprint:
    """Follows an object's attributes, its code, and all that the code refers to by name.

    Comments do not count. A module of the user's that is referred to counts as a whole. A library's
    code counts by its name alone, unless the object's own class comes from that library.
    """

    def __init__(self, thing: object) -> None:
        self._package = type(thing).__module__.partition(".")[0]
        # By id: each object, which must stay alive to keep its id, and its digest.
        self._known: dict[int, tuple[object, str]] = {}
        self.modules: set[ModuleType] = set()  #: whose code has counted
        self.digest = self._of(thing)[:_DIGITS]

    def _of(self, thing: Any) -> str:
        if type(thing) in _PLAIN:
            return hashlib.sha256(repr(thing).encode()).hexdigest()
        if id(thing) not in self._known:
            self._known[id(thing)] = thing, "a cycle"
            parts = list(map(self._of, self._parts(thing)))
            if type(thing) in (set, frozenset, dict):
                parts.sort()
            self._known[id(thing)] = thing, self._of(" ".join(parts))
        return self._known[id(thing)][1]

    def _parts(self, thing: Any) -> list[Any]:
        match thing:
            case np.ndarray() if not thing.dtype.hasobject:
                return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()]
            case CodeType():
                return [thing.co_code, thing.co_consts, thing.co_names]
            case ModuleType() if self._is_own(thing.__name__):
                return [{x: y for x, y in vars(thing).items() if _counts(x, y)}]
            case ModuleType():
                return [thing.__name__]
            case type() | FunctionType() if not self._is_own(thing.__module__):
                # A library's function may still hold a user's, as a decorator does.
                return [thing.__module__, thing.__qualname__, _closure(thing)]
            case type():
                return [thing.__bases__, {x: y for x, y in vars(thing).items() if _counts(x, y)}]
            case FunctionType():
                values = thing.__defaults__, thing.__kwdefaults__, vars(thing)
                return [thing.__code__, values, _closure(thing), list(self._referred(thing))]
            case MethodType():
                return [thing.__func__, thing.__self__]
            case property():
                return [thing.fget]
            case cached_property():
                return [thing.func]
        if type(thing) in (list, tuple, set, frozenset, dict):
            return list(thing.items() if type(thing) is dict else thing)
        return [type(thing), *_state(thing)]

    def _referred(self, function: FunctionType) -> Iterator[tuple[str, Any]]:
        """The globals that the function reads, and the user's modules that it imports."""
        codes, space = [function.__code__], function.__globals__
        for code in codes:
            codes += [each for each in code.co_consts if isinstance(each, CodeType)]
            steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
            for at, step in enumerate(steps):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in space:
                    yield step.argval, space[step.argval]
                elif step.opname == "IMPORT_NAME":
                    level, members = (each.argval for each in steps[at - 2 : at])
                    name = "." * level + step.argval
                    yield name, self._imported(name, members or (), space.get("__package__"))

    def _imported(self, name: str, members: Sequence[str], package: str | None) -> object:
        """The module of `from name import members`, unless it is a library's."""
        with suppress(ImportError, ValueError):
            name = importlib.util.resolve_name(name, package)
            top = name.partition(".")[0]
            if (spec := importlib.util.find_spec(top)) and self._is_own_package(top, spec):
                __import__(name, fromlist=members)
                return sys.modules[name]
        return None

    def _is_own(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if not (name and module and name != "__main__"):
            return True
        if not self._is_own_package(name.partition(".")[0], getattr(module, "__spec__", None)):
            return False
        self.modules.add(module)
        return True

    def _is_own_package(self, package: str, spec: ModuleSpec | None) -> bool:
        if spec is None:
            return False
        place = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
        is_installed = "-packages/" in place
        is_python = spec.origin is None or place.endswith(".py")
        is_standard = place.startswith(_STANDARD_LIBRARY) and not is_installed
        is_library = package == _OURS or is_standard or (is_installed and package != self._package)
        return is_python and not is_library


def _counts(name: str, member: object) -> bool:
    """Python adds members such as `__slotnames__` to a class while it runs."""
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))


def _closure(function: object) -> list[Any]:
    contents = []
    cells = function.__closure__ if isinstance(function, FunctionType) else None
    for cell in cells or ():
        with suppress(ValueError):  # The cell is empty.
            contents.append(cell.cell_contents)
    return contents


def _state(thing: Any) -> list[Any]:
    """What `pickle` would save, without what the object has only cached."""
    if hasattr(thing, "__wrapped__"):  # As a static method, or a function with a cache.
        own = getattr(thing, "__dict__", {})
        return [thing.__wrapped__, {x: y for x, y in own.items() if _counts(x, y)}]
    if hasattr(type(thing), "tolist"):  # Another library's array may save its address too.
        return [thing.tolist()]
    try:
        saved = list(thing.__reduce_ex__(4))
    except Exception:
        return [getattr(thing, "__name__", "")]
    if len(saved) > 2 and type(saved[2]) is dict:
        kind = type(thing)
        cached = [x for x in saved[2] if isinstance(getattr(kind, str(x), 0), cached_property)]
        saved[2] = {name: value for name, value in saved[2].items() if name not in cached}
    return [list(each) if isinstance(each, Iterator) else each for each in saved]
