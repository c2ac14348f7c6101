"""Keeps the stretch of samples in which the most bursts stand out that no telegram explains."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...arrays import Complexes, Floats, Integers, as_complexes
from ...recordings import Chunk
from ...units import MAX_SAMPLE_RATE
from .bursts import BurstFinder

#: So many bursts in a stretch look like a hop pattern. The shortest telegram has 12.
PATTERN_BURSTS = 9

_SECONDS = 8.0  # A TS-UNB telegram with an MPDU of 40 bytes, and a step of the burst finder.
_MAX_SAMPLES = 10_000_000  # 20 MB, and as much again for the stretch that is passing.

#: (samples, 2) bytes, and the step between two of their values.
Packed = tuple[Integers, float]


class Stretch(NamedTuple):
    """Consecutive samples. Times are in seconds of the source."""

    packed: list[Packed]
    sample_rate: float  #: S/s
    frequency: float  #: Hz at the centre of the samples
    start: float
    end: float
    bursts: Floats  #: (bursts, 2): time, and Hz from the centre of the samples
    has_failure: bool  #: whether a candidate failed at its end

    @property
    def pieces(self) -> Iterator[Complexes]:
        """The samples."""
        return ((x.astype(np.float32) * step).view(np.complex64).ravel() for x, step in self.packed)

    @property
    def is_quiet(self) -> bool:
        """Whether nothing stands out. Noise gives a lone burst in one stretch of a hundred."""
        return len(self.bursts) < 2

    def paired_anew(self, is_swapped: bool) -> "Stretch":
        """With the second value of each sample, as it came, moved to the front of the next."""
        order = -1 if is_swapped else 1
        packed = [(np.roll(x[:, ::order], 1)[:, ::order].copy(), step) for x, step in self.packed]
        return self._replace(packed=packed)


class LoudestStretch:
    """Watches a source from `start` seconds on. `best` is None until something stands out."""

    def __init__(self, start: float = 0.0) -> None:
        self.best: Stretch | None = None
        self.time = start
        self._bursts = np.empty((0, 2))
        self._decoded = np.empty(0)
        #: Set it when a telegram, perhaps too weak to stand out, may just have ended.
        self.has_failure = False
        self._begin(sample_rate=1.0, frequency=math.nan)  # Until the first chunk tells them.

    def add(self, chunk: Chunk, rate: float) -> None:
        """Take more samples, at `rate` S/s."""
        if chunk.lost or (rate, chunk.frequency) != (self._sample_rate, self._frequency):
            self.flush()
            self.time += chunk.lost / rate
            self._begin(rate, chunk.frequency)
        count = len(chunk.samples)
        self.time += count / rate
        if not count or rate > MAX_SAMPLE_RATE:
            return
        self._window.append(_packed(chunk.samples))
        self._held += count
        while self._held - len(self._window[0][0]) >= min(_SECONDS * rate, _MAX_SAMPLES):
            self._held -= len(self._window.popleft()[0])
        if (bursts := self._finder.push(chunk.samples)) is not None:
            self._judge(bursts)

    def skip(self, chunk: Chunk, rate: float) -> None:
        """Let samples pass unseen. The next that are added begin a new stretch."""
        if self._window:
            self.flush()
            self._begin(rate, frequency=math.nan)
        self.time += chunk.span / rate

    def flush(self) -> None:
        """Judge the last samples too."""
        self._judge(self._finder.flush())

    def release(self) -> None:
        """Free the samples that are passing. `best` stays."""
        self._window.clear()
        self._held = 0

    def forget(self) -> None:
        """Free `best` too. The next samples that are added begin a new stretch."""
        self.best = None
        self._begin(self._sample_rate, frequency=math.nan)

    def note_decoded(self, times: Floats) -> None:
        """Note when the bursts of a decoded telegram began."""
        self._decoded = np.append(self._decoded, times)

    def unexplained(self, stretch: Stretch) -> int:
        """Bursts that stand out, less the decoded ones. A failed candidate adds a pattern's."""
        decoded = np.count_nonzero((self._decoded > stretch.start) & (self._decoded < stretch.end))
        return len(stretch.bursts) - decoded + (PATTERN_BURSTS if stretch.has_failure else 0)

    def _begin(self, sample_rate: float, frequency: float) -> None:
        self._sample_rate, self._frequency = sample_rate, frequency
        self._finder = BurstFinder(sample_rate)
        self._origin = self.time
        self._window: deque[Packed] = deque()
        self._held = 0

    def _judge(self, new_bursts: Floats) -> None:
        start = self.time - self._held / self._sample_rate
        bursts = np.concatenate([self._bursts, np.add(new_bursts, [self._origin, 0])])
        self._bursts = bursts[bursts[:, 0] > start]
        place = self._sample_rate, self._frequency, start, self.time
        stretch = Stretch(list(self._window), *place, self._bursts, self.has_failure)
        self.has_failure = False
        to_beat = max(self.unexplained(self.best) if self.best else 0, PATTERN_BURSTS - 1)
        if self.unexplained(stretch) > to_beat:
            self.best = stretch


def _packed(samples: Complexes) -> Packed:
    """The samples in 8 bits, as a cheap radio gives them."""
    packed = np.empty((len(samples), 2), np.int8)
    return packed, _kernels.pack_bytes(as_complexes(samples).view(np.float32), packed.ravel())
