"""What all figures share: their style, and how they are written as PNG, SVG or PDF."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from .errors import InputError
from .files import check_writable, write_atomically

# Without a date in it, the same figure is the same file.
FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "grid.linewidth": 0.4,
    "text.usetex": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.hashsalt": "gr-tsma",
}


def check_figure_path(path: Path) -> str:
    """The format that the path names. Refuses it if the figure could not be written."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"cannot draw to {path}. Give a name that ends in .png, .svg or .pdf.")
    check_writable(path)
    return kind


@contextmanager
def drawing(path: str | Path, size: tuple[float, float], dpi: int = 200) -> Iterator[Figure]:
    """A figure of `size` inches, which is written to `path` at the end of the block."""
    kind = check_figure_path(Path(path))
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The figure shows a box instead.
        figure = Figure(size, layout="constrained")
        yield figure
        content = io.BytesIO()
        figure.savefig(content, format=kind, dpi=dpi, metadata=FORMATS[kind])
    write_atomically(Path(path), content.getvalue())


def literal(text: str) -> str:
    """Escape text, since Matplotlib reads $...$ as mathematics and hides labels like `_name`."""
    if text.startswith("_"):
        text = f" {text}"
    return text.replace("$", r"\$")
