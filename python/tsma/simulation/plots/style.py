"""Where a plot is drawn, and in which colours: ours, unless the user's style has its own."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError, check_kind
from ...figures import check_figure_path, drawing, is_styled, save_figure

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
MARKERS = "osD^Ph<>X*"

# These keep their colour and marker from figure to figure.
_USUAL_DETECTORS = (
    *("genie", "constant", "full", "scalable", "erasure", "reduced", "adaptive", "burst-variance"),
)


@contextmanager
def figure_for(
    path: str | Path | None, ax: Axes | None, size: tuple[float, float], dpi: int = 200
) -> Iterator[Figure]:
    """That of the user's axes, or else a new one. It is written to any `path` at the end."""
    if not isinstance(path, str | os.PathLike | None):
        raise InputError("the second argument is the figure's file. Give axes as ax=axes.")
    if ax is None:
        with drawing(path, size, dpi, is_users=True) as figure:
            yield figure
        return
    check_kind("ax", ax, Axes, "one Axes, as from pyplot.subplots()")
    if path is not None:
        check_figure_path(Path(path))
    yield (figure := ax.figure.figure)  # The axes may lie in a subfigure.
    if path is not None:
        save_figure(figure, Path(path))


def colours() -> Sequence[Any]:
    """Those of the user's style, if it has any."""
    users = mpl.rcParams["axes.prop_cycle"].by_key().get("color")
    return users if users and is_styled("axes.prop_cycle") else COLOURS


def draw_grid(axes: Axes, **shades: str) -> None:
    """A grid of the `major` or `minor` ticks in those greys, unless the user's style has one."""
    if not any(map(is_styled, ("axes.grid", "grid.color", "axes.facecolor"))):
        for which, shade in shades.items():
            axes.grid(which=which, color=shade)


def style_indices(detectors: Sequence[str]) -> dict[str, int]:
    """Each detector's index in the colours and MARKERS. An unusual one gets the lowest free one."""
    usual = _USUAL_DETECTORS if colours() is COLOURS else ()
    indices = {name: index for index, name in enumerate(usual) if name in detectors}
    for name in detectors:
        indices.setdefault(name, min(set(range(len(indices) + 1)) - set(indices.values())))
    return indices
