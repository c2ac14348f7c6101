"""`tsma sensors`, and the table that `tsma rx` keeps for it."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from gateway import Gateway, sensor
from gnuradio.tsma.outputs.state_file import State, save_state
from mosquitto import retained, wait_until
from sensor_scenes import EUI, FLAGS, KEY, OTHER_KEY, RAW, hear, key_file, read_until, sensor_scene

STATE = "--state", "state.json"


def write_state(*keys):
    gateway = Gateway(keys)
    for counter in range(4):
        for key in *keys, replace(OTHER_KEY, short_address=b"\0\1"):
            gateway.hear(key, counter, [counter], 900 * counter)
    save_state(State(gateway.mac.counters, sensors=gateway.table), Path("state.json"))


def test_the_shared_house(tsma, shared, start):
    made = subprocess.check_output([sys.executable, shared / "tools/household.py", "."], text=True)
    *listed, neighbour = map(json.loads, made.splitlines())
    broker, _ = start()
    flags = "--profile", "tsunb-eu1", "--keys", "keys.csv", "--blueprints", "blueprints"
    outcome = tsma("rx", "house.sigmf-meta", *flags, *STATE, "--mqtt", broker.url)
    *rows, stranger = tsma("sensors", *STATE, "--json").objects
    assert [each["status"] for each in rows] == [*5 * ["ok"], "silent", "never heard", "wrong key"]
    for row, truth in zip([*rows, stranger], [*listed, neighbour], strict=True):
        assert (row["received"], row["lost"]) == (truth["sent"], truth["lost"])
        assert (row["esn0"] or 0) == pytest.approx(truth["esn0"], abs=1)
    states = retained(broker)
    assert [json.loads(states[f"tsma/state/{each['eui']}"]) for each in listed] == rows
    assert [outcome.messages.count(each) for each in ("Garage", "is silent")] == [1, 1]


def test_the_table_is_safe_for_a_terminal(tsma):
    write_state(sensor({"name": "air", "unit": "K"}, name="Cellar\x1b[2J"))
    titles, cellar, stranger = map(str.split, tsma("sensors", *STATE).output.splitlines())
    assert titles[:3] == ["sensor", "address", "status"]
    assert cellar[:3] + cellar[5:] == [
        r"Cellar\x1b[2J",
        EUI,
        "ok",
        *["900", "s", "4", "0", "10.0", "dB", "air", "3", "K"],
    ]
    assert stranger[:3] == ["-", "0001", "stranger"]


def test_a_released_state_file_gets_its_names_from_the_key_file(tsma, root):
    Path("state.json").write_bytes((root / "tests/samples/state-v1.json").read_bytes())
    Path("keys.csv").write_text(f"eui,key,name\n{EUI},{KEY.key.hex()},Shed")
    assert [each["eui"] for each in tsma("sensors", *STATE, "--json").objects] == [EUI]
    assert tsma("sensors", *STATE, "--keys", "keys.csv", "--json").objects[0]["name"] == "Shed"
    assert "16777221" in tsma("forget", "Shed", *STATE, "--keys", "keys.csv").output


def test_forget_takes_a_name_that_only_one_sensor_has(tsma):
    write_state(replace(KEY, name="Shed"), replace(OTHER_KEY, name="SHED"))
    assert "2 sensors have that name" in tsma("forget", "shed", *STATE).messages
    assert "no sensor has that name" in tsma("forget", EUI[2:], *STATE).messages
    assert tsma("forget", "Shed", *STATE).output == f"forgot the counter 3 of sensor {EUI}\n"
    assert tsma("sensors", *STATE, "--json").objects[0]["received"] == 4


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"received": 4', '"received": "4"'),
        ('"counters": [0', '"counters": [-1'),
        ('"name": "Cellar"', '"name": 5'),
        ('"air": 3', '"air": []'),
        ('"heard_at"', '"heard"'),
        ('"0001"', '"x"'),
        ("}\n}", ""),
    ],
)
def test_a_damaged_table_is_refused_with_the_cost_of_removing_it(tsma, old, new):
    write_state(sensor({"name": "air"}))
    Path("state.json").write_text(Path("state.json").read_text().replace(old, new))
    outcome = tsma("sensors", *STATE)
    assert outcome.status == 2 and "old telegrams pass as new" in outcome.messages


def test_a_key_file_alone_is_checked_and_every_error_is_named(tsma):
    Path("keys.csv").write_text(key_file(KEY))
    assert "1 sensor(s), and has no error" in tsma("sensors", "--keys", "keys.csv").output
    Path("keys.csv").write_text(key_file(KEY) + "".join(f"{n},,{'ab' * 15}\n" for n in range(30)))
    outcome = tsma("sensors", "--keys", "keys.csv")
    assert (outcome.status, outcome.messages.count("of keys.csv: the")) == (2, 60)
    assert "There are 40 more" in tsma("rx", "-", *RAW, *FLAGS).messages
    assert tsma("sensors").status == 2


@pytest.mark.slow
def test_a_sensor_that_got_a_new_key_while_rx_was_stopped_counts_from_zero(tsma):
    for key, counter in (KEY, 50), (replace(KEY, key=bytes(16)), 0):
        Path("keys.csv").write_text(key_file(key))
        Path("a").write_bytes(sensor_scene(counter, key=key))
        assert "counter_warning" not in tsma("rx", "a", *RAW, *FLAGS, *STATE).objects[0]
    assert "counter_warning" in tsma("rx", "a", *RAW, *FLAGS, *STATE).objects[0]


def test_a_running_receiver_takes_an_early_sighup_and_is_asked_for_its_table(tsma, spawn, launcher):
    os.mkfifo("keys.csv")  # `rx` cannot get past this file before the signal has come.
    writer = os.open("keys.csv", os.O_RDWR)
    process = spawn(launcher, "rx", "-", *RAW, *FLAGS, *STATE)
    wait_until(lambda: "keys.csv" in subprocess.getoutput(f"ls -l /proc/{process.pid}/fd"))
    process.send_signal(signal.SIGHUP)
    Path("keys.csv").unlink()
    Path("keys.csv").write_text(key_file(KEY, OTHER_KEY))
    os.write(writer, key_file(KEY).encode())
    os.close(writer)
    hear(process, 1)
    read_until(process, "read 2 sensor(s)")
    wait_until(Path("state.json").exists)
    saved = Path("state.json").read_text()
    hear(process, 3)
    row, _ = tsma("sensors", *STATE, "--json").objects
    assert (row["received"], row["lost"]) == (2, 1) and row["last_heard"]
    assert Path("state.json").read_text() == saved
