"""Levels over time and frequency, on a grid whose size does not grow."""

import numpy as np

from ...arrays import Floats

COLUMN = 0.01  # Seconds, at the finest. No slot of a Spectrogram is longer.
COLUMNS = 3000


class Raster:
    """Each cell keeps its highest level. Once it is full, neighbouring columns are merged."""

    def __init__(self, rows: int, start: float = 0.0) -> None:
        self.start = start  #: seconds
        self.step = COLUMN  #: seconds in a column
        self._levels = np.full((COLUMNS, rows), -np.inf, np.float32)

    def add(self, times: Floats, levels: Floats) -> None:
        """Take (slots, rows) in dB, at rising times."""
        self._reach(times[-1])
        columns = ((times - self.start) / self.step).astype(int).clip(0, COLUMNS - 1)
        columns, firsts = np.unique(columns, return_index=True)
        highest = np.maximum.reduceat(levels, firsts)
        self._levels[columns] = np.maximum(self._levels[columns], highest)

    def until(self, end: float) -> Floats:
        """(columns, rows) in dB, and minus infinity where there were no samples."""
        self._reach(end)
        return self._levels[: max(round((end - self.start) / self.step), 1)]

    def _reach(self, time: float) -> None:
        while time > self.start + COLUMNS * self.step:
            self._levels[: COLUMNS // 2] = np.maximum(self._levels[::2], self._levels[1::2])
            self._levels[COLUMNS // 2 :] = -np.inf
            self.step *= 2
