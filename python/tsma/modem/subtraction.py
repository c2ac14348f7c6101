"""Subtracts known bursts from a band. Times are in symbols and frequencies in symbol rates."""

import math

import numpy as np

from ..arrays import Bits, Complexes, Flags, Floats
from ..profiles.profile import BURST_SYMBOLS, GUARD_SYMBOLS
from .frontend.band import Band
from .msk import burst_envelope, burst_phases, precode
from .phasors import phasors
from .sync.alignment import AlignedBursts

_EDGE_SYMBOLS = 6  # At each end of a burst, which give the phase of its guard symbols.
_GAUSSIAN_BT = 1.0  # Of the pulse shape that the fit spans beside plain MSK.
_FIT_POINTS = 8 * (BURST_SYMBOLS + 2 * GUARD_SYMBOLS)  # A band has a multiple of 8 in a symbol.
_RIDGE = 1e-8  # Relative. It keeps the fit solvable where two shapes are alike.
_DEGREES_PER_CYCLE = 4.5  # Of the Doppler shift within a burst. It leaves an error 30 dB down.


def subtract_bursts(
    band: Band, bursts: AlignedBursts, bits: Bits, which: Flags, mirrored: bool
) -> None:
    """Subtract some bursts of one telegram. `bits`: (bursts, 36). `which`: (bursts,)."""
    alignment, windows = bursts
    samples = windows.samples[0]
    first = (samples.shape[1] - BURST_SYMBOLS) // 2
    end = first + BURST_SYMBOLS
    gains = samples[:, first:end] * (1.0 - 2.0 * bits)
    head = gains[:, :_EDGE_SYMBOLS].sum(axis=1, keepdims=True)
    tail = gains[:, -_EDGE_SYMBOLS:].sum(axis=1, keepdims=True)
    # The guard symbols are arbitrary, so they are read off the samples.
    before = (samples[:, first - GUARD_SYMBOLS - 1 : first] * head.conj()).real < 0
    before[:, -1] = 0  # Precoding starts from it.
    after = (samples[:, end : end + GUARD_SYMBOLS] * tail.conj()).real < 0
    tones = precode(np.hstack([before, bits, after]))[:, 1:] ^ mirrored
    doppler = 0.0 if windows.doppler is None else windows.doppler[0]
    _subtract(
        band, tones[which], alignment.starts[0, which], alignment.frequencies[0, which], doppler
    )


def _subtract(band: Band, tones: Bits, starts: Floats, frequencies: Floats, doppler: float) -> None:
    """Fit each burst to the samples and subtract it. `tones`: (bursts, 40), guards included.

    A real transmitter is not ideal, so the fit also spans small errors of frequency, time,
    deviation and pulse shape. Each takes only a 36th of what else lies on the carrier.
    Under fading with a `doppler` shift, the gain is a polynomial in time.
    """
    per_symbol = band.samples_per_symbol
    firsts = np.ceil((starts - GUARD_SYMBOLS - band.start) * per_symbol).astype(int)
    indices = firsts[:, None] + np.arange(tones.shape[1] * per_symbol)
    is_kept = (indices[:, 0] >= 0) & (indices[:, -1] < len(band.samples))
    if not is_kept.any():
        return
    tones, indices, frequencies = tones[is_kept], indices[is_kept], frequencies[is_kept, None]
    times = indices / per_symbol + (band.start - starts[is_kept, None])

    phases = np.array(list(map(burst_phases, tones, times)))
    smoothed = np.array(
        [burst_phases(*each, _GAUSSIAN_BT) for each in zip(tones, times, strict=True)]
    )
    degree = 1 + math.ceil(_DEGREES_PER_CYCLE * doppler * BURST_SYMBOLS)
    from_middle = (times - BURST_SYMBOLS / 2) / (BURST_SYMBOLS / 2 + GUARD_SYMBOLS)
    gains = np.polynomial.legendre.legvander(from_middle[0], degree).T
    shapes = np.empty((len(times), len(gains) + 3, times.shape[1]), np.float32)
    shapes[:, :-3] = gains
    shapes[:, -3] = np.gradient(phases, axis=1) * per_symbol
    shapes[:, -2] = phases
    shapes[:, -1] = smoothed - phases
    shapes *= burst_envelope(BURST_SYMBOLS, times).astype(np.float32)[:, None]
    ideal = phasors(phases / (2 * np.pi) + frequencies * times)
    band.samples[indices] -= ideal * _fit(band.samples[indices] * ideal.conj(), shapes)


def _fit(samples: Complexes, shapes: Floats) -> Complexes:
    """The least-squares fit of each row of `samples` by real `shapes` of (rows, shapes, length).

    It is solved on the sums over short blocks, which keep all that is narrow-band.
    """
    rows, count, _ = shapes.shape
    coarse = np.einsum("...k->...", shapes.reshape(rows, count, _FIT_POINTS, -1)).astype(float)
    sums = np.einsum("...k->...", samples.reshape(rows, _FIT_POINTS, -1))
    gram = coarse @ coarse.swapaxes(1, 2)
    gram += _RIDGE * gram[:, :1, :1] * np.eye(count)
    weights = np.linalg.solve(gram, coarse @ sums.view(np.float32).reshape(rows, -1, 2))
    fitted = shapes.swapaxes(1, 2) @ weights.astype(np.float32)
    return np.ascontiguousarray(fitted).view(np.complex64)[..., 0]
