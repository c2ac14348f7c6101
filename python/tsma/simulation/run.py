"""Running a sweep: handing out tasks, counting in order, and keeping the result file."""

import logging
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..arrays import Integers
from ..errors import InputError
from ..files import check_writable
from .points import Point
from .result_file import WRITER, Results, load_results, save_results
from .sweep import Sweep
from .task import TRIALS, Outcome, Task
from .workers import Workers, open_workers

_TASK_SECONDS = 0.1
_SAVE_SECONDS = 1.0

_log = logging.getLogger(__name__)


def simulate(
    sweep: Sweep,
    jobs: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
) -> list[Point]:
    """Run a sweep on `jobs` processes (all cores by default), or on a Dask cluster.

    The result file `output` is written as the run goes, and continued if it exists.

    >>> from gnuradio.tsma.simulation import load_scenario
    >>> sweep = Sweep(load_scenario("ring-G0.1"), ["genie", "constant"], [6], telegrams=100)
    >>> [(point.detector, point.errors) for point in simulate(sweep, jobs=1)]
    [('genie', 0), ('constant', 100)]
    """
    run = Run(sweep, output)
    with open_workers(jobs, scheduler) as workers:
        return list(run.points(workers))


class Run:
    """The state of a sweep.

    Telegrams are numbered, and are counted in that order. So the counts depend neither on how the
    work is cut into tasks, nor on where it was interrupted.
    """

    def __init__(self, sweep: Sweep, output: str | Path | None = None, command: str = "") -> None:
        self.sweep = sweep
        self._output = None if output is None else Path(output)
        self._command = command
        self._max_errors = sweep.max_errors or sweep.telegrams
        self._trial = TRIALS[sweep.level]
        self._task_batches = self._trial.least_batches
        self._keys = [(name, esn0) for esn0 in sweep.esn0 for name in sweep.detector_specs]
        self._points = {key: Point(sweep.scenario.name, *key) for key in self._keys}
        if self._output:
            check_writable(self._output)
            if self._output.exists() and self._output.stat().st_size:
                self._resume(self._output)

    @property
    def total(self) -> int:
        """The telegrams to detect, over all points."""
        return len(self._keys) * self.sweep.telegrams

    @property
    def done(self) -> int:
        """The telegrams that are counted, or that an early stop has made needless."""
        return self.total - sum(self._left(self._points[key]) for key in self._keys)

    def points(
        self, workers: Workers, progress: Callable[[int], object] = lambda telegrams: None
    ) -> Iterator[Point]:
        """Run, and yield each point when it is complete. `progress` gets each rise of `done`."""
        tasks = self._tasks()
        pending: deque[tuple[Task, Callable[[], Outcome]]] = deque()
        saved_at = -_SAVE_SECONDS
        try:
            for key in self._keys:
                while self._left(self._points[key]):
                    if time.monotonic() - saved_at >= _SAVE_SECONDS:
                        self._save()
                        saved_at = time.monotonic()
                    while len(pending) < workers.capacity and (task := next(tasks, None)):
                        pending.append((task, workers.submit(task)))
                    task, wait = pending.popleft()
                    progress(self._record(task, wait()))
                yield self._points[key]
        finally:
            self._save()

    def _tasks(self) -> Iterator[Task]:
        """Plan each task as late as possible, to leave out the detectors that have stopped."""
        sweep, size, run_id = self.sweep, self._trial.batch_size, uuid.uuid4().hex
        for esn0 in sweep.esn0:
            start = 0
            while start < sweep.telegrams and (points := self._incomplete(esn0)):
                start = max(start, min(point.telegrams for point in points))
                end = min(sweep.telegrams, (start // size + self._task_batches) * size)
                names = [point.detector for point in points if point.telegrams < end]
                yield Task(run_id, sweep, esn0, names, start, end)
                start = end

    def _record(self, task: Task, outcome: Outcome) -> int:
        """Count a task's errors, adapt the size of later tasks, and return the rise of `done`."""
        fitting = int(_TASK_SECONDS / max(outcome.batch_seconds, 1e-4))
        self._task_batches = max(self._trial.least_batches, min(fitting, 2 * self._task_batches))
        gained = 0
        for name, lost in zip(task.names, outcome.lost, strict=True):
            before = self._points[name, task.esn0]
            if self._left(before):
                after = self._points[name, task.esn0] = self._counted(before, lost, task.end)
                gained += self._left(before) - self._left(after)
        return gained

    def _counted(self, point: Point, lost: Integers, end: int) -> Point:
        errors_left = self._max_errors - point.errors
        lost = lost[lost >= point.telegrams][:errors_left]
        if len(lost) == errors_left:
            end = int(lost[-1]) + 1
        return replace(point, telegrams=end, errors=point.errors + len(lost))

    def _incomplete(self, esn0: float) -> list[Point]:
        points = (self._points[name, esn0] for name in self.sweep.detector_specs)
        return list(filter(self._left, points))

    def _left(self, point: Point) -> int:
        """The telegrams that a point still needs, which are none once it has enough errors."""
        return self.sweep.telegrams - point.telegrams if point.errors < self._max_errors else 0

    def _results(self) -> Results:
        counted = [point for point in self._points.values() if point.telegrams]
        return Results(self._command, self.sweep.settings(), counted)

    def _save(self) -> None:
        if self._output:
            save_results(self._results(), self._output)

    def _resume(self, path: Path) -> None:
        stored = load_results(path)
        differences = _differences(stored.flat_settings(), self._results().flat_settings())
        if first := next(differences, None):
            name, theirs, ours = first
            raise InputError(
                f"{path} holds another run: its {name} is {theirs!r:.200}, not {ours!r:.200}. "
                "Name another file, or delete this one."
            )
        if stored.written_by != WRITER and self.sweep.follows_receiver:
            _log.warning(
                "%s has counts of %r, whose receiver may differ. Name another file to keep them "
                "apart.",
                path,
                stored.written_by[:40],
            )
        for point in stored.points:
            key = (point.detector, point.esn0)
            if key in self._points and point.telegrams > self.sweep.telegrams:
                raise InputError(
                    f"{path} already holds {point.telegrams} telegrams of a point, more than the "
                    f"{self.sweep.telegrams} asked for. Ask for as many, or name another file."
                )
            self._points[key] = point


def _differences(theirs: Any, ours: Any, place: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Each setting of ours that theirs does not share, and both values.

    >>> next(_differences({"classes": [{"load": 1}]}, {"classes": [{"load": 2}]}))
    ('classes 1 load', 1, 2)
    """
    if isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
        theirs, ours = (dict(enumerate(each, 1)) for each in (theirs, ours))
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key, value in ours.items():
            yield from _differences(theirs.get(key), value, f"{place} {key}")
    elif theirs != ours:
        yield place.strip(), theirs, ours
