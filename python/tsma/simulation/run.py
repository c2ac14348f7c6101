"""Running a sweep: handing out tasks, counting in order, and keeping the result file."""

import logging
import os
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..arrays import Integers
from ..errors import InputError, check_kind
from ..files import check_writable
from .points import Point, ebn0_of
from .result_file import WRITER, Results, load_results, save_results
from .sweep import Sweep
from .task import TRIALS, Outcome, Task
from .workers import Workers, open_workers

_TASK_SECONDS = 0.1
_SAVE_SECONDS = 1.0

_log = logging.getLogger(__name__)


_Key = tuple[object, ...]


class _Group(NamedTuple):
    """The points that share their telegrams."""

    variant: Sweep
    esn0: float
    keys: dict[str, _Key]  #: by detector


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
        if not isinstance(sweep, Sweep):
            raise InputError(
                'give a Sweep, as in Sweep(load_scenario("awgn"), ["adaptive"], esn0=[0, 2]), '
                f"not {sweep!r:.60}"
            )
        check_kind("output", output, str | os.PathLike | None, "the path of a result file")
        self.sweep = sweep
        self._output = None if output is None else Path(output)
        self._command = command
        self._max_errors = sweep.max_errors or sweep.telegrams
        self._trial = TRIALS[sweep.level]
        self._task_batches = self._trial.least_batches
        self._points: dict[_Key, Point] = {}
        self._groups: list[_Group] = []
        for values, variant in sweep.variants:
            for esn0 in sweep.esn0:
                ebn0 = ebn0_of(esn0, profile := variant.air_interface)
                points = [
                    Point(
                        sweep.scenario.name,
                        name,
                        esn0,
                        varied=values,
                        ebn0=ebn0,
                        profile=profile.name,
                    )
                    for name in sweep.detector_specs
                ]
                self._points |= {point.key: point for point in points}
                self._groups.append(_Group(variant, esn0, {x.detector: x.key for x in points}))
        self._keys = list(self._points)
        self._commands: list[str] = []
        self._fingerprints: dict[str, str] = {}
        if self._output:
            check_writable(self._output)
            self._settings = sweep.settings()
            self._fingerprints = {x: y.fingerprint() for x, y in sweep.detector_specs.items()}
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
        pending: deque[tuple[_Group, Task, Callable[[], Outcome]]] = deque()
        saved_at = -_SAVE_SECONDS
        try:
            for key in self._keys:
                while self._left(self._points[key]):
                    if time.monotonic() - saved_at >= _SAVE_SECONDS:
                        self._save()
                        saved_at = time.monotonic()
                    while len(pending) < workers.capacity and (due := next(tasks, None)):
                        pending.append((*due, workers.submit(due[1])))
                    group, task, wait = pending.popleft()
                    progress(self._record(group, task, wait()))
                yield self._points[key]
        finally:
            self._save()

    def _tasks(self) -> Iterator[tuple[_Group, Task]]:
        """Plan each task as late as possible, to leave out the detectors that have stopped."""
        telegrams = self.sweep.telegrams
        for group in self._groups:
            start, size, run_id = 0, self._trial.batch_size_of(group.variant), uuid.uuid4().hex
            while start < telegrams and (points := self._incomplete(group)):
                start = max(start, min(point.telegrams for point in points))
                end = min(telegrams, (start // size + self._task_batches) * size)
                names = [point.detector for point in points if point.telegrams < end]
                yield group, Task(run_id, group.variant, group.esn0, names, start, end)
                start = end

    def _record(self, group: _Group, task: Task, outcome: Outcome) -> int:
        """Count a task's errors, adapt the size of later tasks, and return the rise of `done`."""
        fitting = int(_TASK_SECONDS / max(outcome.batch_seconds, 1e-4))
        self._task_batches = max(self._trial.least_batches, min(fitting, 2 * self._task_batches))
        if self._command and self._commands[-1:] != [self._command]:
            self._commands.append(self._command)
        gained = 0
        for name, lost in zip(task.names, outcome.lost, strict=True):
            before = self._points[group.keys[name]]
            if self._left(before):
                after = self._points[before.key] = self._counted(before, lost, task)
                gained += self._left(before) - self._left(after)
        return gained

    def _counted(self, point: Point, lost: Integers, task: Task) -> Point:
        errors_left = self._max_errors - point.errors
        numbers, wrong_bits = lost[:, lost[0] >= point.telegrams][:, :errors_left]
        end = int(numbers[-1]) + 1 if len(numbers) == errors_left else task.end
        return replace(
            point,
            telegrams=end,
            errors=point.errors + len(numbers),
            bits=point.bits + (end - point.telegrams) * task.sweep.air_interface.code.frame_bits,
            bit_errors=point.bit_errors + int(wrong_bits.sum()),
        )

    def _incomplete(self, group: _Group) -> list[Point]:
        return list(filter(self._left, map(self._points.__getitem__, group.keys.values())))

    def _left(self, point: Point) -> int:
        """The telegrams that a point still needs, which are none once it has enough errors."""
        return self.sweep.telegrams - point.telegrams if point.errors < self._max_errors else 0

    def _results(self) -> Results:
        counted = [point for point in self._points.values() if point.telegrams]
        return Results(
            self._command, self._settings, counted, WRITER, self._commands, self._fingerprints
        )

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
        self._check_detectors(stored, path)
        self._commands = list(stored.commands)
        self._fingerprints = {**stored.detectors, **self._fingerprints}
        for point in stored.points:
            if point.key in self._points and point.telegrams > self.sweep.telegrams:
                raise InputError(
                    f"{path} already holds {point.telegrams} telegrams of a point, more than the "
                    f"{self.sweep.telegrams} asked for. Ask for as many, or name another file."
                )
            self._points[point.key] = replace(point, profile=self.sweep.air_interface.name)

    def _check_detectors(self, stored: Results, path: Path) -> None:
        counted = {point.detector for point in stored.points}
        for name, ours in self._fingerprints.items():
            if name in counted and stored.detectors.get(name, ours) != ours:
                raise InputError(
                    f"{path} has counts of another detector {name}: its code or its parameters "
                    "have changed. Name another file, or rename the detector to keep both. "
                    "If it holds a random generator, seed that."
                )
            if name in counted and ours and name not in stored.detectors:
                _log.warning(
                    "%s does not say which code its detector %s had, and is continued. If that has "
                    "changed, name another file.",
                    *(path, name),
                )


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
