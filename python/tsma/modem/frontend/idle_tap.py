"""Idle samples, taken from a band's spectrogram."""

import math
from collections import deque

import numpy as np

from ..._kernels import SPECTROGRAM_BINS_PER_SYMBOL_RATE
from ...arrays import Complexes, Floats, energy
from ...profiles import GUARD_SYMBOLS
from .band import Band
from .channelizer import STEP_SYMBOLS

STRETCH_SYMBOLS = 64  #: about the length of a detector's window

_STRETCHES_PER_STEP = 104  # Enough to train on, and a bound on the trainer's work in wide bands.
_BURST_REACH = 2.0  # Symbol rates from a burst's carrier that are not idle.
_LEAST_SHARE = 0.4  # Of the floor. A stretch of noise never averages less.


class IdleTap:
    """Holds stretches of samples back for `delay` symbols, until the search has passed them.

    Times are in symbols and frequencies in symbol rates. `channels` is the number of taps
    that feed the trainer.
    """

    def __init__(self, band: Band, delay: int, channels: int) -> None:
        frequencies = band.column_frequencies
        # A carrier every half symbol rate: a narrow interferer cannot hide between two.
        self._columns = np.arange(0, len(frequencies), SPECTROGRAM_BINS_PER_SYMBOL_RATE // 2)
        self._frequencies = frequencies[self._columns]
        # As the matched filter does, take out the carrier and MSK's quarter cycle a symbol.
        cycles = (0.25 - self._frequencies[:, None]) * np.arange(STRETCH_SYMBOLS)
        self._derotations = np.exp(2j * np.pi * cycles).astype(np.complex64)
        self._band = band
        self._channels = channels
        self._delay = delay
        self._held: deque[tuple[Floats, Floats, Complexes]] = deque()
        self._bursts = np.empty((0, 2))

    def take(self, start: int, outputs: Complexes) -> None:
        """Sample the matched filter's `outputs`, (symbols, columns), from the time `start` on."""
        count = len(outputs) // STRETCH_SYMBOLS
        if not count:
            return
        starts = start + STRETCH_SYMBOLS * np.arange(count)
        stretches = outputs[: count * STRETCH_SYMBOLS].reshape(count, STRETCH_SYMBOLS, -1)
        # Only every stride-th carrier is kept, and the choice moves on with each stretch.
        slots = starts[:, None] // STRETCH_SYMBOLS + np.arange(len(self._columns))
        stride = math.ceil(self._channels * slots.size / _STRETCHES_PER_STEP)
        is_whole = ~self._band.floor.has_gap(starts, STRETCH_SYMBOLS)
        rows, carriers = np.nonzero((slots % stride == 0) & is_whole[:, None])
        starts, frequencies = starts[rows], self._frequencies[carriers]
        samples = stretches[rows, :, self._columns[carriers]] * self._derotations[carriers]
        samples = self._band.floor.levelled(samples, starts, frequencies)
        # What is still far below the floor lies in the stop band of a filter.
        energies = energy(samples).mean(axis=1)
        is_heard = energies > _LEAST_SHARE * self._band.floor.latest
        samples = samples[is_heard] * self._band.floor.lasting_gain**-0.5
        self._held.append((starts[is_heard], frequencies[is_heard], samples))

    def exclude(self, starts: Floats, frequencies: Floats) -> None:
        """Mark the bursts at (bursts,) as not idle."""
        bursts = np.column_stack([starts, frequencies])
        self._bursts = np.concatenate([self._bursts, bursts])

    def release(self, now: float) -> tuple[Complexes, Floats]:
        """The stretches that are due, (stretches, symbols), and the frequency of each in Hz."""
        due = [(np.empty(0), np.empty(0), np.empty((0, STRETCH_SYMBOLS), np.complex64))]
        while self._held and (self._held[0][0] + self._delay < now).all():
            due.append(self._held.popleft())
        starts, frequencies, samples = map(np.concatenate, zip(*due, strict=True))
        lead = self._bursts[:, 0] - starts[:, None]
        is_hit = (
            (lead > -self._band.burst_symbols - GUARD_SYMBOLS)
            & (lead < STRETCH_SYMBOLS + GUARD_SYMBOLS + 1)
            & (np.abs(self._bursts[:, 1] - frequencies[:, None]) < _BURST_REACH)
        )
        self._bursts = self._bursts[self._bursts[:, 0] > now - self._delay - 2 * STEP_SYMBOLS]
        keep = ~is_hit.any(axis=1)
        return samples[keep], self._band.hertz(frequencies[keep])
