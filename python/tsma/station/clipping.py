"""Measures how many samples sit at the converter's full scale, wherever a format puts that."""

import math

import numpy as np

from ..arrays import Complexes

_STRIDE = 13  # Every 13th I or Q value is examined. It is odd, so I and Q alternate.
# Shares of the full scale. A value above _AT is clipped, and one from _NEAR to _AT is nearly so.
# A value above _BEYOND shows that the full scale is higher.
_NEAR, _AT, _BEYOND = 0.96, 0.98, 1.01
# Clipped values must outnumber the nearly clipped ones by this factor. For a sine it is 2.4, and
# for noise that clips by 0.5 % it is 5.
_PILE_UP = 4


class ClippingMeter:
    """Measures clipping at 1, or at the power of two where a narrower converter clips.

    Below 1, clipping counts only if values pile up, since a signal may peak anywhere by
    chance. Samples that are `memory` seconds old weigh 1/e.
    """

    def __init__(self, memory: float = math.inf) -> None:
        self._memory = memory
        self.peak = 0.0  #: the largest magnitude of I or Q so far
        self._full_scale = 1.0
        self._values = self._at = self._near = 0.0

    @property
    def share(self) -> float:
        """The share of I and Q values that were clipped."""
        is_clipping = self._full_scale == 1 or 0 < _PILE_UP * self._near < self._at
        return self._at / self._values if self._at and is_clipping else 0.0

    def add(self, samples: Complexes, sample_rate: float) -> None:
        """Take more samples."""
        values = np.abs(samples.view(np.float32)[::_STRIDE].copy())  # NumPy is slow on strides.
        kept = math.exp(-len(samples) / sample_rate / self._memory)
        self._at *= kept
        self._near *= kept
        self._values = kept * self._values + len(values)
        if not 0 < (peak := float(values.max(initial=0))) < math.inf:
            return
        self.peak = max(self.peak, peak)
        full_scale = 2.0 ** math.ceil(math.log2(self.peak / _BEYOND))
        if full_scale != self._full_scale:
            self._full_scale, self._at, self._near = full_scale, 0, 0
        if peak > _NEAR * full_scale:
            at = int(np.count_nonzero(values > _AT * full_scale))
            self._at += at
            self._near += int(np.count_nonzero(values > _NEAR * full_scale)) - at
