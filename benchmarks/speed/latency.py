"""How long after its last burst `tsma rx` prints a telegram, on the test radio at 2 MS/s."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import iq_files
import soapy_driver

from .. import TSMA

RATE = 2e6
SCENE_SECONDS = 10
TELEGRAMS = [(0.2 + number * 1.01, bytes([number])) for number in range(9)]
TELEGRAM_SECONDS = 1.342
RX = [*TSMA, "rx", "--json", "--quiet"]


def measure_latency(air: Path) -> None:
    """From a telegram's last symbol to its line, with the radio in real time."""
    log = air.with_suffix(".log")  # The radio writes it as its stream starts.
    device = soapy_driver.device(file=air, rates=RATE, log=log)
    environment = os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(soapy_driver.build())}
    command = [*RX, "--device", device, "--duration", str(SCENE_SECONDS + 1)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        delays = [
            time.time() - log.stat().st_mtime - json.loads(line)["time"] - TELEGRAM_SECONDS
            for line in process.stdout
        ]
    print(f"latency of {len(delays)} telegrams: {min(delays):.2f} to {max(delays):.2f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        air = Path(folder, "air")
        iq_files.scene(RATE, TELEGRAMS, esn0=10, seconds=SCENE_SECONDS).tofile(air)
        measure_latency(air)


if __name__ == "__main__":
    main()
