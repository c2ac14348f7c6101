"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from ..errors import InputError, RunError, check_integer
from ..threads import count_cores, keep_to_one_core
from .cluster import open_cluster
from .task import RESUME, Outcome, Task

MAX_JOBS = 1024
#: Tasks queued for each worker, so that no worker idles while outcomes are collected in order.
TASKS_PER_WORKER = 3


@dataclass(frozen=True)
class Workers:
    """`submit` starts a task, and returns a function that waits for its outcome."""

    submit: Callable[[Task], Callable[[], Outcome]]
    capacity: int  #: tasks that should be under way at once


@contextmanager
def open_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """`jobs` processes, by default one for each core, or the Dask cluster at that address."""
    if jobs is not None:
        check_integer("jobs", jobs, 1, MAX_JOBS)
    if scheduler is not None:
        with open_cluster(scheduler) as cluster:
            yield Workers(cluster.submit, (jobs or cluster.threads) * TASKS_PER_WORKER)
    elif (processes := jobs or count_cores()) > 1:
        yield from _pool(processes)
    else:
        yield Workers(lambda task: task.run, 1)


def _pool(jobs: int) -> Iterator[Workers]:
    # A forked worker starts at once, and knows the classes that a script or notebook defined. The
    # other ways would run the user's script again in each worker.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    pool = ProcessPoolExecutor(jobs, context, _start_worker)

    def submit(task: Task) -> Callable[[], Outcome]:
        try:
            pickled = pickle.dumps(task)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"a detector cannot be sent to another process: {error}. Define its class at the "
                "top level of a module, or use jobs=1."
            ) from None
        # The first task forks, and Python 3.12 warns if the caller has threads. Their locks could
        # hang a child that used them, but a worker only computes on arrays.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            return pool.submit(_run_pickled, pickled).result

    try:
        yield Workers(submit, jobs * TASKS_PER_WORKER)
    except BrokenExecutor:
        raise RunError(f"a worker process died, perhaps for lack of memory. {RESUME}") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _run_pickled(task: bytes) -> Outcome:
    return pickle.loads(task).run()


def _start_worker() -> None:
    """Keep this worker to one core, and end it quietly at Ctrl-C or when its parent is killed."""
    keep_to_one_core()
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # As in a background job.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
