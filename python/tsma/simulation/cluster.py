"""Tasks on a Dask cluster. Dask gives the task of a worker that dies to another."""

import hashlib
import importlib
import logging
import math
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError, RunError
from .task import RESUME, Outcome, Task

_PACKAGE = __name__.rsplit(".", 2)[0]
_CONNECT_SECONDS = 10
_POLL_SECONDS = 1.0
_REMINDER_SECONDS = 60.0

_log = logging.getLogger(__name__)


class Cluster:
    """Waits until there is a worker, and refuses those that run other code than we do."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._reminded = -math.inf
        self._sweep: object = None
        self._checked_run = _checked_run()
        while not (threads := self._count_threads()):
            time.sleep(_POLL_SECONDS)
        self.threads = threads  #: of all workers at the start
        # A worker that dies meanwhile gives an exception, which is ignored.
        for worker, answer in client.run(self._checked_run, on_error="return").items():
            _refuse_other_code(answer, f"the worker {worker}")

    def submit(self, task: Task) -> Callable[[], Outcome]:
        """Start a task. The function that is returned waits for its outcome."""
        import cloudpickle  # Dask's own. It also sends a detector that a script has defined.

        # The workers may lack the user's modules, or have an older copy, so their code is sent.
        if self._sweep is not task.sweep:
            self._sweep, self._own_modules = task.sweep, task.sweep.own_modules()
        with ExitStack() as registered:
            for module in self._own_modules:
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
            pickled = cloudpickle.dumps(task)
        future = self._client.submit(self._checked_run, pickled, pure=False)

        def wait() -> Outcome:
            while True:
                try:
                    answer = future.result(_POLL_SECONDS)
                except TimeoutError:
                    self._count_threads()
                else:
                    _refuse_other_code(answer, "a worker that has joined")
                    return answer

        return wait

    def _count_threads(self) -> int:
        if threads := sum(self._client.nthreads().values()):
            self._reminded = -math.inf
        elif time.monotonic() - self._reminded > _REMINDER_SECONDS:
            self._reminded = time.monotonic()
            words = "the cluster has no worker, so the run waits. Start one with: dask worker %s"
            _log.warning(words, self._address)
        return threads


def _checked_run() -> Callable[..., Any]:
    """A function that runs a pickled task, or returns how the worker's gr-tsma differs from ours.

    Being local, it travels as code, and so also works where this module is missing.
    """
    package, version = _PACKAGE, __version__

    def digest(path: Path) -> bytes | None:
        return hashlib.sha256(path.read_bytes()).digest() if path.is_file() else None

    # Between releases the version stays, so the files that we have loaded are compared too.
    root = Path(sys.modules[package].__path__[0])
    loaded = (vars(sys.modules[name]) for name in list(sys.modules) if name.startswith(package))
    paths = (Path(each.get("__file__") or "") for each in loaded)
    sources = (each for each in paths if each.suffix == ".py" and each.is_relative_to(root))
    ours = {str(each.relative_to(root)): digest(each) for each in sources}

    def checked_run(task: bytes | None = None) -> Any:
        try:
            theirs = importlib.import_module(package)
        except ImportError:
            return "cannot import gr-tsma"
        if theirs.__version__ != version:
            return f"has gr-tsma {theirs.__version__}, not {version}"
        for name, wanted in ours.items():
            if digest(Path(theirs.__path__[0], name)) != wanted:
                return f"has another version of gr-tsma: its {name} differs from ours"
        return task and pickle.loads(task).run()

    return checked_run


def _refuse_other_code(answer: object, worker: str) -> None:
    if isinstance(answer, str):
        raise RunError(
            f"{worker} {answer}. Install the same version on every worker, and start them again."
        )


@contextmanager
def open_cluster(address: str) -> Iterator[Cluster]:
    """Connect to a scheduler, and turn what goes wrong with it into errors for the user."""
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
        try:
            yield Cluster(client, address)
        except Exception as error:
            is_lost = isinstance(error, CancelledError | KilledWorker | ImportError)
            if client.status == "running" and not is_lost:
                raise
            reason = str(error).partition("\n")[0].partition(". ")[0].rstrip(".")
            raise RunError(
                f"the cluster lost a task: {reason}. Check that the scheduler and the workers run, "
                f"and have the libraries that your own detectors use. {RESUME}"
            ) from None
