"""Which bursts of a decoded telegram were hit by interference."""

from collections.abc import Sequence

import numpy as np

from ..arrays import TINY, Bits, Complexes, Flags
from ..detection import Windows
from ..interference import signal_free_quadrature

_SYMBOLS = 6  # The error's power is averaged over so many symbols in a row.
_ABOVE_NOISE = 3.2  # Times the noise power. Noise alone gets there in about one burst of 1000.
_NO_NOISE = 2e-6  # Times the signal's power. Samples without any noise read half of this.
_HARMFUL = 0.25  # Times the signal's power. Weaker interference costs no bit.


def hit_bursts(groups: Sequence[Windows], bits: Bits) -> Flags:
    """(bursts,), from the windows of each group of bursts and the bits that were sent."""
    samples = np.concatenate([_bursts_in(each, bits.shape[1]) for each in groups])
    symbols = 1 - 2 * bits.astype(np.float32)
    # With all the symbols known, each burst gives its own gain, even in a fade.
    gains = (samples * symbols).sum(axis=1, keepdims=True) / bits.shape[1]
    aligned = samples * (gains.conj() / (np.abs(gains) + TINY))
    errors = (aligned.real - np.abs(gains) * symbols) ** 2 + signal_free_quadrature(aligned) ** 2
    noise = groups[0].noise[0]
    if noise < _NO_NOISE:  # Levelling then distorts the bursts: trust only signs.
        errors = 2.0 * (aligned.real * symbols < 0)
    sums = errors[:, :-1].cumsum(axis=1)
    worst = (sums[:, _SYMBOLS:] - sums[:, :-_SYMBOLS]).max(axis=1) / _SYMBOLS
    return worst > np.maximum(_ABOVE_NOISE * noise, _HARMFUL)


def _bursts_in(windows: Windows, length: int) -> Complexes:
    margin = (len(windows.roles) - length) // 2
    return windows.samples[0, :, margin : margin + length]
