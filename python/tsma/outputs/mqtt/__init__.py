"""`--mqtt`: publishes telegrams, the status, and the discovery messages of Home Assistant."""

import json
import logging
import time
from collections.abc import Sequence
from dataclasses import asdict

from ...errors import RunError
from ...profiles import SensorKey
from ...station import Chunk, Output, Source, Station, Status, Telegram, Timer
from ...units import local_time
from ..state import has_new_counter
from .broker import Broker
from .home_assistant import discovery_messages

_STATUS_PERIOD = 60.0  # Seconds
_OPENING = 10.0  # Seconds for which the first status waits for the radio.
_LAST_WAIT = 20.0  # Seconds for which the end of a run waits for the broker.

_log = logging.getLogger(__name__)


class Mqtt(Output):
    """Connects to the broker at `url` at once, so that it also reports a radio that is absent."""

    is_destination = True

    def __init__(self, station: Station, url: str, home_assistant: bool) -> None:
        from .publisher import Publisher  # Only this option needs paho.

        super().__init__(station)
        self._publisher = Publisher(Broker.from_url(url))
        self._home_assistant = home_assistant
        self._announced: Sequence[SensorKey] | None = None
        self._timer = Timer(station.clock, _STATUS_PERIOD, delay=_OPENING)
        self._announce()

    def on_start(self, source: Source) -> None:
        super().on_start(source)
        self._timer = Timer(self.station.clock, _STATUS_PERIOD)
        self._publish_status(self.station.status)

    def on_chunk(self, chunk: Chunk) -> None:
        self._announce()

    def on_telegram(self, telegram: Telegram) -> None:
        topics = ["events"]
        if has_new_counter(telegram):
            topics.append(f"sensors/{telegram.fields['eui']}")
        self._publisher.publish(json.dumps(telegram.as_dict()), topics)

    def on_status(self, status: Status) -> None:
        if self._publisher.failure:  # A wrong login or certificate is for the user to mend.
            self.station.failure = self._publisher.failure
        if self._timer.is_due():
            self._publish_status(status)

    def on_end(self, status: Status) -> None:
        publisher, station, broker = self._publisher, self.station, self._publisher.broker
        station.wait_for(publisher.is_settled, _LAST_WAIT)
        self._publish_status(status)
        publisher.close()
        station.failure = station.failure or publisher.failure
        if lost := publisher.waiting + publisher.dropped:
            words = (
                f"{lost} telegram(s) did not reach the broker {broker}. Check that it runs, and "
                f"lets us publish under {broker.prefix}/."
            )
            if not station.is_stopping:
                raise RunError(words)
            _log.warning("%s", words)

    def close(self) -> None:
        self._publisher.close()

    def _announce(self) -> None:
        """Tell Home Assistant of the station's sensors, at the start and after each reload."""
        sensors = self.station.setup.settings.keys
        if self._home_assistant and sensors is not self._announced:
            self._announced = sensors
            self._publisher.set_retained(discovery_messages(sensors, self._publisher.broker.prefix))

    def _publish_status(self, status: Status) -> None:
        fields = {
            "datetime": local_time(time.time()),
            "radio_open": self.source is not None and self.source.is_open,
            "mqtt_waiting": self._publisher.waiting,
            "mqtt_dropped": self._publisher.dropped,
        }
        if self.source:
            for name, value in asdict(status).items():
                fields[name] = round(value, 4) if isinstance(value, float) else value
            del fields["diagnosis"]
            fields["signature_failures"] = self.station.counts.signature_failures
            fields["reconnections"] = self.source.reconnections
        self._publisher.set_status(json.dumps(fields))
