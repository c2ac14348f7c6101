"""Where the gain over the paper comes from, at symbol level: the table, and both figures."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio.tsma.figures import drawing
from gnuradio.tsma.simulation import Point, Sweep, esn0_at, load_scenario, simulate
from gnuradio.tsma.simulation.plots import COLOURS

SCENARIOS = ("single-L6-G0.5", "ring-G0.1")
TARGET = 1e-3


@dataclass(frozen=True)
class Entry:
    """A receiver, and how it is drawn."""

    label: str
    detector: str
    list_size: int
    first_esn0: float  #: dB
    colour: str
    dashes: str


ENTRIES = (
    Entry("the paper's detector", "scalable", 1, -1, COLOURS[3], "-"),
    Entry("the same with Baum-Welch", "baum-welch-P10", 1, -1, COLOURS[4], "-"),
    Entry("our detector", "adaptive", 1, -2, COLOURS[1], "-"),
    Entry("our detector, list of 256", "adaptive", 256, -3, COLOURS[2], "-"),
    Entry("the paper's genie", "genie", 1, -3, COLOURS[0], "--"),
    Entry("the genie, list of 256", "genie", 256, -4, COLOURS[7], ":"),
)


def curve(scenario: str, entry: Entry, arguments: argparse.Namespace) -> list[Point]:
    """Points 1 dB apart, until the error rate is well below the target."""
    points: list[Point] = []
    while not points or (points[-1].per > TARGET / 3 and points[-1].esn0 < 8):
        sweep = Sweep(
            load_scenario(scenario),
            [entry.detector],
            [entry.first_esn0 + len(points)],
            arguments.telegrams,
            max_errors=200,
            seed=arguments.seed,
            list_size=entry.list_size,
        )
        points += simulate(sweep, jobs=1)
    return points


def draw(
    path: Path, entries: tuple[Entry, ...], curves: dict[tuple[str, Entry], list[Point]]
) -> None:
    """One panel for each scenario, with 95 % intervals."""
    with drawing(path, (8.4, 3.7), dpi=130) as figure:
        panels = figure.subplots(1, len(SCENARIOS), sharey=True)
        for axes, scenario in zip(panels, SCENARIOS, strict=True):
            for entry in entries:
                points = [point for point in curves[scenario, entry] if point.errors]
                esn0, rates = np.array([(point.esn0, point.per) for point in points]).T
                low, high = np.array([point.interval for point in points]).T
                style = {"color": entry.colour, "linestyle": entry.dashes, "marker": "o"}
                axes.plot(esn0, rates, label=entry.label, **style)
                axes.vlines(esn0, low, high, entry.colour, linewidth=0.6)
            axes.set(title=scenario, xlabel="$E_s/N_0$ (dB)", yscale="log", ylim=(1e-4, 0.5))
            axes.grid(color="0.85")
        panels[0].set_ylabel("Packet error rate")
        panels[1].legend(loc="upper right", frameon=True, framealpha=1, edgecolor="none")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--telegrams", type=int, default=100_000, help="at most, at each point")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--images", type=Path, default=Path("docs/images"))
    arguments = parser.parse_args()

    curves = {}
    for entry in ENTRIES:
        for scenario in SCENARIOS:
            points = curves[scenario, entry] = curve(scenario, entry, arguments)
            needed = esn0_at(points, points[0].detector, TARGET)
            counts = ", ".join(f"{p.esn0:g}: {p.errors}/{p.telegrams}" for p in points)
            print(f"{entry.label}, {scenario}: {needed} dB ({counts})", flush=True)
    draw(arguments.images / "gain.png", ENTRIES[:-1], curves)
    draw(arguments.images / "gain-with-genie-list.png", ENTRIES, curves)


if __name__ == "__main__":
    main()
