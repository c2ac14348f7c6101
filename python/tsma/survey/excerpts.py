"""Excerpts of a band's samples, in bounded memory."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..arrays import TINY, Complexes, Floats, Rng
from .reservoir import Reservoir

_MAX_EXCERPTS = 16  # Of about 4 s each.
_MAX_SAMPLES = 1 << 25  # 134 MB. Only the profiles that are over 500 kHz wide get there.
_FULL_SCALE = 3e4  # Near the top of half precision, which then has 170 dB below the peak.


class Excerpts:
    """A fair sample of stretches of up to `length` samples. It keeps them in half precision."""

    def __init__(self, length: int, rng: Rng) -> None:
        count = min(_MAX_EXCERPTS, max(_MAX_SAMPLES // length, 1))
        self._kept = Reservoir[tuple[float, Floats]](count, rng)

    def add(self, samples: Complexes) -> None:
        """Offer the next stretch."""
        parts = samples.view(np.float32)
        unit = float(np.abs(parts).max()) / _FULL_SCALE + TINY
        self._kept.add((unit, (parts / unit).astype(np.float16)))

    def endless(self, size: int) -> Iterator[Complexes]:
        """The excerpts in their order, again and again, in chunks of up to `size` samples."""
        for unit, parts in itertools.cycle(self._kept.items):
            for first in range(0, len(parts), 2 * size):
                chunk = parts[first : first + 2 * size].astype(np.float32) * np.float32(unit)
                yield chunk.view(np.complex64)
