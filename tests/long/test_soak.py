"""Stream an hour of samples through `tsma rx` on the test radio, with an overflow every minute.

Every telegram must come out, every overflow be counted, and the memory stay flat. The radio reads
from a pipe, which is fed as fast as telegrams come out. Needs Linux.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import iq_files
import numpy as np
import soapy_driver

SECONDS = 3600
RATE = 100e3
SCENE_SECONDS = 2  # Each holds one telegram, and the overflows fall between the telegrams.
OVERFLOW_START, OVERFLOW_LENGTH, OVERFLOW_PERIOD = 1.8, 0.1, 60
SCENES_AHEAD = 3  # The receiver's backlog holds four.
PAYLOADS = [bytes([number]) for number in range(7)]
MAX_GROWTH_MIB = 5


def resident_mib(process: subprocess.Popen[bytes]) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1024


def start_receiver(root: Path, air: Path, seconds: float) -> subprocess.Popen[bytes]:
    device = soapy_driver.device(
        file=air,
        rates=RATE,
        speed=1000,
        noise=0.1,
        overflow=f"{OVERFLOW_START}:{OVERFLOW_LENGTH}",
        every=OVERFLOW_PERIOD,
    )
    flags = ["--device", device, "--duration", str(seconds), "--tolerance", "5", "--json"]
    return subprocess.Popen(
        [sys.executable, root / "apps" / "tsma", "rx", "--quiet", *flags],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(soapy_driver.build())},
    )


def test_an_hour_with_overflows(root, length):
    overflows = max(round(length * SECONDS / OVERFLOW_PERIOD), 1)
    count = overflows * OVERFLOW_PERIOD // SCENE_SECONDS
    scenes = [iq_files.scene(RATE, [(0.2, each)], seconds=SCENE_SECONDS) for each in PAYLOADS]
    received, memory = [], []
    with tempfile.TemporaryDirectory() as folder:
        air = Path(folder, "air")
        os.mkfifo(air)
        process = start_receiver(root, air, count * SCENE_SECONDS - overflows * OVERFLOW_LENGTH)
        with air.open("wb", buffering=0) as pipe:
            for number in range(count):
                pipe.write(scenes[number % len(scenes)].tobytes())
                if number >= SCENES_AHEAD - 1:
                    received.append(process.stdout.readline())
                    memory.append(resident_mib(process))
            # With its pipe closed, the radio would race on and overflow again before the summary.
            pipe.write(bytes(scenes[0].nbytes // 10))
            summary = next(line for line in process.stderr if b"overflows" in line).decode()
        received += process.stdout.readlines()
        process.communicate()

    payloads = [bytes.fromhex(json.loads(line)["payload"]) for line in received]
    assert payloads == [PAYLOADS[number % len(PAYLOADS)] for number in range(count)]
    assert int(re.findall(r"overflows (\d+)", summary)[0]) == overflows
    assert process.returncode == 0
    sixths = [np.median(part) for part in np.array_split(memory, 6)]
    assert sixths[-1] - sixths[1] < MAX_GROWTH_MIB
