"""What a real broker retains of the sensors, and what a Home Assistant would get from it."""

import json
import signal
from contextlib import closing

import pytest
from gateway import many_keys, sensor
from gnuradio.tsma.outputs import mqtt
from gnuradio.tsma.outputs.mqtt import holdback, publisher
from gnuradio.tsma.outputs.mqtt.home_assistant import Discovery
from mosquitto import Subscriber, retained, wait_until
from sensor_scenes import EUI, OTHER_KEY

LEAK = sensor({"name": "leak", "type": "bool"})
STATE = f"tsma/state/{EUI}"


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(publisher, "_FIRST_PAUSE", 0.01)


def events(subscriber):
    found = (x for x in subscriber.messages if x.topic.startswith(f"tsma/triggers/{EUI}/leak_"))
    return [json.loads(each.payload)["counter"] for each in found]


def leaks(subscriber):
    return [each["values"].get("leak") for each in subscriber.objects(STATE)]


@pytest.mark.parametrize(("has_birth", "hangs"), [(True, False), (False, False), (True, True)])
def test_an_alarm_during_a_brokers_restart_waits_for_home_assistant(
    start, gateway, tmp_path, has_birth, hangs
):
    broker, _ = start()
    running = gateway([LEAK], broker.url)
    running.settle()
    if hangs:  # As in a power cut, its loss is noticed only after the telegrams have come.
        broker.process.send_signal(signal.SIGSTOP)
    else:
        broker.stop()
        (tmp_path / "mosquitto.db").unlink()
    running.hear(LEAK, 1, [1])
    running.hear(LEAK, 2, [0])
    broker.process.kill()
    broker.process.wait()
    broker.start()
    running.settle()
    with closing(Subscriber(broker, "home")) as home:
        wait_until(
            lambda: leaks(home) == [True] and all(map(home.texts, Discovery([LEAK], "tsma")))
        )
        if has_birth:
            home.publish("homeassistant/status", "online")
        else:
            running.publisher.holdback._back_at -= holdback._RECONNECTS
        wait_until(lambda: running.wait() or (leaks(home)[-1] is False and events(home) == [1]))


def test_a_home_assistant_that_restarts_gets_the_states_and_its_events(start, gateway):
    broker, home = start()
    running = gateway([LEAK], broker.url)
    running.settle()
    home.publish("homeassistant/status", "offline")
    wait_until(lambda: running.publisher.holdback.is_home_away)
    running.hear(LEAK, 1, [1])
    home.wait_for(STATE, 2)
    assert events(home) == []
    home.publish("homeassistant/status", "online")
    wait_until(lambda: running.wait() or (leaks(home) == [None, True, True] and events(home)))


def test_each_press_is_an_event_and_a_replay_is_none(start, gateway):
    broker, subscriber = start()
    running = gateway([LEAK], broker.url)
    for counter, is_on in (1, 1), (2, 1), (2, 1), (3, 0), (5, 0):
        running.hear(LEAK, counter, [is_on])
    running.hear(LEAK, 4, [1], is_late=True)
    running.finish()
    subscriber.wait_for_offline()
    assert events(subscriber) == [1, 2, 4] and leaks(subscriber)[-1] is False
    assert not [topic for topic in retained(broker) if "triggers" in topic]


def test_silence_and_a_radio_that_is_gone_are_retained(start, gateway, monkeypatch):
    broker, subscriber = start()
    running = gateway([LEAK], broker.url, home_assistant=False)
    for counter in range(4):
        running.hear(LEAK, counter, [0], time=10 * counter)
    running.wait(32)
    radio = []
    steps = (True, False, 60), (False, False, 60), (True, False, 60), (True, True, 60)
    for running.source.is_open, running.station.is_flowing, limit in *steps, (True, False, -1):
        monkeypatch.setattr(mqtt, "_STALLED_AFTER", limit)
        running.settle()
        radio.append(retained(broker)["tsma/radio"])
    assert radio == ["online", "offline", "offline", "online", "offline"]
    assert json.loads(retained(broker)[STATE]) == running.row() | {"status": "silent"}
    assert not [each for each in subscriber.messages if "homeassistant" in each.topic]


def test_what_has_left_the_key_file_is_withdrawn_and_nothing_else(start, gateway):
    broker, subscriber = start()
    renamed, [theirs] = sensor({"name": "wet", "type": "bool"}), many_keys(1)
    gateway([theirs], f"{broker.url}/attic/tsma").finish()
    others = retained(broker)
    gateway([LEAK, OTHER_KEY], broker.url).finish()
    running = gateway([renamed], broker.url)
    running.settle()

    def check(key):
        found = retained(broker)
        own = {f"tsma/{each}" for each in ("availability", "radio", "receiver")}
        own |= {f"tsma/state/{key.eui.hex()}", *Discovery([key], "tsma")}
        assert found.keys() == own | others.keys() and found.items() >= others.items()

    check(renamed)
    running.set_keys([OTHER_KEY])
    running.settle()
    check(OTHER_KEY)
    subscriber.publish("homeassistant/status", "online")
    running.finish()
    subscriber.wait_for_offline()
    assert subscriber.texts(STATE).count("") == 1  # Another receiver may have taken it over.
