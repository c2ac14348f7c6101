"""Home Assistant's MQTT discovery: a device for each sensor, and an entity for each value."""

import json
import re
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from ...blueprints.blueprint import TEXT_TYPES, Blueprint, Field
from ...profiles import SensorKey

DISCOVERY_PREFIX = "homeassistant"

_MAX_STATE = 255  # Characters. Home Assistant refuses a longer one.
_SPELLINGS = {"%rel": "%", "%rh": "%", "dbm": "dBm", "lux": "lx"}  # From lower case.
#: Each device class, the units that Home Assistant allows for it, and a pattern that "name unit"
#: must match where the unit alone leaves a doubt.
_DEVICE_CLASSES = (
    ("temperature", "°C °F", "^(?!.*(delta|diff|offset))"),
    ("humidity", "%", "humidity|%r"),
    ("battery", "%", "batt(ery)?.?(level|percent)? %"),
    ("carbon_dioxide", "ppm", "co2"),
    ("pressure", "Pa hPa kPa bar mbar", ""),
    ("illuminance", "lx", ""),
    ("voltage", "V mV", ""),
    ("current", "A mA", ""),
    ("power", "W kW", ""),
    ("energy", "Wh kWh MWh", ""),
    ("frequency", "Hz kHz", ""),
    ("distance", "mm cm m km", "distance"),
    ("signal_strength", "dBm", ""),
)


def discovery_messages(sensors: Sequence[SensorKey], prefix: str) -> dict[str, str]:
    """By topic. `prefix` is that of our own topics."""
    return dict(
        message
        for sensor in sensors
        if sensor.blueprint
        for message in _messages_of(sensor, sensor.blueprint, prefix)
    )


def _messages_of(sensor: SensorKey, blueprint: Blueprint, prefix: str) -> Iterator[tuple[str, str]]:
    eui = sensor.eui.hex()
    device = {
        "identifiers": [f"tsma_{eui}"],
        "name": sensor.name or f"{blueprint.model or 'Sensor'} {eui}",
        "manufacturer": blueprint.vendor,
        "model": blueprint.model,
    }
    by_name: dict[str, list[Field]] = {}
    for field in (x for each in blueprint.formats.values() for x in each.fields if not x.hidden):
        by_name.setdefault(field.name, []).append(field)
    for name, fields in by_name.items():
        # Two names may differ only in what a topic cannot hold, so the checksum tells them apart.
        slug = f"{re.sub('[^A-Za-z0-9]+', '_', name)}_{zlib.crc32(name.encode()):08x}"
        platform, settings = _entity(name, fields)
        config = {
            "name": name,
            "unique_id": f"tsma_{eui}_{slug}",
            "state_topic": f"{prefix}/sensors/{eui}",
            "availability_topic": f"{prefix}/availability",
            "device": {key: value for key, value in device.items() if value},
        }
        topic = f"{DISCOVERY_PREFIX}/{platform}/tsma_{eui}/{slug}/config"
        yield topic, json.dumps(config | settings)


def _entity(name: str, fields: list[Field]) -> tuple[str, dict[str, Any]]:
    """Its platform and its settings. The fields are all those of that name."""
    kinds, units = {each.type for each in fields}, {each.unit for each in fields}
    if kinds == {"bool"}:
        states = {"payload_on": "True", "payload_off": "False"}
        return "binary_sensor", {"value_template": _template(name), **states}
    if kinds & {"bool", *TEXT_TYPES}:
        return "sensor", {"value_template": _template(name, is_text=True)}
    unit = units.pop() if len(units) == 1 else ""
    words, unit = f"{name} {unit}".lower(), _SPELLINGS.get(unit.lower(), unit)
    classes = (
        x for x, its, hint in _DEVICE_CLASSES if unit in its.split() and re.search(hint, words)
    )
    device_class = next(classes, None)
    settings = {
        "value_template": _template(name),
        "unit_of_measurement": unit,
        "device_class": device_class,
        # Energy is no measurement, and a blueprint does not say whether it is a running total.
        "state_class": None if device_class == "energy" else "measurement",
    }
    return "sensor", {key: value for key, value in settings.items() if value}


def _template(name: str, is_text: bool = False) -> str:
    """Jinja, which keeps the last state if the telegram lacks the value."""
    # With its signs as escapes, nothing in the name can end the string.
    key = re.sub("[^A-Za-z0-9_ ]", lambda sign: f"\\U{ord(sign[0]):08x}", name)
    value = f"value_json['values']['{key}']"
    # Numbers and switches ignore an empty state, and text does not.
    shown, kept = (f"({value} | string)[:{_MAX_STATE}]", "this.state") if is_text else (value, "''")
    return "{{ " + f"{shown} if '{key}' in value_json.get('values', []) else {kept}" + " }}"
