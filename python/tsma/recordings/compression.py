"""gzip, bzip2, xz and zstd, as a layer under every format. Magic bytes identify them."""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

from ..errors import InputError
from .streams import BLOCK, ByteStream

SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".gzip", ".zstd")

_MAGIC_BYTES = 10
_MAX_WINDOW = 1 << 27  # Bytes: twice what `xz -9` needs, and what `zstd --long` takes.


class _Codec(NamedTuple):
    name: str
    magic: bytes  # A regular expression.
    start: Callable[[], tuple[Any, type[Exception]]]  # A decompressor, and what damage raises.
    # Bytes that go in at a time. Where the output cannot be limited, they give 8 MiB at most.
    feed: int = 4096


def _start_zstd() -> tuple[Any, type[Exception]]:
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=_MAX_WINDOW)
    return decompressor.decompressobj(), zstandard.ZstdError


_CODECS = (
    _Codec("gzip", rb"\x1f\x8b\x08[\0-\x1f]", lambda: (zlib.decompressobj(31), zlib.error)),
    _Codec("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P)", lambda: (bz2.BZ2Decompressor(), OSError)),
    _Codec(
        "xz", rb"\xfd7zXZ\0", lambda: (lzma.LZMADecompressor(memlimit=_MAX_WINDOW), lzma.LZMAError)
    ),
    # The second kind of frame is one to be skipped, with which pzstd begins.
    _Codec("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _start_zstd, feed=256),
)


def is_compressed(stream: ByteStream) -> bool:
    """Whether compressed data begins at the stream's position."""
    return _codec_at(stream) is not None


def decompressed(stream: ByteStream) -> ByteStream:
    """What a stream holds if it is compressed, and else the stream itself."""
    path = plain_path(stream.path)
    if not is_compressed(stream):  # A browser may unpack a file and keep its name.
        stream.path = path
        return stream
    return replace(stream, path=path, open_at=partial(_decompress, stream), size=None)


def plain_path(path: PurePath) -> PurePath:
    """Without the suffix of a compressor."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def find_beside(stream: ByteStream, stem: str, suffix: str = "") -> ByteStream | None:
    """Another file of the recording, whether or not someone has compressed it."""
    names = (stem + suffix, stem + suffix.upper())
    found = (stream.beside(name + end) for end in ("", *SUFFIXES) for name in names)
    return next(map(decompressed, filter(None, found)), None)


def _codec_at(stream: ByteStream) -> _Codec | None:
    head = stream.peek(_MAGIC_BYTES)
    return next((codec for codec in _CODECS if re.match(codec.magic, head)), None)


def _decompress(stream: ByteStream, _offset: int) -> Iterator[bytes]:
    """Unpack every member: parallel compressors and `cat` put several in one file."""
    stream.seek(0)
    try:
        while codec := _codec_at(stream):
            yield from _member(stream, codec)
            for block in stream.blocks():  # Zeros are padding.
                if rest := block.lstrip(b"\0"):
                    stream.seek(stream.tell() - len(rest))
                    break
                yield b""
        if stream.peek(1):
            raise InputError(
                f"{stream.name} has other bytes after its compressed data, from byte "
                f"{stream.tell()} on. All before them has been read; copy it again for the rest."
            )
    finally:
        stream.close()


def _member(stream: ByteStream, codec: _Codec) -> Iterator[bytes]:
    decompressor, damage = codec.start()
    try:
        for block in stream.blocks(size=codec.feed):
            if hasattr(decompressor, "needs_input"):  # It can limit its output.
                yield decompressor.decompress(block, BLOCK)
                while not (decompressor.eof or decompressor.needs_input):
                    yield decompressor.decompress(b"", BLOCK)
            else:
                output = decompressor.decompress(block)
                yield from (output[at : at + BLOCK] for at in range(0, len(output) or 1, BLOCK))
            if decompressor.eof:
                stream.seek(stream.tell() - len(decompressor.unused_data))
                return
    except damage as error:
        if "memory" in str(error).lower():
            raise InputError(
                f"{stream.name} needs more than {_MAX_WINDOW >> 20} MiB to be unpacked. Unpack it "
                f"with {codec.name} first."
            ) from None
        raise InputError(
            f"the {codec.name} data of {stream.name} is damaged ({error}). All before the damage "
            "has been read; copy it again for the rest."
        ) from None
    raise InputError(
        f"the {codec.name} data of {stream.name} is cut off. All that it holds has been read; "
        "copy it again for the rest."
    )
