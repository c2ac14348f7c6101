"""Runs in Home Assistant's own Python: its core, its recorder and its MQTT integration.

Takes a folder and the port of a broker on the loopback interface. Each line on standard input names
one of the QUESTIONS, and is answered by a line of JSON. Entities are called "DEVICE: NAME".
"""

import asyncio
import json
import logging
import os
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from homeassistant import bootstrap, config_entries, const, core, loader, setup
from homeassistant.components import mqtt, recorder
from homeassistant.components.recorder import statistics, tasks
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.helpers import recorder as recorder_helper

PERIOD = timedelta(minutes=5)  # Of the statistics.
STARTED = datetime.now(UTC)
changes = []


def names(hass):
    devices, entities = device_registry.async_get(hass), entity_registry.async_get(hass).entities
    return {
        each.entity_id: f"{devices.async_get(each.device_id).name}: {each.original_name}"
        for each in entities.values()
    }


async def entities(hass):
    states = {name: hass.states.get(entity) for entity, name in names(hass).items()}
    return {name: {"state": x.state, **x.attributes} for name, x in states.items() if x}


async def history(hass):
    """Each entity's states so far, as automations see them."""
    found = {name: [] for name in names(hass).values()}
    for entity, state in changes:
        found[names(hass)[entity]].append(state)
    return found


async def sums(hass):
    """What the energy dashboard would add up. It can be asked once."""
    instance = recorder.get_instance(hass)
    await instance.async_block_till_done()
    first = STARTED.replace(minute=STARTED.minute // 5 * 5, second=0, microsecond=0)
    for period in range((datetime.now(UTC) - first) // PERIOD + 1):
        instance.queue_task(tasks.StatisticsTask(first + period * PERIOD, False))
    instance.queue_task(tasks.SynchronizeTask(done := Done()))
    await done.event.wait()
    question = hass, first, None, set(names(hass)), "5minute", None, {"sum"}
    found = await instance.async_add_executor_job(statistics.statistics_during_period, *question)
    return {names(hass)[x]: rows[-1]["sum"] for x, rows in found.items() if rows[-1].get("sum")}


class Done:
    """Older versions want an event, and newer ones a future."""

    def __init__(self):
        self.event = asyncio.Event()
        self.set, self.done = self.event.set, self.event.is_set

    def set_result(self, _result):
        self.set()


QUESTIONS = {each.__name__: each for each in (entities, history, sums)}


async def main(folder, port):
    entry = {"entry_id": "1", "version": 1, "domain": "mqtt", "title": "", "source": "user"}
    entry["data"] = {"broker": "127.0.0.1", "port": port}
    stored = {"version": 1, "key": "core.config_entries", "data": {"entries": [entry]}}
    if not folder.exists():
        (folder / ".storage").mkdir(parents=True)
        (folder / ".storage" / stored["key"]).write_text(json.dumps(stored))
        (folder / "configuration.yaml").touch()
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    hass.config.components.update(("http", "file_upload", "websocket_api"))  # So it serves nothing.
    # Older versions load every kind of entity at once, and cameras need a web server.
    mqtt.PLATFORMS = [const.Platform.SENSOR, const.Platform.BINARY_SENSOR, const.Platform.EVENT]
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)

    @core.callback
    def note_change(event):
        if state := event.data["new_state"]:
            changes.append((state.entity_id, state.state))

    hass.bus.async_listen(const.EVENT_STATE_CHANGED, note_change)
    recorder_helper.async_initialize_recorder(hass)
    assert await setup.async_setup_component(hass, "recorder", {"recorder": {"commit_interval": 0}})
    assert await setup.async_setup_component(hass, "mqtt", {})
    await hass.async_start()
    while question := (await asyncio.to_thread(sys.stdin.readline)).strip():
        print(json.dumps(await QUESTIONS[question](hass)), flush=True)
    await hass.async_stop()
    os._exit(0)


logging.basicConfig(level=logging.WARNING)
logging.getLogger("homeassistant.helpers.frame").disabled = True  # It is about its own code.
asyncio.run(main(Path(sys.argv[1]), int(sys.argv[2])))
