"""Cuts aligned bursts out of a band. Times are in symbols and frequencies in symbol rates."""

import numpy as np

from ...detection import Windows, window_roles
from ...profiles import GUARD_SYMBOLS, BurstFormat
from ..frontend.band import Band
from .alignment import Alignment

#: The matched filter spreads the guard symbols over one more.
MASKED_SYMBOLS = GUARD_SYMBOLS + 1
MAX_ESN0 = 60.0  #: dB. It is reported for a signal without noise.


class WindowCutter:
    """Gives the detector each burst with `l_add` idle symbols to either side."""

    def __init__(self, band: Band, burst_format: BurstFormat, l_add: int, mirrored: bool) -> None:
        self._band = band
        self._roles = window_roles(burst_format, l_add, MASKED_SYMBOLS)
        self._margin = l_add + MASKED_SYMBOLS
        self._mirrored = mirrored

    def cut(self, alignment: Alignment) -> Windows:
        """The windows, scaled and derotated so that the symbols are +1 and -1 on I."""
        band, margin = self._band, self._margin
        symbols = band.symbols(alignment.starts - margin, alignment.frequencies, len(self._roles))
        # The matched filter counts its phase from the window's start, `margin` before the burst.
        lead = 2 * np.pi * (alignment.frequencies - 0.25) * margin
        corrections = np.exp(1j * (lead - alignment.phases)) / alignment.amplitudes[:, None]
        samples = symbols * corrections[..., None].astype(np.complex64)
        if self._mirrored:
            samples = samples.conj()
            samples[..., (margin + 1) % 2 :: 2] *= -1
        power = alignment.amplitudes**2
        noise = np.maximum(band.noise_variance / power, 10 ** (-MAX_ESN0 / 10))
        frequencies = band.hertz(alignment.frequencies)
        return Windows(samples, self._roles, power, noise, frequencies, coherent=False)
