"""The simulations behind each of the paper's figures of error rates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..scenario import Scenario
from ..scenario_file import load_scenario
from ..sweep import Sweep


class Study(NamedTuple):
    """The sweeps of one figure, each under the name of its group of curves."""

    title: str
    sweeps: dict[str, Sweep]
    #: The curve in white noise, if the genie's approximation is drawn for the first sweep.
    awgn: Sweep | None = None


def training_symbols(telegrams: int) -> int:
    """Short runs train on fewer symbols, which would otherwise take most of their time."""
    return min(Scenario.training_symbols, 20 * max(telegrams, 1000))


def studies(telegrams: int, seed: int = 0) -> dict[str, Study]:
    """All studies by name, with that many telegrams at each point."""

    def sweep(name: str, detectors: str, esn0: Sequence[float], **changes: Any) -> Sweep:
        symbols = training_symbols(telegrams)
        scenario = replace(load_scenario(name), training_symbols=symbols, **changes)
        return Sweep(scenario, detectors.split(), esn0, telegrams, seed=seed)

    single, ring = "genie constant erasure full", "genie constant erasure scalable"
    near, far = range(-2, 9), range(-2, 17, 2)
    two_classes = "two-class-G0.4-0.8"
    return {
        "single-class": Study(
            "One class: length 6, load 0.5",
            {"": sweep("single-L6-G0.5", single, [*range(-3, 9), 10, 12])},
            awgn=sweep("awgn", "genie", np.arange(-7, 0.1, 0.5).tolist()),
        ),
        "constant-load": Study(
            "Constant load of 0.5",
            {f"L = {length}": sweep(f"single-L{length}-G0.5", single, near) for length in (3, 6)},
        ),
        "constant-arrival": Study(
            "Constant arrival rate of 0.1 a symbol",
            {f"L = {n}": sweep(f"single-L{n}-G0.{n}", single, near) for n in (3, 6)},
        ),
        "two-classes": Study(
            "Two classes: lengths 2 and 4, loads 0.4 and 0.8",
            {"": sweep(two_classes, f"{single} reduced", range(-2, 11))},
        ),
        "variance-errors": Study(
            "Two classes, with errors in the assumed variances",
            {
                f"{error:.0%} error": sweep(two_classes, "full reduced", far, variance_error=error)
                for error in (0, 0.2, 0.3, 0.5)
            },
        ),
        "partitions": Study(
            "Partitions: two classes, loads 0.2 and 0.4",
            {
                "": sweep(
                    "two-class-G0.2-0.4",
                    "full reduced scalable-P2 scalable-P6 scalable-P10 baum-welch-P4",
                    range(-2, 7),
                )
            },
        ),
        "ring-loads": Study(
            "Ring of interferers: lengths 10, 6 and 3",
            {f"G = {load}": sweep(f"ring-G{load}", ring, [*far, 1, 3, 5]) for load in (0.1, 0.2)},
        ),
        "code-rates": Study(
            "Code rates on the ring, load 0.1",
            {
                f"rate {rate}": sweep(f"ring-G0.1-rate{rate}", "genie erasure scalable", far)
                for rate in ("1/3", "2/5", "1/2")
            },
        ),
        "adaptive": Study(
            "Beyond the paper: the adaptive detector",
            {
                "one class": sweep("single-L6-G0.5", "genie scalable adaptive full", near),
                "ring": sweep("ring-G0.1", "genie scalable adaptive", near),
            },
        ),
    }
