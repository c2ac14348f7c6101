"""Figures of error rates and of learnt models, as PNG, SVG or PDF."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..errors import InputError, check_integer, printable
from ..figures import drawing, literal
from ..interference import InterferenceModel
from .points import Point
from .result_file import Results

MAX_CURVES = 32
#: Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")

# These keep their colour and marker from figure to figure.
_USUAL_DETECTORS = (
    *("genie", "constant", "full", "scalable", "erasure", "reduced", "adaptive", "burst-variance"),
)
MARKERS = "osD^Ph<>X*"
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))


class Curve(NamedTuple):
    """Counted points. Curves of one detector share a colour, and those of one group a dash."""

    detector: str
    group: str
    points: Sequence[Point]

    @property
    def label(self) -> str:
        """Its name in the legend."""
        return ", ".join(filter(None, (self.detector, self.group)))


class Prediction(NamedTuple):
    """Error rates from a formula."""

    label: str
    esn0: Sequence[float]
    rates: Sequence[float]


def curves_of(files: Sequence[Results]) -> list[Curve]:
    """A curve for each detector of each file, in groups named by the settings that differ."""
    settings = [results.flat_settings() for results in files]
    curves = []
    for results, own in zip(files, settings, strict=True):
        peers = [each for each in settings if each["name"] == own["name"]]
        words = [
            f"other {key}" if isinstance(value, list | dict) else f"{key} {value}"[:40]
            for key, value in own.items()
            if any(peer.get(key) != value for peer in peers)
        ]
        if len(peers) < len(files):
            words.insert(0, own["name"])
        for detector in dict.fromkeys(point.detector for point in results.points):
            points = [point for point in results.points if point.detector == detector]
            curves.append(Curve(detector, printable(", ".join(words)), points))
    return curves


def plot_results(files: Sequence[Results], path: str | Path, title: str | None = None) -> None:
    """Draw result files in one figure. By default its title is the scenario that they share."""
    names = {results.settings["scenario"]["name"] for results in files}
    if title is None:
        title = names.pop() if len(names) == 1 else ""
    plot_curves(curves_of(files), path, "\n".join(map(printable, title.splitlines())))


def plot_curves(
    curves: Sequence[Curve],
    path: str | Path,
    title: str = "",
    predictions: Sequence[Prediction] = (),
    dpi: int = 200,
) -> None:
    """Draw packet error rates with their 95 % intervals, and zero errors as upper bounds."""
    if not curves:
        raise InputError("there are no points to draw yet. Let the simulation run on.")
    check_integer("the number of curves in a figure", len(curves), 1, MAX_CURVES)
    styles = style_indices([curve.detector for curve in curves])
    groups = list(dict.fromkeys(curve.group for curve in curves))
    widest = max(
        20, *(len(each.label) for each in curves), *(len(each.label) for each in predictions)
    )
    with drawing(path, (5.2 + 0.062 * widest, max(3.8, 0.19 * len(curves))), dpi) as figure:
        axes = figure.subplots()
        handles = [
            _draw_curve(axes, curve, styles[curve.detector], groups.index(curve.group))
            for curve in curves
        ]
        for each, dashes in zip(predictions, itertools.cycle(_DASHES[1:]), strict=False):
            style = {"color": COLOURS[-1], "linestyle": dashes, "label": literal(each.label)}
            handles += axes.plot(each.esn0, each.rates, **style)
        points = [point for curve in curves for point in curve.points]
        if not all(point.errors for point in points):
            handles.append(Line2D([], [], label="no error: 95 % bound", **_bound_style("black")))
        lowest = min(max(point.interval[0], point.per / 4) or point.interval[1] for point in points)
        axes.set(yscale="log", ylim=(lowest / 1.5, 1.3), title=literal(title))
        axes.set(xlabel="$E_s/N_0$ (dB)", ylabel="Packet error rate")
        axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
        axes.grid(which="major", color="0.8")
        axes.grid(which="minor", color="0.94")
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), handlelength=3)


def plot_model(model: InterferenceModel, path: str | Path) -> None:
    """Draw a model's levels with their shares of the time, and its transition matrix."""
    order = np.argsort(model.variances)
    levels = 10 * np.log10(model.variances[order])
    shares = model.stationary[order].clip(min=1e-9)
    with drawing(path, (7.6, 3.3)) as figure:
        left, right = figure.subplots(1, 2)
        bottom = shares.min() / 5
        left.vlines(levels, bottom, shares, color=COLOURS[2])
        left.plot(levels, shares, "o", color=COLOURS[2])
        left.set(yscale="log", ylim=(bottom, 1.5), title=f"Levels ({model.method} model)")
        left.set(xlabel="Variance (dB, a signal of power 1 is 0)", ylabel="Share of the time")
        left.grid(color="0.85")

        transitions = model.transitions[np.ix_(order, order)].clip(min=1e-4)
        edges = np.arange(len(order) + 1) - 0.5
        image = right.pcolormesh(edges, edges, transitions, norm=LogNorm(1e-4, 1), cmap="Blues")
        ticks = np.arange(0, len(order), -(-len(order) // 10))
        names = [str(round(level)) for level in levels[ticks]]
        right.set_xticks(ticks, names, fontsize=7)
        right.set_yticks(ticks, names, fontsize=7)
        right.set(xlabel="To the level (dB)", ylabel="From the level (dB)", title="Transitions")
        right.invert_yaxis()
        figure.colorbar(image, ax=right, label="Probability per symbol", extend="min")


def style_indices(detectors: Sequence[str]) -> dict[str, int]:
    """Each detector's index in COLOURS and MARKERS. An unusual one gets the lowest that is free."""
    indices = {name: index for index, name in enumerate(_USUAL_DETECTORS) if name in detectors}
    for name in detectors:
        indices.setdefault(name, min(set(range(len(indices) + 1)) - set(indices.values())))
    return indices


def _draw_curve(axes: Axes, curve: Curve, style: int, group: int) -> Line2D:
    colour = COLOURS[style % len(COLOURS)]
    points = sorted(curve.points, key=lambda point: point.esn0)
    esn0, rates = np.array([(point.esn0, point.per or np.nan) for point in points]).T
    low, high = np.array([point.interval for point in points]).T
    is_bound = np.isnan(rates)
    axes.vlines(esn0[~is_bound], low[~is_bound], high[~is_bound], colour, linewidth=0.6)
    # Bounds of several curves coincide, so they differ in size.
    axes.plot(esn0[is_bound], high[is_bound], **_bound_style(colour, 3.5 + style % len(COLOURS)))
    return axes.plot(
        esn0,
        rates,
        color=colour,
        marker=MARKERS[style % len(MARKERS)],
        markerfacecolor="white" if group % 2 else colour,
        linestyle=_DASHES[group % len(_DASHES)],
        label=literal(curve.label),
    )[0]


def _bound_style(colour: str, size: float = 5) -> dict[str, Any]:
    return {"color": colour, "ls": "", "marker": "v", "ms": size, "mew": 0.7, "fillstyle": "none"}
