"""Gateways that serve their page: `rx` on a simulated house, and one without samples."""

import http.client
import json
import re
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
from gateway import Gateway
from gnuradio.tsma.emulation.house import DWELLERS, PROFILE, SAMPLE_RATE, House
from gnuradio.tsma.outputs.page import Page
from gnuradio.tsma.station import Chunk, Output
from gnuradio.tsma.station.timeline import Timeline
from mosquitto import HOST, PATIENCE, free_port, is_listening, wait_until

HOSTILE = 'Küche <img src=x onerror=alert(1)> "1" {{x}} \\'
TSMA = Path(__file__).resolve().parent.parent / "apps" / "tsma"


class Client:
    port = 0

    @property
    def url(self):
        return f"http://{HOST}:{self.port}/"

    def is_listening(self):
        return is_listening(self.port)

    def request(self, path, method="GET", **headers):
        with closing(http.client.HTTPConnection(HOST, self.port, timeout=PATIENCE)) as connection:
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            response.body = response.read()
            return response

    def get(self, route):
        return json.loads(self.request(f"/api/{route}").body)

    def troubles(self):
        return {each["kind"]: each["text"] for each in self.get("status")["troubles"]}


class HouseGateway(Client):
    """The first `head_start` seconds come at once, and the rest at `speed` times the real pace."""

    def __init__(self, folder, more_keys=(), head_start=22.0, speed=1.0, seconds=np.inf):
        self.house = House(
            np.random.default_rng(1), (DWELLERS[0]._replace(name=HOSTILE), *DWELLERS[1:])
        )
        self.house.write_files(folder)
        with (folder / "keys.csv").open("a") as file:
            file.writelines(f"{each.eui.hex()},{each.key.hex()},,,\n" for each in more_keys)
        self.log, self.output, self._is_closing = folder / "log", folder / "output", False
        words = [
            *("rx", "-", "--format=cf32", f"--rate={SAMPLE_RATE}", "--profile", PROFILE.name),
            *("--keys=keys.csv", "--blueprints=blueprints", "--json", "--http=0"),
        ]
        with self.log.open("w") as log, self.output.open("w") as output:
            streams = {"stdin": subprocess.PIPE, "stdout": output, "stderr": log}
            self.process = subprocess.Popen([sys.executable, TSMA, *words], cwd=folder, **streams)
        self.player = threading.Thread(target=self._play, args=[head_start, speed, seconds])
        self.player.start()
        found = wait_until(lambda: re.search(r"page is at .*:(\d+)/", self.log.read_text()))
        self.port = int(found[1])
        wait_until(lambda: not head_start or self.get("status")["time"] >= head_start)

    def _play(self, head_start, speed, seconds):
        played, due = 0.0, time.monotonic()
        with suppress(BrokenPipeError), self.process.stdin as pipe:
            for chunk in self.house.chunks():
                if self._is_closing or played >= seconds:
                    return
                pipe.write(chunk.tobytes())
                played += len(chunk) / SAMPLE_RATE
                due = (
                    due + len(chunk) / SAMPLE_RATE / speed
                    if played > head_start
                    else time.monotonic()
                )
                time.sleep(max(due - time.monotonic(), 0))

    def close(self):
        self._is_closing = True
        self.player.join()
        assert self.process.wait(PATIENCE) == 0, self.log.read_text()


class PageGateway(Gateway, Client):
    """Its clock moves only with `now`."""

    def __init__(self, keys, url=None, host="", port=None):
        super().__init__(keys, url)
        self.now, self.port, station = 0.0, port or free_port(), self.station
        station.clock, station.is_flowing = lambda: self.now, True
        self.page = Page(station, {"": station}, self.table, f"{host}{self.port}")
        station.outputs.append(self.page)

    def until(self, condition):
        """Report the status until the condition holds."""
        return wait_until(lambda: self.wait() or condition())

    def feed(self, samples, seconds):
        """The outputs get these samples again and again, and the receiver none."""
        for _ in range(round(4 * seconds)):
            self.now += 0.25
            self.station.timeline = Timeline(1, 1, self.now)
            self.station._call_outputs(Output.on_chunk, Chunk(samples.astype(np.complex64), 0.0))
