"""Excerpts of a band's samples, in bounded memory."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..arrays import TINY, Complexes, Rng
from .reservoir import Reservoir

_MAX_EXCERPTS = 16  # Of about 4 s each.
_MAX_SAMPLES = 1 << 25  # 134 MB. Only the profiles that are over 500 kHz wide get there.
_FULL_SCALE = 3e4  # Near the top of half precision, which then has 170 dB below the peak.


class Excerpt:
    """A stretch of samples that begins at `time` seconds. It keeps them in half precision."""

    def __init__(self, time: float, samples: Complexes) -> None:
        self.time = time
        parts = samples.view(np.float32)
        self._unit = np.float32(np.abs(parts).max() / _FULL_SCALE + TINY)
        self._parts = (parts / self._unit).astype(np.float16)

    @property
    def samples(self) -> Complexes:
        """In single precision again."""
        return (self._parts.astype(np.float32) * self._unit).view(np.complex64)


class Excerpts(Reservoir[Excerpt]):
    """A fair sample of stretches of up to `length` samples."""

    def __init__(self, length: int, rng: Rng) -> None:
        super().__init__(min(_MAX_EXCERPTS, max(_MAX_SAMPLES // length, 1)), rng)

    def endless(self, size: int) -> Iterator[Complexes]:
        """The excerpts in their order, again and again, in chunks of up to `size` samples."""
        for excerpt in itertools.cycle(self.items):
            samples = excerpt.samples
            yield from np.split(samples, range(size, len(samples), size))
