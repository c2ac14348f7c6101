"""Where tasks run: in this process, in a pool of processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass

from ..errors import InputError, RunError, check_integer
from ..threads import limit_blas_threads
from .task import Outcome, Task

MAX_JOBS = 1024

_TASKS_PER_WORKER = 3  # In hand at a time, so that none waits while results are taken in order.
_CONNECT_SECONDS = 10
_RESUME = "With a result file, the same command continues the run."

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Workers:
    """`submit` starts a task, and returns a function that waits for its outcome."""

    submit: Callable[[Task], Callable[[], Outcome]]
    capacity: int  #: tasks that should be under way at once


def open_workers(
    jobs: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[Workers]:
    """`jobs` processes, by default one for each core, or the Dask cluster at that address."""
    if jobs is not None:
        check_integer("jobs", jobs, 1, MAX_JOBS)
    if scheduler is not None:
        return _cluster(scheduler, jobs)
    jobs = jobs or _cores()
    return _pool(jobs) if jobs > 1 else nullcontext(Workers(lambda task: task.run, 1))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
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
        yield Workers(submit, jobs * _TASKS_PER_WORKER)
    except BrokenExecutor:
        raise RunError(f"a worker process died, perhaps for lack of memory. {_RESUME}") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _run_pickled(task: bytes) -> Outcome:
    return pickle.loads(task).run()


def _start_worker() -> None:
    """Keep this worker to one core, and end it quietly at Ctrl-C or when its parent is killed."""
    limit_blas_threads()
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # As in a background job.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str, jobs: int | None) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "a scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"{address!r} is no scheduler's address ({error}). Give one like tcp://HOST:8786."
        ) from None
    except OSError:
        raise RunError(
            f"no Dask scheduler answers at {address}. Check the address, and that it runs."
        ) from None
    with client:
        if not client.nthreads():
            _log.info("waiting for a worker to join %s", address)
            client.wait_for_workers(1)
        threads = jobs or sum(client.nthreads().values())
        try:
            yield Workers(
                lambda task: client.submit(task.run, pure=False).result,
                threads * _TASKS_PER_WORKER,
            )
        except Exception as error:
            # A scheduler that cannot import a task reports a plain RuntimeError.
            is_lost = isinstance(error, CancelledError | KilledWorker | ImportError)
            if not (is_lost or type(error) is RuntimeError or client.status != "running"):
                raise
            reason = str(error).partition("\n")[0].partition(". ")[0].rstrip(".")
            raise RunError(
                f"the cluster lost a task: {reason}. Check that the scheduler and all workers run, "
                f"and can import this version of gr-tsma. {_RESUME}"
            ) from None
