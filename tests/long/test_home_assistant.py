"""A real Home Assistant hears `tsma rx --home-assistant` through a real broker.

pip installs the newest one that this Python can run. HOME_ASSISTANT_PYTHON names a later Python.
"""

import json
import os
import queue
import subprocess
import sys
import threading
import uuid
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import soapy_driver
from gateway import many_keys
from gnuradio.tsma.outputs.mqtt.entities import _DEVICE_CLASSES
from gnuradio.tsma.outputs.mqtt.home_assistant import BIRTH_TOPIC
from gnuradio.tsma.profiles.tsunb import Sensor
from mosquitto import Broker, Subscriber, wait_until
from sensor_scenes import FLAGS, KEY, OTHER_KEY, RAW, mpdu_scene, write_weather_station

NAME = "Shed {{ 1 }} #/+"
TEXT = "it's {{ 7 * 7 }} \\ #+/"
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
IN_CELSIUS = {"temperature \N{DEGREE SIGN}F": "5"}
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
    names, requirements = ["mqtt", "recorder"], []
    for name in names:
        manifest = json.loads((components / name / "manifest.json").read_text())
        requirements += manifest.get("requirements", [])
        names += {*manifest.get("dependencies", []), *manifest.get("after_dependencies", [])} - {
            *names
        }
    run(folder / "bin/pip", "install", "--quiet", *requirements)
    return folder / "bin/python"


class Home:
    def __init__(self, start, python, folder, broker):
        script, self.log = Path(__file__).with_name("home_assistant.py"), folder / "home.log"
        words = python, "-I", script, folder / "home", str(broker.port)
        births = Subscriber(broker, uuid.uuid4().hex, [BIRTH_TOPIC])
        with self.log.open("a") as log, closing(births):
            self.process = start(*words, env=ENVIRONMENT, stderr=log)
            wait_until(lambda: "online" in births.texts(BIRTH_TOPIC))

    def complaints(self, *expected):
        """Version 2024.3 warns of a time that is unknown, though it shows that rightly."""
        expected += '"last_heard": null', "Invalid state message '' from"
        lines = self.log.read_text().splitlines()
        return [line for line in lines if not any(words in line for words in expected)]

    def ask(self, question):
        os.write(self.process.stdin.fileno(), f"{question}\n".encode())
        return json.loads(self.process.stdout.readline() or pytest.fail(self.log.read_text()))

    def expect(self, expected):
        def states():
            """Home Assistant writes some whole numbers with a fraction."""
            found = {
                name: x["state"].removesuffix(".0") for name, x in self.ask("entities").items()
            }
            return {name: found.get(name) for name in expected}

        with suppress(AssertionError):  # The next line shows what differs.
            wait_until(lambda: states() == expected)
        assert states() == expected

    def events(self, name):
        return len(set(self.ask("history")[name]) - {"unknown", "unavailable"})


@pytest.fixture
def start(tmp_path):
    with ExitStack() as running:

        def start(*words, **options):
            process = subprocess.Popen(words, cwd=tmp_path, **PIPES, **options)
            running.enter_context(process)
            running.callback(process.kill)
            return process

        yield start


@pytest.fixture
def broker(tmp_path):
    yield (broker := Broker(tmp_path))
    broker.stop()


@pytest.fixture
def rx(start, root, broker):
    flags = *FLAGS, "--mqtt", broker.url, "--blueprints", "blueprints", "--home-assistant"
    command = sys.executable, root / "apps/tsma", "rx"
    return lambda *words, **options: start(*command, *words, *flags, **options)


def add_sensor_with_every_device_class(folder):
    """Returns the class of each of its fields."""
    classes = {
        f"{kind.replace('carbon_dioxide', 'co2')} {unit}": kind
        for kind, units, _ in _DEVICE_CLASSES
        for unit in units.split()
    }
    virtual = [{"name": name, "unit": name.split()[-1], "func": "41"} for name in classes]
    content = {"uplink": [{"id": 0, "payload": [], "virtual": virtual}]}
    (folder / "blueprints/all.json").write_text(json.dumps(content))
    with (folder / "keys.csv").open("a") as file:
        file.write(f"{OTHER_KEY.eui.hex()},{OTHER_KEY.key.hex()},All,all\n")
    return classes


