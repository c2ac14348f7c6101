"""Looks after a station that nobody watches."""

import json
import logging
import math
import shlex
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...detection.by_name import training_method
from ...errors import InputError, RunError, printable
from ...link import ReceiverSettings, Telegram
from ...profiles import Profile, SensorKey, load_keys
from ...profiles.tsunb.key_table import RESETS_COLUMN
from ...profiles.tsunb.mac import MacReceiver
from ...recordings.source import HEARTBEAT
from ...units import local_time
from ..station import Station
from ..status import status_of
from .broker import Broker
from .home_assistant import discovery_messages
from .state import StateFile
from .systemd import notify

# Seconds. New counters are saved at most so often, and the rest at least so often.
_COUNTER_PERIOD, _STATE_PERIOD = 60.0, 3600.0
_STATUS_PERIOD, _WATCHDOG_PERIOD = 60.0, 0.5
_OPENING = 10.0  # Seconds for which the first status waits for the radio.
_RETRY = 0.5  # Seconds until a state file that has failed is looked at again.
# Seconds for which the end of a run waits for the broker: by itself, and after a signal.
_LAST_WAIT, _STOPPING_WAIT = 20.0, 3.0

_log = logging.getLogger(__name__)


class Gateway:
    """Each of its parts is optional. Call `start`, and then `tend` with each chunk."""

    def __init__(
        self,
        key_file: Path | None,
        state_file: Path | None,
        broker: Broker | None,
        blueprints: Path | None = None,
        home_assistant: bool = False,
    ) -> None:
        self._key_file, self._blueprints = key_file, blueprints
        self._home_assistant = home_assistant
        self._file = StateFile(state_file) if state_file else None
        self._publisher = None
        if broker:
            from .mqtt import Publisher

            self._publisher = Publisher(broker)
        self._needs_keys = self._has_new_counters = False
        self._reported: set[str] = set()  # The sensors whose counter went back.
        self._file_trouble = ""
        self._saved_at = self._troubled_at = self._fed_at = -math.inf
        self._status_at = time.monotonic() - _STATUS_PERIOD + _OPENING
        self._station: Station | None = None

    def resumed(self, profile: Profile, settings: ReceiverSettings, ppm: float) -> ReceiverSettings:
        """With what an earlier run has learnt. `ppm` is what the source corrects already."""
        if not self._file:
            return settings
        state = self._file.state
        model = state.model if state.profile == profile.name else None
        if model and model.method == training_method(settings.detector) and not settings.model:
            settings = replace(settings, model=model)
        crystal = None if state.crystal_ppm is None else state.crystal_ppm - ppm
        return replace(settings, crystal_ppm=crystal)

    def start(self, station: Station) -> None:
        """Look after this one."""
        self._station, self._began, self._status_at = station, time.monotonic(), -math.inf
        if self._file and isinstance(mac := station.receiver.mac, MacReceiver):
            mac.counters = self._file.state.counters

    def announce(self, sensors: Sequence[SensorKey]) -> None:
        """Tell Home Assistant of these sensors, and of no others, if it is wanted."""
        if self._home_assistant and (publisher := self._publisher):
            publisher.set_retained(discovery_messages(sensors, publisher.broker.prefix))

    def reload(self) -> None:
        """Read keys and blueprints again before the next samples. A signal handler may call it."""
        self._needs_keys = True

    def tend(self) -> None:
        """Do what is due. Raises InputError if the broker has refused us."""
        if self._publisher and self._publisher.failure:
            raise self._publisher.failure
        if (now := time.monotonic()) > self._status_at + _STATUS_PERIOD:
            self._status_at = now
            self._publish_status()
        if not (station := self._station):
            return
        if self._needs_keys:
            self._read_keys(station)
        if station.is_flowing and now > self._fed_at + _WATCHDOG_PERIOD:
            self._fed_at = now
            notify("WATCHDOG=1")
        is_old = now > max(self._saved_at, self._began) + _STATE_PERIOD
        has_news = self._has_new_counters and now > self._saved_at + _COUNTER_PERIOD
        self._keep_state(station, saves=is_old or has_news)

    def take(self, telegram: Telegram) -> None:
        """Pass a telegram on."""
        eui, warning = telegram.fields.get("eui"), telegram.fields.get("counter_warning")
        is_new = bool(eui) and not warning and "repeat" not in telegram.fields
        if is_new:
            self._has_new_counters = True
            self._reported.discard(f"{eui}")
        if self._publisher:
            topics = ["events", f"sensors/{eui}"] if is_new else ["events"]
            self._publisher.publish(json.dumps(telegram.as_dict()), topics)
        if eui and warning == "went back" and eui not in self._reported and self._station:
            self._reported.add(eui)
            self._keep_state(self._station, saves=True)  # So that `forget` finds the counter.
            _log.warning("%s", self._counter_advice(eui))

    def finish(self, station: Station) -> InputError | RunError | None:
        """Save and deliver what is left. Returns what kept it from that."""
        self._keep_state(station, saves=True)
        unsaved = RunError(self._file_trouble) if self._file_trouble else None
        if not (publisher := self._publisher):
            return unsaved
        source, began = station.source, time.monotonic()
        while not publisher.flush(HEARTBEAT):
            if time.monotonic() > began + (_STOPPING_WAIT if source.is_stopping else _LAST_WAIT):
                break
        self._publish_status()
        publisher.close()
        if lost := publisher.waiting + publisher.dropped:
            words = (
                f"{lost} telegram(s) did not reach the broker {publisher.broker}. Check that it "
                f"runs, and lets us publish under {publisher.broker.prefix}/."
            )
            if not (source.is_stopping or publisher.failure):
                return RunError(words)
            _log.warning("%s", words)
        return publisher.failure or unsaved

    def close(self) -> None:
        """Leave the broker."""
        if self._publisher:
            self._publisher.close()

    def _read_keys(self, station: Station) -> None:
        self._needs_keys = False
        if not (self._key_file and isinstance(mac := station.receiver.mac, MacReceiver)):
            _log.warning("there is no key file to read again. --keys names one.")
            return
        try:
            mac.set_keys(keys := load_keys(self._key_file, self._blueprints))
        except InputError as error:
            _log.warning("%s The old keys stay.", error)
        else:
            self.announce(keys)
            _log.info("read %d sensor(s) from %s", len(keys), printable(str(self._key_file)))

    def _keep_state(self, station: Station, saves: bool) -> None:
        """Trouble with the file is told once, and does not end the reception."""
        now = time.monotonic()
        if not (file := self._file) or (now < self._troubled_at + _RETRY and not saves):
            return
        self._saved_at = now if saves else self._saved_at
        try:
            for eui in file.merge():
                _log.info("the counter of sensor %s is forgotten", eui.hex())
            if saves:
                state, receiver = file.state, station.receiver
                if model := receiver.model:
                    state.model, state.profile = model, receiver.profile.name
                if receiver.crystal_ppm is not None:
                    state.crystal_ppm = round(receiver.crystal_ppm, 2)
                file.save()
                self._has_new_counters, self._file_trouble = False, ""
        except (InputError, RunError) as error:
            if str(error) != self._file_trouble:
                _log.warning("the state is not saved: %s", error)
            self._file_trouble, self._troubled_at = str(error), now

    def _publish_status(self) -> None:
        if not (publisher := self._publisher):
            return
        status: dict[str, Any] = {
            "datetime": local_time(time.time()),
            "radio_open": self._station is not None and self._station.source.is_open,
            "mqtt_waiting": publisher.waiting,
            "mqtt_dropped": publisher.dropped,
        }
        if station := self._station:
            line = asdict(status_of(station.receiver, station.diagnosis))
            status |= {x: round(y, 4) if y else y for x, y in line.items() if x != "diagnosis"}
            status["signature_failures"] = station.receiver.counts.signature_failures
            status["reconnections"] = station.source.reconnections
        publisher.set_status(json.dumps(status))

    def _counter_advice(self, eui: str) -> str:
        once = "start rx again"
        if self._file:
            once = f"run `tsma forget {eui} --state {shlex.quote(str(self._file.path))}`"
        return printable(
            f"the counter of sensor {eui} went back: it has started again, or someone replays it. "
            f"If it has a new battery, {once}. If it does this as a rule, give it `yes` in a "
            f"column `{RESETS_COLUMN}` of the key file, and send rx SIGHUP."
        )
