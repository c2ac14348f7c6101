"""A real Home Assistant hears `tsma rx --home-assistant` through a real broker.

pip installs the newest one that this Python can run. HOME_ASSISTANT_PYTHON names a later Python.
"""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from gnuradio.tsma.outputs.mqtt.home_assistant import _DEVICE_CLASSES
from gnuradio.tsma.profiles.tsunb import Sensor
from mosquitto import Broker, wait_until
from sensor_scenes import FLAGS, KEY, OTHER_KEY, RAW, mpdu_scene, write_weather_station

NAME = "Shed {{ 1 }} #/+"
TEXT = "it's {{ 7 * 7 }} \\ #+/"
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
IN_CELSIUS = {"temperature level \N{DEGREE SIGN}F": "5"}
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("homeassistant")

    def run(*words):
        subprocess.run(words, env=ENVIRONMENT, check=True)

    run(os.environ.get("HOME_ASSISTANT_PYTHON", sys.executable), "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--quiet", "homeassistant")
    # Home Assistant would fetch what its integrations need by itself.
    [components] = folder.glob("lib/*/site-packages/homeassistant/components")
    names, requirements = ["mqtt"], []
    for name in names:
        manifest = json.loads((components / name / "manifest.json").read_text())
        requirements += manifest.get("requirements", [])
        names += {*manifest.get("dependencies", []), *manifest.get("after_dependencies", [])} - {
            *names
        }
    run(folder / "bin/pip", "install", "--quiet", *requirements)
    return folder / "bin/python"


def add_sensor_with_every_device_class(folder):
    """Returns the class of each of its fields."""
    classes = {
        f"{kind.replace('carbon_dioxide', 'co2')} level {unit}": kind
        for kind, units, _ in _DEVICE_CLASSES
        for unit in units.split()
    }
    virtual = [{"name": name, "unit": name.split()[-1], "func": "41"} for name in classes]
    content = {"uplink": [{"id": 0, "payload": [], "virtual": virtual}]}
    (folder / "blueprints/all.json").write_text(json.dumps(content))
    with (folder / "keys.csv").open("a") as file:
        file.write(f"{OTHER_KEY.eui.hex()},{OTHER_KEY.key.hex()},,all\n")
    return classes


def test_each_value_becomes_the_state_of_an_entity(python, root, tmp_path):
    write_weather_station(tmp_path, NAME)
    classes = add_sensor_with_every_device_class(tmp_path)
    with ExitStack() as running:

        def start(*words, **options):
            process = running.enter_context(
                subprocess.Popen(words, cwd=tmp_path, **PIPES, **options)
            )
            running.callback(process.kill)
            return process

        running.callback((broker := Broker(tmp_path)).stop)
        flags = ("--mqtt", broker.url, "--blueprints", "blueprints", "--home-assistant")
        receiver = start(sys.executable, root / "apps/tsma", "rx", "-", *RAW, *FLAGS, *flags)
        log = running.enter_context((tmp_path / "log").open("w"))
        script = Path(__file__).with_name("home_assistant.py")
        home = start(
            python, "-I", script, tmp_path / "home", str(broker.port), env=ENVIRONMENT, stderr=log
        )

        def entities():
            os.write(home.stdin.fileno(), b"\n")
            return json.loads(home.stdout.readline() or pytest.fail((tmp_path / "log").read_text()))

        def states():
            """Home Assistant writes some whole numbers with a fraction."""
            return {name: each["state"].removesuffix(".0") for name, each in entities().items()}

        def send(sensor, payload, mpf, changes):
            receiver.stdin.write(mpdu_scene([sensor.mpdu(bytes.fromhex(payload), mpf)]))
            receiver.stdin.flush()
            expected.update(changes)
            with suppress(AssertionError):  # The next line shows what differs.
                wait_until(lambda: states() == expected)
            assert states() == expected

        names = ("air", "humidity", "door open", "tips", "energy", TEXT, "serial", "per tip")
        expected = dict.fromkeys((*names, *classes), "unknown")
        wait_until(lambda: states() == expected)
        weather = Sensor(KEY, long_address=True)
        send(weather, "0b8257", None, {"air": "21.45", "humidity": "43", "door open": "on"})
        counts = {"tips": "2", "energy": "5", TEXT: "hi", "serial": "/w==", "per tip": "2.5"}
        send(weather, "0200456869ff", 1, counts)
        send(weather, "0b", None, {})  # Too short, so it has no values.
        send(weather, "0aaa56", None, {"air": "-0.15", "door open": "off"})
        send(weather, "0000456869ff", 1, {"tips": "0", "per tip": "unknown"})
        send(
            Sensor(OTHER_KEY, long_address=True),
            "",
            None,
            dict.fromkeys(classes, "41") | IN_CELSIUS,
        )
        found = entities()
    assert {found[name]["device"] for name in names} == {NAME}
    assert {name: found[name]["device_class"] for name in classes} == classes
    assert (
        found["humidity"].items()
        >= {"device_class": "humidity", "unit_of_measurement": "%"}.items()
    )
    assert (tmp_path / "log").read_text() == ""
