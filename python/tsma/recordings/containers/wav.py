"""Two-channel WAV, RF64 and RIFX files, with the tuning that SDR programs put in `auxi`."""

import contextlib
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from ...advice import Advice
from ...errors import InputError
from ...units import hertz
from ..samples import SampleFormat
from ..start_times import header_time
from ..streams import ByteStream
from .capture import Capture, overrun, unreadable, up_to_header

_MAGICS = (b"RIFF", b"RF64", b"BW64", b"RIFX")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# By the encoding, and the bits that I or Q takes in the file.
_KINDS = {
    (_PCM, 8): "u",
    (_PCM, 16): "i",
    (_PCM, 24): "i",
    (_PCM, 32): "i",
    (_FLOAT, 32): "f",
    (_FLOAT, 64): "f",
}
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_WANTED = (b"fmt ", b"ds64", b"auxi")
_MAX_CHUNK_BYTES = 1 << 22  # Of a chunk that is held in memory.
_UNKNOWN = 0xFFFFFFFF
# Writers that cannot seek back leave 0 as the length, or one of these, just under 2 or 4 GiB.
_PLACEHOLDERS = (range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 1 << 32))
_AUXI = struct.Struct("<8H16xI")  # The start as a SYSTEMTIME, the stop, and the centre.
# SDRangel's chunk has no stop, and after the centre and the rate only zeros. Its start is local.
_SDRANGEL_AUXI = re.compile(rb".{16}\0{16}.{8}\0{124}", re.DOTALL)
_PROBE_BYTES = 1 << 14


def recognizes(stream: ByteStream) -> bool:
    """Whether the stream begins with the magic bytes of a WAV file."""
    return stream.peek(4) in _MAGICS


def read(stream: ByteStream) -> Iterator[Capture]:
    """A capture for each header. Files that were joined with `cat` have several."""
    while stream.peek(1):
        start, head = stream.tell(), stream.read(12)
        if head[8:] != b"WAVE":
            raise InputError(f"{stream.name} has a damaged or cut-off WAV header. Copy it again.")
        order = ">" if head.startswith(b"RIFX") else "<"
        chunks, declared = _read_header(stream, order)
        place = stream.tell()
        end = place + declared
        has_more = start + 8 + struct.unpack(f"{order}4xI4x", head)[0] > end + 1
        if declared and b"auxi" not in chunks and stream.seekable() and (stream.size or has_more):
            stream.seek(end)
            with contextlib.suppress(InputError):  # It comes again after the samples.
                chunks[b"auxi"] = _read_trailer(stream, order, declared)
            stream.seek(place)
        capture = _describe(stream, chunks, order)
        yield up_to_header(stream, capture, _find_header, declared)
        late, _ = _read_auxi(_read_trailer(stream, order, declared), stream.path.name)
        if late and b"auxi" not in chunks:
            template = "gives its centre only after its samples, as {late}. {frequency} sets it."
            note = Advice("late_centre", template, late=hertz(late))
            yield replace(capture, size=0, note=note)
        yield from overrun(stream, capture, _find_header)


def stream_header(sample_rate: float, frequency: float) -> bytes:
    """The header for cf32 samples of unknown number. A centre too high for `auxi` is left out."""
    rate, centre = round(sample_rate), round(frequency) if frequency <= _UNKNOWN else 0
    chunks = {
        b"fmt ": struct.pack("<HHIIHH", _FLOAT, 2, rate, 8 * rate, 8, 32),
        b"auxi": _AUXI.pack(*[0] * 8, centre).ljust(68, b"\0"),
    }
    body = b"".join(struct.pack("<4sI", label, len(each)) + each for label, each in chunks.items())
    return b"RIFF\xff\xff\xff\xffWAVE" + body + b"data\xff\xff\xff\xff"


def _find_header(data: bytes) -> int:
    at = 7
    while (at := data.find(b"WAVE", at + 1)) >= 0:
        if data[at - 8 : at - 4] in _MAGICS:
            return at - 8
    return -1


def _next_chunk(ahead: bytes, order: str) -> tuple[bytes, int] | None:
    """The label and the size of the chunk at the start of `ahead`, if there is one."""
    is_chunk = len(ahead) >= 8 and _CHUNK_NAME.match(ahead) and ahead[:4] not in _MAGICS
    return struct.unpack_from(f"{order}4sI", ahead) if is_chunk else None


