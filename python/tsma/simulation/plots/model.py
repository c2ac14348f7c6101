"""Draws a learnt model of the interference."""

import os
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ...arrays import Floats
from ...errors import InputError
from ...interference import InterferenceModel, load_model
from .style import COLOURS, colours, draw_grid, figure_for


def plot_model(
    model: InterferenceModel | str | Path, path: str | Path | None = None, ax: Axes | None = None
) -> Figure:
    """Draw a model's levels with their shares of the time and its transitions. Returns the figure.

    Args:
        model: The model, or the path of its file.
        path: A PNG, SVG or PDF file to write.
        ax: Axes on which the levels alone are drawn.
    """
    if isinstance(model, str | os.PathLike):
        model = load_model(model)
    if not isinstance(model, InterferenceModel):
        raise InputError(
            f"plot_model takes a model or its file, not {model!r:.60}. For error rates, call "
            "plot_results."
        )
    order = np.argsort(model.variances)
    levels = 10 * np.log10(model.variances[order])
    shares = model.stationary[order].clip(min=1e-9)
    with figure_for(path, ax, (7.6, 3.3)) as figure:
        left, right = (ax, None) if ax else figure.subplots(1, 2)
        bottom, colour = shares.min() / 5, COLOURS[2] if colours() is COLOURS else colours()[0]
        left.vlines(levels, bottom, shares, color=colour)
        left.plot(levels, shares, "o", color=colour)
        left.set(yscale="log", ylim=(bottom, 1.5), title=f"Levels ({model.method} model)")
        left.set(xlabel="Variance (dB, a signal of power 1 is 0)", ylabel="Share of the time")
        draw_grid(left, major="0.85")
        if right:
            _draw_transitions(right, model.transitions[np.ix_(order, order)], levels)
    return figure


def _draw_transitions(axes: Axes, transitions: Floats, levels: Floats) -> None:
    edges = np.arange(len(levels) + 1) - 0.5
    shown = transitions.clip(min=1e-4)
    image = axes.pcolormesh(edges, edges, shown, norm=LogNorm(1e-4, 1), cmap="Blues")
    ticks = np.arange(0, len(levels), -(-len(levels) // 10))
    names = [str(round(level)) for level in levels[ticks]]
    axes.set_xticks(ticks, names, fontsize=7)
    axes.set_yticks(ticks, names, fontsize=7)
    axes.set(xlabel="To the level (dB)", ylabel="From the level (dB)", title="Transitions")
    axes.invert_yaxis()
    axes.figure.colorbar(image, ax=axes, label="Probability per symbol", extend="min")
