"""Home Assistant's MQTT discovery: a device for the receiver, and one for each sensor."""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from ...blueprints import Blueprint
from ...files import JsonObject
from ...profiles import SensorKey
from ...sensors import SILENT, WRONG_KEY
from .entities import Entity, entities_of, template

DISCOVERY_PREFIX = "homeassistant"
BIRTH_TOPIC = f"{DISCOVERY_PREFIX}/status"


def _diagnostic(key: str, name: str, unit: str = "", scale: int = 1, **classes: str) -> Entity:
    """Shows one field of a JSON object."""
    value = f"value_json.get('{key}')"
    if scale != 1:
        value = f"({scale} * {value}) | round(2) if {value} is number else None"
    settings = {"name": name, "value_template": template(value), "entity_category": "diagnostic"}
    if unit:
        settings |= {"unit_of_measurement": unit, "state_class": "measurement"}
    return Entity("sensor", key, settings | classes)


_SENSOR_DIAGNOSTICS = (
    _diagnostic("last_heard", "Last heard", device_class="timestamp"),
    _diagnostic("esn0", "Es/N0", "dB", device_class="signal_strength"),
    _diagnostic("loss", "Loss", "%"),
)
_RADIO = {"name": "Radio", "device_class": "connectivity", "entity_category": "diagnostic"}
_RECEIVER_ENTITIES = (
    Entity("binary_sensor", "radio", _RADIO | {"payload_on": "online", "payload_off": "offline"}),
    _diagnostic("telegrams", "Telegrams", state_class="total_increasing"),
    _diagnostic("sensors_silent", "Silent sensors", state_class="measurement"),
    _diagnostic("sensors_wrong_key", "Wrong keys", state_class="measurement"),
    _diagnostic("floor", "Noise floor", "dBFS"),
    _diagnostic("load", "Band load", "%", scale=100),
    _diagnostic("clipping", "Clipping", "%", scale=100),
)
_AVAILABLE = template(
    f"'offline' if value_json.status in {(SILENT, WRONG_KEY)} else 'online'", otherwise="'offline'"
)


def config_filter(eui: bytes | None) -> str:
    """Matches the discovery topics of one sensor, or those of all devices."""
    return f"{DISCOVERY_PREFIX}/+/{_node(eui) if eui else '+'}/+/config"


class Discovery(Mapping[str, str]):
    """The discovery messages by topic. There may be a million, so each is made on demand.

    `prefix` is that of our own topics.
    """

    def __init__(self, sensors: Sequence[SensorKey], prefix: str) -> None:
        self._prefix, self._receiver = prefix, f"tsma_receiver_{zlib.crc32(prefix.encode()):08x}"
        self._sensors = {_node(sensor.eui): sensor for sensor in sensors}

    def __iter__(self) -> Iterator[str]:
        return (topic for node in (self._receiver, *self._sensors) for topic in self._topics(node))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, topic: str) -> str:
        platform, node, slug = [*topic.split("/")[1:], "", "", ""][:3]
        entity = self._entities(node)[platform, slug]
        if node == self._receiver:
            config = self._receiver_config(entity)
        else:
            config = self._sensor_config(self._sensors[node], entity)
        return json.dumps({"unique_id": f"{node}_{slug}", **entity.settings, **config})

    def topics_lacking_in(self, later: "Discovery") -> Iterator[str]:
        """Those that must be withdrawn when `later` takes the place of these."""
        for node in self._sensors:
            if lacking := self._entities(node).keys() - later._entities(node).keys():
                yield from (_topic(node, *key) for key in sorted(lacking))

    def events(self, eui: bytes, values: JsonObject) -> dict[str, JsonObject]:
        """By topic, the event of each of the sensor's switches and buttons that is on."""
        entities = self._entities(_node(eui)).values()
        return {
            self._event_topic(eui, each): {"event_type": each.settings["event_types"][0]}
            for each in entities
            if each.platform == "event" and values.get(each.field)
        }

    def _entities(self, node: str) -> dict[tuple[str, str], Entity]:
        """By platform and slug."""
        if sensor := self._sensors.get(node):
            return _sensor_entities(sensor.blueprint)
        return _by_place(_RECEIVER_ENTITIES if node == self._receiver else ())

    def _topics(self, node: str) -> Iterator[str]:
        return (_topic(node, *key) for key in self._entities(node))

    def _event_topic(self, eui: bytes, entity: Entity) -> str:
        return f"{self._prefix}/triggers/{eui.hex()}/{entity.slug.removesuffix('_event')}"

    def _receiver_config(self, entity: Entity) -> JsonObject:
        prefix = self._prefix
        name = f"Receiver {prefix}"
        return {
            "state_topic": f"{prefix}/radio" if entity.slug == "radio" else f"{prefix}/receiver",
            "availability_topic": f"{prefix}/availability",
            "device": {"identifiers": [self._receiver], "name": name, "model": "gr-tsma"},
        }

    def _sensor_config(self, sensor: SensorKey, entity: Entity) -> JsonObject:
        prefix, eui, blueprint = self._prefix, sensor.eui, sensor.blueprint or Blueprint({})
        state = f"{prefix}/state/{eui.hex()}"
        device = {
            "identifiers": [_node(eui)],
            "name": sensor.name or f"{blueprint.model or 'Sensor'} {eui.hex()}",
            "manufacturer": blueprint.vendor,
            "model": blueprint.model,
            "via_device": self._receiver,
        }
        return {
            "state_topic": self._event_topic(eui, entity) if entity.platform == "event" else state,
            "availability": [
                {"topic": f"{prefix}/availability"},
                {"topic": f"{prefix}/radio"},
                {"topic": state, "value_template": _AVAILABLE},
            ],
            "availability_mode": "all",
            "device": {key: value for key, value in device.items() if value},
        }


def _node(eui: bytes) -> str:
    return f"tsma_{eui.hex()}"


def _topic(node: str, platform: str, slug: str) -> str:
    return f"{DISCOVERY_PREFIX}/{platform}/{node}/{slug}/config"


def _by_place(entities: Sequence[Entity]) -> dict[tuple[str, str], Entity]:
    return {(each.platform, each.slug): each for each in entities}


@lru_cache(maxsize=1024)
def _sensor_entities(blueprint: Blueprint | None) -> dict[tuple[str, str], Entity]:
    return _by_place([*(entities_of(blueprint) if blueprint else ()), *_SENSOR_DIAGNOSTICS])
