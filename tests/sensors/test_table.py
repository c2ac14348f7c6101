"""The table of sensors, on telegrams that the real MAC layer has opened."""

import json
import logging
from dataclasses import replace

import numpy as np
import pytest
from gateway import Gateway, blueprint, many_keys, sensor
from gnuradio.tsma.sensors import table_content, table_from
from gnuradio.tsma.sensors.table import MAX_STRANGERS
from sensor_scenes import EUI, KEY, OTHER_KEY

ROOM = sensor({"name": "air", "unit": "K"})
WRONG = replace(ROOM, key=bytes(16))


def heard_at(times, key=ROOM):
    gateway = Gateway([key])
    for counter, time in enumerate(times):
        gateway.hear(key, counter, [counter], time)
    return gateway


def restarted(gateway, keys):
    return Gateway(keys, table=table_from(json.loads(json.dumps(table_content(gateway.table)))))


def counts(row):
    return row["status"], row["received"], row["lost"]


def test_a_row_has_the_counts_the_rhythm_and_the_newest_values():
    gateway = Gateway([ROOM, OTHER_KEY])
    for counter, esn0 in {100: 3, 101: 30, 103: 4, 104: 5, 107: -9, 108: 4}.items():
        time = 60 * counter
        gateway.hear(ROOM, counter, [counter], time, esn0=esn0, timestamp=1.7e9 + time)
    row = gateway.row()
    assert row.pop("last_heard").startswith("2023-11-1")
    assert row == {
        **{"eui": EUI, "name": "Cellar", "status": "ok", "interval": 60, "received": 6, "lost": 3},
        **{"loss": 33.3, "esn0": 4, "values": {"air": 108}, "units": {"air": "K"}},
    }
    assert counts(gateway.row(OTHER_KEY)) == ("never heard", 0, 0)


def test_a_sensor_is_silent_after_three_intervals_and_each_change_is_logged_once(caplog):
    caplog.set_level(logging.INFO)
    gateway, statuses = heard_at([0, 600, 1200, 1800]), []
    for seconds in 1800, 61, 9999:
        gateway.wait(seconds)
        statuses.append(gateway.row()["status"])
    gateway.hear(ROOM, 4)
    gateway.wait(1861)
    assert statuses == ["ok", "silent", "silent"]
    said = [each.split(f"sensor Cellar ({EUI}) is ")[1].split(":")[0] for each in caplog.messages]
    assert said == ["ok", "silent", "ok", "silent"]


@pytest.mark.parametrize(
    ("spacings", "interval"),
    [
        ([600, 600], None),
        ([590, 610, 604], 604),
        ([600, 600, 250, 350, 600, 600, 600], 600),  # An alarm between two heartbeats.
        ([600, 600, 90_000, 600], 600),  # It was off for a day.
        ([2, 2, 5000, 2, 2, 900, 2, 2], None),  # A bell that is rung three times.
        ([100, 700, 200, 650, 300, 750], None),
    ],
)
def test_only_a_regular_sender_has_an_interval(spacings, interval):
    gateway = heard_at(np.cumsum([0, *spacings]).tolist())
    gateway.wait(1e6)
    assert gateway.row()["interval"] == interval
    assert gateway.row()["status"] == ("silent" if interval else "ok")


def test_random_senders_get_no_interval(rng):
    runs = (heard_at(np.cumsum(rng.exponential(600, 14)).tolist()) for _ in range(100))
    assert {each.row()["interval"] for each in runs} == {None}


def test_the_key_file_overrules_the_interval_also_after_a_reload():
    gateway = heard_at([0, 5, 10, 15], replace(ROOM, interval=100))
    gateway.wait(299)
    assert (gateway.row()["status"], gateway.row()["interval"]) == ("ok", 100)
    gateway.set_keys([ROOM])
    assert (gateway.row()["status"], gateway.row()["interval"]) == ("silent", 5)


@pytest.mark.parametrize("counter_resets", [False, True])
def test_an_older_reading_from_a_later_pass_only_fills_in(counter_resets):
    formats = blueprint([{"name": "air"}], [{"name": "air"}, {"name": "battery"}])
    key = replace(KEY, blueprint=formats, counter_resets=counter_resets)
    gateway = Gateway([key])
    gateway.hear(key, 5, [5, 5], mpf=1)
    gateway.hear(key, 7, [7])
    assert gateway.hear(key, 6, [6, 6], mpf=1, is_late=True)["late"] is True
    gateway.hear(key, 3, [3, 3], mpf=1, is_late=True)
    assert gateway.row()["values"] == {"air": 7, "battery": 6}
    assert counts(gateway.row()) == ("ok", 4, 1)


