"""Packet error rates by simulation: scenarios, sweeps, result files, and the paper's studies.

The plots need Matplotlib, which is slow to import, so they load on first use.
"""

from typing import Any

from .levels.labelled import labelled_batches
from .levels.symbol_level import Batch
from .points import Point, esn0_at
from .result_file import Results, load_results, save_results
from .run import Run, simulate
from .scenario import BUILT_IN_NAMES, Fading, Network, Scenario, Sender
from .scenario_file import load_iq_scenario, load_scenario
from .sweep import LEVELS, MAX_ESN0_VALUES, PAPER_TELEGRAMS, Sweep

__all__ = [
    "LEVELS",
    "Batch",
    "Fading",
    "Network",
    "Point",
    "Results",
    "Scenario",
    "Sender",
    "Sweep",
    "esn0_at",
    "labelled_batches",
    "load_results",
    "load_scenario",
    "plot_model",
    "plot_results",
    "save_results",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import plots

    return getattr(plots, name)
