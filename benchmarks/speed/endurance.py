"""The memory and CPU time of `tsma rx` along a long stream of samples, piped to it. Linux only."""

import argparse
import math
import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.tsma.profiles import PROFILE_NAMES, get_profile

from .. import TSMA
from . import loops
from .races import timing

REPORTS = 6


def megabytes(pid: int, field: str) -> float:
    """A figure of a process's memory: RssAnon for now, VmHWM for its peak.

    Only the peak counts the libraries' pages, which the kernel drops and loads at will.
    """
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+) kB", status)[0]) * 1024 / 1e6


def cpu_seconds(pid: int) -> float:
    """Of all threads of a process."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def feed(receiver: subprocess.Popen, loop: loops.Loop, turns: int) -> None:
    """Play the loop, and print a line after each of REPORTS stretches of that many turns."""
    print(
        timing.table_head("Samples so far", "Own memory", "Peak", "CPU time a second, last stretch")
    )
    spent = 0.0
    for stretch in range(1, REPORTS + 1):
        for _ in range(turns):
            receiver.stdin.write(loop.parts.data)
        now, peak = (megabytes(receiver.pid, field) for field in ("RssAnon", "VmHWM"))
        before, spent = spent, cpu_seconds(receiver.pid)
        pace = timing.duration((spent - before) / (turns * loop.seconds))
        minutes = stretch * turns * loop.seconds / 60
        print(f"| {minutes:.1f} min | {now:.0f} MB | {peak:.0f} MB | {pace} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60, help="of samples, at least (60)")
    parser.add_argument("--profile", choices=PROFILE_NAMES, default="paper")
    parser.add_argument("--recordings", type=Path, metavar="DIR", help="holds off-air scenes")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    loop = loops.make_loop(get_profile(arguments.profile), arguments.recordings, rng)
    turns = max(math.ceil(60 * arguments.minutes / loop.seconds / REPORTS), 1)

    command = [*TSMA, "rx", "-", "--profile", arguments.profile, *loops.RX_FLAGS]
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output) as receiver:
            feed(receiver, loop, turns)
        timing.check(receiver.returncode == 0, "tsma rx failed")
        output.seek(0)
        missed, false = loop.tally(output, REPORTS * turns)
    sent = REPORTS * turns * len(loop.payloads)
    print(f"\n{sent - missed} of {sent} telegrams decoded and {false} false, {loop.interference}.")
    timing.check(missed == false == 0, "tsma rx did not print exactly the telegrams that were sent")


if __name__ == "__main__":
    main()
