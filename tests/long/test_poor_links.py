"""Links that lose samples, stall, are too slow or are taken, in real time."""

import signal
import socket
import subprocess
import sys
import time
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest
import soapy_driver
from iq_files import encode, scene
from mosquitto import HOST, PATIENCE
from rtl_tcp import ByteServer, DebianServer, needs_debians
from sensor_scenes import read_until
from vendor_libraries import LAUNCHER, Run

RATE, BUFFER = 250e3, 1 << 18  # Bytes, as rtl_tcp sends and drops them.
STARTS = (2.0, 6.0, 10.0)  # Of the telegrams. The trouble begins at 5 s.
FLAGS = "--rate 250k --freq 869.5M --tolerance 5 --json --duration"


@pytest.fixture(scope="module")
def air():
    return scene(RATE, [(each, b"heard") for each in STARTS], seconds=20)


def dates(run):
    return np.array([datetime.fromisoformat(each["datetime"]).timestamp() for each in run.objects])


def in_real_time(data, began, lost=(), stall=0.0, pace=1.0):
    """`lost` are the numbers of buffers, and the tenth is late by `stall` seconds."""
    began.append(time.time())
    for number, first in enumerate(range(0, len(data), BUFFER)):
        due = (first + BUFFER) / 2 / RATE / pace + stall * (number == 9)
        time.sleep(max(began[0] + due - time.time(), 0))
        if number not in lost:
            yield data[first : first + BUFFER]


@pytest.mark.parametrize(("trouble", "overflows"), [({"lost": [9, 10]}, 1), ({"stall": 3}, 0)])
def test_a_server_that_drops_or_stalls_leaves_the_dates_true(air, tmp_path, trouble, overflows):
    began = []
    with closing(server := ByteServer([in_real_time(encode(air, "u1"), began, **trouble)])):
        heard = Run(tmp_path, f"rx --device {server.device} {FLAGS} 12").wait()
    assert f"overflows {overflows}" in heard.messages.split("telegrams 3")[-1]
    assert dates(heard) - began[0] == pytest.approx(STARTS, abs=0.05)


def test_a_driver_that_loses_samples_in_silence_leaves_the_dates_true(air, tmp_path, monkeypatch):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(soapy_driver.build()))
    air.tofile(tmp_path / "air")
    device = soapy_driver.device(file="air", overflow="5:0.8", reports=0)
    heard = Run(tmp_path, f"rx --device {device} {FLAGS} 12").wait()
    assert "overflows 1" in heard.messages.split("telegrams 3")[-1]
    assert np.diff(dates(heard)) == pytest.approx(np.diff(STARTS), abs=0.05)


def test_a_link_at_half_the_rate_fails(air, tmp_path):
    with closing(server := ByteServer([in_real_time(encode(air, "u1"), [], pace=0.5)])):
        heard = Run(tmp_path, f"rx --device {server.device} {FLAGS} 20").wait(status=1)
    assert heard.payloads and "% of the samples arrive, which need 4 Mbit/s" in heard.messages


@needs_debians("rtl_tcp")
def test_debians_server_is_waited_for_while_it_is_busy_or_frozen(tmp_path):
    with closing(server := DebianServer(tmp_path)):
        other = socket.create_connection((HOST, server.port))
        command = [sys.executable, LAUNCHER, "rx", "--device", server.device, "--reconnect"]
        with subprocess.Popen(command, stderr=subprocess.PIPE) as rx:
            try:
                read_until(rx, "the server is busy")
                other.close()
                read_until(rx, f"{server.device}: 950 kS/s")
                server.process.send_signal(signal.SIGSTOP)
                read_until(rx, "gave no samples")
                server.process.send_signal(signal.SIGCONT)
                read_until(rx, "the radio is open again")
            finally:
                rx.terminate()
            assert rx.wait(PATIENCE) == 0
