"""Our code and a peer, timed in turns, and the table of their results."""

import platform
import re
import resource
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from gnuradio.tsma import _kernels

from ... import TSMA

Result = TypeVar("Result")
#: Does the work once, checks the answer, and returns the seconds for each unit of work.
Lap = Callable[[], float]


class WrongAnswerError(Exception):
    """A result is wrong, so its time means nothing."""


@dataclass(frozen=True)
class Venue:
    """What a race may draw on."""

    rng: np.random.Generator
    folder: Path  #: for files that last as long as the race
    recordings: Path | None  #: of off-air scenes


@dataclass(frozen=True)
class Race:
    """The same work, done by us and by a peer."""

    work: str
    unit: str
    ours: Lap
    peer_name: str
    peer: Lap


def check(condition: bool, complaint: str) -> None:
    """Refuse a wrong answer."""
    if not condition:
        raise WrongAnswerError(complaint)


def cpu_seconds() -> float:
    """The CPU time of all threads of this process, and of its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(
    work: Callable[[], Result], clock: Callable[[], float] = cpu_seconds
) -> tuple[Result, float]:
    """The result of `work`, and its seconds."""
    start = clock()
    result = work()
    return result, clock() - start


def run_tsma(*arguments: object) -> list[str]:
    """The lines that the command prints."""
    done = subprocess.run([*TSMA, *map(str, arguments)], capture_output=True, text=True)
    check(done.returncode == 0, f"tsma {arguments[0]} failed: {done.stderr}")
    return done.stdout.splitlines()


def in_turns(laps: Sequence[Lap], rounds: int) -> np.ndarray:
    """Seconds of (laps, rounds). Taking turns exposes all to the same changes of load and clock."""
    return np.array([[lap() for lap in laps] for _ in range(rounds)]).T


def spread(ratios: np.ndarray) -> str:
    """The median and the range, as two cells of a table."""
    return f"**{_figure(np.median(ratios))}** | {_figure(ratios.min())} to {_figure(ratios.max())}"


def duration(seconds: float) -> str:
    """In the unit that suits it."""
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next((each for each in units if seconds >= each[1]), ("ns", 1e-9))
    return f"{_figure(seconds / size)} {unit}"


def table_head(*columns: str) -> str:
    """The first two lines of a Markdown table."""
    return f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}"


def cpu_name() -> str:
    """The CPU, and the best vector target that it offers."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{model[1] if model else platform.machine()} with {_kernels.vector_targets()[0]}"


def _figure(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")
