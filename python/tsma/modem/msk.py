"""The MSK burst and its matched filter."""

import math

import numpy as np

from .. import _kernels
from ..arrays import Bits, Complexes, Floats, as_complexes
from ..profiles import GUARD_SYMBOLS

_GUARD_TONES = np.arange(GUARD_SYMBOLS) % 2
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
    return np.concatenate([_GUARD_TONES, precode(bits), _GUARD_TONES])


def burst_waveform(
    bits: Bits,
    times: Floats,
    deviation: float = 1.0,
    gaussian_bt: float | None = None,
    carrier: Floats | float = 0.0,
) -> Complexes:
    """One burst of power 1 with its guard symbols, at `times` in symbols from its start.

    `deviation` scales the distance of the tones from the carrier, a quarter of the symbol rate.
    `carrier` is its phase at those times, in cycles.
    """
    tones = burst_tones(bits)
    cycles = deviation * phase_knots(tones, gaussian_bt)
    carrier = carrier if isinstance(carrier, np.ndarray) else np.full(len(times), carrier)
    samples = np.empty(len(times), np.complex64)
    _kernels.render_burst(cycles, len(tones), times + float(GUARD_SYMBOLS), carrier, samples)
    return samples


def phase_knots(tones: Bits, gaussian_bt: float | None = None) -> Floats:
    """The phase, in cycles, at even times from the start of the first tone to the end of the last.

    >>> phase_knots(np.array([1, 1, 0])).tolist()
    [0.0, 0.25, 0.5, 0.25]
    """
    cycles = np.zeros(len(tones) + 1)
    np.add.accumulate(tones / 2 - 0.25, out=cycles[1:])
    if gaussian_bt is None:
        return cycles
    grid = np.arange(len(tones) * _GAUSSIAN_GRID + 1) / _GAUSSIAN_GRID
    reach = math.ceil(_GAUSSIAN_GRID / gaussian_bt)
    width = np.sqrt(np.log(2)) / (2 * np.pi * gaussian_bt) * _GAUSSIAN_GRID
    taps = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
    padded = np.pad(np.interp(grid, np.arange(len(cycles)), cycles), reach, mode="edge")
    return np.convolve(padded, taps / taps.sum(), mode="valid")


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
