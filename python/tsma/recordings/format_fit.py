"""Tells from the bytes of a recording which sample format they are in.

Radio samples crowd around a circle or a point. Read with the wrong sign, width or byte order, they
scatter. So the right format is the one in which the fewest bits would describe them.
"""

import math
from functools import lru_cache

import numpy as np

from ..arrays import Integers
from .samples import RAW_FORMATS, SampleFormat

_ROW = 384  # Bytes that share one level. Every format has a whole number of samples in them.
_MIN_ROWS, _MAX_ROWS = 16, 512
_PERIOD = 16  # Bytes after which silence repeats in every format.
# Bits for each byte. In the tests, the true format never loses by as much, and wins by more.
_MARGIN = 0.25
_NOISE_BITS = 7.9  # Bytes that take more are random in every format.
_FLOAT_RANGE = (1e-30, 1e20)
# Bits for each unused one. Small values fit as well with their bytes swapped, but on a coarse grid.
_COARSE = 0.08
_SPARSE = 16  # With so many values for each distinct one, their spacing shows the converter's step.
SHIFT_BYTES = 8 * _ROW  #: enough to tell where the values of a known format begin


class FormatProbe:
    """Keeps the first bytes that are not silence."""

    def __init__(self) -> None:
        self._rows = b""
        self._rest = b""

    def add(self, raw: bytes) -> None:
        """Take the next bytes."""
        if room := _MAX_ROWS - len(self._rows) // _ROW:
            raw = self._rest + raw
            rows = np.frombuffer(raw, np.uint8, len(raw) - len(raw) % _ROW).reshape(-1, _ROW)
            self._rest = raw[rows.size :]
            varied = rows[(rows[:, _PERIOD:] != rows[:, :-_PERIOD]).any(axis=1)]
            self._rows += varied[:room].tobytes()

    def best(self, given: SampleFormat | None = None) -> SampleFormat | None:
        """The format that fits, if it fits clearly better than the `given` one."""
        if len(self._rows) < _MIN_ROWS * _ROW:
            return None
        best = min(RAW_FORMATS.values(), key=lambda each: _cost(each, self._rows))
        to_beat = _cost(given, self._rows) - _MARGIN if given else math.inf
        return best if _cost(best, self._rows) < min(to_beat, _NOISE_BITS) else None


def fitting_shift(sample_format: SampleFormat, raw: bytes) -> int:
    """The byte at which the first whole value begins, if that is clearly not 0."""
    size = len(raw) - _ROW
    costs = [_cost(sample_format, raw[at : at + size]) for at in range(sample_format.size // 2)]
    if (least := min(costs)) >= min(costs[0] - _MARGIN, _NOISE_BITS):
        return 0
    is_other_format = any(_cost(x, raw[:size]) < least - _MARGIN for x in RAW_FORMATS.values())
    return 0 if is_other_format else costs.index(least)


@lru_cache(maxsize=2 * len(RAW_FORMATS))
@np.errstate(all="ignore")
def _cost(sample_format: SampleFormat, raw: bytes) -> float:
    """The bits for each byte that would describe the samples, if they are in this format."""
    stored = sample_format.values(raw).reshape(len(raw) // _ROW, -1)
    values, clipped = stored.astype(float), 0.0
    if sample_format.kind == "f":
        sizes = np.abs(values)
        is_sound = ((sizes == 0) | ((sizes > _FLOAT_RANGE[0]) & (sizes < _FLOAT_RANGE[1]))).all(1)
        if is_sound.mean() < 0.5:
            return math.inf
        values, sizes = values[is_sound], sizes[is_sound]
        fraction_bits = np.finfo(stored.dtype).nmant
        fractions = (np.frexp(sizes)[0] * 2.0 ** (fraction_bits + 1)).astype(np.int64)
        sizes = np.maximum(sizes, sizes.mean(axis=1, keepdims=True) / 16 + _FLOAT_RANGE[0])
        step = 2 ** (np.log2(sizes).mean(axis=1) - 0.5 - fraction_bits) * _lowest_bit(fractions)
    else:
        highest = 2.0**sample_format.bits - 1
        lowest = 0 if sample_format.kind == "u" else -(highest + 1) / 2
        is_clipped = (values == lowest) | (values == lowest + highest)
        values, clipped = values - (lowest + highest / 2), is_clipped.mean()
        step = _lowest_bit(stored[~is_clipped].astype(np.int64))
    distinct = np.unique(values)
    if 1 < len(distinct) < values.size / _SPARSE:
        step = np.maximum(step, np.percentile(np.diff(distinct), 10))
    # Of a ring with any phase and a Gaussian radius, which also describes plain noise well.
    radii = np.abs(values.view(complex))
    length = np.maximum(2 * np.pi * radii.mean(axis=1) / step, 1)
    width = np.maximum(math.sqrt(2 * np.pi * np.e) * radii.std(axis=1) / step, 1)
    bits = np.log2(length * width).mean() / 2
    if sample_format.kind != "f":
        bits += _COARSE * math.log2(step)
    # A clipped value takes one bit, once it is known to be clipped.
    shares = np.array([clipped, 1 - clipped]).clip(min=1e-12)
    bits = (1 - clipped) * bits + clipped - shares @ np.log2(shares)
    return 8 * bits / sample_format.bits


def _lowest_bit(values: Integers) -> int:
    """The weight of the lowest bit that varies. A converter may have fewer bits than the format."""
    changing = int(np.bitwise_or.reduce(values ^ values.flat[:1], axis=None))
    return changing & -changing or 1
