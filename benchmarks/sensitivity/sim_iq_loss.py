"""What the IQ chain loses against the symbol level, given true synchronization and blind.

    ./run benchmark sim_iq_loss

The loss is the Es/N0 of an IQ point less that at which the symbol level has the same error rate.
"""

import argparse

import numpy as np
from gnuradio.tsma.simulation import Point, Sweep, load_scenario
from gnuradio.tsma.simulation.points import crossing
from gnuradio.tsma.simulation.run import Run
from gnuradio.tsma.simulation.workers import open_workers

# Scenario, detectors given true synchronization, and Es/N0 in dB. The blind receiver runs the last.
CASES = (
    ("awgn", ("constant", "adaptive"), (-3.0, -2.0)),
    ("single-L6-G0.5", ("constant", "full", "scalable", "adaptive"), (-1.0, 0.5)),
)
SYMBOL_TELEGRAMS = 30_000


def loss(point: Point, symbol_level: list[Point]) -> str:
    """The loss in dB, with the range that the IQ point's confidence interval allows."""
    curve = [each for each in symbol_level if each.detector == point.detector]
    esn0, rates = [each.esn0 for each in curve], [each.per for each in curve]
    equals = [crossing(esn0, rates, rate) for rate in (point.per, *point.interval)]
    middle, low, high = ("?" if each is None else f"{point.esn0 - each:+.2f}" for each in equals)
    return f"{middle} dB ({low} to {high})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--synchronized", type=int, default=4000, help="telegrams a point; 0 skips")
    parser.add_argument("--blind", type=int, default=1000, help="telegrams a point; 0 skips")
    parser.add_argument("--profile", default="paper")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    shared = {"profile": arguments.profile, "seed": arguments.seed}
    with open_workers(arguments.jobs) as workers:
        for name, detectors, esn0 in CASES:
            scenario = load_scenario(name)
            levels = {
                "iq-true-sync": (detectors, arguments.synchronized),
                "iq": (detectors[-1:], arguments.blind),
            }
            grid = np.arange(esn0[0] - 1.5, esn0[-1] + 1.1, 0.5).tolist()
            used = detectors if arguments.synchronized else detectors[-1:]
            ideal = list(
                Run(Sweep(scenario, used, grid, SYMBOL_TELEGRAMS, **shared)).points(workers)
            )
            for level, (names, telegrams) in levels.items():
                if not telegrams:
                    continue
                sweep = Sweep(scenario, names, esn0, telegrams, level=level, **shared)
                for point in Run(sweep).points(workers):
                    print(
                        f"{name:15} {level:13} {point.detector:9} {point.esn0:4g} dB "
                        f"{point.errors:5}/{point.telegrams}  loss {loss(point, ideal)}",
                        flush=True,
                    )


if __name__ == "__main__":
    main()
