"""Tells whether a user's detector or profile is still the one that a result file has counted."""

import dis
import hashlib
import importlib
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_OURS = __name__.partition(".")[0]
_DIGITS = 16


class Fingerprint:
    """Follows an object's attributes, its code, and all that the code refers to by name.

    Comments and unused code do not count. A library's code counts by its name alone, unless the
    object's own class comes from that library.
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
            case ModuleType():
                return [thing.__name__]
            case type() | FunctionType() if not self._is_own(thing.__module__):
                # A library's function may still hold a user's, as a decorator does.
                return [thing.__module__, thing.__qualname__, _closure(thing)]
            case type():
                return [thing.__bases__, {x: y for x, y in vars(thing).items() if _counts(x, y)}]
            case FunctionType():
                defaults = thing.__defaults__, thing.__kwdefaults__
                return [thing.__code__, defaults, _closure(thing), list(self._referred(thing))]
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
        """The globals that the function names, and what it names in the user's modules."""
        codes = [function.__code__]
        for code in codes:
            codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        names = sorted({name for code in codes for name in code.co_names})
        spaces = [function.__globals__, *map(vars, self._imported(codes))]
        for space in spaces:
            for name, value in ((name, space[name]) for name in names if name in space):
                yield name, value
                is_own_module = isinstance(value, ModuleType) and self._is_own(value.__name__)
                if is_own_module and not any(vars(value) is each for each in spaces):
                    spaces.append(vars(value))

    def _imported(self, codes: list[CodeType]) -> Iterator[ModuleType]:
        """The user's modules that are imported only when the code runs."""
        steps = (step for code in codes for step in dis.get_instructions(code))
        for name in (step.argval for step in steps if step.opname == "IMPORT_NAME"):
            with suppress(ImportError, ValueError):
                if (spec := importlib.util.find_spec(name)) and not _is_library(spec.origin):
                    yield importlib.import_module(name)

    def _is_own(self, name: str | None) -> bool:
        module, package = sys.modules.get(name or ""), str(name).partition(".")[0]
        if module is None or name == "__main__":
            return True
        is_library = package != self._package and _is_library(getattr(module, "__file__", None))
        if package == _OURS or package in sys.stdlib_module_names or is_library:
            return False
        self.modules.add(module)
        return True


def _is_library(file: str | None) -> bool:
    if file is None or not file.endswith(".py"):
        return True
    return file.startswith(_STANDARD_LIBRARY) or "-packages/" in file


def _counts(name: str, member: object) -> bool:
    """Python adds members such as `__slotnames__` to a class while it runs."""
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))


def _closure(function: object) -> list[Any]:
    contents = []
    for cell in getattr(function, "__closure__", None) or ():
        with suppress(ValueError):  # The cell is empty.
            contents.append(cell.cell_contents)
    return contents


def _state(thing: Any) -> list[Any]:
    """What `pickle` would save, without what the object has only cached."""
    if hasattr(thing, "__wrapped__"):  # As a static method, or a function with a cache.
        return [thing.__wrapped__]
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
