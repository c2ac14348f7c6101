"""Step 1, channelize: each channel gets a whole number of samples a symbol, from any rate."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...arrays import Complexes, quick_median
from ...threads import side_by_side
from ..resampler import Resampler
from .halfband import MAX_PASSBAND, Halfband

#: The receiver advances by this many symbols at a time, however its input is cut.
STEP_SYMBOLS = 384

_DC_BLOCKS = 7  # Each outlasts a burst, so a burst at DC spoils two of them at most.
# A gap is filled with zeros. Even the coarsest radio's noise gives no such run of them.
_GAP_SAMPLES = 64
_WIDE_BAND = 256  # Samples a symbol.


def is_wide(step_samples: int) -> bool:
    """Whether such a band is mostly the kernels' work, so that each channel gains by a thread."""
    return step_samples >= _WIDE_BAND * STEP_SYMBOLS


class Channelizer:
    """Cuts bands out of a stream, without delay or gain, and removes its DC offset.

    `centres` are in Hz from the middle of the input. Each band is flat for `reach` symbol rates
    to either side.
    """

    def __init__(
        self,
        sample_rate: float,
        symbol_rate: float,
        samples_per_symbol: int,
        reach: float,
        centres: Sequence[float],
    ) -> None:
        self._halfbands = []
        edge = max(map(abs, centres)) + reach * symbol_rate
        while edge < MAX_PASSBAND * sample_rate:
            self._halfbands.append(Halfband(edge / sample_rate))
            sample_rate /= 2
        per_symbol = sample_rate / symbol_rate
        self._resampler = Resampler(per_symbol / samples_per_symbol, reach / per_symbol)
        self._frequencies = [centre / sample_rate for centre in centres]
        self._outputs = range(STEP_SYMBOLS * samples_per_symbol)
        capacity = math.ceil(STEP_SYMBOLS * per_symbol) + self._resampler.length + 1
        self._buffer = np.zeros(capacity, np.complex64)
        self._filled = self._resampler.lead

    def push(self, samples: Complexes) -> Iterator[list[Complexes]]:
        """Yields the bands of each step that the samples complete."""
        resampler = self._resampler
        for halfband in self._halfbands:
            samples = halfband.push(samples)
        while len(samples):
            first = resampler.first_input(self._outputs.start)
            used = resampler.first_input(self._outputs.stop) - first
            needed = used + resampler.length
            taken = samples[: needed - self._filled]
            self._buffer[self._filled : self._filled + len(taken)] = taken
            self._filled += len(taken)
            samples = samples[len(taken) :]
            if self._filled == needed:
                step, outputs = self._buffer[:needed], self._outputs
                dc, filled = _dc_offset_and_filled(step)
                jobs = [
                    partial(resampler.run, filled, first, outputs, at, dc)
                    for at in self._frequencies
                ]
                bands = side_by_side(jobs, is_wide(len(outputs)))
                self._buffer[: resampler.length] = step[used:]
                self._filled = resampler.length
                self._outputs = range(outputs.stop, outputs.stop + len(outputs))
                yield bands


def _dc_offset_and_filled(samples: Complexes) -> tuple[complex, Complexes]:
    """Gaps have no DC offset, so they are given one: taking it out then leaves them silent."""
    runs = samples[: len(samples) // _GAP_SAMPLES * _GAP_SAMPLES].reshape(-1, _GAP_SAMPLES)
    if runs[runs[:, 0] == 0].any(axis=1).all():
        return _dc_offset(samples), samples
    is_gap = samples == 0
    heard = samples[~is_gap]
    dc = _dc_offset(heard) if len(heard) >= _DC_BLOCKS * _GAP_SAMPLES else 0j
    return dc, np.where(is_gap, np.complex64(dc), samples)


def _dc_offset(samples: Complexes) -> complex:
    """The median of several means, which leaves alone a burst that happens to lie at DC."""
    blocks = samples[: len(samples) // _DC_BLOCKS * _DC_BLOCKS].reshape(_DC_BLOCKS, -1)
    means = blocks.sum(axis=1) / blocks.shape[1]
    return complex(quick_median(means.real), quick_median(means.imag))