def test_each_value_becomes_the_state_of_an_entity(python, start, broker, rx, tmp_path):
    def send(sensor, payload, mpf, changes, device=NAME):
        receiver.stdin.write(mpdu_scene([sensor.mpdu(bytes.fromhex(payload), mpf)]))
        receiver.stdin.flush()
        expected.update({f"{device}: {name}": state for name, state in changes.items()})
        home.expect(expected)

    write_weather_station(tmp_path, NAME)
    classes = add_sensor_with_every_device_class(tmp_path)
    receiver, home = rx("-", *RAW), Home(start, python, tmp_path, broker)
    names = ("air", "humidity", "door open", "tips", "energy", TEXT, "serial", "per tip", "Loss")
    expected = {f"{NAME}: {name}": "unknown" for name in names}
    receiver.stdin.write(mpdu_scene([]))
    home.expect(expected)
    weather = Sensor(KEY, long_address=True)
    send(
        weather, "0b8257", None, {"air": "21.45", "humidity": "43", "door open": "on", "Loss": "0"}
    )
    counts = {"tips": "2", "energy": "5", TEXT: "hi", "serial": "/w==", "per tip": "2.5"}
    send(weather, "0200456869ff", 1, counts)
    send(weather, "0b", None, {})  # Too short, so it has no values.
    send(weather, "0aaa56", None, {"air": "-0.15", "door open": "off"})
    send(weather, "0000456869ff", 1, {"tips": "0", "per tip": "unknown"})
    # Only newer versions convert these two units.
    every_class = {x: "41" for x in classes if not x.endswith(("ft³", "gal"))} | IN_CELSIUS
    send(Sensor(OTHER_KEY, long_address=True), "", None, every_class, "All")
    found = home.ask("entities")
    assert {name: found[f"All: {name}"]["device_class"] for name in classes} == classes
    humidity = {"device_class": "humidity", "unit_of_measurement": "%"}
    assert found[f"{NAME}: humidity"].items() >= humidity.items()
    assert home.complaints() == []


def write_house(folder, kinds):
    """A key file with a sensor of each of those kinds. Returns their keys."""
    fields = {
        "Sink": [("leak", "bool", "")],
        "Bell": [("pressed", "bool", "")],
        "Meter": [("water", "uint", "L"), ("energy", "uint", "kWh"), ("serial_no", "uint", "")],
    }
    keys, rows = (
        dict(zip((*fields, "Plain"), many_keys(4), strict=True)),
        ["eui,key,name,blueprint"],
    )
    (folder / "blueprints").mkdir(exist_ok=True)
    for name, entries in fields.items():
        payload = [{"name": x, "type": kind, "unit": unit, "size": 8} for x, kind, unit in entries]
        content = {"uplink": [{"id": 0, "payload": payload}]}
        (folder / f"blueprints/{name}.json").write_text(json.dumps(content))
    rows += [f"{keys[x].eui.hex()},{keys[x].key.hex()},{x},{x * (x in fields)}" for x in kinds]
    (folder / "keys.csv").write_text("\n".join(rows))
    return [replace(keys[name], short_address=keys[name].eui[6:]) for name in kinds]


class Air:
    """Feeds the test radio through a FIFO, with noise between the scenes, until it is unplugged."""

    def __init__(self, path, plug):
        plug.touch()
        self._plug, self._scenes = plug, queue.SimpleQueue()
        self._thread = threading.Thread(target=self._feed, args=[path], daemon=True)
        self._thread.start()

    def _feed(self, path):
        noise = np.random.default_rng(1)
        with suppress(BrokenPipeError), path.open("wb", buffering=0) as pipe:
            while True:
                if not self._scenes.empty():
                    pipe.write(self._scenes.get())
                pipe.write((0.07 * noise.standard_normal(20_000, np.float32)).tobytes())

    def send(self, telegrams):
        """Each is a key, a counter and a payload. They come half a second apart."""
        self._scenes.put(mpdu_scene([Sensor(x, y).mpdu(bytes(z)) for x, y, z in telegrams]))

    def unplug(self):
        self._plug.unlink()
        wait_until(lambda: not self._thread.is_alive())


