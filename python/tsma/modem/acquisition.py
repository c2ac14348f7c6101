"""From peaks of the search to windows, with the simplest channel model that fits each telegram.

The still model has one amplitude and one frequency for a telegram, and one phase for a burst. It
is the most sensitive, so it goes first. Where it does not fit, the pilots are aligned and the
detector is told how the gain changes. Times are in symbols and frequencies in symbol rates.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats
from ..detection import Windows, window_roles
from ..detection.fading import DOPPLERS, doppler_likelihoods
from ..profiles import BurstFormat
from ..profiles.profile import BURST_SYMBOLS, GUARD_SYMBOLS
from .band import Band
from .pilot_synchronizer import Pilots, PilotSynchronizer
from .synchronizer import PREDICTION_DELAY, Alignment, Synchronizer

#: The matched filter spreads the guard symbols over one more.
MASKED_SYMBOLS = GUARD_SYMBOLS + 1
#: Nats of evidence that a peak needs to become a candidate under the still model.
CANDIDATE_EVIDENCE = 20.0

_SCREEN_EVIDENCE = 10.0  # Nats that it needs to be refined at all.
_MAX_ESN0 = 1e6  # Reported for a signal without noise.
# With fewer of its pilots heard, a peak is another telegram: two patterns share up to 9 of 24 hops.
_LEAST_HEARD = 0.42
# Standard deviation of the frequency that tracking predicts under fading, in radians per symbol.
_PREDICTION_TURN = 0.04
# The still model is given up if a Doppler shift beats none by so many nats. Still telegrams at
# -3 dB get there once in 300.
_PROBED_DOPPLERS = np.array([0.001, 0.009, 0.03])
_MOTION_EVIDENCE = 7.0
# Or if the pilots' amplitudes scatter so much more than their noise and this tolerance explain.
_AMPLITUDE_TOLERANCE = 0.12
_AMPLITUDE_SCATTER = 1.7
_MAX_DEVIATION = 9.0  # Squared standard deviations, so that one collision does not decide.

#: Of one telegram.
Bursts = tuple[Alignment, Windows]


class Acquisition:
    """Aligns and cuts out bursts of one format, with `l_add` idle symbols to either side."""

    def __init__(self, band: Band, burst_format: BurstFormat, l_add: int, mirrored: bool) -> None:
        on_air = burst_format.mirrored() if mirrored else burst_format
        self._band = band
        self._still = Synchronizer(band, on_air)
        self._pilots = PilotSynchronizer(band, on_air)
        self._roles = window_roles(burst_format, l_add, MASKED_SYMBOLS)
        self._margin = l_add + MASKED_SYMBOLS
        self._mirrored = mirrored

    def acquire(
        self, starts: Floats, frequencies: Floats, is_clear: Flags, floor: float
    ) -> dict[int, Bursts]:
        """The candidates among (peaks, bursts), by their index.

        A peak that `is_clear` of the noise gets the fading model even if the still one finds
        nothing there.
        """
        still = {}
        coarse = self._still.screen(starts, frequencies, floor)
        promising = np.flatnonzero(coarse.evidence > _SCREEN_EVIDENCE)
        if len(promising):
            fine = self._still.refine(coarse.select(promising), floor)
            for index in np.flatnonzero(fine.evidence > CANDIDATE_EVIDENCE):
                still[int(promising[index])] = fine.select(np.array([index]))
        found = {}
        for peak in sorted({*still, *np.flatnonzero(is_clear).tolist()}):
            if peak in still:
                found[peak] = still[peak], self._windows(still[peak], floor)
                if self._is_still(*found[peak], floor):
                    continue
            if fading := self.acquire_fading(starts[peak], frequencies[peak], floor):
                found[peak] = fading
        return found

    def acquire_fading(self, starts: Floats, frequencies: Floats, floor: float) -> Bursts | None:
        """The bursts near (bursts,) under the fading model, unless too few of them are there."""
        aligned = self._pilots.align(starts, frequencies)
        pilots = self._measure(*aligned, floor)
        return self._fading(*aligned, pilots, floor) if pilots.heard_share >= _LEAST_HEARD else None

    def track(self, starts: Floats, frequencies: Floats, amplitude: Floats, floor: float) -> Bursts:
        """More bursts of one telegram, from predictions of (bursts,) and its amplitude so far."""
        alignment = self._still.track(starts[None], frequencies[None], amplitude, floor)
        windows = self._windows(alignment, floor)
        if self._is_still(alignment, windows, floor):
            return alignment, windows
        aligned = self._pilots.align(starts, frequencies, (PREDICTION_DELAY, _PREDICTION_TURN))
        return self._fading(*aligned, self._measure(*aligned, floor), floor)

    def _is_still(self, alignment: Alignment, windows: Windows, floor: float) -> bool:
        pilots = self._measure(alignment.starts[0], alignment.frequencies[0], floor)
        amplitude = alignment.amplitudes[0]
        # Half of a gain's error lies along it.
        variances = pilots.variances / 2 + (_AMPLITUDE_TOLERANCE * amplitude) ** 2
        deviations = (np.abs(pilots.gains) - amplitude) ** 2 / variances
        if np.minimum(deviations, _MAX_DEVIATION).mean() > _AMPLITUDE_SCATTER:
            return False
        none, *some = doppler_likelihoods(windows, _PROBED_DOPPLERS)
        return bool(max(some) - none < _MOTION_EVIDENCE)

    def _measure(self, starts: Floats, frequencies: Floats, floor: float) -> Pilots:
        return self._pilots.measure(self._band.symbols(starts, frequencies, BURST_SYMBOLS), floor)

    def _fading(self, starts: Floats, frequencies: Floats, pilots: Pilots, floor: float) -> Bursts:
        expected = pilots.expected_powers(floor)
        power = max(pilots.mean_power, expected.min())
        alignment = Alignment(
            starts[None],
            frequencies[None],
            np.angle(pilots.gains)[None],
            np.sqrt([power]),
            np.array([pilots.evidence]),
        )
        windows = replace(self._windows(alignment, floor), burst_powers=expected[None] / power)
        log_likelihoods = doppler_likelihoods(windows)
        weights = np.exp(log_likelihoods - log_likelihoods.max())
        doppler = np.average(DOPPLERS, weights=weights, keepdims=True)
        # A gain that turns within the pilot partly cancels: by the mean of J0, to second order.
        lost = (2 * np.pi * doppler * pilots.length) ** 2 / 24
        alignment = replace(alignment, amplitudes=np.sqrt(power * (1 + lost)))
        windows = self._windows(alignment, floor)
        return alignment, replace(windows, doppler=doppler, burst_powers=expected[None] / power)

    def _windows(self, alignment: Alignment, floor: float) -> Windows:
        samples = self._still.windows(alignment, self._margin)
        if self._mirrored:
            samples = samples.conj()
            samples[..., (self._margin + 1) % 2 :: 2] *= -1
        power = alignment.amplitudes**2
        noise = np.maximum(floor / power, 1 / _MAX_ESN0)
        return Windows(samples, self._roles, power, noise, coherent=False)
