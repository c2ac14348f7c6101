"""Sensors and their keys, from a key file. No message quotes a cell that could hold a key."""

import hashlib
import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ...blueprints import Blueprint, BlueprintFolder
from ...errors import InputError, printable
from ...files import hex_digits
from .key_table import RESETS_COLUMN, Cells, holds_key, missing_columns, read_rows

EUI_BYTES = 8
SHORT_ADDRESS_BYTES = 2
KEY_BYTES = 16

_SIZES = {"eui": EUI_BYTES, "short_address": SHORT_ADDRESS_BYTES, "key": KEY_BYTES}
# The words for true and false that spreadsheets write in some languages.
_YES = ("yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai")
_NO = ("", "no", "n", "false", "0", "-", "nein", "falsch", "non", "faux")
_AS_TEXT = "Format the column as text, and enter the value again."
_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_SECONDS |= {"": 1, "d": 86_400, "day": 86_400}
_SHOWN_ERRORS = 20

_log = logging.getLogger(__name__)


class KeyFileError(InputError):
    """Holds all the `errors` in a key file's rows. Its text has a line for each of the first."""

    def __init__(self, errors: list[str]) -> None:
        super().__init__(errors)
        self.errors = errors

    def __str__(self) -> str:
        lines = self.errors[:_SHOWN_ERRORS]
        if more := len(self.errors) - len(lines):
            lines.append(f"There are {more} more. `tsma sensors --keys FILE` names them all.")
        return "\n".join(lines)


@dataclass(frozen=True)
class SensorKey:
    """A sensor's identity and key.

    Args:
        eui: The EUI-64, 8 bytes.
        short_address: The short address, 2 bytes. It is empty if unknown.
        key: The AES network key, 16 bytes.
        counter_resets: Whether the sensor restarts its packet counter as a rule. The counter is
            then not checked.
        name: The owner's label for the sensor.
        blueprint: The blueprint that turns the sensor's payloads into named values, if any.
        interval: The longest usual time between the sensor's telegrams, in seconds, if known.
    """

    eui: bytes
    short_address: bytes
    key: bytes = field(repr=False)
    counter_resets: bool = False
    name: str = field(default="", compare=False)
    blueprint: Blueprint | None = field(default=None, compare=False, repr=False)
    interval: float | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name, size in _SIZES.items():
            value = getattr(self, name)
            if not isinstance(value, bytes) or (len(value) != size and not _may_omit(name, value)):
                raise InputError(f"a sensor's {name} must be {size} bytes")

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the key, and cannot be turned back into it."""
        return hashlib.sha256(self.eui + self.key).hexdigest()[:8]

    @property
    def addresses(self) -> set[bytes]:
        """All addresses that the sensor may use. Only the signature identifies it for certain."""
        addresses = {self.eui, self.short_address}
        if not any(self.short_address):  # Sensors differ in which bytes they take by default.
            addresses |= {self.eui[4:6], self.eui[6:]}
        elif self.short_address.hex().isdigit():  # The address may have been meant as decimal.
            addresses.add(int(self.short_address.hex()).to_bytes(SHORT_ADDRESS_BYTES))
        return addresses - {b""}


def sensors_by_address(keys: Iterable[SensorKey]) -> dict[bytes, list[SensorKey]]:
    """For each long or short address, the sensors that may use it."""
    sensors: dict[bytes, list[SensorKey]] = {}
    for sensor in keys:
        for address in sensor.addresses:
            sensors.setdefault(address, []).append(sensor)
    return sensors


def load_keys(path: str | Path, blueprints: str | Path | None = None) -> tuple[SensorKey, ...]:
    """The sensors in a key file, each with the blueprint that it names in the folder `blueprints`.

    >>> _ = Path("keys.csv").write_text(f"eui,short_address,key\\n{'0a' * 8},0a0a,{'ab' * 16}")
    >>> [sensor.eui.hex() for sensor in load_keys("keys.csv")]
    ['0a0a0a0a0a0a0a0a']
    """
    folder = None if blueprints is None else BlueprintFolder(blueprints)
    sensors: dict[bytes, tuple[SensorKey | None, str]] = {}  # None for a row with errors.
    errors: list[str] = []
    unread_intervals: list[str] = []
    for place, cells in read_rows(Path(path)):
        sensor = None
        try:
            sensor = _read_sensor(cells, f"{place} of {path}", folder)
        except KeyFileError as error:
            errors += error.errors
        try:
            eui = sensor.eui if sensor else _read_hex(cells.get("eui", ""), "eui", place)
        except InputError:
            continue
        first, first_place = sensors.setdefault(eui, (sensor, place))
        if first != sensor or (first and sensor and first.blueprint is not sensor.blueprint):
            words = f"{place} of {path} has the eui of {first_place} again. Keep one of them."
            errors.append(printable(words))
        if sensor and cells.get("interval", "").strip("0-") and not sensor.interval:
            unread_intervals.append(place)
    if unread_intervals:  # The column may be the user's own, so it is no error.
        _log.warning(
            "%d interval(s) in %s are ignored, the first in %s. Write 900, 15 min, 1 h or 1 d.",
            *(len(unread_intervals), printable(str(path)), unread_intervals[0]),
        )
    if errors:
        raise KeyFileError(list(dict.fromkeys(errors)))  # Many rows may name one bad blueprint.
    if not sensors:
        raise InputError(f"the key file {path} lists no sensor. Add a row for each.")
    keys = tuple(sensor for sensor, _ in sensors.values() if sensor)
    if folder is None:
        return keys
    for refusal in folder.refusals:
        _log.warning("%s No sensor uses it, so it is skipped.", refusal)
    if not any(sensor.blueprint for sensor in keys):
        _log.warning(
            "no sensor in %s names a blueprint. Give each its file's name in a column `blueprint`.",
            printable(str(path)),
        )
    return keys


def _read_sensor(cells: Cells, where: str, folder: BlueprintFolder | None) -> SensorKey:
    """Raises KeyFileError with each bad cell of the row."""
    if missing := missing_columns(cells):
        raise KeyFileError([printable(f"{where} lacks {missing}. Add it.")])
    errors, octets, blueprint = [], {}, None
    for column in _SIZES:
        try:
            octets[column] = _read_hex(cells.get(column, ""), column, where)
        except InputError as error:
            errors.append(str(error))
    resets = _unquoted(cells.get(RESETS_COLUMN, "")).lower()
    if resets not in _YES + _NO:
        errors.append(printable(f"{where}: {RESETS_COLUMN} must be yes, no or empty."))
    try:
        blueprint = _find_blueprint(cells, where, folder) if folder else None
    except InputError as error:
        errors.append(str(error))
    if errors:
        raise KeyFileError(errors)
    name = cells.get("name", "")
    return SensorKey(
        **octets,
        counter_resets=resets in _YES,
        name="" if holds_key(name) else name,
        blueprint=blueprint,
        interval=_read_interval(cells.get("interval", "")) or None,
    )


def _read_interval(cell: str) -> float:
    """In seconds, or 0 if it is unclear: 3.600 may be an hour.

    >>> [_read_interval(each) for each in ("900", "1,5 h", "2 days", "0:15:00", "3.600", "often")]
    [900.0, 5400.0, 172800.0, 900.0, 0.0, 0.0]
    """
    text = _unquoted(cell).lower().replace(",", ".")
    if clock := re.fullmatch(r"(\d{1,4}):(\d\d):(\d\d)", text):
        return 3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3])
    if amount := re.fullmatch(r"(\d{1,9}(?:\.\d\d?)?)\s*([a-z]*)", text):
        unit = amount[2].removesuffix("s") if len(amount[2]) > 2 else amount[2]
        return float(amount[1]) * _SECONDS.get(unit, 0)
    return 0.0


def _find_blueprint(cells: Cells, where: str, folder: BlueprintFolder) -> Blueprint | None:
    name = _unquoted(cells.get("blueprint") or cells.get("type_eui", ""))
    if not name.strip("0-: "):  # Exports give zeros for a sensor without a type.
        return None
    if blueprint := folder.find(name):
        return blueprint
    shown = "given there" if holds_key(name) else repr(name)[:80]
    also = f" Also, {folder.refusals[0]}" if folder.refusals else ""
    raise InputError(
        f"{where}: {folder.path} has no .json file with the name or the typeEui "
        f"{shown}. Add it, or empty that cell.{also}"
    )


def _may_omit(name: str, value: str | bytes) -> bool:
    return name == "short_address" and not value


def _unquoted(cell: str) -> str:
    """Strip the marks, as in '0012 and ="0012", that make a spreadsheet keep a value as text."""
    return cell.lstrip("=").strip("'\"\u200b")


