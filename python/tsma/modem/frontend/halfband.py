"""Halves a stream's rate, at a fraction of the cost of a resampler for any ratio."""

import math

import numpy as np

from ... import _kernels
from ...arrays import Complexes
from ..resampler import LENGTH_TIMES_TRANSITION

#: Of the input's rate. With a wider passband, the filter gets too long to pay.
MAX_PASSBAND = 0.17

_KAISER_BETA = 8.0  # With one pair of taps more, a short filter then has the resampler's rejection.


class Halfband:
    """Keeps `passband` cycles per input sample to either side of 0, without delay."""

    def __init__(self, passband: float) -> None:
        pairs = 1 + math.ceil(LENGTH_TIMES_TRANSITION / (0.5 - 2 * passband) / 4)
        distances = np.arange(1, 2 * pairs, 2)
        taps = (
            np.sinc(distances / 2) * np.kaiser(4 * pairs + 1, _KAISER_BETA)[2 * pairs + distances]
        )
        self._taps = (taps / taps.sum() / 4).tolist()
        self._pending = np.zeros(2 * pairs - 1, np.complex64)

    def push(self, samples: Complexes) -> Complexes:
        """The outputs that these samples complete."""
        pending = np.concatenate([self._pending, samples])
        outputs = np.empty(max(len(pending) + 3 - 4 * len(self._taps), 0) // 2, np.complex64)
        _kernels.halve(pending, self._taps, outputs)
        self._pending = pending[2 * len(outputs) :].copy()
        return outputs