def test_a_house_through_all_its_troubles(python, start, broker, rx, tmp_path):
    def send(*telegrams):
        air.send(telegrams)
        for _ in telegrams:
            assert receiver.stdout.readline()

    sink, bell, meter, plain = write_house(tmp_path, ("Sink", "Bell", "Meter", "Plain"))
    fifo, plug = tmp_path / "air", tmp_path / "plug"
    os.mkfifo(fifo)
    air = Air(fifo, plug)
    device = soapy_driver.device(file=fifo, centre=868.18e6, rates=100e3, plug=plug)
    flags = "--device", device, "--freq", "868.18M", "--reconnect", "--state", "state.json"
    flags += "--duration", "600"  # So that a lost telegram fails the test, and does not hang it.
    receiver = rx(*flags, env=os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(soapy_driver.build())})
    home = Home(start, python, tmp_path, broker)
    home.expect({"Sink: leak": "unknown", "Receiver tsma: Radio": "on"})
    send((sink, 1, [0]), (meter, 1, [100, 20, 7]))
    home.expect({"Sink: leak": "off", "Meter: water": "100"})

    # An alarm comes and goes while the broker restarts, and loses all that it had retained.
    broker.stop()
    (tmp_path / "mosquitto.db").unlink()
    send((sink, 2, [1]), (sink, 3, [0]), (bell, 1, [1]))
    broker.start()
    wait_until(lambda: "on" in home.ask("history")["Sink: leak"])
    home.expect({"Sink: leak": "off"})
    wait_until(lambda: home.events("Sink: leak event") == home.events("Bell: pressed event") == 1)

    # The button is pressed again, and the totals rise.
    send((bell, 2, [1]), (meter, 2, [130, 25, 7]))
    send((meter, 3, [142, 29, 7]))
    home.expect({"Meter: water": "142", "Meter: energy": "29"})
    assert home.events("Bell: pressed event") == 2
    assert home.ask("sums") == {"Meter: water": 42, "Meter: energy": 9}
    assert "state_class" not in home.ask("entities")["Meter: serial_no"]

    # Home Assistant restarts.
    home.process.stdin.close()
    assert home.process.wait(60) == 0
    home = Home(start, python, tmp_path, broker)
    home.expect({"Meter: water": "142", "Sink: leak": "off", "Bell: pressed": "on"})

    # A sensor without a blueprint loses a third of its telegrams, and then dies.
    send(*((plain, counter, []) for counter in (1, 3, 4, 6)))
    home.expect({"Plain: Loss": "33.3"})
    found = home.ask("entities")
    assert float(found["Plain: Es/N0"]["state"]) == pytest.approx(18, abs=1)
    assert datetime.fromisoformat(found["Plain: Last heard"]["state"])
    send(*((plain, counter, []) for counter in range(7, 17)))
    home.expect({"Plain: Loss": "unavailable", "Sink: leak": "off"})

    # The radio is unplugged, and comes back.
    air.unplug()
    home.expect({"Sink: leak": "unavailable", "Receiver tsma: Radio": "off"})
    air = Air(fifo, plug)
    home.expect({"Sink: leak": "off", "Plain: Loss": "unavailable"})
    receiver.terminate()
    assert receiver.wait(60) == 0

    # A sensor leaves the key file while rx is stopped.
    write_house(tmp_path, ("Bell", "Meter", "Plain"))
    rx("-", *RAW, "--state", "state.json").stdin.write(mpdu_scene([]))
    home.expect({"Sink: leak": None, "Sink: Loss": None, "Bell: pressed": "on"})
    assert home.complaints("Disconnected from MQTT", "Error returned from MQTT server") == []
