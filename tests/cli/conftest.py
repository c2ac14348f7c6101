import json
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass

import iq_files
import pytest
import soapy_driver
from gateway import Gateway
from gnuradio.tsma.cli import main
from mosquitto import PATIENCE, Broker, Subscriber


@dataclass
class Outcome:
    status: int
    output: str
    messages: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.output.splitlines()]

    @property
    def payloads(self):
        return [bytes.fromhex(each["payload"]) for each in self.objects if "payload" in each]


@pytest.fixture
def tsma(capsys, caplog, tmp_path, monkeypatch):
    """Runs the command in this process, in a folder of its own."""
    monkeypatch.chdir(tmp_path)

    def run(*words, clock=time.monotonic):
        caplog.clear()
        try:
            status = main([str(word) for word in words], clock)
        except SystemExit as stop:
            status = stop.code
        printed = capsys.readouterr()
        return Outcome(status, printed.out, "\n".join([*caplog.messages, printed.err]))

    return run


@pytest.fixture
def spawn(tmp_path):
    """Starts Python as another process, with pipes, and ends it with the test."""
    processes = []

    def start(*words, streams=(), **environment):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | dict(streams)
        command = [sys.executable, *map(str, words)]
        inherited = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
        processes.append(
            subprocess.Popen(command, cwd=tmp_path, env=inherited | environment, **pipes)
        )
        return processes[-1]

    def kill_all():
        for process in processes:
            process.kill()

    # A process that hangs must fail its test, which may be stuck on one of its pipes.
    (watchdog := threading.Timer(2 * PATIENCE, kill_all)).start()
    yield start
    watchdog.cancel()
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def start(tmp_path):
    """Starts a broker with those settings, and a subscriber."""
    with ExitStack() as running:

        def start(*settings):
            running.callback((broker := Broker(tmp_path, *settings)).stop)
            running.callback((subscriber := Subscriber(broker)).close)
            return broker, subscriber

        yield start


@pytest.fixture
def gateway(start):
    """Makes a `Gateway`, and closes it before the brokers stop."""
    with ExitStack() as running:
        yield lambda *given, **more: running.enter_context(closing(Gateway(*given, **more)))


@pytest.fixture
def launcher(root):
    return root / "apps" / "tsma"


@pytest.fixture
def radio(monkeypatch):
    """Makes the test radio available, and gives the function that builds its --device."""
    pytest.importorskip("gnuradio.soapy")
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(soapy_driver.build()))
    return soapy_driver.device


@pytest.fixture(scope="session")
def samples():
    return iq_files.scene()


@pytest.fixture
def recording(samples, tmp_path):
    return iq_files.write_sigmf(tmp_path / "scene", samples.tobytes())