def _read_header(stream: ByteStream, order: str) -> tuple[dict[bytes, bytes], int]:
    """The chunks before the samples, and the bytes of samples, or 0 if they are not declared."""
    chunks: dict[bytes, bytes] = {}
    while chunk := _next_chunk(stream.read(8), order):
        label, size = chunk
        if label == b"data":
            if size == _UNKNOWN and len(chunks.get(b"ds64", b"")) >= 16:
                size = int.from_bytes(chunks[b"ds64"][8:16], "little")
            is_placeholder = any(size in each for each in _PLACEHOLDERS) or size >= 1 << 62
            return chunks, 0 if is_placeholder else size
        if label in _WANTED:
            chunks[label] = stream.peek(min(size, _MAX_CHUNK_BYTES))
        stream.seek(stream.tell() + size + size % 2)
    raise InputError(f"{stream.name} is cut off or damaged before its samples. Copy it again.")


def _read_trailer(stream: ByteStream, order: str, declared: int) -> bytes:
    """Skip the chunks after `declared` bytes of samples. Returns the `auxi` chunk, or b"".

    If no chunk follows, the declared size is out of date or has wrapped, and more samples do.
    """
    auxi = b""
    pad = declared % 2
    while chunk := _next_chunk(stream.peek(pad + 8)[pad:], order):
        label, size = chunk
        end = pad + 8 + size
        if size > _MAX_CHUNK_BYTES or len(stream.peek(end)) < end:
            break
        body = stream.read(end)[pad + 8 :]
        if label == b"auxi":
            auxi = body
        pad = size % 2
    if pad and stream.peek(5)[1:] in (b"", *_MAGICS):
        stream.read(pad)
    return auxi


def _describe(stream: ByteStream, chunks: dict[bytes, bytes], order: str) -> Capture:
    if len(chunk := chunks.get(b"fmt ", b"")) < 16:
        raise InputError(f"{stream.name} has a WAV header without a format. Copy it again.")
    tag, channels, rate, _, alignment, bits = struct.unpack_from(f"{order}HHIIHH", chunk)
    used_bits = bits
    if tag == _EXTENSIBLE and len(chunk) >= 28:
        # Big-endian writers differ on where in these four bytes the encoding goes.
        used_bits, tag = struct.unpack_from(f"{order}H", chunk, 18)[0], sum(chunk[24:28])
    if channels != 2:
        raise unreadable(
            f"{stream.name} has {channels} channel(s) of real-valued samples, and I and Q need 2. "
            "Record the baseband, not the audio. If they are I and Q in turn, strip the header and"
        )
    width = 8 * max(alignment // 2, -(-bits // 8))
    if (tag, width) not in _KINDS:
        raise InputError(
            f"{stream.name} is a WAV file in encoding {tag} with {width} bits. "
            "Convert it to PCM of 8, 16, 24 or 32 bits, or to float."
        )
    sample_format = SampleFormat(_KINDS[tag, width], width, order == ">" and width > 8)
    if sample_format.kind == "i" and 0 < used_bits < width:
        sample_format = _justified(sample_format, used_bits, stream.peek(_PROBE_BYTES))
    frequency, timestamp = _read_auxi(chunks.get(b"auxi", b""), stream.path.name)
    return Capture(
        origin="the WAV header",
        sample_format=sample_format,
        sample_rate=rate,
        frequency=frequency,
        timestamp=timestamp,
    )


def _justified(sample_format: SampleFormat, used_bits: int, probe: bytes) -> SampleFormat:
    """Tell from the samples where the used bits lie: the standard puts them high, and ALSA low."""
    values = sample_format.values(probe[: len(probe) - len(probe) % sample_format.size])
    spare = sample_format.bits - used_bits
    if np.any(values & ((1 << spare) - 1)) and np.isin(values >> used_bits, (0, -1)).all():
        return replace(sample_format, used_bits=used_bits, lacks_sign=bool(values.min() >= 0))
    return sample_format


def _read_auxi(chunk: bytes, file_name: str) -> tuple[float | None, float | None]:
    """The centre and the start, from SpectraVue's structure or SDR Console's XML in UTF-16."""
    text = chunk.replace(b"\0", b"")
    if b"<?xml" in text[:8] or b"<SDR-XML" in text:
        found = (
            re.search(rb'\b%s="(\d{1,12})"' % name, text)
            for name in (b"RadioCenterFreq", b"UTCSeconds")
        )
        frequency, timestamp = (float(match[1]) if match else None for match in found)
        return frequency, timestamp
    if len(chunk) < _AUXI.size:
        return None, None
    year, month, _, day, hour, minute, second, milliseconds, centre = _AUXI.unpack_from(chunk)
    try:
        start = datetime(year, month, day, hour, minute, second, 1000 * milliseconds)
    except ValueError:
        return centre, None
    return centre, header_time(start, bool(_SDRANGEL_AUXI.fullmatch(chunk)), file_name)
