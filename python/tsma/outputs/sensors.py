"""Keeps the table of sensors up to date, and logs each change of a sensor's status."""

import logging
import time

from ..errors import printable
from ..sensors import NEVER_HEARD, OK, SILENT, WRONG_KEY, SensorTable
from ..station import Chunk, Output, Station, Status, Telegram

_WRONG_KEY = "has a wrong key: its telegrams come, and their signatures fail. Check it in --keys."

_log = logging.getLogger(__name__)


def sensor_label(name: str, eui: str) -> str:
    """A sensor as messages call it.

    >>> sensor_label("Cellar", "0a0b"), sensor_label("", "0a0b")
    ('Cellar (0a0b)', '0a0b')
    """
    return f"{printable(name)} ({eui})" if name else eui


class SensorKeeper(Output):
    """Must come before the outputs that read the `table`."""

    def __init__(self, station: Station, table: SensorTable) -> None:
        super().__init__(station)
        self._table, self._changed = table, table.watch()
        self._statuses = {eui: table.status(eui) for eui in table.listed}  # As last logged.
        table.set_keys(station.setup.settings.keys)

    def on_chunk(self, chunk: Chunk) -> None:
        self._update()  # Only now have all the telegrams of the last chunk come.
        self._table.time += len(chunk.samples) / (
            chunk.sample_rate or self.station.setup.sample_rate
        )

    def on_telegram(self, telegram: Telegram) -> None:
        is_live = self.source and self.source.is_live
        self._table.add(telegram, time.time() if is_live else None)
        self._log_changes()

    def on_status(self, status: Status) -> None:
        self._update()

    def on_end(self, status: Status) -> None:
        self._update()

    def _update(self) -> None:
        self._table.check_silence()
        self._log_changes()

    def _log_changes(self) -> None:
        while self._changed:
            eui = self._changed.pop()
            status = self._table.status(eui)
            earlier, self._statuses[eui] = self._statuses.get(eui), status
            if status in (earlier, None) or (status == NEVER_HEARD and not earlier):
                continue
            record = self._table.records[eui]
            label = sensor_label(record.name, eui.hex())
            if status == SILENT:
                words = "sensor %s is silent: nothing has come for three times its %g s."
                _log.warning(f"{words} Check its battery and its place.", label, record.interval)
            elif status == WRONG_KEY:
                _log.warning("sensor %s %s", label, _WRONG_KEY)
            else:
                _log.info("sensor %s %s", label, "is ok" if status == OK else "has a new key")
