"""Notices when a live source has stopped giving real samples."""

import numpy as np

from ..arrays import Complexes
from ..recordings import DEAD_AFTER
from .timer import Clock

_PROBE_SAMPLES = 256
# A probe's value must change so often that not even a quiet 8-bit radio repeats it by chance.
_LEAST_CHANGES = 32
_LONGEST_BUFFER = 1 << 18  # Samples: twice the buffer of an RTL-SDR or a HackRF.
_LEAST_REPEATS = 8  # Of a probe, before its buffer counts as stale.
_LONGEST_STEP = 0.5  # Seconds. A longer pause means that this process was held up, not the source.
_RECENT = 1.0  # Seconds without new samples after which they no longer flow.


class FlowWatch:
    """Samples flow unless they stop coming, stay at one value, or repeat one buffer.

    To find a repeated buffer, it keeps a few samples as a probe, and searches later ones for them.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._last_call = clock()
        self._silent = 0.0  # Seconds by the clock since the last samples.
        # Samples count as real only once a probe has not come back within _LONGEST_BUFFER, or if
        # they are too quiet to give a probe.
        self._has_had_real_samples = False
        self._clear_suspicion()

    def _clear_suspicion(self) -> None:
        self._stale = 0.0  # Seconds of samples that are known to hold nothing new.
        self._suspected = 0.0  # Seconds by the clock since those samples began.
        self._probe = b""
        self._tail = b""  # The end of the last chunk, where a copy of the probe may begin.
        self._repeats = 0
        self._searched = 0  # Samples since the probe was last found.

    @property
    def fault(self) -> str:
        """What is wrong with the last DEAD_AFTER seconds, if anything, as in "gave only zeros"."""
        if self._silent >= DEAD_AFTER:
            return "gave no samples"
        if self._stale < DEAD_AFTER or 0 < self._repeats < _LEAST_REPEATS:
            return ""
        return "repeated one stale buffer" if self._repeats else "gave only zeros, or one value,"

    @property
    def is_dead(self) -> bool:
        """Whether the fault has lasted DEAD_AFTER by the clock too, not only in samples."""
        return bool(self.fault) and max(self._silent, self._suspected) >= DEAD_AFTER

    @property
    def is_flowing(self) -> bool:
        """Whether real samples have just come."""
        return self._has_had_real_samples and max(self._silent, self._stale) < _RECENT

    def add(self, samples: Complexes, sample_rate: float) -> None:
        """Take what the source gave, even if that was nothing."""
        now = self._clock()
        step, self._last_call = min(now - self._last_call, _LONGEST_STEP), now
        self._suspected += step
        if not len(samples):
            self._silent += step
            return
        self._silent = 0.0
        if self._probe:
            self._search_for_probe(samples, sample_rate)
        elif (samples == samples[0]).all():
            self._stale += len(samples) / sample_rate
        else:
            self._clear_suspicion()
            if np.count_nonzero(np.diff(samples[-_PROBE_SAMPLES:])) >= _LEAST_CHANGES:
                self._probe = samples[-_PROBE_SAMPLES:].tobytes()
            else:
                self._has_had_real_samples = True

    def _search_for_probe(self, samples: Complexes, sample_rate: float) -> None:
        """Our chunks are not cut where the driver's buffers are, so the probe may lie anywhere."""
        data = self._tail + samples.tobytes()
        self._tail = data[1 - len(self._probe) :]
        self._searched += len(samples)
        if self._probe in data:
            self._stale += self._searched / sample_rate
            self._repeats += 1
            self._searched = 0
        elif self._searched > _LONGEST_BUFFER:
            self._has_had_real_samples = True
            self._clear_suspicion()
