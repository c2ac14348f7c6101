"""`tsma rx` against real time, against the floor under it, and against itself."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio.tsma.profiles import get_profile

from .. import loops
from .timing import Race, Venue, check, cpu_seconds, run_tsma, timed

MIN_SECONDS = 60
CROWD_LOAD, CROWD_TELEGRAMS = 100, 2000

_QUIET_SECONDS = 10
_FLOOR = """
import sys
from gnuradio.tsma.cli.commands import rx
from gnuradio.tsma.modem import Deframer
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.recordings import open_recording

profile, rate = get_profile(sys.argv[2]), float(sys.argv[3])
channelizer = Deframer(profile, rate).channelizer
for chunk in open_recording(sys.argv[1], profile.centre_frequency, "cs16", rate).chunks():
    list(channelizer.push(chunk.samples))
"""


@dataclass(frozen=True)
class Tape:
    """A file that repeats a loop."""

    profile: str
    loop: loops.Loop
    turns: int
    path: Path

    @classmethod
    def of(cls, venue: Venue, profile: str, loop: loops.Loop, seconds: float = 1) -> "Tape":
        tape = cls(
            profile, loop, math.ceil(seconds / loop.seconds), venue.folder / loop.interference
        )
        with tape.path.open("wb") as file:
            for _ in range(tape.turns):
                loop.parts.tofile(file)
        return tape

    @property
    def work(self) -> str:
        return f"`{self.profile}`, {self.loop.sample_rate / 1e6:g} MS/s, {self.loop.interference}"

    def receive(self, may_miss: int = 0, clock: Callable[[], float] = cpu_seconds) -> float:
        """The whole command, start-up included. It must print the telegrams, and no other."""
        flags = "--profile", self.profile, *loops.RX_FLAGS, "--rate", self.loop.sample_rate
        lines, seconds = timed(lambda: run_tsma("rx", self.path, *flags), clock)
        missed, false = self.loop.tally(lines, self.turns)
        check(missed <= may_miss and not false, f"tsma rx missed {missed} and invented {false}")
        return seconds / (self.turns * self.loop.seconds)

    def channelize(self) -> float:
        """The same start-up, reading and step 1, and nothing else."""
        words = "-c", _FLOOR, self.path, self.profile, str(self.loop.sample_rate)
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        _, seconds = timed(
            lambda: subprocess.run([sys.executable, *words], check=True, env=one_thread)
        )
        return seconds / (self.turns * self.loop.seconds)


def race(venue: Venue, profile: str, is_floor: bool = False) -> Race:
    """Under interference, or for the wide `tsunb-eu2` in a quiet band."""
    tape = _long_tape(venue, profile)
    work = f"{'Only reading and channelizing' if is_floor else '`tsma rx`'}, {tape.work}"
    return Race(
        work, "second", tape.channelize if is_floor else tape.receive, "real time", lambda: 1.0
    )


def two_cores(venue: Venue) -> Race:
    """In wall time."""
    tape, cores = _long_tape(venue, "tsunb-eu2"), sorted(os.sched_getaffinity(0))

    def lap(count: int) -> float:
        os.sched_setaffinity(0, cores[:count])
        try:
            return tape.receive(clock=time.perf_counter)
        finally:
            os.sched_setaffinity(0, cores)

    work = f"`tsma rx` on two cores, in wall time, {tape.work}"
    return Race(work, "second", partial(lap, 2), "one core", partial(lap, 1))


def crowd(venue: Venue) -> Race:
    """It must deliver 99 %."""
    times = venue.rng.uniform(0, CROWD_TELEGRAMS / CROWD_LOAD, CROWD_TELEGRAMS)
    levels = venue.rng.uniform(3, 33, len(times))
    tape = _tape_in_noise(venue, f"{CROWD_LOAD} telegrams a second at 3 to 33 dB", times, levels)
    ours = partial(tape.receive, CROWD_TELEGRAMS // 100)
    return Race(f"`tsma rx`, {tape.work}", "second", ours, "real time", lambda: 1.0)


def strong(venue: Venue) -> Race:
    """A strong telegram must not cost much more than a weak one."""
    times = 0.35 * np.arange(40)
    loud, weak = (
        _tape_in_noise(venue, f"40 telegrams at {esn0} dB", times, np.full(40, esn0))
        for esn0 in (50, 5)
    )
    return Race(f"`tsma rx`, {loud.work}", "second", loud.receive, "the same at 5 dB", weak.receive)


def _tape_in_noise(venue: Venue, name: str, times: np.ndarray, esn0s: np.ndarray) -> Tape:
    profile = get_profile("tsunb-eu1")
    return Tape.of(venue, profile.name, loops.loop_in_noise(name, profile, times, esn0s, venue.rng))


def _long_tape(venue: Venue, profile: str) -> Tape:
    if profile == "tsunb-eu2":
        parts = venue.rng.normal(0, 300, round(2 * _QUIET_SECONDS * loops.SAMPLE_RATE))
        loop = loops.Loop("noise", parts.astype("<i2"), [])
    else:
        loop = loops.make_loop(get_profile(profile), venue.recordings, venue.rng)
    return Tape.of(venue, profile, loop, MIN_SECONDS)
