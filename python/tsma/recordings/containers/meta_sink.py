"""GNU Radio's File Meta Sink: a header before each segment, or all of them in `NAME.hdr`."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...advice import Advice
from ...errors import InputError
from ..compression import find_beside
from ..samples import RAW_FORMATS
from ..source import MAX_GAP, TAG_ROUNDING
from ..streams import HEADER_SIGN, ByteStream
from .capture import Capture, overrun, up_to_header

SIDECAR = ".hdr"

# A header is two serialized PMT dictionaries: one of a fixed size, and one of the stream's tags.
_FIXED_BYTES, _MAX_BYTES = 149, 1 << 24
# An entry begins with 9, or up to GNU Radio 3.8.2 with 7. Searching for what follows is faster.
_KEY = rb"\x07\x02\0(?<=[\x07\x09]...).(strt|bytes|cplx|type|size|version|rx_rate|rx_time|rx_freq)"
_START = re.compile(_KEY, re.DOTALL)
# `pmt` trusts the lengths that it reads, so five wrong bytes can make it allocate gigabytes. It is
# therefore given only values of fixed size: true or false, a number, or a time.
_VALUE = rb"([\0\1]|\x03.{4}|[\x04\x0b\x0d].{8}|\x0c\0\0\0\x02[\x0b\x0d].{8}\x04.{8})"
_ENTRY = re.compile(_KEY + _VALUE, re.DOTALL)
# By GNU Radio's `gr_file_types`.
_FORMATS = {
    0: RAW_FORMATS["cs8"],
    1: RAW_FORMATS["cs16"],
    2: RAW_FORMATS["cs32"],
    3: RAW_FORMATS["cs32"],
    5: RAW_FORMATS["cf32"],
    6: RAW_FORMATS["cf64"],
}
_GAPS = Advice(
    "gaps_by_clock",
    "has gaps by its rx_time, which count as silence. If the sink had a Relative Rate Change, its "
    "header has the wrong rate: give {sample_rate}.",
)


def recognizes(stream: ByteStream) -> bool:
    """Whether the stream begins with a header, or has a `.hdr` file beside it."""
    return _begins_with_header(stream) or _begins_with_header(_detached_headers(stream))


def read(stream: ByteStream) -> Iterator[Capture]:
    """A capture for each segment."""
    headers = samples = stream
    if not _begins_with_header(stream):
        headers = _detached_headers(stream) or stream
    elif stream.suffix == SIDECAR:
        if not (dataset := find_beside(stream, stream.path.stem)):
            raise InputError(f"{stream.name} holds no samples. Put {stream.path.stem} beside it.")
        samples = dataset
    due = -math.inf
    while headers.peek(1):
        capture, declared = _read_header(headers)
        capture, due = _mark_gap(capture, declared, due)
        # The sink fills in a segment's length at its end, which a killed flowgraph never reaches.
        if declared or headers is samples or not headers.peek(1):
            yield up_to_header(samples, capture, _find_header, declared)
        if headers is samples or not headers.peek(1):
            yield from overrun(samples, capture, _find_header)


def _mark_gap(capture: Capture, size: int, due: float) -> tuple[Capture, float]:
    """Compare the `rx_time` of a segment of `size` bytes with the time at which it was `due`.

    Returns the capture with any gap marked, and the time at which the next segment is due.
    `rx_time` lags in a segment that another tag began, so only a step forward counts as a gap.
    """
    time, rate = capture.timestamp or 0.0, capture.sample_rate or 1.0
    duration = size / (capture.sample_format.size if capture.sample_format else 1) / rate
    gap = time - due
    if gap * rate <= TAG_ROUNDING:
        return replace(capture, timestamp=None), due + duration
    if gap < MAX_GAP:
        return replace(capture, lost=round(gap * rate), is_timed=True, note=_GAPS), time + duration
    return replace(capture, follows_break=due > -math.inf), time + duration


def _detached_headers(stream: ByteStream) -> ByteStream | None:
    return find_beside(stream, stream.path.name, SIDECAR)


def _begins_with_header(stream: ByteStream | None) -> bool:
    return stream is not None and _find_header(stream.peek(HEADER_SIGN)) == 0


def _find_header(data: bytes) -> int:
    return match.start() - 1 if (match := _START.search(data)) else -1


def _read_header(stream: ByteStream) -> tuple[Capture, int]:
    """The next header as a capture, and the bytes of samples that it declares."""
    place, fields = stream.tell(), _entries(stream.read(_FIXED_BYTES))
    length, declared, rate = map(fields.get, ("strt", "bytes", "rx_rate"))
    if not (
        isinstance(length, int)
        and isinstance(declared, int)
        and isinstance(rate, int | float)
        and _FIXED_BYTES <= length <= _MAX_BYTES
        and declared >= 0
        and 0 <= rate < 1e12
        and len(tags := stream.read(length - _FIXED_BYTES)) == length - _FIXED_BYTES
    ):
        raise InputError(
            f"{stream.name} has a damaged or cut-off header at byte {place}. Copy it again."
        )
    frequency, time = _entries(tags).get("rx_freq"), fields.get("rx_time")
    # Shorts in vectors of two are I and Q too, so the size of an item tells more than `cplx`.
    sample_format = _FORMATS.get(fields.get("type", -1))
    item_size = fields.get("size")
    is_complex = sample_format and isinstance(item_size, int) and not item_size % sample_format.size
    capture = Capture(
        origin="the File Meta Sink header",
        sample_format=sample_format if is_complex else None,
        sample_rate=rate,
        frequency=frequency if isinstance(frequency, int | float) else None,
        timestamp=sum(time) if isinstance(time, tuple) and math.isfinite(time[1]) else None,
        note="" if is_complex else "declares real-valued samples, which are taken as I and Q.",
    )
    return capture, declared


def _entries(header: bytes) -> dict[str, Any]:
    import pmt

    entries = _ENTRY.findall(header)
    return {key.decode(): pmt.to_python(pmt.deserialize_str(value)) for key, value in entries}
