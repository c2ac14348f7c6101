"""Key files: CSV with the columns eui, short_address and key, as spreadsheets save it.

No message quotes a cell, because a key can stand in any column by mistake.
"""

import csv
import io
import re
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError
from ...files import read_text

EUI_BYTES = 8
SHORT_ADDRESS_BYTES = 2
KEY_BYTES = 16
MAX_FILE_BYTES = 16 << 20
RESETS_COLUMN = "counter_resets"

_COLUMNS = {"eui": EUI_BYTES, "short_address": SHORT_ADDRESS_BYTES, "key": KEY_BYTES}
# As spreadsheets write truth in some languages.
_YES = ("yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai")
_NO = ("", "no", "n", "false", "0", "-", "nein", "falsch", "non", "faux")
_DELIMITERS = ",;\t|"
_AS_TEXT = "Format the column as text, and enter the value again."


@dataclass(frozen=True)
class SensorKey:
    """A sensor's identity. The short address is empty for one that sends its EUI."""

    eui: bytes
    short_address: bytes
    key: bytes = field(repr=False)
    counter_resets: bool = False  #: whether it starts its counter again as a rule

    def __post_init__(self) -> None:
        for name, size in _COLUMNS.items():
            value = getattr(self, name)
            if not isinstance(value, bytes) or (len(value) != size and not _may_lack(name, value)):
                raise InputError(f"a sensor's {name} must be {size} bytes")


def load_keys(path: str | Path) -> tuple[SensorKey, ...]:
    """The sensors in a key file. Title rows, blank rows and other columns are skipped.

    >>> _ = Path("keys.csv").write_text(f"eui,short_address,key\\n{'0a' * 8},0a0a,{'ab' * 16}")
    >>> [sensor.eui.hex() for sensor in load_keys("keys.csv")]
    ['0a0a0a0a0a0a0a0a']
    """
    rows, header_row, places = _find_table(read_text(Path(path), "key file", MAX_FILE_BYTES), path)
    sensors: dict[bytes, tuple[SensorKey, int]] = {}
    for number, row in enumerate(rows[header_row:], header_row + 1):
        cells = {name: row[at].strip() if at < len(row) else "" for name, at in places.items()}
        is_header = all(_column_name(cell) == name for name, cell in cells.items())
        if not any(map(cells.get, _COLUMNS)) or row[0].lstrip().startswith("#") or is_header:
            continue
        where = f"row {number} of {path}"
        eui, short_address, key = (_read_hex(cells[name], name, where) for name in _COLUMNS)
        sensor = SensorKey(eui, short_address, key, _read_yes(cells.get(RESETS_COLUMN, ""), where))
        first, first_number = sensors.setdefault(sensor.eui, (sensor, number))
        if first != sensor:
            raise InputError(f"{where} has the eui of row {first_number} again. Keep one of them.")
    if not sensors:
        raise InputError(f"the key file {path} lists no sensor. Add a row for each.")
    return tuple(sensor for sensor, _ in sensors.values())


def _find_table(text: str, path: str | Path) -> tuple[list[list[str]], int, dict[str, int]]:
    """All rows, the header's number counted from 1, and the place of each column."""
    for delimiter in _DELIMITERS:
        try:
            rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        for number, row in enumerate(rows, 1):
            names = [_column_name(cell) for cell in row]
            if all(name in names for name in _COLUMNS):
                known = [name for name in (*_COLUMNS, RESETS_COLUMN) if name in names]
                if twice := [name for name in known if names.count(name) > 1]:
                    raise InputError(f"{path} has two columns named {twice[0]}. Remove one.")
                return rows, number, {name: names.index(name) for name in known}
    raise InputError(
        f"the key file {path} has no row that names the columns {', '.join(_COLUMNS)}. "
        "Add it, and save the file as CSV."
    )


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.strip().strip("\ufeff\u200b'").lower())


def _may_lack(name: str, value: str | bytes) -> bool:
    return name == "short_address" and not value


def _read_yes(cell: str, where: str) -> bool:
    if (text := cell.lstrip("=").strip("'\"\u200b").lower()) not in _YES + _NO:
        raise InputError(f"{where}: {RESETS_COLUMN} must be yes, no or empty.")
    return text in _YES


def _read_hex(cell: str, name: str, where: str) -> bytes:
    # '0012 and ="0012" are how spreadsheets are told to keep a value as text.
    text = cell.lstrip("=").strip("'\"\u200b").lower()
    digits = re.sub(r"0x|[\s:-]", "", text)
    size = _COLUMNS[name]
    if not digits and not _may_lack(name, digits):
        raise InputError(f"{where} has no {name}. Fill it in, or remove the row.")
    if re.fullmatch(r"\d+[.,]\d+(e[-+]?\d+)?|\d+e\+\d+", text):
        raise InputError(f"{where}: a spreadsheet has turned the {name} into a number. {_AS_TEXT}")
    if not re.fullmatch("[0-9a-f]*", digits):
        raise InputError(f"{where}: the {name} is not hex. Use {2 * size} digits, 0-9 and a-f.")
    if digits and len(digits) != 2 * size:
        raise InputError(
            f"{where}: the {name} has {len(digits)} hex digits, and needs {2 * size}. "
            f"Spreadsheets drop leading zeros. {_AS_TEXT}"
        )
    # Spreadsheets keep 15 digits of a number. No key that was drawn at random looks like that.
    if name == "key" and re.fullmatch(r"[1-9]\d{14}0{17}", text):
        raise InputError(f"{where}: a spreadsheet has rounded the key as a number. {_AS_TEXT}")
    return bytes.fromhex(digits)
