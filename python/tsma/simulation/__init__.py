"""Packet error rates by simulation: scenarios, sweeps, result files, and the paper's studies.

`plots` and `paper.reproduce` need Matplotlib, and are imported by name.
"""

from .points import Point, esn0_at
from .result_file import Results, load_results, save_results
from .run import Run, simulate
from .scenario import BUILT_IN_NAMES, Fading, Scenario, Sender
from .scenario_file import load_iq_scenario, load_scenario
from .sweep import LEVELS, MAX_ESN0_VALUES, PAPER_TELEGRAMS, Sweep

__all__ = [
    "LEVELS",
    "Fading",
    "Point",
    "Results",
    "Scenario",
    "Sender",
    "Sweep",
    "esn0_at",
    "load_results",
    "load_scenario",
    "save_results",
    "simulate",
]
