"""Two-channel WAV and RF64 files, with the tuning that SDR programs put in an `auxi` chunk."""

import os
import re
import struct
from collections.abc import Iterator
from io import BufferedIOBase

from ..errors import InputError
from .layout import Capture, Layout
from .samples import SampleFormat

MAGICS = (b"RIFF", b"RF64", b"BW64")

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_KINDS = {
    (_PCM, 8): "u",
    (_PCM, 16): "i",
    (_PCM, 24): "i",
    (_PCM, 32): "i",
    (_FLOAT, 32): "f",
    (_FLOAT, 64): "f",
}
_CHUNK_HEADER = struct.Struct("<4sI")
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_WANTED = (b"fmt ", b"ds64", b"auxi")
_MAX_CHUNK_BYTES = 1 << 24  # Of those that hold no samples.
# Writers that cannot seek back leave 0 as the length, or a number just under 2 or 4 GiB.
_PLACEHOLDERS = (range(1), range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 1 << 32))
_AUXI_FREQUENCY_OFFSET = 32  # It follows the times of start and stop.


def read_wav(stream: BufferedIOBase, name: str, file_size: int | None) -> Layout:
    """Parse the header, and leave `stream` at the first sample. A pipe has no `file_size`."""
    if stream.read(12)[8:] != b"WAVE":
        raise InputError(f"{name} has a damaged or cut-off WAV header. Copy it again.")
    chunks: dict[bytes, bytes] = {}
    for label, declared in _chunk_headers(stream):
        if label == b"data":
            break
        body = stream.read(min(declared + declared % 2, _MAX_CHUNK_BYTES))
        if label in _WANTED:
            chunks[label] = body
    else:
        raise InputError(f"{name} is cut off or damaged before its samples. Copy it again.")
    sample_format, sample_rate = _parse_format(chunks.get(b"fmt ", b""), name)
    if declared == 0xFFFFFFFF and len(chunks.get(b"ds64", b"")) >= 16:
        declared = int.from_bytes(chunks[b"ds64"][8:16], "little")

    is_placeholder = any(declared in each for each in _PLACEHOLDERS) or declared >= 1 << 62
    size, missing = None if is_placeholder else declared, 0
    if file_size is not None:
        available = file_size - stream.tell()
        later = _chunks_after(stream, declared, available)
        # Without a chunk after them, the samples go on: the header is stale, or passed 4 GiB.
        size = declared if later else available
        missing = 0 if is_placeholder else max(declared - available, 0)
        chunks = later | chunks
    capture = Capture(size, _auxi_frequency(chunks.get(b"auxi", b"")))
    return Layout(stream, "the WAV header", (capture,), sample_format, sample_rate, missing)


def _chunk_headers(stream: BufferedIOBase) -> Iterator[tuple[bytes, int]]:
    while len(header := stream.read(_CHUNK_HEADER.size)) == _CHUNK_HEADER.size:
        if not _CHUNK_NAME.match(header):
            return
        yield _CHUNK_HEADER.unpack(header)


def _chunks_after(stream: BufferedIOBase, declared: int, available: int) -> dict[bytes, bytes]:
    """The chunks that follow `declared` bytes of samples, out of `available` in the file."""
    start = stream.tell()
    chunks = {}
    stream.seek(min(declared + declared % 2, available), os.SEEK_CUR)
    for label, size in _chunk_headers(stream):
        if size > min(start + available - stream.tell(), _MAX_CHUNK_BYTES):
            break
        body = stream.read(size + size % 2)
        chunks[label if label in _WANTED else b"other"] = body
    stream.seek(start)
    return chunks


def _parse_format(chunk: bytes, name: str) -> tuple[SampleFormat, float | None]:
    if len(chunk) < 16:
        raise InputError(f"{name} has a WAV header without a format. Copy it again.")
    tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(chunk[24:26], "little")
    if channels != 2:
        raise InputError(
            f"{name} has {channels} channel(s) of real-valued samples, and I and Q need 2. Record "
            "the baseband, not the audio. If they are I and Q in turn, strip the header and give "
            "--format and --rate."
        )
    if (tag, bits) not in _KINDS:
        raise InputError(
            f"{name} is a WAV file in encoding {tag} with {bits} bits. "
            "Convert it to PCM of 8, 16, 24 or 32 bits, or to float."
        )
    return SampleFormat(_KINDS[tag, bits], bits), float(rate) or None


def _auxi_frequency(chunk: bytes) -> float | None:
    """SpectraVue's structure, which HDSDR and SDRuno share, or SDR Console's XML in UTF-16."""
    text = chunk.replace(b"\0", b"")
    if b"<?xml" in text[:8] or b"<SDR-XML" in text:
        match = re.search(rb'RadioCenterFreq="(\d{1,12})"', text)
        return float(match[1]) if match else None
    field = chunk[_AUXI_FREQUENCY_OFFSET : _AUXI_FREQUENCY_OFFSET + 4]
    return float(int.from_bytes(field, "little")) or None
