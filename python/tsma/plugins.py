"""Finds what others have written: by MODULE:NAME, or among the entry points of their packages."""

import importlib
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import Any

from .errors import InputError, UserError

_loaded_files: set[str] = set()


def make(
    name: object, kind: str, is_made: Callable[[Any], bool], built_in: Sequence[str], others: str
) -> Any:
    """What MODULE:NAME or an entry point names. Unless that `is_made`, it is called if it can be.

    `kind` is "detector" or "profile". The refusal of an unknown name lists those that are
    `built_in` or offered, and then the `others` ways, in words.
    """
    from importlib.metadata import entry_points  # It is slow, and built-in names do without it.

    offered = {x.name: f"{x.module}:{x.attr or ''}" for x in entry_points(group=f"tsma.{kind}s")}
    if not (isinstance(name, str) and (name in offered or ":" in name)):
        names = ", ".join([*built_in, *offered])
        raise InputError(f"{kind} must be one of {names}, {others}, not {name!r:.100}")
    found = _load(offered.get(name, name), kind)
    if is_made(found) or not callable(found):
        return found
    with blamed_on(f"the {kind} {name}, called without arguments,"):
        return found()


def _load(reference: str, kind: str) -> Any:
    """What MODULE:NAME names.

    The module may lie in the current folder, or be given as the path of its file.
    """
    module, _, name = reference.rpartition(":")
    folder = Path.cwd()
    if module.endswith(".py"):
        folder, module = Path(module).absolute().parent, Path(module).stem
    if not all(each.isidentifier() for each in f"{module.replace('-', '_')}.{name}".split(".")):
        raise InputError(f"{reference!r:.100} is no MODULE:NAME, such as mine:My{kind.title()}")
    with blamed_on(f"the {kind} {reference}"), _searching(folder):
        try:
            loaded = importlib.import_module(module)
        except ModuleNotFoundError as error:
            if not f"{module}.".startswith(f"{error.name}."):
                raise
            raise InputError(
                f"there is no module {module} in {folder} or on the Python path. Check its name."
            ) from None
    _loaded_files.add(getattr(loaded, "__file__", None) or "")
    try:
        return reduce(getattr, name.split("."), loaded)
    except AttributeError:
        place = getattr(loaded, "__file__", None) or module
        raise InputError(f"{place} has no {name}. Name a class or an object in it.") from None


@contextmanager
def blamed_on(subject: str = "") -> Iterator[None]:
    """Turn an exception in a user's code into an InputError, which names the line.

    Without a `subject`, that is only done if it has passed through a module that `make` found.
    """
    try:
        yield
    except (UserError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        libraries = sys.prefix, sys.base_prefix, str(Path(__file__).parent), "<"
        frames = traceback.extract_tb(error.__traceback__)
        loaded = [each for each in frames if each.filename in _loaded_files]
        if not (subject or loaded):
            raise
        own = loaded or [each for each in frames if not each.filename.startswith(libraries)]
        place = f" in line {own[-1].lineno} of {own[-1].filename}" if own else ""
        raise InputError(
            f"{subject or 'your code'} failed{place}: {type(error).__name__}: {error}. Mend it."
        ) from error


@contextmanager
def _searching(folder: Path) -> Iterator[None]:
    """Search the folder first for now, and last from then on, so that it hides none of our imports.

    No bytecode is saved: Python would miss an edit within one second that keeps the file's size.
    """
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    wrote_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = wrote_none
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
