"""What we tell Home Assistant. tests/long/test_home_assistant.py has the real one read it."""

import json
import re
from dataclasses import replace

import pytest
from gnuradio.tsma.blueprints import load_blueprint
from gnuradio.tsma.outputs.mqtt.home_assistant import discovery_messages
from sensor_scenes import EUI, KEY, OTHER_KEY


def announced(tmp_path, *fields):
    payload = [{"name": name, "unit": unit, "type": "uint", "size": 8} for name, unit in fields]
    (tmp_path / "a.json").write_text(json.dumps({"uplink": [{"id": 0, "payload": payload}]}))
    sensors = [replace(KEY, blueprint=load_blueprint(tmp_path / "a.json")), OTHER_KEY]
    return {topic: json.loads(text) for topic, text in discovery_messages(sensors, "a/b").items()}


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("t", "\N{DEGREE SIGN}C", ("\N{DEGREE SIGN}C", "temperature")),
        ("h", "%RH", ("%", "humidity")),
        ("Battery", "%", ("%", "battery")),
        ("rain", "mm", ("mm", None)),
        ("temp_delta", "\N{DEGREE SIGN}C", ("\N{DEGREE SIGN}C", None)),
        ("battery_efficiency", "%", ("%", None)),
        ("margin", "%", ("%", None)),
        ("CO2", "ppm", ("ppm", "carbon_dioxide")),
        ("voc", "ppm", ("ppm", None)),
        ("humidity", "", (None, None)),
    ],
)
def test_a_device_class_is_given_only_where_it_is_certain(tmp_path, name, unit, expected):
    [config] = announced(tmp_path, (name, unit)).values()
    assert (config.get("unit_of_measurement"), config.get("device_class")) == expected
    assert config["state_topic"] == f"a/b/sensors/{EUI}"


def test_a_name_with_two_units_is_one_entity_without_any(tmp_path):
    [config] = announced(tmp_path, ("a", "V"), ("a", "mV")).values()
    assert not {"unit_of_measurement", "device_class"} & set(config)


def test_names_stay_text_and_apart(tmp_path):
    names = ["a/b", "a#b", "a+b", "a b", "a'}}{{b", "a\\\nb"]
    configs = announced(tmp_path, *((name, "") for name in names))
    assert [each["name"] for each in configs.values()] == names
    assert len({each["unique_id"] for each in configs.values()}) == len(names)
    for topic, config in configs.items():
        assert re.fullmatch(rf"homeassistant/sensor/tsma_{EUI}/\w+/config", topic)
        assert re.match(
            r"{{ value_json\['values'\]\['a( |(\\U\w{8})+)b'\] if", config["value_template"]
        )
