"""Makes a dead block fail the run, and a refused value read as one line.

GNU Radio only ends a dead block's thread, and the scripts that GRC generates check nothing.
"""

import atexit
import ctypes
import logging
import sys
import traceback
from types import TracebackType

from ...errors import InputError, RunError, UserError

_log = logging.getLogger(__name__)
_failures: list[RunError] = []
_earlier_hook = sys.excepthook


def record_failure(block_name: str, error: Exception) -> None:
    """Log why a block died, and keep that for `raise_on_failure`."""
    is_foreseen = isinstance(error, UserError)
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
    """Only _exit can change the status this late. It must wait until Python has shut down."""
    if _failures:
        libc = ctypes.CDLL(None)
        libc.__cxa_atexit(libc._exit, ctypes.c_void_p(1), None)
        libc.__cxa_atexit(libc.fflush, None, None)  # Registered last, so it runs first.


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """A hook of any kind also keeps PyQt from aborting when a slider's value is refused."""
    if isinstance(error, InputError) and (frames := traceback.extract_tb(trace)):
        places = [each for each in frames if "/tsma/" not in each.filename] or frames
        print(f"{places[-1].filename}:{places[-1].lineno}: InputError: {error}", file=sys.stderr)
    else:
        _earlier_hook(kind, error, trace)


sys.excepthook = _report
