"""Runs in Home Assistant's own Python: its core and its MQTT integration, and nothing else.

Takes a folder and the port of a broker on the loopback interface. For each line on standard input,
prints a line of JSON with every entity, by its name.
"""

import asyncio
import json
import logging
import os
import sys
from pathlib import Path

from homeassistant import bootstrap, config_entries, const, core, loader, setup
from homeassistant.components import mqtt
from homeassistant.helpers import device_registry, entity_registry


def entities(hass):
    for entity in entity_registry.async_get(hass).entities.values():
        if state := hass.states.get(entity.entity_id):
            device = device_registry.async_get(hass).async_get(entity.device_id)
            yield (
                entity.original_name,
                {"state": state.state, "device": device.name, **state.attributes},
            )


async def main(folder, port):
    entry = {"entry_id": "1", "version": 1, "domain": "mqtt", "title": "", "source": "user"}
    entry["data"] = {"broker": "127.0.0.1", "port": port}
    stored = {"version": 1, "key": "core.config_entries", "data": {"entries": [entry]}}
    (folder / ".storage").mkdir(parents=True)
    (folder / ".storage" / stored["key"]).write_text(json.dumps(stored))
    (folder / "configuration.yaml").touch()
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    hass.config.components.update(("http", "file_upload", "websocket_api"))  # So it serves nothing.
    # Older versions load every kind of entity at once, and cameras need a web server.
    mqtt.PLATFORMS = [const.Platform.SENSOR, const.Platform.BINARY_SENSOR]
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    assert await setup.async_setup_component(hass, "mqtt", {})
    await hass.async_start()
    while await asyncio.to_thread(sys.stdin.readline):
        print(json.dumps(dict(entities(hass))), flush=True)
    os._exit(0)


logging.basicConfig(level=logging.WARNING)
asyncio.run(main(Path(sys.argv[1]), int(sys.argv[2])))
