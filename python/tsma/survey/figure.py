"""Draws a survey on one page."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..arrays import Floats
from ..figures import drawing, literal
from ..outputs.picture.figure import draw_band
from ..simulation.plots.style import COLOURS
from ..statistics import confidence_interval
from .listener import Listener
from .loss_curve import ESN0S, TARGET_LOSS
from .occupancy import LENGTH_EDGES, LEVEL_EDGES
from .report import Report

_SIZE, _DPI = (11.7, 8.3), 150  # Inches: A4 across.
_MEASURED = {"color": COLOURS[2], "label": "measured"}
_PREDICTED = {"color": COLOURS[1], "label": "model", "linestyle": "--"}
_LEAST_SHARE = 1e-5
_LEAST_LOAD = 0.05  # The end of a load's axis in a quiet band.
_LEAST_SHOWN = 8  # Telegrams at one Es/N0. Fewer say nothing.
_SHOWN_ESN0 = 6.0  # dB to either side of what is needed.


def draw(report: Report, heard: Listener, path: Path, title: str) -> None:
    """The band with its load beside and below it, and three comparisons with the model."""
    with drawing(path, _SIZE, _DPI) as figure:
        warnings = [textwrap.fill(f"Warning: {each}", 150) for each in report.warnings]
        lines = [f"Survey of {title}, {report.seconds:.1f} s", *report.sentences(), *warnings]
        figure.suptitle(literal("\n".join(lines)), x=0.01, ha="left", size=10, linespacing=1.4)
        top, bottom = figure.subfigures(2, 1, height_ratios=[8, 5])
        grid = top.add_gridspec(2, 2, width_ratios=[4, 1], height_ratios=[3, 1])
        band, corner = top.add_subplot(grid[0, 0]), top.add_subplot(grid[1, 1])
        by_carrier = top.add_subplot(grid[0, 1], sharey=band)
        over_time = top.add_subplot(grid[1, 0], sharex=band)
        centre, half = report.profile.centre_frequency / 1e6, heard.sample_rate / 2e6
        levels = heard.raster.until(report.seconds)
        extent = 0, len(levels) * heard.raster.step, centre - half, centre + half
        image = draw_band(band, levels, extent, report.measured.load)
        corner.set_axis_off()
        scale = corner.inset_axes((0, 0.6, 1, 0.15))
        top.colorbar(image, cax=scale, orientation="horizontal", label="dB over the background")
        _draw_carriers(by_carrier, report)
        _draw_load(over_time, *heard.load_over_time)
        band.set(title="The band", xlabel="", xlim=(0, report.seconds))
        band.set_ylim(centre - heard.reach / 1e6, centre + heard.reach / 1e6)
        band.tick_params(labelbottom=False)
        comparisons = bottom.subplots(1, 3)
        for axes, part in zip(comparisons, (_draw_levels, _draw_lengths, _draw_loss), strict=True):
            part(axes, report)
            axes.grid(color="0.88")
            axes.legend()


def _draw_carriers(axes: Axes, report: Report) -> None:
    measured, predicted = report.measured.occupancy, report.predicted.occupancy
    megahertz = (report.profile.centre_frequency + measured.carriers) / 1e6
    height = 0.7 * max(np.median(np.diff(megahertz, append=megahertz[-1])), 1e-3)
    axes.barh(megahertz, measured.loads, height, **_MEASURED)
    axes.plot(predicted.loads, megahertz, "|", color=_PREDICTED["color"], mew=1.4, ms=5)
    most = max(measured.loads.max(), predicted.loads.max(), _LEAST_LOAD)
    axes.set(title="Load by carrier", xlim=(0, 1.05 * most))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.tick_params(labelleft=False)


def _draw_load(axes: Axes, edges: Floats, loads: Floats) -> None:
    axes.stairs(loads, edges, fill=True, **_MEASURED)
    axes.set(xlabel="Time (s)", ylabel="Load", ylim=(0, 1.05 * max(loads.max(), _LEAST_LOAD)))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _from_each_on(counts: Floats) -> Floats:
    """The sums from each bin to the last."""
    return counts[::-1].cumsum()[::-1]


def _draw_levels(axes: Axes, report: Report) -> None:
    top = 0.0
    for findings, style in (report.measured, _MEASURED), (report.predicted, _PREDICTED):
        shares = _from_each_on(findings.occupancy.levels) / findings.occupancy.levels.sum()
        axes.plot(LEVEL_EDGES[1:-1], shares[1:], **style)
        top = max(top, LEVEL_EDGES[np.count_nonzero(shares > _LEAST_SHARE)])
    noise = np.exp(-(10 ** (LEVEL_EDGES / 10)))
    axes.plot(LEVEL_EDGES, noise, color="0.6", linestyle=":", label="noise alone")
    axes.set(xlim=(-5, top + 3), ylim=(_LEAST_SHARE, 1.5), yscale="log", title="Levels")
    axes.set(xlabel="Level (dB over the floor)", ylabel="Share of symbols that are louder")


def _draw_lengths(axes: Axes, report: Report) -> None:
    milliseconds = 1e3 * LENGTH_EDGES[:-1] / report.profile.symbol_rate
    most = _LEAST_LOAD
    for findings, style in (report.measured, _MEASURED), (report.predicted, _PREDICTED):
        occupancy = findings.occupancy
        axes.plot(milliseconds, _from_each_on(occupancy.lengths) / occupancy.levels.sum(), **style)
        most = max(most, findings.load)
    own = 1e3 * report.profile.burst_format.length / report.profile.symbol_rate
    axes.axvline(own, color="0.6", linestyle=":", label="one of our bursts")
    axes.set(xscale="log", ylim=(0, 1.05 * most), title="Burst lengths")
    axes.set(xlabel="Length (ms)", ylabel="Load from bursts at least so long")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _draw_loss(axes: Axes, report: Report) -> None:
    measured, predicted = report.measured.curve, report.predicted.curve
    tried = np.flatnonzero(measured.sent >= _LEAST_SHOWN)
    losses = measured.lost[tried] / measured.sent[tried]
    bounds = np.array([confidence_interval(measured.lost[at], measured.sent[at]) for at in tried])
    errors = np.abs(bounds.T - losses)
    axes.errorbar(ESN0S[tried], losses, errors, marker="o", elinewidth=0.6, **_MEASURED)
    tried = np.flatnonzero(predicted.sent)
    axes.plot(ESN0S[tried], predicted.lost[tried] / predicted.sent[tried], **_PREDICTED)
    axes.axhline(TARGET_LOSS, color="0.6", linestyle=":", label=f"{TARGET_LOSS:.0%} lost")
    if measured.needed is not None and predicted.needed is not None:
        low, high = sorted([measured.needed, predicted.needed])
        axes.set_xlim(low - _SHOWN_ESN0, high + _SHOWN_ESN0)
    axes.set(ylim=(-0.02, 1.02), title="Loss", xlabel="Es/N0 (dB)", ylabel="Telegrams lost")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
