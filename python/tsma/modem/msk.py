"""The MSK burst and its matched filter."""

import math

import numpy as np

from .. import _kernels
from ..arrays import Bits, Complexes, Floats, as_complexes, phasors
from ..profiles import GUARD_SYMBOLS

_GAUSSIAN_GRID = 16  # Points per symbol on which a smoothed phase is computed.


def precode(bits: Bits) -> Bits:
    """The tone of each symbol, 1 for the upper: each bit xor the one before it.

    >>> precode(np.array([1, 1, 0, 0], np.uint8)).tolist()
    [1, 0, 1, 0]
    """
    tones = bits.copy()
    tones[..., 1:] ^= bits[..., :-1]
    return tones


def burst_tones(bits: Bits) -> Bits:
    """The tones of a burst with the guard symbols that we send."""
    guard = np.arange(GUARD_SYMBOLS) % 2
    return np.concatenate([guard, precode(bits), guard])


def burst_waveform(
    bits: Bits,
    times: Floats,
    deviation: float = 1.0,
    gaussian_bt: float | None = None,
    carrier: Floats | float = 0.0,
) -> Complexes:
    """One burst of power 1 with its guard symbols, at rising `times` in symbols from its start.

    `deviation` scales the distance of the tones from the carrier, a quarter of the symbol rate.
    `carrier` is its phase at those times, in cycles.
    """
    phases = burst_phases(burst_tones(bits), times, gaussian_bt)
    samples = phasors(deviation / (2 * np.pi) * phases + carrier)
    # The amplitude ramps within the outer guard symbols.
    first, end = np.searchsorted(times, [1 - GUARD_SYMBOLS, len(bits) + GUARD_SYMBOLS - 1])
    for ramp, inside in (samples[:first], times[:first]), (samples[end:], len(bits) - times[end:]):
        ramp *= np.sin(np.pi / 2 * np.maximum(inside + GUARD_SYMBOLS, 0)) ** 2
    return samples


def burst_phases(tones: Bits, times: Floats, gaussian_bt: float | None = None) -> Floats:
    """The phase, in radians, of a burst whose `tones` include its guard symbols."""
    knots = np.arange(len(tones) + 1.0) - GUARD_SYMBOLS
    phases = np.append(0, np.cumsum(tones - 0.5)) * np.pi
    if gaussian_bt is not None:
        knots, phases = _smooth(knots, phases, gaussian_bt)
    return np.interp(times, knots, phases)


def _smooth(knots: Floats, phases: Floats, bt: float) -> tuple[Floats, Floats]:
    grid = np.linspace(knots[0], knots[-1], (len(knots) - 1) * _GAUSSIAN_GRID + 1)
    reach = math.ceil(_GAUSSIAN_GRID / bt)
    width = np.sqrt(np.log(2)) / (2 * np.pi * bt) * _GAUSSIAN_GRID
    taps = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    padded = np.pad(np.interp(grid, knots, phases), reach, mode="edge")
    return grid, np.convolve(padded, taps / taps.sum(), mode="valid")


def matched_filter(
    samples: Complexes, samples_per_symbol: int, starts: Floats, frequencies: Floats, length: int
) -> Complexes:
    """`length` symbols of each burst, (..., length), as +1 and -1 times its complex amplitude.

    `starts` are in symbols from the first sample and `frequencies` in symbol rates; they
    broadcast to (...). Across the symbols' axis lies (x[m - 1] - x[m + 1]) / pi.
    """
    places = np.empty((2, *np.broadcast(starts, frequencies).shape))
    places[0], places[1] = starts * samples_per_symbol, frequencies / samples_per_symbol
    symbols = np.empty((places[0].size, length), np.complex64)
    _kernels.matched_filter(
        as_complexes(samples), samples_per_symbol, places[0].ravel(), places[1].ravel(), symbols
    )
    return symbols.reshape(*places.shape[1:], length)
