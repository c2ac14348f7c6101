"""The stream tags `rx_rate`, `rx_freq` and `rx_time`, and the overflows that they report.

gr-soapy puts all three on the first sample, and repeats them after an overflow or a retune.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import pmt

from ..arrays import Complexes
from ..recordings.source import MAX_GAP, TAG_ROUNDING
from ..units import MAX_FREQUENCY, MAX_SAMPLE_RATE

#: The source of the tags of TS Recording Source.
RECORDING = pmt.intern("tsma_recording")

# An RTL-SDR's clock begins at 0, and runs twice too fast. A clock that begins at 0, or whose pace
# against the samples lies in this range, is not believed until it has once been slower.
_DOUBLE_PACE = (1.9, 2.6)


class Tags(NamedTuple):
    """The tags of one sample."""

    rate: float | None = None  #: S/s
    frequency: float | None = None  #: Hz
    time: Fraction | None = None  #: s; a float is too coarse for the time of day
    is_recording: bool = False  #: whether they come from TS Recording Source


def split_at_tags(block: Any, samples: Complexes) -> Iterator[tuple[Tags | None, Complexes]]:
    """Copies of a block's input, cut before each tagged sample, with that sample's tags."""
    found: dict[int, dict[str, Any]] = {}
    for tag in block.get_tags_in_window(0, 0, len(samples)):
        if values := _values_of(str(tag.key), tag.value):
            values["is_recording"] = pmt.eq(tag.srcid, RECORDING)
            found.setdefault(tag.offset - block.nitems_read(0), {}).update(values)
    for first, end in itertools.pairwise(sorted({0, *found, len(samples)})):
        yield Tags(**found[first]) if first in found else None, samples[first:end].copy()


def make_tags(rate: float, frequency: float, time: float) -> Iterator[tuple[Any, Any]]:
    """PMT keys and values, as a radio makes them. A frequency of NaN is left out."""
    yield pmt.intern("rx_rate"), pmt.from_double(rate)
    if not math.isnan(frequency):
        yield pmt.intern("rx_freq"), pmt.from_double(frequency)
    whole, fraction = pmt.from_uint64(int(time)), pmt.from_double(time % 1)
    yield pmt.intern("rx_time"), pmt.make_tuple(whole, fraction)


class OverflowReader:
    """Counts the overflows of one stream, and measures them where the radio has a true clock."""

    def __init__(self) -> None:
        self.overflows = 0
        self.now = 0.0  #: seconds of samples so far, which the caller adds to
        self.rate: float | None = None  #: the last `rx_rate`
        self.frequency: float | None = None  #: the last `rx_freq`
        self._last_time: tuple[Fraction, float] | None = None  # The last `rx_time`, and `now` then.
        self._is_clock_true: bool | None = None

    def read(self, tags: Tags, sample_rate: float) -> float:
        """Take the tags of the next sample. Returns the seconds that are known to be lost."""
        rate, frequency = tags.rate or self.rate, tags.frequency or self.frequency
        is_retune = (self.rate or rate, self.frequency or frequency) != (rate, frequency)
        self.rate, self.frequency = rate, frequency
        gap = self._gap(tags, sample_rate)
        is_break = bool(self.now and tags.rate) if gap is None else gap > 0
        if is_break and not (is_retune or tags.is_recording):
            self.overflows += 1
        return gap or 0.0

    def _gap(self, tags: Tags, sample_rate: float) -> float | None:
        """The seconds that are missing by the clock, or None if the clock cannot be believed."""
        last = self._last_time
        self._last_time = None if tags.time is None else (tags.time, self.now)
        if last is None and tags.time == 0:
            self._is_clock_true = False
        if last is None or tags.time is None or not (sampled := self.now - last[1]):
            return None
        gap = float(tags.time - last[0]) - sampled
        if abs(gap) * sample_rate <= TAG_ROUNDING:
            gap = 0.0
        if gap < 0:
            return None
        if tags.is_recording:
            return gap
        pace = 1 + gap / sampled
        if pace < _DOUBLE_PACE[0]:
            self._is_clock_true = True
        elif pace < _DOUBLE_PACE[1] and not self._is_clock_true:
            self._is_clock_true = False
        return gap if gap < MAX_GAP and self._is_clock_true is not False else None


def _values_of(key: str, value: Any) -> dict[str, Any]:
    """The field of Tags that a tag sets. Other tags, and values that cannot be, set none."""
    if key == "rx_rate" and 1 <= _real(value) <= MAX_SAMPLE_RATE:
        return {"rate": _real(value)}
    if key == "rx_freq" and 1 <= _real(value) <= MAX_FREQUENCY:
        return {"frequency": _real(value)}
    if key == "rx_time" and pmt.is_tuple(value) and pmt.length(value) == 2:
        parts = [_real(pmt.tuple_ref(value, index)) for index in (0, 1)]
        return {"time": sum(map(Fraction, parts)) if math.isfinite(sum(parts)) else None}
    return {}


def _real(value: Any) -> float:
    is_real = pmt.is_real(value) or pmt.is_integer(value) or pmt.is_uint64(value)
    return float(pmt.to_python(value)) if is_real else math.nan
