"""Reads and checks a blueprint's JSON. Keys that we do not know are ignored."""

from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError, check_choice, check_integer, within
from ..files import JsonObject, read_json
from .blueprint import FLOAT_CODES, TEXT_TYPES, Blueprint, Field, Format
from .expressions import MAX_NAME, Expression, parse

MAX_FILE_BYTES = 1 << 20  # The largest maker's file that we know has 75 kB,
MAX_FIELDS = 4096  # in all formats together.
MAX_NUMBER_BITS = 64
MAX_TEXT_BITS = 8 * 1024

_TYPES = ("uint", "int", "float", "bool", *TEXT_TYPES)
_DISPLAY_KEYS = ("device_class", "state_class", "entity_category")
_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false"}


def load_blueprint(path: str | Path) -> Blueprint:
    """The blueprint in a file. Raises InputError with the field and the cause of any fault.

    >>> entry = '{"name": "air", "type": "int", "size": 8, "func": "$ / 2"}'
    >>> _ = Path("a.json").write_text('{"uplink": [{"id": 0, "payload": [%s]}]}' % entry)
    >>> load_blueprint("a.json").decode(bytes([43])).values
    {'air': 21.5}
    """
    return blueprint_from(read_content(Path(path)), path)


def read_content(path: Path) -> JsonObject:
    """The file's JSON, without the object in which one registry wraps it."""
    content = read_json(path, "blueprint", MAX_FILE_BYTES)
    is_wrapped = "uplink" not in content and isinstance(content.get("spec"), dict)
    return content["spec"] if is_wrapped else content


def blueprint_from(content: JsonObject, path: str | Path) -> Blueprint:
    """The blueprint in the content of the file `path`."""
    with within(f"the blueprint {path} is refused", "Mend it, or ask its maker for another."):
        formats = _formats(_objects(content, "uplink"), _entry(content, "component", dict))
    meta = content["meta"] if isinstance(content.get("meta"), dict) else {}
    return Blueprint(formats, *(_text(str(meta.get(key) or "")) for key in ("name", "vendor")))


def _formats(uplink: list[JsonObject], components: JsonObject) -> dict[int, Format]:
    if not uplink:
        raise InputError('it has no list "uplink" with a format in it')
    formats: dict[int, Format] = {}
    for layout in uplink:
        if (number := check_integer("a format's id", layout.get("id"), 0, 255)) in formats:
            raise InputError(f"it has format {number} twice")
        with within(f"format {number}"):
            if "payload" not in layout:
                raise InputError('it has no list "payload"')
            entries = [(x, key) for key in ("payload", "virtual") for x in _objects(layout, key)]
            if len(entries) + sum(len(each.fields) for each in formats.values()) > MAX_FIELDS:
                raise InputError(f"all formats together may have {MAX_FIELDS} fields")
            formats[number] = Format(
                tuple(_fields(entries, components)), layout.get("crypto") not in (None, 0, "0")
            )
    return formats


def _fields(entries: list[tuple[JsonObject, str]], components: JsonObject) -> Iterator[Field]:
    earlier: set[str] = set()
    for number, (entry, key) in enumerate(entries, 1):
        with within(f"field {number}"):
            if not 0 < len(name := _text(_entry(entry, "name", str))) <= MAX_NAME:
                raise InputError(f"it needs a name of 1 to {MAX_NAME} characters")
        with within(f"field {name!r}"):
            component = _entry(entry, "component", str)
            shared = components.get(component) if component else {}
            if not isinstance(shared, dict):
                raise InputError(f"its component {component!r:.60} is not defined")
            own = {key: value for key, value in entry.items() if value is not None}
            yield _field(name, shared | own, key == "virtual", earlier, _display(shared | entry))
        earlier.add(name)


def _display(entry: JsonObject) -> dict[str, str]:
    """These keys may hold anything in a maker's file, so no value is an error."""
    words = {key: str(entry[key] or "").strip().lower() for key in _DISPLAY_KEYS if key in entry}
    return {key: "" if word == "none" else word for key, word in words.items()}


def _field(
    name: str, entry: JsonObject, is_virtual: bool, earlier: Container[str], display: dict[str, str]
) -> Field:
    if is_virtual:
        kind, size = check_choice("its type", entry.get("type", "float"), _TYPES[:4]), 0
    else:
        kind = check_choice("its type", entry.get("type"), _TYPES)
        most = MAX_TEXT_BITS if kind in TEXT_TYPES else MAX_NUMBER_BITS
        size = check_integer("its size in bits", entry.get("size"), 1, most)
        if kind == "float":
            check_choice("a float's size", size, FLOAT_CODES)
    little_endian = _entry(entry, "littleEndian", bool) and size > 8
    if size % 8 and (little_endian or kind == "string"):
        raise InputError(f"{'littleEndian' if little_endian else 'a string'} needs whole bytes")
    func = _expression(entry, "func", earlier, None if is_virtual else name)
    if is_virtual and not func:
        raise InputError("it is virtual, and has no func")
    if func and kind in TEXT_TYPES and str(entry["func"]).strip() != "$":
        raise InputError(f"a func cannot change the type {kind}")
    unit, hidden = _text(_entry(entry, "unit", str)).strip(), _entry(entry, "hidden", bool)
    condition = _expression(entry, "condition", earlier, None)
    return Field(name, kind, size, unit[:MAX_NAME], hidden, little_endian, func, condition, display)


def _expression(
    entry: JsonObject, key: str, earlier: Container[str], own: str | None
) -> Expression | None:
    is_number = isinstance(entry.get(key), int | float)
    text = str(entry[key] + 0) if is_number else _entry(entry, key, str)
    with within(key):
        return parse(text, earlier, own) if text.strip() else None


def _entry(table: JsonObject, key: str, kind: type) -> Any:
    """The value of `key`, which must be of that `kind`. An absent one is empty, or false."""
    if not isinstance(value := kind() if table.get(key) is None else table[key], kind):
        raise InputError(f'"{key}" must be {_KINDS[kind]}')
    return value


def _objects(table: JsonObject, key: str) -> list[JsonObject]:
    entries = _entry(table, key, list)
    if not all(isinstance(each, dict) for each in entries):
        raise InputError(f'each entry of "{key}" must be an object')
    return entries


def _text(text: str) -> str:
    """JSON can hold half of a surrogate pair, which no output could encode."""
    return text.encode(errors="replace").decode()
