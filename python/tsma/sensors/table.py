"""The table of a receiver's sensors, and of the meters and the strangers that it hears."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..files import JsonObject
from ..link import Telegram
from ..profiles import SensorKey
from ..profiles.tsunb.keys import EUI_BYTES, sensors_by_address
from ..profiles.tsunb.mac import has_new_counter
from .history import History
from .record import NOT_VERIFIED, STRANGER, SensorRecord

SENSOR, METER = "sensor", "meter"  #: with STRANGER, the kinds of sender
MAX_STRANGERS = 100
MAX_METERS = 1000  # A housing estate has that many within reach.

_Sender = TypeVar("_Sender")


def is_unverified_meter(fields: Mapping[str, Any]) -> bool:
    """Whether a telegram's fields are from a meter that has only a CRC, which anyone can make."""
    return "meter" in fields and "eui" not in fields


def is_new_meter_frame(fields: Mapping[str, Any]) -> bool:
    """Whether a telegram's fields are from such a meter, and are not its last frame's repeat."""
    return is_unverified_meter(fields) and "repeat" not in fields


def sender_of(fields: Mapping[str, Any]) -> tuple[str, bytes] | None:
    """The kind of row that a telegram counts for, if any, and its EUI, number or address."""
    if has_new_counter(fields):
        return SENSOR, bytes.fromhex(fields["eui"])
    if is_new_meter_frame(fields):
        return METER, bytes.fromhex(fields["meter"])
    if "address" in fields and "eui" not in fields:
        return STRANGER, bytes.fromhex(fields["address"])
    return None


@dataclass(slots=True)
class Stranger:
    """A sender that none of the keys verifies."""

    shares_address: bool  #: with a sensor of the key file
    history: History = field(default_factory=History)


