"""Step 4, synchronize: each peak's timing offset, carrier frequency offset (CFO) and SNR.

This file chooses the simplest channel model that fits a telegram, and two others estimate.

- `static.py`: one amplitude and one CFO for the telegram, and one phase for each burst. It is the
  most sensitive, so it goes first.
- `pilots.py`: a gain that fades and a CFO that drifts. The detector is then told the Doppler shift.

Times are in symbols and frequencies in symbol rates.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...detection.fading import DOPPLERS, doppler_likelihoods
from ...profiles import BurstFormat
from ..frontend.band import Band
from .alignment import AlignedBursts, Alignment
from .peaks import Peaks
from .pilots import PilotEstimator, Pilots
from .static import PREDICTED_TIMING_SPREAD, StaticEstimator
from .windows import WindowCutter

#: Nats of evidence that a peak needs under the static model. Noise hardly ever gets there.
CANDIDATE_EVIDENCE = 20.0

_SCREEN_EVIDENCE = 10.0  # Nats that it needs to be refined at all: half, since refining adds some.
# With fewer of its pilots heard, a peak is another telegram: two patterns share up to 9 of 24 hops.
_LEAST_HEARD = 0.42
# Most such peaks show before they are aligned: their other pilots fit hardly better than noise.
_SHARED, _OWN_FIT = 9 / 24, 1.2
# Standard deviation of the CFO that tracking predicts under fading, in radians per symbol.
_PREDICTED_CFO_SPREAD = 0.04
# The static model is given up if a Doppler shift beats none by so many nats. Weak static telegrams
# under dense, weak interference get there once in 100.
_PROBED_DOPPLERS = np.array([0.001, 0.009, 0.03])
_MOTION_EVIDENCE = 12.0
# It is also given up if the pilots' amplitudes have this many times the variance that their noise
# and this relative tolerance explain.
_AMPLITUDE_SCATTER = 1.7
_AMPLITUDE_TOLERANCE = 0.12
_MAX_DEVIATION = 9.0  # Squared standard deviations, so that one collision does not decide.
# Nats that a cued place needs, under the static model and by its pilots alone. Noise gets there in
# about one place of 100.
_CUED_EVIDENCE, _CUED_PILOT_EVIDENCE = 3.0, 12.0
# Radians per symbol. A moving sender has another Doppler shift at each radio: 40 Hz for TS-UNB.
_CUED_CFO_SPREAD = 0.1


class Synchronizer:
    """Aligns and cuts out bursts of one format, with `l_add` idle symbols to either side."""

    def __init__(self, band: Band, burst_format: BurstFormat, l_add: int, mirrored: bool) -> None:
        on_air = burst_format.mirrored() if mirrored else burst_format
        self._band = band
        self._static = StaticEstimator(band, on_air)
        self._pilots = PilotEstimator(band, on_air)
        self._cutter = WindowCutter(band, burst_format, l_add, mirrored)

    def synchronize(self, peaks: Peaks) -> Iterator[tuple[AlignedBursts, int]]:
        """The bursts and the pattern of each peak that may be a telegram.

        A peak that is clear of the noise gets the fading model even if the static one fails.
        """
        static = self._static.screen(peaks.starts, peaks.frequencies, _SCREEN_EVIDENCE)
        has_evidence = static.evidence > CANDIDATE_EVIDENCE
        for peak in np.flatnonzero(has_evidence | peaks.is_clear).tolist():
            found = self._cut(static.select(peak)) if has_evidence[peak] else None
            place = peaks.starts[peak], peaks.frequencies[peak]
            if found is None and self._pilots.measure(*place).fit_without(_SHARED) < _OWN_FIT:
                continue
            if found is None or not self._is_static(found):
                found = self.under_fading(*place) or found
            if found:
                yield found, int(peaks.patterns[peak])

    def under_fading(self, starts: Floats, frequencies: Floats) -> AlignedBursts | None:
        """The bursts near (bursts,) under the fading model, unless too few of them are there."""
        pilots = self._pilots.align(starts, frequencies)
        return self._fading(pilots) if pilots.heard_share >= _LEAST_HEARD else None

    def at_cue(
        self, starts: Floats, frequencies: Floats, is_timed: bool, is_moving: bool
    ) -> AlignedBursts | None:
        """The bursts at (bursts,), where another radio has found them, however weak they are.

        With `is_timed`, the starts are better than weak bursts could tell.
        """
        spread = PREDICTED_TIMING_SPREAD if is_timed else np.inf
        static = self._static.screen(starts[None], frequencies[None], np.inf if is_timed else 0.0)
        if static.evidence[0] > _CUED_EVIDENCE and not is_moving:
            found = self._cut(self._static.track(*static.place, static.amplitudes))
            if self._is_static(found):
                return found
        if self._pilots.measure(starts, frequencies).evidence > _CUED_PILOT_EVIDENCE:
            return self._fading(self._pilots.align(starts, frequencies, spread, _CUED_CFO_SPREAD))
        return None

    def track(self, starts: Floats, frequencies: Floats, amplitude: Floats) -> AlignedBursts:
        """More bursts of one telegram, from predictions of (bursts,) and its amplitude so far."""
        static = self._cut(self._static.track(starts, frequencies, amplitude))
        if self._is_static(static):
            return static
        spreads = PREDICTED_TIMING_SPREAD, _PREDICTED_CFO_SPREAD
        return self._fading(self._pilots.align(starts, frequencies, *spreads))

    def _cut(self, alignment: Alignment) -> AlignedBursts:
        return AlignedBursts(alignment, self._cutter.cut(alignment))

    def _is_static(self, bursts: AlignedBursts) -> bool:
        alignment, windows = bursts
        pilots = self._pilots.measure(*alignment.place)
        amplitude = alignment.amplitudes[0]
        # Half of a complex gain's error variance falls on its magnitude.
        variances = pilots.variances / 2 + (_AMPLITUDE_TOLERANCE * amplitude) ** 2
        deviations = (np.abs(pilots.gains) - amplitude) ** 2 / variances
        if np.minimum(deviations, _MAX_DEVIATION).sum() > _AMPLITUDE_SCATTER * len(deviations):
            return False
        none, *some = doppler_likelihoods(windows, _PROBED_DOPPLERS)
        return max(some) - none < _MOTION_EVIDENCE

    def _fading(self, pilots: Pilots) -> AlignedBursts:
        """The Doppler shift is the posterior mean over DOPPLERS."""
        expected = pilots.expected_powers(self._band.noise_variance)
        power = max(pilots.mean_power, expected.min())
        burst_powers = expected[None] / power
        alignment = Alignment(
            pilots.starts[None],
            pilots.frequencies[None],
            np.angle(pilots.gains)[None],
            np.sqrt([power]),
            np.array([pilots.evidence]),
        )
        windows = replace(self._cutter.cut(alignment), burst_powers=burst_powers)
        log_likelihoods = doppler_likelihoods(windows)
        weights = np.exp(log_likelihoods - log_likelihoods.max())
        doppler = np.average(DOPPLERS, weights=weights, keepdims=True)
        # Averaging a fading gain over n symbols loses (2 pi f n)^2 / 24 of its power. That is the
        # mean of the autocorrelation J0, to second order.
        lost = (2 * np.pi * doppler * pilots.length) ** 2 / 24
        alignment = alignment._replace(amplitudes=np.sqrt(power * (1 + lost)))
        windows = replace(self._cutter.cut(alignment), doppler=doppler, burst_powers=burst_powers)
        return AlignedBursts(alignment, windows)
