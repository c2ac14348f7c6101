"""Draws error rates against Es/N0, or against what a sweep has varied."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...errors import InputError, check_choice, check_integer, printable
from ...figures import is_styled, literal
from .curves import (
    X_LABELS,
    Curve,
    Prediction,
    curves_of,
    place_of,
    results_of,
    usual_title,
    usual_x,
)
from .style import COLOURS, MARKERS, colours, draw_grid, figure_for, style_indices

MAX_CURVES = 32
#: What the vertical axis can show, and its label.
Y_LABELS = {"per": "Packet error rate", "ber": "Bit error rate"}

_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
_LOGARITHMIC_FROM = 16  # Values that span this ratio get a logarithmic axis.
_MAX_TICKS = 12
_BOUND = "no error: 95 % bound"

# So that a second plot on the same axes takes other colours and dashes.
_colour_name: WeakKeyDictionary[Line2D, str] = WeakKeyDictionary()


def plot_results(
    files: Any,
    path: str | Path | None = None,
    title: str | None = None,
    x: str | None = None,
    y: str = "per",
    ax: Axes | None = None,
    label: str = "",
) -> Figure:
    """Draw error rates, and return the figure.

    Args:
        files: The points that `simulate` returns, the path of a result file or its Results, or a
            list of any of those.
        path: A PNG, SVG or PDF file to write.
        title: By default, a new figure has the scenario that all share.
        x: "esn0", "ebn0" or a key that was varied. The default is Es/N0, if there are several.
        y: "per" or "ber".
        ax: The axes to draw on. Without them there is a new figure, in the user's style.
        label: Follows each detector's name in the legend.
    """
    results = results_of(files)
    x = x or usual_x(results)
    if title is None:
        title = usual_title(results, x) if ax is None else ""
    title = "\n".join(map(printable, str(title).splitlines()))
    return plot_curves(curves_of(results, x, str(label)), path, title, x=x, y=y, ax=ax)


def plot_curves(
    curves: Sequence[Curve],
    path: str | Path | None,
    title: str = "",
    predictions: Sequence[Prediction] = (),
    dpi: int = 200,
    *,
    x: str = "esn0",
    y: str = "per",
    ax: Axes | None = None,
) -> Figure:
    """Packet error rates get their 95 % intervals, and zero errors their upper bounds."""
    points = [point for curve in curves for point in curve.points]
    if not points:
        raise InputError("there are no points to draw yet. Let the simulation run on.")
    check_integer("the number of curves in a figure", len(curves), 1, MAX_CURVES)
    places = sorted({place_of(point, x) for point in points})
    if check_choice("y", y, Y_LABELS) == "ber" and not any(point.ber for point in points):
        raise InputError("no point has a count of wrong bits. Draw the packet error rate.")
    kinds = _kinds(curves)
    groups = list(dict.fromkeys(group for _, group in kinds))
    widest = max(20, *(len(x.label) for x in curves), *(len(x.label) for x in predictions))
    size = 5.2 + 0.062 * widest, max(3.8, 0.19 * len(curves))
    with figure_for(path, ax, size, dpi) as figure:
        axes = ax or figure.subplots()
        earlier = [_colour_name[line] for line in axes.lines if line in _colour_name]
        styles = style_indices([*earlier, *(name for name, _ in kinds)])
        for curve, (name, group) in zip(curves, kinds, strict=True):
            dashes = groups.index(group) + earlier.count(name)
            _colour_name[_draw_curve(axes, curve, x, y, styles[name], dashes)] = name
        for each, line in zip(predictions, itertools.cycle(_DASHES[1:]), strict=False):
            style = {"color": COLOURS[-1], "linestyle": line, "label": literal(each.label)}
            axes.plot(each.places, each.rates, **style)
        has_bound = any(line.get_label() == _BOUND for line in axes.lines)
        if y == "per" and not (has_bound or all(point.errors for point in points)):
            axes.plot([], [], label=_BOUND, **_bound_style(axes.xaxis.label.get_color()))
        _scale(axes, x, y, places)
        if title:
            axes.set_title(literal(title), usetex=False)
        # A user's axes, or a figure of the user's size, have no room beside them.
        is_outside = ax is None and not is_styled("figure.figsize")
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if is_outside else {}
        for text in axes.legend(handlelength=3, **place).get_texts():
            text.set_usetex(False)
    return figure


def _kinds(curves: Sequence[Curve]) -> list[tuple[str, str]]:
    """What picks each curve's colour, and its dashes. One detector leaves colours to its groups."""
    if len(curves) == 1 or len({curve.detector for curve in curves}) > 1:
        return [(curve.detector, curve.group) for curve in curves]
    return [curve.group.partition(", ")[::2] for curve in curves]


def _scale(axes: Axes, x: str, y: str, places: list[float]) -> None:
    """Show all that the axes hold, down to a quarter of the lowest rate."""
    lines = [line for line in axes.lines if line in _colour_name or line.get_marker() == "v"]
    rates = np.concatenate([line.get_ydata() for line in lines])
    axes.set(yscale="log", ylim=(np.nanmin(rates) / 4, 1.3))
    axes.set(xlabel=X_LABELS[x], ylabel=Y_LABELS[y])
    if x in ("esn0", "ebn0") or not 0 < _LOGARITHMIC_FROM * places[0] <= places[-1]:
        axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    else:
        axes.set_xscale("log")
        if len(places) <= _MAX_TICKS:
            axes.set_xticks(places, [f"{place:g}" for place in places])
            axes.set_xticks([], minor=True)
    draw_grid(axes, major="0.8", minor="0.94")


def _draw_curve(axes: Axes, curve: Curve, x: str, y: str, style: int, group: int) -> Line2D:
    colour = colours()[style % len(colours())]
    points = sorted(curve.points, key=lambda point: place_of(point, x))
    places, rates = np.array([(place_of(each, x), getattr(each, y) or np.nan) for each in points]).T
    is_bound = np.isnan(rates)
    if y == "per":  # Wrong bits come in clusters, so their count gives no such interval.
        low, high = np.array([point.interval for point in points]).T
        axes.vlines(places[~is_bound], low[~is_bound], high[~is_bound], [colour], linewidth=0.6)
        if is_bound.any():  # Bounds of several curves coincide, so they differ in size.
            size = 3.5 + style % len(COLOURS)
            axes.plot(places[is_bound], high[is_bound], **_bound_style(colour, size))
    return axes.plot(
        places,
        rates,
        color=colour,
        marker=MARKERS[style % len(MARKERS)],
        markerfacecolor=axes.get_facecolor() if group % 2 else colour,
        linestyle=_DASHES[group % len(_DASHES)],
        label=literal(curve.label),
    )[0]


def _bound_style(colour: Any, size: float = 5) -> dict[str, Any]:
    return {"color": colour, "ls": "", "marker": "v", "ms": size, "mew": 0.7, "fillstyle": "none"}
