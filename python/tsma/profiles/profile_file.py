"""A profile from a TOML file, whose keys are the arguments of CustomProfile."""

import inspect
from pathlib import Path
from typing import Any

from ..errors import InputError, within
from ..toml_files import check_keys, name_from, pop_all, read_toml
from .custom import CustomProfile
from .paper import PaperProfile
from .profile import HopPattern

VERSION = 1

_ARGUMENTS = inspect.signature(CustomProfile).parameters
_KEYS = ("version", *(name.replace("patterns", "pattern") for name in _ARGUMENTS))
_PATTERN_KEYS = ("starts", "carriers")
_PLACES = dict.fromkeys(_KEYS, "") | dict.fromkeys(_PATTERN_KEYS, "[[pattern]]")


def load_profile(path: Path) -> CustomProfile:
    """Without a `name`, it is called after the file, or `paper` if it changes nothing of that."""
    table = read_toml(path, "profile file", "data_symbols = 56", may_be_empty=True)
    with within(f"in {path}"):
        if (version := table.pop("version", VERSION)) != VERSION or version is True:
            raise InputError(
                f"the version is {version!r:.20}, and this gr-tsma reads version {VERSION}. "
                f"Write `version = {VERSION}`, or upgrade gr-tsma."
            )
        check_keys("a profile", table, _KEYS, _PLACES)
        patterns = pop_all("pattern", table, _pattern)
        is_paper = not patterns and all(_ARGUMENTS[x].default == y for x, y in table.items())
        table.setdefault("name", PaperProfile.name if is_paper else name_from(path) or "custom")
        return CustomProfile(**table, patterns=patterns)


def _pattern(table: Any) -> HopPattern:
    check_keys("a pattern", table, _PATTERN_KEYS, _PLACES)
    return HopPattern(table.get("starts"), table.get("carriers"))
