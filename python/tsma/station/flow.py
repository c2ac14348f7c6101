"""Notices when a live source has stopped giving real samples."""

import time

import numpy as np

from ..arrays import Complexes
from ..recordings.source import DEAD_AFTER

_PROBE = 256  # Samples that are looked for again.
_CHANGES = 32  # Between neighbours in a probe, so that not even a quiet 8-bit radio repeats it.
_LONGEST_BUFFER = 1 << 18  # Samples: twice that of an RTL-SDR or a HackRF.
_REPEATS = 8
_LONGEST_STEP = 0.5  # Seconds. A longer one means that this process was held up, not the source.
_RECENT = 1.0  # Seconds


class FlowWatch:
    """Samples flow unless they stop coming, stay at one value, or repeat one buffer."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """Forget what came so far."""
        self._last = time.monotonic()
        self._silent = 0.0  # Seconds since the last samples.
        self._has_had_news = False  # A stale buffer takes a while to show, so news must too.
        self._freshen()

    def _freshen(self) -> None:
        self._stale = 0.0  # Seconds of samples that are known to hold nothing new.
        self._unchanged = 0.0  # Seconds by the clock since those began.
        self._probe = self._tail = b""  # The tail is of the last samples: a probe may begin there.
        self._repeats = self._pending = 0  # Pending are the samples since the probe last came.

    @property
    def fault(self) -> str:
        """What is wrong with the last DEAD_AFTER seconds, if anything, as in "gave only zeros"."""
        if self._silent >= DEAD_AFTER:
            return "gave no samples"
        if self._stale < DEAD_AFTER or 0 < self._repeats < _REPEATS:
            return ""
        return "repeated one stale buffer" if self._repeats else "gave only zeros, or one value,"

    @property
    def is_dead(self) -> bool:
        """Whether the fault has lasted by the clock too. An emulated radio runs ahead of that."""
        return bool(self.fault) and max(self._silent, self._unchanged) >= DEAD_AFTER

    @property
    def is_flowing(self) -> bool:
        """Whether real samples have just come."""
        return self._has_had_news and max(self._silent, self._stale) < _RECENT

    def add(self, samples: Complexes, sample_rate: float) -> None:
        """Take what the source gave, even if that was nothing."""
        step, self._last = min(time.monotonic() - self._last, _LONGEST_STEP), time.monotonic()
        self._silent = 0.0 if len(samples) else self._silent + step
        self._unchanged += step
        if not len(samples):
            return
        if self._probe:
            self._search(samples, sample_rate)
        elif (samples == samples[0]).all():
            self._stale += len(samples) / sample_rate
        else:
            self._freshen()
            if np.count_nonzero(np.diff(samples[-_PROBE:])) >= _CHANGES:
                self._probe = samples[-_PROBE:].tobytes()
            self._has_had_news |= not self._probe

    def _search(self, samples: Complexes, sample_rate: float) -> None:
        """A driver's buffers are not those that we get, so the probe may lie anywhere."""
        data = self._tail + samples.tobytes()
        self._tail, self._pending = data[1 - len(self._probe) :], self._pending + len(samples)
        if self._probe in data:
            self._stale += self._pending / sample_rate
            self._repeats, self._pending = self._repeats + 1, 0
        elif self._pending > _LONGEST_BUFFER:
            self._has_had_news = True
            self._freshen()
