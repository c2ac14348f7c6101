"""Keeps a source's time for a receiver that skips its gaps, and that may be replaced."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..arrays import Complexes
from ..recordings import Chunk

_SILENCE = np.zeros(1 << 16, np.complex64)
_REMEMBERED = 256  # Gaps; far more than one telegram can span.


class Timeline:
    """Converts the times of one receiver, which begins at `start` seconds of the source.

    Samples that are known to be lost are replaced by zeros, so times stay true, and a telegram
    can bridge the gap. At a break of unknown length the samples are joined. The telegrams to
    either side then stay whole, but later times are early by what was lost.
    """

    def __init__(self, sample_rate: float, telegram_duration: float, start: float = 0.0) -> None:
        self._sample_rate = sample_rate
        # Zeros cost as much work as samples, so a gap gets no more than a telegram can span.
        self._max_zeros = math.ceil(telegram_duration * sample_rate)
        self._start = start
        self._position = 0  # Samples of the source, the lost ones included.
        self._fed = 0  # Samples that the receiver has been given.
        # Pairs of a receiver's time and the seconds by which the source's time leads from then on.
        self._leads = deque([(-math.inf, start)], maxlen=_REMEMBERED)

    @property
    def time(self) -> float:
        """Seconds of the source so far."""
        return self._start + self._position / self._sample_rate

    @property
    def receiver_time(self) -> float:
        """Seconds that the receiver has been given."""
        return self._fed / self._sample_rate

    def skip(self, chunk: Chunk) -> None:
        """Let a chunk pass that no receiver gets."""
        self._position += chunk.span

    def pieces(self, chunk: Chunk) -> Iterator[Complexes]:
        """The samples for the receiver: zeros for what was lost, and then the chunk's own."""
        if zeros := min(chunk.lost, self._max_zeros):
            lead = self.time - self.receiver_time + (chunk.lost - zeros) / self._sample_rate
            self._leads.append((self.receiver_time, lead))
        self.skip(chunk)
        self._fed += zeros + len(chunk.samples)
        for done in range(0, zeros, len(_SILENCE)):
            yield _SILENCE[: zeros - done]
        yield chunk.samples

    def source_time(self, time: float) -> float:
        """Convert a time of the receiver to the source's."""
        for start, lead in reversed(self._leads):
            if start <= time:
                return time + lead
        return time + self._leads[0][1]
