"""Compare the simulator with a table of packet errors from another implementation.

    ./run benchmark sim_reference TABLE.csv

The table has the columns scenario, detector, esn0_db, errors and telegrams. The exit status is 1
if a row disagrees.
"""

import argparse
import csv
import itertools
import math
import sys
from pathlib import Path

from gnuradio.tsma.files import read_text
from gnuradio.tsma.simulation import Point, Sweep, load_scenario
from gnuradio.tsma.simulation.run import Run
from gnuradio.tsma.simulation.workers import open_workers

DETERMINED = ("genie", "constant", "full", "reduced")
MAX_DEVIATIONS = 4.0
# Trained detectors depend on their training run, so they are compared by a factor.
MAX_FACTOR = 1.5
LEAST_ERRORS = 100


def deviations(ours: Point, errors: int) -> float:
    """The difference of two counts out of as many telegrams, in its standard deviations."""
    total = ours.errors + errors
    variance = total * (1 - total / (2 * ours.telegrams))
    return (ours.errors - errors) / math.sqrt(variance) if variance else 0.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    rows = csv.DictReader(read_text(arguments.table, "table").splitlines())
    curves = itertools.groupby(
        rows, lambda row: (row["scenario"], row["detector"], row["telegrams"])
    )
    spread, factors = [], []
    with open_workers(arguments.jobs) as workers:
        for (scenario, detector, telegrams), curve in curves:
            theirs = {float(row["esn0_db"]): int(row["errors"]) for row in curve}
            sweep = Sweep(
                load_scenario(scenario),
                [detector],
                list(theirs),
                int(telegrams),
                seed=arguments.seed,
            )
            for point in Run(sweep).points(workers):
                errors, verdict = theirs[point.esn0], "not judged"
                if detector in DETERMINED:
                    spread.append(deviations(point, errors))
                    verdict = f"{spread[-1]:+.1f} deviations"
                elif detector != "erasure" and errors >= LEAST_ERRORS:
                    factors.append(point.errors / errors)
                    verdict = f"factor {factors[-1]:.2f}"
                counts = f"{point.errors:6} against {errors:6}"
                print(
                    f"{scenario:20} {detector:14} {point.esn0:3g} dB {counts}  {verdict}",
                    flush=True,
                )
    worst = max(map(abs, spread), default=0)
    low, high = min(factors, default=1), max(factors, default=1)
    print(f"{len(spread)} determined rows: at most {worst:.1f} standard deviations apart")
    print(f"{len(factors)} trained rows: factors from {low:.2f} to {high:.2f}")
    return int(worst > MAX_DEVIATIONS or low < 1 / MAX_FACTOR or high > MAX_FACTOR)


if __name__ == "__main__":
    sys.exit(main())
