"""A share of a sweep that any worker can run."""

import threading
import time
from typing import NamedTuple

import numpy as np

from ..arrays import Integers
from ..plugins import blamed_on
from .levels.iq_level import BlindTrial, TrueSyncTrial
from .levels.symbol_level import SymbolTrial
from .levels.trial import Trial
from .sweep import Sweep

RESUME = "With a result file, the same command continues the run."
#: The class that runs each level.
TRIALS: dict[str, type[Trial]] = {
    "symbol": SymbolTrial,
    "iq": BlindTrial,
    "iq-true-sync": TrueSyncTrial,
}

# Each worker keeps its latest trial, so that it trains once for a point and not for each task.
_worker = threading.local()


def _keep_freed_memory() -> None:
    """Once glibc has freed a large block, it stops returning smaller ones to the system.

    Each batch would otherwise spend a fifth of its time on page faults.
    """
    np.empty(30 << 20, np.uint8)


class Outcome(NamedTuple):
    """What a task found."""

    #: For each of the task's detectors, (2, lost telegrams): the number and the wrong bits of each.
    lost: list[Integers]
    batch_seconds: float  #: how long its last batch took


class Task(NamedTuple):
    """The telegrams with the numbers from `start` to before `end`, at one Es/N0."""

    run_id: str  #: the same for the tasks that can share a trial
    sweep: Sweep
    esn0: float
    names: list[str]
    start: int
    end: int

    def run(self) -> Outcome:
        """Simulate the telegrams."""
        if getattr(_worker, "run_id", None) != self.run_id:
            _keep_freed_memory()
            _worker.trial = TRIALS[self.sweep.level](self.sweep, self.esn0)
            _worker.run_id = self.run_id
        trial: Trial = _worker.trial
        size = trial.batch_size
        start = self.start - self.start % size  # Batches are only drawn from their beginning.
        batches = []
        for first in range(start, self.end, size):
            began = time.perf_counter()
            with blamed_on():  # Only here is the line of a user's detector still known.
                count = min(size, self.end - first)
                batches.append(trial.failures(first // size, count, self.names))
        lost = [np.stack([start + np.flatnonzero(x), x[x > 0]]) for x in np.hstack(batches)]
        return Outcome(lost, time.perf_counter() - began)
