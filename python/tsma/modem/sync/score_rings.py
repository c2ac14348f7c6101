"""Pilot scores over the last few seconds, and their sums along runs of bursts that repeat."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Integers

_RUN_BURSTS = 3  # As many scores as add up within a byte.

#: The (row, column) offsets of a run's bursts from its first.
Run = tuple[tuple[int, int], ...]
_SINGLE: Run = ((0, 0),)


@dataclass(frozen=True, eq=False)
class RingPath:
    """Where a hop pattern's scores lie: its sum is that of the ring at these offsets."""

    ring: Integers  #: row r is stored at r % len(ring)
    rows: list[int]
    columns: list[int]

    def from_column(self, first: int) -> "RingPath":
        """The same pattern, so many columns higher."""
        return RingPath(self.ring, self.rows, [first + column for column in self.columns])


class ScoreRings:
    """Keeps what the search needs to sum `columns` neighbouring hypotheses of each pattern.

    The search is bound by memory traffic. Where a pattern repeats one run of three bursts, the
    run is summed once, as its scores arrive, and the search reads a third as much.

    `hops` holds (bursts, 2) offsets in rows and columns for each pattern. `depth` is how many
    rows before the newest a pattern's last burst may be asked for.
    """

    def __init__(self, hops: list[Integers], columns: int, width: int, depth: int) -> None:
        runs = [_repeated_run(offsets) for offsets in hops]
        self._rings: dict[Run, Integers] = {}
        for run in dict.fromkeys([_SINGLE, *runs]):
            own = [offsets for offsets, its in zip(hops, runs, strict=True) if its == run]
            if run == _SINGLE:
                span = max([each[-1][0] for each in runs] + [offsets[-1, 0] for offsets in own])
                self._rings[run] = np.zeros((span + depth, width), np.uint8)
            else:
                span, reach = np.concatenate([offsets[:: len(run)] for offsets in own]).max(axis=0)
                self._rings[run] = np.zeros((span + depth, reach + columns), np.uint8)
        self.paths = [
            RingPath(
                self._rings[run], offsets[:: len(run), 0].tolist(), offsets[:: len(run), 1].tolist()
            )
            for offsets, run in zip(hops, runs, strict=True)
        ]

    def write(self, first_row: int, scores: Integers) -> None:
        """Store (rows, width), and the sums of the runs that end in these rows."""
        singles = self._rings[_SINGLE]
        for stored, rows in _places(singles, first_row, len(scores)):
            stored[:] = scores[rows]
        for run, ring in self._rings.items():
            if run != _SINGLE:
                start = first_row - run[-1][0]
                first, second, third = (
                    _fetch(singles[:, column : column + ring.shape[1]], start + row, len(scores))
                    for row, column in run
                )
                for stored, rows in _places(ring, start, len(scores)):
                    np.add(first[rows], second[rows], out=stored)
                    stored += third[rows]


def _places(ring: Integers, first_row: int, count: int) -> list[tuple[Integers, slice]]:
    """The two parts of the ring that hold `count` rows, each with which of those rows."""
    head = ring[first_row % len(ring) :][:count]
    return [(head, slice(len(head))), (ring[: count - len(head)], slice(len(head), None))]


def _fetch(ring: Integers, first_row: int, count: int) -> Integers:
    (head, _), (tail, _) = _places(ring, first_row, count)
    return np.concatenate([head, tail]) if len(tail) else head


def _repeated_run(offsets: Integers) -> Run:
    """The run of which the whole pattern is made, if there is one that begins on its lowest."""
    if len(offsets) % _RUN_BURSTS:
        return _SINGLE
    runs = offsets.reshape(-1, _RUN_BURSTS, 2)
    runs = runs - runs[:, :1]
    repeats = (runs == runs[0]).all() and runs.min() == 0
    return tuple(map(tuple, runs[0].tolist())) if repeats else _SINGLE
