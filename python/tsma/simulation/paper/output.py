"""What all reproduced results share: their files' names, and their tables."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...files import write_atomically
from ..report import csv_text
from ..sweep import Sweep

DPI = 130


def result_path(figure: Path, group: str, sweep: Sweep) -> Path:
    """With the count and the seed in the name, quick and full runs can share a folder."""
    words = f"{figure.stem} {group} n{sweep.telegrams} seed{sweep.seed}"
    return figure.with_name(re.sub(r"[^\w.]+", "-", words) + ".json")


def write_table(rows: Iterable[Iterable[Any]], beside: Path) -> None:
    """As CSV, under the name of that figure."""
    write_atomically(beside.with_suffix(".csv"), csv_text(rows))


def aligned(rows: Sequence[Sequence[Any]]) -> str:
    """As text, in columns."""
    first, *widths = (max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True))
    lines = (
        "  ".join([f"  {name:<{first}}", *map(str.rjust, map(str, cells), widths)]).rstrip()
        for name, *cells in rows
    )
    return "\n".join(lines)
