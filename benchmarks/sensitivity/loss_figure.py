"""A figure of the telegrams that the blind receiver loses."""

from collections import Counter
from pathlib import Path

import numpy as np
from gnuradio.tsma.figures import drawing
from gnuradio.tsma.simulation import Point
from gnuradio.tsma.simulation.plots import COLOURS


def draw_losses(path: Path, xlabel: str, curves: dict[str, dict[float, Counter[str]]]) -> None:
    """One curve for each label, from the fates at each x, with 95 % intervals."""
    with drawing(path, (5.0, 3.2), dpi=130) as figure:
        axes = figure.subplots()
        for (label, fates), colour in zip(curves.items(), COLOURS[2:], strict=False):
            points = [
                Point("", "", x, f.total(), f.total() - f["decoded"]) for x, f in fates.items()
            ]
            low, high = 100 * np.array([point.interval for point in points]).T
            lost = [100 * point.per for point in points]
            axes.plot(list(fates), lost, marker="o", color=colour, label=label)
            axes.vlines(list(fates), low, high, colour, linewidth=0.6)
        axes.set(xlabel=xlabel, ylabel="Telegrams lost (%)")
        axes.grid(color="0.85")
        axes.legend()
