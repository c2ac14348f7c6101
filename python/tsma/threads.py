"""How the cores are used."""

import ctypes
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")

# The prefix and suffix of OpenBLAS's functions: in Debian, and in the wheels of NumPy 1 and 2.
_AFFIXES = (("", ""), ("", "64_"), ("scipy_", "64_"))


def limit_blas_threads() -> None:
    """Hold this process's OpenBLAS to one thread, whether NumPy is loaded yet or not.

    Our matrices are tiny, and idle threads would spin on other cores.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with suppress(KeyError, OSError):
        linked = ctypes.CDLL(sys.modules["numpy.linalg._umath_linalg"].__file__)
        for prefix, suffix in _AFFIXES:
            if setter := getattr(linked, f"{prefix}openblas_set_num_threads{suffix}", None):
                setter(1)


def count_cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def side_by_side(jobs: Sequence[Callable[[], Result]], is_worth_it: bool) -> list[Result]:
    """Their results. Only kernels run at the same time, so short jobs are not worth a thread."""
    if not is_worth_it or len(jobs) < 2 or count_cores() < 2:
        return [job() for job in jobs]
    # A pool that was kept would have no threads after a fork.
    with ThreadPoolExecutor(len(jobs) - 1) as pool:
        others = [pool.submit(job) for job in jobs[1:]]
        return [jobs[0](), *(each.result() for each in others)]
