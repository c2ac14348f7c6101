"""Finds short, narrow bursts anywhere in the samples, whatever they carry and however they hop."""

import numpy as np

from ... import _kernels
from ...arrays import TINY, Complexes, Floats
from ..spectrogram import Spectrogram

_BIN = 2500.0  # Hz: about a symbol rate. A cell is two slots by two bins.
_STEP_SLOTS = 64  # Judged at a time, against a floor that is measured over twice as many.
# Times the floor. Noise gets there in one cell of 10^7, and most bursts with an Es/N0 of 5 dB do.
_THRESHOLD = 1.8
_NEAR = 2  # A burst is the highest of so many cells to either side.
_FAR = 4  # So many cells from a burst, only noise and its leakage are left. A chirp fails that.
_NOISE, _LEAKAGE = 1.3, 0.1  # Times the floor, and times the burst.
_DYNAMIC_RANGE = 1e9  # It gives a floor to samples without noise.


class BurstFinder:
    """Compares the cells of a spectrogram with what is usual at their frequency and their time."""

    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        self._spectrogram = Spectrogram(sample_rate, _BIN)
        self._powers: list[Floats] = []  # Of the last slots, each (bins,).
        self._slots = 0
        self._judged = 0

    def push(self, samples: Complexes) -> Floats | None:
        """After each step, its (bursts, 2): seconds from the first sample, Hz from the middle."""
        powers = self._spectrogram.push(samples)
        self._powers += list(powers)
        self._slots += len(powers)
        return self.flush() if self._slots - self._judged >= _STEP_SLOTS else None

    def flush(self) -> Floats:
        """The bursts that `push` has not returned yet."""
        if len(self._powers) < 4 * _FAR:
            return np.empty((0, 2))
        first = self._slots - len(self._powers)
        slots, bins = _bursts_in(np.array(self._powers)) + 1
        is_new = first + slots > self._judged
        self._judged = self._slots - 1 - _FAR
        del self._powers[: -_STEP_SLOTS - _FAR]
        times = (first + slots) * self._spectrogram.slot / self._sample_rate
        frequencies = ((bins - 0.5) / self._spectrogram.bins - 0.5) * self._sample_rate
        return np.column_stack([times, frequencies])[is_new]


def _column_medians(values: Floats) -> Floats:
    """The upper median of each column."""
    ordered = np.array(values, np.float32, order="C")
    _kernels.column_quantiles(ordered, 2)
    return ordered[len(ordered) // 2]


def _bursts_in(powers: Floats) -> Floats:
    """(2, bursts): the first slot and bin of each one's cell, from `powers` of (slots, bins)."""
    cells = powers[1:] + powers[:-1]
    cells = cells[:, 1:] + cells[:, :-1]
    # The first median takes out filters and steady tones, and the second wide-band bursts.
    # Neighbouring cells overlap, so every other one tells as much.
    cells /= _column_medians(cells[::2]) + np.float32(cells.max() / _DYNAMIC_RANGE + TINY)
    cells /= np.maximum(_column_medians(cells[:, ::2].T), 1)[:, None]
    if not cells.max() > _THRESHOLD:
        return np.empty((2, 0), int)
    places = np.argwhere(cells[_FAR:-_FAR, _FAR:-_FAR] > _THRESHOLD).T + _FAR
    for step in (0, 1), (1, 0), (0, -1), (-1, 0):  # A quick first sieve for the highest.
        places = places[:, cells[tuple(places)] >= cells[tuple(places + np.c_[step].T)]]
    steps = np.mgrid[-_FAR : _FAR + 1, -_FAR : _FAR + 1].reshape(2, -1)
    around = cells[tuple(places[:, None] + steps[..., None])]  # (steps, places)
    heights, distances = cells[tuple(places)], np.abs(steps).max(axis=0)
    is_highest = heights == around[distances <= _NEAR].max(axis=0)
    is_alone = around[distances == _FAR].max(axis=0) < _NOISE + _LEAKAGE * heights
    return places[:, is_highest & is_alone]
