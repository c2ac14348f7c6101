"""Finds what has changed in the table of sensors, for the page's server.

A row's id is its sensor's EUI, or "meter-NUMBER", or "stranger-ADDRESS".
"""

from collections import deque
from itertools import islice

from ...files import JsonObject
from ...sensors import SensorTable
from ...sensors.record import STRANGER
from ...sensors.table import METER, SENSOR, sender_of
from ...station import Telegram

_MAX_TELEGRAMS = 1000  # That wait for the server.
_SHOWN_FIELDS = ("time", "datetime", "counter", "esn0", "radios", "values")


class RowChanges:
    """At first, every row counts as changed."""

    def __init__(self, table: SensorTable) -> None:
        self._table, self._changed_sensors = table, table.watch()
        self._changed = dict.fromkeys(eui.hex() for eui in table.listed)  # An ordered set of ids.
        self._others: set[str] = set()  # The ids of the meters and the strangers.
        self._telegrams: deque[tuple[str, JsonObject]] = deque(maxlen=_MAX_TELEGRAMS)
        self._compare_others()

    @property
    def has_backlog(self) -> bool:
        """Whether the last `take` has left rows over, or a telegram has come since."""
        return bool(self._changed)

    def add(self, telegram: Telegram, arrival: str | None) -> None:
        """Take a telegram, after the table has. `arrival` dates one that has no timestamp."""
        if not (sender := sender_of(telegram.fields)):
            return
        row_id = _row_id(*sender)
        shown = {name: x for name, x in telegram.as_dict().items() if name in _SHOWN_FIELDS}
        shown.setdefault("datetime", arrival)
        if telegram.hit is not None:
            shown["hit"] = "".join("1" if each else "0" for each in telegram.hit)
        self._changed[row_id] = None
        self._telegrams.append((row_id, shown))

    def take(self, most: int | None = None) -> JsonObject:
        """The parts `rows` and `telegrams` of an update. A row that has left is None."""
        if self._changed_sensors or self._telegrams:
            self._compare_others()
        while self._changed_sensors:
            self._changed[self._changed_sensors.pop().hex()] = None
        rows = {row_id: self._row(row_id) for row_id in islice(self._changed, most)}
        for row_id in rows:
            del self._changed[row_id]
        telegrams = []
        while self._telegrams and self._telegrams[0][0] not in self._changed:
            telegrams.append(self._telegrams.popleft())
        return {"rows": rows, "telegrams": telegrams}

    def _compare_others(self) -> None:
        others = {_row_id(METER, each) for each in self._table.meters}
        others |= {_row_id(STRANGER, each) for each in self._table.strangers}
        self._changed |= dict.fromkeys(sorted(others ^ self._others))
        self._others = others

    def _row(self, row_id: str) -> tuple[JsonObject, list[float]] | None:
        """The row, and the Es/N0 of its last telegrams."""
        kind, _, digits = row_id.rpartition("-")
        table, key = self._table, bytes.fromhex(digits)
        if kind == METER and key in table.meters:
            return table.meter_row(key), table.meters[key].esn0s
        if kind == STRANGER and key in table.strangers:
            return table.stranger_row(key), table.strangers[key].history.esn0s
        if not kind and table.status(key):
            record = table.records[key]
            return table.row(key), (record.failures or record.history).esn0s
        return None


def _row_id(kind: str, key: bytes) -> str:
    return key.hex() if kind == SENSOR else f"{kind}-{key.hex()}"
