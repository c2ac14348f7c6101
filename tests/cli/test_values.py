"""From a payload to its values: `tsma values`, and `tsma rx --blueprints`."""

import json
from pathlib import Path

import pytest
from gnuradio.tsma.profiles.tsunb import Sensor
from sensor_scenes import EUI, FLAGS, KEY, RAW, WEATHER, mpdu_scene, write_weather_station

DEGREES = "\N{DEGREE SIGN}C"


def test_one_payload(tsma):
    printed = tsma("values", WEATHER, "0b 82 56").output
    assert printed == f"air 21.45 {DEGREES}\nhumidity 43 %rel\ndoor open no\n"
    [reading] = tsma("values", WEATHER, "0000451b69ff", "--mpf", 1, "--json").objects
    assert reading["values"]["per tip"] is None and reading["units"]["energy"] == "Wh"
    assert r"\x1bi" in tsma("values", WEATHER, "0000451b69ff", "--mpf", 1).output
    outcome = tsma("values", WEATHER, "0b")
    assert outcome.status == 2 and "ends before the field 'air'" in outcome.messages


@pytest.mark.parametrize("errors", ["strict", "surrogateescape"])
def test_a_locale_without_a_degree_sign(spawn, launcher, errors):
    process = spawn(launcher, "values", WEATHER, "0b8256", PYTHONIOENCODING=f"ascii:{errors}")
    assert process.communicate()[0].startswith(rb"air 21.45 \xb0C")


@pytest.mark.slow
def test_rx_shows_values_or_why_there_are_none(tsma, tmp_path):
    write_weather_station(tmp_path, "Shed\x1b")
    sensor = Sensor(KEY, long_address=True)
    Path("a").write_bytes(mpdu_scene([sensor.mpdu(b"\x0b\x82\x56"), sensor.mpdu(b"x", mpf=7)]))
    good, bad = tsma("rx", "a", *RAW, *FLAGS, "--blueprints", "blueprints").objects
    assert good["values"] == {"air": 21.45, "humidity": 43, "door open": False}
    assert (good["name"], good["units"]) == ("Shed\x1b", {"air": DEGREES, "humidity": "%rel"})
    assert "no format 7" in bad["values_error"] and not {"values", "units"} & set(bad)
    flags = [each for each in FLAGS if each != "--json"]
    line = tsma("rx", "a", *RAW, *flags, "--blueprints", "blueprints").output
    assert rf"name Shed\x1b  payload 0b8256  values air 21.45 {DEGREES}, humidity 43 %rel," in line
    assert not any("values" in str(each) for each in tsma("rx", "a", *RAW, *FLAGS).objects)


@pytest.mark.parametrize(
    ("cell", "flags", "message"),
    [
        ("bad", "--keys k.csv --blueprints .", "bad.json is refused: format 0: field 'a': its"),
        ("gone", "--keys k.csv --blueprints .", "row 2 of k.csv: . has no .json file with"),
        (KEY.key.hex(), "--keys k.csv --blueprints .", "typeEui given there"),
        ("", "--keys k.csv --blueprints k.csv", "Name the folder"),
        ("", "--blueprints .", "--keys"),
        ("", "--keys k.csv --blueprints . --home-assistant", "needs --mqtt"),
    ],
)
def test_refusals_come_before_any_sample_is_read(tsma, cell, flags, message):
    Path("bad.json").write_text('{"uplink": [{"id": 0, "payload": [{"name": "a"}]}]}')
    Path("k.csv").write_text(f"eui,key,type_eui\n{EUI},{KEY.key.hex()},{cell}")
    outcome = tsma("rx", "absent", *FLAGS[:2], *flags.split())
    assert outcome.status == 2 and message in outcome.messages


@pytest.mark.slow
def test_makers_files_give_the_known_values_also_through_tx_and_rx(tsma, shared):
    folder = shared / "blueprints"
    cases = list(map(json.loads, (folder / "values.jsonl").read_text().splitlines()))
    for case in cases:
        [reading] = tsma("values", folder / case["blueprint"], case["payload"], "--json").objects
        assert reading["values"] == case["values"]
    rows, samples = ["eui,key,blueprint"], b""
    for number, case in enumerate(cases):
        rows.append(f"{number:016x},{KEY.key.hex()},{case['blueprint']}")
        Path("keys.csv").write_text("\n".join(rows))
        sent = f"--keys keys.csv --eui {number:016x} --payload {case['payload']} --output {number}"
        tsma(*f"tx --profile tsunb-eu0 --group 3 --rate 100k --esn0 9 --seed 1 {sent}".split())
        samples += Path(f"{number}.sigmf-data").read_bytes()
    Path("all").write_bytes(samples)
    telegrams = tsma("rx", "all", *RAW, *FLAGS, "--blueprints", folder).objects
    assert [each["values"] for each in telegrams] == [case["values"] for case in cases]
