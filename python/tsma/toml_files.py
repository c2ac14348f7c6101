"""Reading the TOML files that users write, with errors that say how to mend them."""

import difflib
import json
import tomllib
import unicodedata
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

from .errors import InputError, within
from .files import JsonObject, read_text

MAX_TOML_BYTES = 64 << 10
MAX_NAME_LENGTH = 80

_NOT_TEXT = ("Cc", "Cs", "Zl", "Zp")  # Control characters, surrogates and line breaks.

Made = TypeVar("Made")


def read_toml(path: Path, kind: str, example: str, may_be_empty: bool = False) -> JsonObject:
    """The file's table. `kind` names the file in errors, and `example` is one of its settings."""
    text = read_text(path, kind, MAX_TOML_BYTES, may_be_empty)
    try:
        # Text that was copied from a web page has no-break spaces.
        table = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
        is_ascii = str(table).isascii()  # This also refuses a number of thousands of digits.
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write each setting as in `{example}` or "
            '`code_rate = "1/3"`.'
        ) from None
    if not is_ascii:
        _check_unicode(path)
    return table


def name_from(path: Path) -> str:
    """A name for what the file holds. It may be empty."""
    return "".join(filter(str.isprintable, path.stem))[:MAX_NAME_LENGTH]


def check_name(what: str, name: Any) -> str:
    """Return `name` if it can stand in a table and in a legend."""
    fits = isinstance(name, str) and 0 < len(name) <= MAX_NAME_LENGTH
    if not fits or any(unicodedata.category(letter) in _NOT_TEXT for letter in name):
        raise InputError(
            f"{what} must be a line of text with 1 to {MAX_NAME_LENGTH} characters, "
            f"not {name!r:.100}"
        )
    return name


def check_keys(what: str, table: Any, known: Collection[str], places: Mapping[str, str]) -> None:
    """Refuse unknown keys. `places` has the table to which a key belongs, or "" for the top."""
    if not isinstance(table, dict):
        raise InputError(f"{what} must be a table with the keys {', '.join(known)}")
    for key in table:
        if key in known:
            continue
        near = difflib.get_close_matches(key.lower(), known, 1)
        hint = f" Did you mean {near[0]}?" if near else ""
        if places.get(key):
            hint = f" Move it below a line {places[key]}."
        elif key in places:
            hint = " Move it above the first line in square brackets."
        raise InputError(f"{key!r:.60} is no key of {what}, which has {', '.join(known)}.{hint}")


def pop_all(name: str, table: JsonObject, make: Callable[[Any], Made]) -> list[Made]:
    """Remove the [[name]] tables from `table`, and call `make` on each."""
    entries = table.pop(name, [])
    if not isinstance(entries, list):
        raise InputError(f"each {name} must begin with the line [[{name}]], in double brackets")
    made = []
    for number, entry in enumerate(entries, 1):
        with within(f"{name} {number}"):
            made.append(make(entry))
    return made


def _check_unicode(path: Path) -> None:
    """Refuse a file that is not Unicode, since a guessed code page could garble a name or path."""
    raw = path.read_bytes() if path.is_file() else b""
    try:
        raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        raise InputError(f"{path} has text in an unknown code page. Save it as UTF-8.") from None
