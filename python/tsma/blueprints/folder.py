"""A folder of blueprints, each found by its file's name or by its typeEui."""

from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files import folder_hint, hex_digits
from .blueprint import Blueprint
from .blueprint_file import blueprint_from, read_content


class _File(NamedTuple):
    path: Path
    type_eui: str
    outcome: Blueprint | InputError


class BlueprintFolder:
    """Reads all .json files at once. A bad file raises InputError only when `find` selects it.

    Args:
        path: The folder that holds the blueprint files.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        try:
            paths = sorted(self.path.iterdir())
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot read the blueprints in {path}: {getattr(error, 'strerror', error)}."
                f"{folder_hint(path)} Name the folder that holds their files."
            ) from None
        # macOS leaves files such as ._a.json on a stick.
        self._files = [_read(x) for x in paths if x.suffix.lower() == ".json" and x.name[0] != "."]

    @property
    def refusals(self) -> list[InputError]:
        """The error of each file that could not be read as a blueprint."""
        return [each.outcome for each in self._files if isinstance(each.outcome, InputError)]

    def find(self, name: str) -> Blueprint | None:
        """The blueprint whose file name, with or without .json, or whose typeEui is `name`."""
        lower = name.lower()
        found = (
            [x for x in self._files if name in (x.path.name, x.path.stem)]
            or [x for x in self._files if lower in (x.path.name.lower(), x.path.stem.lower())]
            or [x for x in self._files if x.type_eui and x.type_eui == hex_digits(name)]
        )
        if len(found) > 1:
            raise InputError(
                f"both {found[0].path} and {found[1].path.name} are the blueprint {name}. "
                "Remove one, or give the sensor its file's name."
            )
        outcome = found[0].outcome if found else None
        if isinstance(outcome, InputError):
            raise outcome
        return outcome


def _read(path: Path) -> _File:
    type_eui = ""
    try:
        content = read_content(path)
        type_eui = hex_digits(str(content.get("typeEui") or ""))
        return _File(path, type_eui, blueprint_from(content, path))
    except InputError as error:
        return _File(path, type_eui, error)