def test_a_sensor_that_counts_from_zero_as_a_rule_shows_its_last_reading():
    gateway = Gateway([key := replace(ROOM, counter_resets=True)])
    for time, counter in enumerate([9, 0, 0, 1]):
        gateway.hear(key, counter, [time], time)
    assert (counts(gateway.row()), gateway.row()["values"]) == (("ok", 4, 0), {"air": 3})


@pytest.mark.parametrize("counter", [0, 5000])
def test_a_new_key_starts_a_new_count(counter):
    gateway = Gateway([ROOM])
    gateway.hear(ROOM, 2**24 + 900, [1])
    gateway.set_keys([WRONG])
    assert "counter_warning" not in gateway.hear(WRONG, counter, [2])
    assert (counts(gateway.row()), gateway.row()["values"]) == (("ok", 2, 0), {"air": 2})
    assert gateway.hear(WRONG, counter)["counter_warning"] == "repeated"


def test_a_key_that_was_mistyped_for_a_while_lets_no_replay_in(caplog):
    gateway = heard_at([0, 1])
    gateway.set_keys([WRONG])
    gateway.hear(ROOM, 2)
    gateway.hear(ROOM, 4)
    assert counts(gateway.row()) == ("wrong key", 2, 1)
    assert caplog.text.count(f"sensor Cellar ({EUI}) has a wrong key") == 1
    gateway.set_keys([ROOM])
    assert gateway.hear(ROOM, 0)["counter_warning"] == "went back"
    assert counts(gateway.row()) == ("ok", 2, 0)


def test_among_sensors_that_share_an_address_only_the_last_suspect_is_blamed():
    keys = many_keys(3, b"ab")
    gateway, mistyped = Gateway(keys), replace(keys[0], key=bytes(16))

    def statuses():
        return [row["status"] for row in gateway.table.rows()]

    gateway.hear(mistyped, 1)
    assert statuses() == [*3 * ["never heard"], "stranger"]
    for key in *keys[1:], mistyped:
        gateway.hear(key, 2)
    assert statuses() == ["wrong key", "ok", "ok"]


@pytest.mark.parametrize("pause", [0, 1000])
def test_no_transmitter_changes_a_verified_sensor_or_pushes_it_out(pause):
    gateway = heard_at([0, 60, 120, 180])
    for counter in 1, 2:
        gateway.hear(OTHER_KEY, counter)
    gateway.wait(pause)
    before = gateway.row()
    for long_address in False, True:
        gateway.hear(WRONG, 999, [0], long_address=long_address)
        gateway.hear(ROOM, 3, [3], long_address=long_address)  # A replay.
    for key in many_keys(3 * MAX_STRANGERS):
        gateway.hear(key, 0)
    rows = gateway.table.rows()
    assert rows[0] == before and len(rows) == 1 + MAX_STRANGERS
    assert OTHER_KEY.short_address.hex() in [each.get("address") for each in rows]


def test_a_stranger_that_is_given_a_row_is_a_stranger_no_more():
    gateway = Gateway([ROOM])
    for counter in 1, 1, 4, 2:
        gateway.hear(OTHER_KEY, counter)
    assert counts(gateway.table.rows()[1]) == ("stranger", 3, 1)
    gateway.set_keys([ROOM, OTHER_KEY])
    assert [each["status"] for each in gateway.table.rows()] == 2 * ["never heard"]


def test_the_table_survives_a_restart_and_a_run_without_its_keys(caplog):
    gateway = heard_at([0, 60, 120, 180])
    gateway.hear(OTHER_KEY, 1)
    gateway.wait(100)
    again = restarted(restarted(gateway, []), [ROOM])
    assert again.table.rows() == gateway.table.rows()
    again.wait(90)
    caplog.clear()
    assert restarted(again, [ROOM]).row()["status"] == "silent" and not caplog.messages


def test_an_interval_is_learnt_across_restarts_where_the_time_is_known():
    gateway = Gateway([ROOM])
    for day in range(4):
        gateway = restarted(gateway, [ROOM])
        gateway.hear(ROOM, day, timestamp=1.7e9 + 86_400 * day)
    assert gateway.row()["interval"] == 86_400


def test_a_value_goes_when_the_blueprint_gives_it_another_unit():
    gateway = heard_at([0])
    gateway.set_keys([replace(ROOM, blueprint=None)])
    assert gateway.row()["values"] == {"air": 0}
    gateway.set_keys([sensor({"name": "air", "unit": "mK"})])
    assert (gateway.row()["values"], gateway.row()["units"]) == ({}, {})
