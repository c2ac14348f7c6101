"""Aligns bursts on a static channel. lib/sync/static_estimator.h has the model and the method.

Times are in symbols and frequencies in symbol rates.
"""

import math

import numpy as np

from ... import _kernels
from ...arrays import Floats
from ...profiles import BurstFormat
from ...threads import count_cores
from ..frontend.band import Band
from .alignment import Alignment
from .coarse_pilot import coarse_pilot, kernel_format

#: Standard deviation of the start that tracking predicts, in symbols: twice a sender's jitter.
PREDICTED_TIMING_SPREAD = 0.1
# The same of the CFO, in radians per symbol. For TS-UNB it is 6 Hz.
_PREDICTED_CFO_SPREAD = 0.015


class StaticEstimator:
    """Aligns bursts of one format in a band."""

    def __init__(self, band: Band, burst_format: BurstFormat) -> None:
        self._subject = band.kernel, kernel_format(burst_format, coarse_pilot(burst_format))
        self._cores = count_cores()

    def screen(
        self, starts: Floats, frequencies: Floats, refine_above: float = math.inf
    ) -> Alignment:
        """A cheap alignment of (candidates, bursts), which corrects the CFO alone.

        Those with more nats of evidence than `refine_above` also get their timing offset and
        clock error.
        """
        outputs = np.zeros(starts.shape), *np.empty((2, len(starts)))
        found = Alignment(starts.copy(), frequencies.copy(), *outputs)
        _kernels.screen_static(*self._subject, *found, refine_above, self._cores)
        return found

    def track(self, starts: Floats, frequencies: Floats, amplitudes: Floats) -> Alignment:
        """The MAP estimate of (bursts,), with a Gaussian prior around their prediction."""
        starts, frequencies, phases = np.array([starts, frequencies, np.zeros(len(starts))])
        spreads = PREDICTED_TIMING_SPREAD, _PREDICTED_CFO_SPREAD
        evidence = _kernels.track_static(
            *self._subject, starts, frequencies, phases, amplitudes[0], *spreads
        )
        return Alignment(
            starts[None], frequencies[None], phases[None], amplitudes, np.array([evidence])
        )
