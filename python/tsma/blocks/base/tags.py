"""The stream tags `rx_rate`, `rx_freq` and `rx_time`, from and to GNU Radio's form."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import pmt

from ...modem.modulator import MAX_SAMPLE_RATE
from ...pdus.format import Message
from ...station.stream.tags import Tags
from ...units import MAX_FREQUENCY

#: The source of the tags of TS Recording Source.
RECORDING = pmt.intern("tsma_recording")

_NUMBERS = {"rx_rate": ("rate", MAX_SAMPLE_RATE), "rx_freq": ("frequency", MAX_FREQUENCY)}


def read_tags(tags: Iterable[Any]) -> dict[int, Tags]:
    """By their offset in the stream. Other tags, and values that cannot be, are left out."""
    found: dict[int, dict[str, Any]] = {}
    for tag in tags:
        key, value = str(tag.key), tag.value
        if key in _NUMBERS and 1 <= _real(value) <= _NUMBERS[key][1]:
            entry: dict[str, Any] = {_NUMBERS[key][0]: _real(value)}
        elif key == "rx_time" and pmt.is_tuple(value) and pmt.length(value) == 2:
            parts = [_real(pmt.tuple_ref(value, index)) for index in (0, 1)]
            entry = {"time": sum(map(Fraction, parts)) if math.isfinite(sum(parts)) else None}
        else:
            continue
        found.setdefault(tag.offset, {}).update(entry, is_recording=pmt.eq(tag.srcid, RECORDING))
    return {offset: Tags(**values) for offset, values in found.items()}


def make_tags(rate: float, frequency: float, time: float) -> Iterator[tuple[Message, Message]]:
    """Keys and values, as a radio makes them. A frequency of NaN is left out."""
    yield pmt.intern("rx_rate"), pmt.from_double(rate)
    if not math.isnan(frequency):
        yield pmt.intern("rx_freq"), pmt.from_double(frequency)
    yield (
        pmt.intern("rx_time"),
        pmt.make_tuple(pmt.from_uint64(int(time)), pmt.from_double(time % 1)),
    )


def _real(value: Message) -> float:
    is_real = pmt.is_real(value) or pmt.is_integer(value) or pmt.is_uint64(value)
    return float(pmt.to_python(value)) if is_real else math.nan
