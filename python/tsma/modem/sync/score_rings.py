"""Pilot scores over the last few seconds, and their sums along each hop pattern.

The search is bound by memory traffic. Most of TS-UNB's patterns repeat one run of three bursts. So
that run is summed once, as its scores arrive, and then pooled: only the highest sum of each symbol
and each quarter of the symbol rate is kept. Such a pattern is found only to within that cell.
"""

from typing import NamedTuple

import numpy as np

from ... import _kernels
from ..._kernels import ROWS_PER_SYMBOL
from ..._kernels import SCORE_BINS_PER_SPECTROGRAM_BIN as CELL_COLUMNS
from ...arrays import Integers
from ..frontend.channelizer import STEP_SYMBOLS

_RUN_BURSTS = 3  # As many scores as add up within a byte.

#: The (symbol, column) offsets of a run's bursts: back from its last, and up from its first.
Run = tuple[tuple[int, int], ...]


class ScoreRing(NamedTuple):
    """A run's sums, stored at the time of its last burst, and the patterns that are made of it."""

    values: Integers  #: (rows, columns); a row is used again once the ring has gone round
    run: Integers | None  #: (3, 2) offsets in the ring of single scores, if it is pooled from those
    patterns: Integers  #: their indices in the profile
    hops: Integers  #: (patterns, runs, 2): row and column of each run, from the last burst's row

    @property
    def resolution(self) -> tuple[int, int]:
        """Its rows for each symbol, and the columns of single scores that one value stands for."""
        return (ROWS_PER_SYMBOL, 1) if self.run is None else (1, CELL_COLUMNS)

    def step_rows(self, step: int) -> Integers:
        """Those for the scores of that step."""
        count = STEP_SYMBOLS * self.resolution[0]
        return self.values[step * count % len(self.values) :][:count]


def make_rings(hops: Integers, columns: int, width: int, depth: int) -> list[ScoreRing]:
    """The ring of single scores, `width` columns wide, and then those that are pooled from it.

    `hops` holds each pattern's (bursts, 2): symbols from its last burst, and columns. So many
    `columns` are tried from there, up to `depth` symbols before the newest score.
    """
    runs = [_repeated_run(each) for each in hops]
    longest_run = max((-run[0][0] for run in runs if run), default=0)
    rings: list[ScoreRing] = []
    for run in dict.fromkeys([(), *runs]):
        patterns = np.flatnonzero([each == run for each in runs])
        own = np.array(hops, np.int64)[patterns]
        if run:
            own = np.stack([own[:, 2::3, 0], own[:, ::3, 1] // CELL_COLUMNS], axis=-1)
            shape = _length(depth - own.min()), own[..., 1].max() + columns // CELL_COLUMNS
            offsets = _wrapped(np.array(run, np.int64), ROWS_PER_SYMBOL, len(rings[0].values))
            hopped = _wrapped(own, 1, shape[0])
        else:
            shape = ROWS_PER_SYMBOL * _length(depth - own.min(initial=-longest_run)), width
            offsets, hopped = None, _wrapped(own, ROWS_PER_SYMBOL, shape[0])
        rings.append(ScoreRing(np.zeros(shape, np.uint8), offsets, patterns, hopped))
    return rings


def pool(rings: list[ScoreRing], step: int) -> None:
    """Sum the runs that end in that step, whose single scores have been written."""
    for ring in rings[1:]:
        assert ring.run is not None
        first = step * STEP_SYMBOLS * ROWS_PER_SYMBOL
        _kernels.pool_runs(rings[0].values, ring.run, first, ring.step_rows(step))


def _length(symbols: int) -> int:
    """In whole steps, so that none is cut by the ring's end."""
    return -(-symbols // STEP_SYMBOLS) * STEP_SYMBOLS


def _wrapped(offsets: Integers, rows_per_symbol: int, length: int) -> Integers:
    return np.stack([offsets[..., 0] * rows_per_symbol % length, offsets[..., 1]], axis=-1)


def _repeated_run(offsets: Integers) -> Run:
    """The run of which the whole pattern is made, if it lies on whole cells from its first up."""
    if len(offsets) % _RUN_BURSTS or (offsets[:, 1] % CELL_COLUMNS).any():
        return ()
    runs = offsets.reshape(-1, _RUN_BURSTS, 2)
    runs = runs - np.stack([runs[:, -1:, 0], runs[:, :1, 1]], axis=-1)
    repeats = (runs == runs[0]).all() and runs[..., 1].min() == 0
    return tuple(map(tuple, runs[0].tolist())) if repeats else ()