def _read_hex(cell: str, name: str, where: str) -> bytes:
    text = _unquoted(cell).lower()
    digits, size = hex_digits(text), _SIZES[name]
    if not digits and not _may_omit(name, digits):
        raise InputError(f"{where} has no {name}. Fill it in, or remove the row.")
    if re.fullmatch(r"\d+[.,]\d+(e[-+]?\d+)?|\d+e\+\d+", text):
        raise InputError(f"{where}: a spreadsheet has turned the {name} into a number. {_AS_TEXT}")
    if not re.fullmatch("[0-9a-f]*", digits):
        raise InputError(f"{where}: the {name} is not hex. Use {2 * size} digits, 0-9 and a-f.")
    if name == "short_address" and re.fullmatch("[0-9]{5}|(0x)?[0-9a-f]{1,3}", text):
        if (number := int(text, 10 if text.isdigit() and len(text) == 5 else 16)) >> 8 * size:
            raise InputError(f"{where}: the {name} is above 65535. Give it as 4 hex digits.")
        return number.to_bytes(size)
    if digits and len(digits) != 2 * size:
        raise InputError(
            f"{where}: the {name} has {len(digits)} hex digits, and needs {2 * size}. "
            f"Spreadsheets drop leading zeros. {_AS_TEXT}"
        )
    # Spreadsheets keep 15 digits of a number. No key that was drawn at random looks like that.
    if name == "key" and re.fullmatch(r"[1-9]\d{14}0{17}", text):
        raise InputError(f"{where}: a spreadsheet has rounded the key as a number. {_AS_TEXT}")
    return bytes.fromhex(digits)
