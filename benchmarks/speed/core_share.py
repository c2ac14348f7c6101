"""How much of one core `tsma rx` takes for each profile, in a quiet band and with each setting."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.tsma import _kernels
from gnuradio.tsma.outputs.state_file import State, save_state
from gnuradio.tsma.profiles import PROFILE_NAMES, get_profile

from .races.timing import cpu_name, table_head, timed

RATES = 1e6, 2e6  # S/s. A profile gets the first that holds it.
BRIEF = 0.1  # Seconds of the run whose time is taken off, as that of the start and the end.
RX = """
import sys
from gnuradio.tsma import _kernels
from gnuradio.tsma.cli import main

_kernels.use_vector_target(sys.argv[1])
sys.exit(main(["rx", *sys.argv[2:]]))
"""


def share(noise: Path, seconds: float, target: str, *flags: object) -> float:
    """CPU seconds for each second of samples."""

    def run(duration: float) -> float:
        save_state(State(crystal_ppm=0.0), noise.with_suffix(".json"))
        words = [sys.executable, "-c", RX, target, noise, *flags, "--duration", duration]
        command = list(map(str, words))
        return timed(lambda: subprocess.run(command, check=True, capture_output=True))[1]

    return (run(seconds) - run(BRIEF)) / (seconds - BRIEF)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profiles", nargs="*", default=PROFILE_NAMES)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--vector-target", default=_kernels.vector_targets()[0])
    arguments = parser.parse_args()
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    print(f"{cpu_name()}, using {arguments.vector_target}\n")
    print(table_head("Profile", "Rate", "Crystal unknown", "Crystal known", "With `--ppm`"))
    with tempfile.TemporaryDirectory() as folder:
        noise, rng = Path(folder, "noise.cu8"), np.random.default_rng(1)
        with noise.open("wb") as file:
            for _ in range(int(np.ceil(arguments.seconds))):
                parts = 128 + 8 * rng.standard_normal(2 * int(RATES[-1]), np.float32)
                parts.astype(np.uint8).tofile(file)
        for name in arguments.profiles:
            rate = next(each for each in RATES if each > get_profile(name).bandwidth)
            run = noise, arguments.seconds, arguments.vector_target, "--profile", name
            settings = (), ("--state", noise.with_suffix(".json")), ("--ppm", 0)
            cells = [f"{100 * share(*run, '--rate', rate, *each):.1f} %" for each in settings]
            print(f"| `{name}` | {rate / 1e6:g} MS/s | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
