"""Draws a sketch: the band over time, with the bursts of each telegram outlined."""

import colorsys
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...arrays import Floats
from ...figures import drawing, literal
from ...recordings.start_times import iso_time
from ..spectrogram import SHADES
from .raster import COLUMN, Raster
from .sketch import DETAIL_SECONDS, Mark, Sketch

_SIZE, _DPI = (13.0, 6.8), 160  # Inches, with one panel.
_PIXELS = (1600, 800)  # Of a panel, about.
_PADDING = 3.0  # Pixels between a burst and its outline.
_HALF_WIDTH = 0.5  # Symbol rates to either side of a carrier that hold most of a burst's power.
_SHADE_RANGE = (-3.0, 36.0)  # dB above the noise.
_FAILED, _HIT, _NO_SAMPLES = "#b0b0b0", "#ff3030", "#000000"
_HUES = (0.08, 0.9)  # All but the red of the hits.
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples keep any few neighbours far apart.
_LISTED = 28  # Telegrams that the legend has room for.
_DYNAMIC_RANGE = 80.0  # dB. It gives a floor to samples without noise.


def draw(sketch: Sketch, path: Path, title: str, notes: Sequence[str]) -> None:
    """A run that is too long to show single bursts gets a second panel, with its detail."""
    end, marks = sketch.station.time, sketch.failed.kept + sketch.decoded.kept
    sketch.whole.until(end)
    has_detail = sketch.whole.step > COLUMN
    with drawing(path, (_SIZE[0], _SIZE[1] * (1.4 if has_detail else 1)), _DPI) as figure:
        heights = [2, 3] if has_detail else [1]
        grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, width_ratios=[7, 1])
        panels = [figure.add_subplot(grid[row, 0]) for row in range(len(heights))]
        image = _draw_panel(panels[0], sketch, sketch.whole, end, marks)
        lines = [title, _summary(sketch), *(textwrap.fill(each, 135) for each in notes)]
        panels[0].set_title(literal("\n".join(lines)), loc="left")
        if has_detail:
            marks = _draw_detail(panels[1], sketch)
            start = sketch.detail.start
            panels[0].axvspan(start, start + DETAIL_SECONDS, fill=False, color="white", zorder=5)
        figure.colorbar(image, ax=panels, label="dB above the noise", aspect=60, pad=0.01)
        side = figure.add_subplot(grid[-1, 1])
        side.set_axis_off()
        side.legend(handles=_legend(marks), loc="upper left", handlelength=1.2, borderaxespad=0)


def _summary(sketch: Sketch) -> str:
    parts = [f"{sketch.station.time:.1f} s of profile {sketch.profile.name}"]
    if sketch.timestamp:
        parts[0] += f" from {iso_time(sketch.timestamp, 'seconds')}"
    for marks, kind in (sketch.decoded, "telegram(s)"), (sketch.failed, "failed candidate(s)"):
        drawn = f" (one in {marks.stride} is drawn)" if marks.stride > 1 else ""
        parts.append(f"{marks.count} {kind}{drawn}")
    return ", ".join(parts)


def _draw_detail(axes: Axes, sketch: Sketch) -> list[Mark]:
    detail, raster = sketch.detail, Raster(sketch.rows, sketch.detail.start)
    for strip in detail.strips:
        raster.add(strip.times, strip.levels)
    _draw_panel(axes, sketch, raster, detail.start + DETAIL_SECONDS, detail.marks)
    axes.set_title(f"The {DETAIL_SECONDS:g} s in which the most happened", loc="left")
    return detail.marks


def _draw_panel(
    axes: Axes, sketch: Sketch, raster: Raster, end: float, marks: list[Mark]
) -> AxesImage:
    profile, height = sketch.profile, sketch.row_height
    band = profile.centre_frequency + np.array([-0.5, 0.5]) * profile.bandwidth
    low, high = sketch.low, sketch.high
    if sketch.decoded.count:  # If nothing decodes, the signal may lie anywhere.
        used = np.concatenate([band, *(each.frequencies for each in sketch.decoded.kept)])
        margin = 0.08 * profile.bandwidth
        low, high = max(used.min() - margin, low), min(used.max() + margin, high)
    first, last = int((low - sketch.low) / height), math.ceil((high - sketch.low) / height)
    levels = raster.until(end)[:, first:last]
    extent = (
        raster.start,
        raster.start + len(levels) * raster.step,
        (sketch.low + first * height) / 1e6,
        (sketch.low + (first + levels.shape[1]) * height) / 1e6,
    )
    image = draw_band(axes, levels, extent)
    for edge in band / 1e6:
        axes.axhline(edge, color="white", linewidth=0.6, linestyle=(0, (6, 6)))
    pixel = np.array([extent[1] - extent[0], high - low]) / _PIXELS
    size = np.array(
        [profile.burst_format.length / profile.symbol_rate, 2 * _HALF_WIDTH * profile.symbol_rate]
    )
    _draw_marks(axes, marks, size, _PADDING * pixel if size[0] > pixel[0] / 2 else pixel / 2)
    axes.set(xlim=extent[:2], ylim=extent[2:])
    return image


