"""Telegrams of TS-UNB sensors with keys, and a receiver that is fed through a pipe."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
from gnuradio.tsma.profiles import SensorKey
from gnuradio.tsma.profiles.tsunb import Sensor
from iq_files import scene

KEY = SensorKey(bytes(range(1, 9)), b"\xab\xcd", bytes(range(160, 176)))
OTHER_KEY = SensorKey(bytes(range(2, 10)), b"\xab\xce", bytes(range(16)))
EUI = KEY.eui.hex()
FLAGS = ("--profile", "tsunb-eu0", "--tolerance", "2", "--json", "--keys", "keys.csv")
WEATHER = Path(__file__).with_name("samples") / "weather.json"
RAW = ("--format", "cf32", "--rate", "100k")


def key_file(*keys, resets=""):
    rows = (f"{x.eui.hex()},{x.short_address.hex()},{x.key.hex()},{resets}\n" for x in keys)
    return "eui,short_address,key,Counter resets\n" + "".join(rows)


def write_weather_station(folder, name="Shed"):
    """keys.csv, and the folder `blueprints` with the file that it names."""
    (folder / "blueprints").mkdir(exist_ok=True)
    shutil.copy(WEATHER, folder / "blueprints")
    with (folder / "keys.csv").open("w") as file:
        csv.writer(file).writerows(
            [("eui", "key", "name", "blueprint"), (EUI, KEY.key.hex(), name, "weather")]
        )


def sensor_scene(*counters, key=KEY):
    """At 100 kS/s, half a second apart. The payload of each is its counter."""
    return mpdu_scene([Sensor(key, each).mpdu(bytes([each])) for each in counters])


def mpdu_scene(mpdus):
    telegrams = list(zip(0.1 + 0.5 * np.arange(len(mpdus)), mpdus, strict=True))
    return scene(100e3, telegrams, seconds=4.5 + len(mpdus) / 2, name="tsunb-eu0").tobytes()


def hear(process, counter, key=KEY):
    """Send one telegram to a running `rx -`, and return what it prints."""
    process.stdin.write(sensor_scene(counter, key=key))
    process.stdin.flush()
    return json.loads(process.stdout.readline())


def read_until(process, words):
    """Its messages, up to the one with those words."""
    lines = [""]
    while words not in lines[-1]:
        lines.append(process.stderr.readline().decode())
        assert lines[-1], "".join(lines)
    return "".join(lines)