class SensorTable:
    """Takes telegrams and the passing of time, and gives a row for each sensor, meter and stranger.

    Only a verified telegram with a new counter changes the row of a sensor that has been verified.
    """

    def __init__(self) -> None:
        #: Seconds of listening, over all runs, which the table's owner adds up.
        self.time = 0.0
        self.records: dict[bytes, SensorRecord] = {}  #: by EUI
        self.strangers: dict[bytes, Stranger] = {}  #: by address, the last heard at the end
        #: Those that are not verified, by number, the last heard at the end.
        self.meters: dict[bytes, History] = {}
        self.removed: list[bytes] = []  #: the EUIs that have left at the last `set_keys`
        self._by_address: dict[bytes, list[SensorKey]] = {}
        self._watchers: list[set[bytes]] = []
        self._deadlines: dict[bytes, float] = {}  # When each sensor that is not silent will be.
        self._next_deadline = math.inf  # No later than the first of them.

    @property
    def listed(self) -> list[bytes]:
        """The EUIs of the sensors in the key file."""
        return [eui for eui, record in self.records.items() if record.is_listed]

    def watch(self) -> set[bytes]:
        """A set that gains the EUI of each row that changes or leaves. Its owner empties it."""
        self._watchers.append(set())
        return self._watchers[-1]

    def status(self, eui: bytes) -> str | None:
        """None for a sensor that is not in the key file."""
        record = self.records.get(eui)
        return record.status(self.time) if record and record.is_listed else None

    def row(self, eui: bytes) -> JsonObject:
        """A sensor's fields, fit for JSON."""
        return {"eui": eui.hex()} | self.records[eui].fields(self.time)

    def meter_row(self, number: bytes) -> JsonObject:
        """As `row`, for one of the `meters`."""
        start = {"meter": number.hex(), "address": number.hex(), "status": NOT_VERIFIED}
        return start | self.meters[number].fields() | {"lost": None, "values": {}, "units": {}}

    def stranger_row(self, address: bytes) -> JsonObject:
        """As `row`, for one of the `strangers`."""
        start = {"address": address.hex(), "status": STRANGER}
        return start | self.strangers[address].history.fields() | {"values": {}, "units": {}}

    def rows(self) -> list[JsonObject]:
        """The sensors in the order of the key file, and then the meters and the strangers."""
        return [
            *map(self.row, self.listed),
            *map(self.meter_row, sorted(self.meters)),
            *map(self.stranger_row, sorted(self.strangers)),
        ]

    def set_keys(self, keys: Sequence[SensorKey]) -> None:
        """Follow the key file. What was heard of a sensor that has left is kept for its return."""
        earlier, self.records = self.records, {}
        for sensor in keys:
            self.records[sensor.eui] = earlier.pop(sensor.eui, SensorRecord())
            self.records[sensor.eui].follow(sensor)
            self._mark_changed(sensor.eui)
        self.removed = [eui for eui, record in earlier.items() if record.is_listed]
        for eui, record in earlier.items():
            record.is_listed = False
            if record.signed_by != "":
                self.records[eui] = record
        for eui in self.removed:
            self._mark_changed(eui)
        self._by_address = sensors_by_address(keys)
        for address, stranger in list(self.strangers.items()):
            if address in self._by_address and not stranger.shares_address:
                del self.strangers[address]  # It has been given a row of its own.

    def add(self, telegram: Telegram, arrival: float | None = None) -> None:
        """Take any telegram. `arrival` dates one that has no timestamp, in seconds since 1970."""
        if not (sender := sender_of(telegram.fields)):
            return
        kind, key = sender
        if kind == SENSOR:
            self.records[key].add(telegram, self.time, arrival)
            self._mark_changed(key)
        elif kind == METER:
            history = self.meters.pop(key, None) or History()
            _make_room(self.meters, MAX_METERS, lambda each: each.received)
            self.meters[key] = history
            history.add(telegram, False, arrival)
        else:
            self._add_unverified(key, telegram, arrival)

    def check_silence(self) -> None:
        """Tell the watchers of the sensors that have turned silent by the present `time`."""
        if self.time >= self._next_deadline:
            for eui in [eui for eui, deadline in self._deadlines.items() if deadline <= self.time]:
                self._mark_changed(eui)
            self._next_deadline = min(self._deadlines.values(), default=math.inf)

    def _add_unverified(self, address: bytes, telegram: Telegram, arrival: float | None) -> None:
        sensors = self._by_address.get(address, [])
        if sensors and telegram.fields["signature"] != "failed":
            return  # One of our sensors asks to be attached, which proves nothing.
        suspects = [each.eui for each in sensors if not self.records[each.eui].is_verified]
        if len(suspects) == 1:  # Among several, nothing shows whose key is wrong.
            record, stranger = self.records[suspects[0]], self.strangers.pop(address, None)
            record.failures = record.failures or (stranger.history if stranger else History())
            _count_unverified(record.failures, telegram, arrival)
            self._mark_changed(suspects[0])
        elif not sensors or len(address) != EUI_BYTES:
            stranger = self.strangers.pop(address, None) or Stranger(shares_address=bool(sensors))
            _make_room(self.strangers, MAX_STRANGERS, lambda each: each.history.received)
            self.strangers[address] = stranger
            _count_unverified(stranger.history, telegram, arrival)

    def _mark_changed(self, eui: bytes) -> None:
        record = self.records.get(eui)
        if record and record.is_listed and self.time < (deadline := record.silent_at) < math.inf:
            self._deadlines[eui] = deadline
            self._next_deadline = min(self._next_deadline, deadline)
        else:
            self._deadlines.pop(eui, None)
        for watcher in self._watchers:
            watcher.add(eui)


def _make_room(
    senders: dict[bytes, _Sender], most: int, received: Callable[[_Sender], int]
) -> None:
    """Those that were heard once go first, so that a flood spares the neighbours."""
    while len(senders) >= most:
        del senders[min(senders, key=lambda each: received(senders[each]) > 1)]


def _count_unverified(history: History, telegram: Telegram, arrival: float | None) -> None:
    """The MAC layer has not judged its counter, so a repeat and a late one are told apart here."""
    counter, counters = telegram.fields["counter"], history.counters
    if counter not in counters:
        history.add(telegram, bool(counters) and counters[0] < counter < counters[-1], arrival)
