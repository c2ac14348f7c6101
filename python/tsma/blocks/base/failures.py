"""Makes a dead block fail the run. GNU Radio itself only ends that block's thread."""

import atexit
import contextlib
import logging
import os
import sys

from ...errors import InputError, RunError

_log = logging.getLogger(__name__)
_failures: list[RunError] = []


def record_failure(block_name: str, error: Exception) -> None:
    """Log why a block died, and keep that for `raise_on_failure`."""
    is_foreseen = isinstance(error, InputError | RunError)
    failure = RunError(f"{block_name} failed: {error if is_foreseen else repr(error)}")
    _log.error("%s", failure, exc_info=None if is_foreseen else error)
    _failures.append(failure)


def raise_on_failure() -> None:
    """Raise RunError if a block has died since the last call. Call it after `run()` or `wait()`.

    A process that leaves a failure uncollected exits with status 1.
    """
    if _failures:
        first = _failures[0]
        _failures.clear()
        raise first


@atexit.register
def _exit_on_failure() -> None:
    # The scripts that GRC generates check nothing, and only _exit can change the status this late.
    if _failures:
        logging.shutdown()
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()
        os._exit(1)