def draw_band(
    axes: Axes, levels: Floats, extent: tuple[float, float, float, float], load: float = 0.0
) -> AxesImage:
    """Draw (columns, rows) in dB. `extent` has the edges in seconds, and then those in MHz.

    `load` is the share of the cells that are known to hold more than noise.
    """
    # Without the brightest, against which no outline would stand out.
    shades = LinearSegmentedColormap.from_list("band", SHADES[:-1]).with_extremes(bad=_NO_SAMPLES)
    axes.set(xlabel="Time (s)", ylabel="Frequency (MHz)")
    axes.ticklabel_format(useOffset=False)
    return axes.imshow(
        _above_noise(levels, load).T, shades, aspect="auto", origin="lower", extent=extent,
        interpolation="nearest", vmin=_SHADE_RANGE[0], vmax=_SHADE_RANGE[1],
    )  # fmt: skip


def _above_noise(levels: Floats, load: float) -> Floats:
    """The levels over the noise, in no more cells than pixels, so that no burst falls between."""
    for axis, pixels in enumerate(_PIXELS):
        edges = np.unique(np.linspace(0, levels.shape[axis], pixels, endpoint=False).astype(int))
        levels = np.maximum.reduceat(levels, edges, axis)
    known = levels[np.isfinite(levels)]
    if not known.size:
        return levels
    return levels - max(np.percentile(known, 35 * (1 - load)), known.max() - _DYNAMIC_RANGE)


def _draw_marks(axes: Axes, marks: list[Mark], size: Floats, padding: Floats) -> None:
    """A burst's `size` and the `padding` around it are in seconds and Hz."""
    corners = (size / 2 + padding) * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    is_fine = padding[0] < 10 * size[0]
    for is_decoded in False, True:
        chosen = [each for each in marks if (each.telegram is not None) == is_decoded]
        if not chosen:
            continue
        middles = np.concatenate([np.c_[x.starts + size[0] / 2, x.frequencies] for x in chosen])
        colours = [_colour(each) for each in chosen for _ in each.starts]
        width = (1.0 if is_decoded else 0.7) * (1 if is_fine else 0.5)
        boxes = (middles[:, None] + corners) / [1, 1e6]
        outlines = PolyCollection(boxes, facecolors="none", edgecolors=colours, lw=width)
        axes.add_collection(outlines)
        if is_decoded:
            times, frequencies = middles[np.concatenate(list(map(_hits, chosen)))].T
            axes.plot(
                times, frequencies / 1e6, "x", color=_HIT, ms=3.2 if is_fine else 1.5, mew=width
            )


def _hits(mark: Mark) -> Floats:
    hit = mark.telegram.hit if mark.telegram else None
    return np.zeros(len(mark.starts), bool) if hit is None else hit


def _colour(mark: Mark) -> str | tuple[float, float, float]:
    if mark.telegram is None:
        return _FAILED
    hue = float(np.interp(mark.number * _GOLDEN % 1, (0, 1), _HUES))
    return colorsys.hls_to_rgb(hue, 0.55 + 0.15 * (mark.number % 2) + 0.1 * (0.55 < hue < 0.8), 1.0)


def _legend(marks: list[Mark]) -> list[Artist]:
    decoded = sorted((each for each in marks if each.telegram), key=lambda each: each.starts[0])
    handles: list[Artist] = [
        Line2D([], [], color="black", ls="--", lw=0.8, label="the profile's band"),
        Patch(fill=False, color=_FAILED, label="failed candidate"),
        Line2D([], [], color=_HIT, ls="", marker="x", label="hit burst"),
    ]
    for mark in decoded[:_LISTED]:
        assert mark.telegram
        hits = f"{_hits(mark).sum()} of {len(mark.starts)} hit"
        label = f"{mark.starts[0]:.2f} s, {mark.telegram.esn0:z.0f} dB, {hits}"
        handles.append(Patch(facecolor=_colour(mark), edgecolor="0.3", lw=0.4, label=label))
    if len(decoded) > _LISTED:
        handles.append(Patch(color="none", label=f"and {len(decoded) - _LISTED} more"))
    return handles
