"""Bytes from a file, a pipe or a layer over one, with the look-ahead that tells formats apart."""

import logging
import os
import select
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from ..errors import InputError, printable
from ..files import reading
from .source import DEAD_AFTER, HEARTBEAT

BLOCK = 1 << 18  # Bytes. Small enough to stay in the cache while they are converted.
#: Returns the offset of the first header in some bytes, or -1. It recognizes a header by the first
#: `HEADER_SIGN` bytes.
HeaderFinder = Callable[[bytes], int]
HEADER_SIGN = 32

_MAX_READ = 65 << 20  # Bytes, whatever length a header claims. The largest text file has fewer.
_STALL_WAITS = round(DEAD_AFTER / HEARTBEAT)

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class ByteStream:
    """Reads as a file does. Damage raises InputError, once all that came before it is read.

    It holds nothing open until it is read, or after `close`. Only a pipe cannot go back.
    """

    name: str  #: for messages
    path: PurePath  #: what it would be called as a plain file
    #: Yields the blocks from an offset, which is 0 unless `size` is known. While a pipe has no
    #: data, it yields empty blocks.
    open_at: Callable[[int], Iterator[bytes]]
    size: int | None = None  #: bytes, if they are known and can be skipped at no cost
    is_pipe: bool = False
    #: Finds another file of its folder by name.
    beside: Callable[[str], "ByteStream | None"] = lambda name: None

    def __post_init__(self) -> None:
        self.close()  # Every stream begins closed, also a copy that `replace` makes.

    def close(self) -> None:
        """Release what it holds open, and go back to the start."""
        self._source: Iterator[bytes] | None = None
        self._damage: InputError | None = None
        self._buffer = b""
        self._start = 0  # Of the buffer in the stream.
        self._position = 0

    @property
    def suffix(self) -> str:
        """The extension of `path`, in lower case."""
        return self.path.suffix.lower()

    @property
    def left(self) -> int | None:
        """Bytes to the end, if `size` is known."""
        return None if self.size is None else max(self.size - self._position, 0)

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end, without taking them."""
        count = min(count, _MAX_READ)
        for _ in self._fill(count):
            pass
        offset = self._position - self._start
        if not (ahead := self._buffer[offset : offset + count]) and count and self._damage:
            raise self._damage
        return ahead

    def read(self, count: int = -1) -> bytes:
        """Take the next `count` bytes, or fewer at the end."""
        taken = self.peek(_MAX_READ if count < 0 else count)
        self._position += len(taken)
        return taken

    def blocks(
        self, limit: int | None = None, until: HeaderFinder | None = None, size: int = BLOCK
    ) -> Iterator[bytes]:
        """Take up to `limit` bytes, in blocks of up to `size`, and stop before a header.

        While a pipe has no data, the blocks are empty.
        """
        margin = HEADER_SIGN if until else 0
        end = sys.maxsize if limit is None else self._position + limit
        while True:
            wanted = min(size, end - self._position)
            # Also fill at the limit, so that the caller's next peek need not wait for a pipe.
            yield from self._fill(margin + (1 if self.is_pipe else wanted))
            if not wanted:
                return
            ahead = self.peek(min(wanted + margin, max(self._held, 1)))
            count = len(ahead) - margin if len(ahead) > margin else min(len(ahead), wanted)
            if until and 0 <= (header := until(ahead)) < count:
                count = header
            if not count:
                return
            self._position += count
            yield ahead[:count]

    def tell(self) -> int:
        """The position."""
        return self._position

    def seekable(self) -> bool:
        """Whether it can go back."""
        return not self.is_pipe

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """Go to a position. Where `size` is unknown, all that lies before it has to be read."""
        if whence == os.SEEK_END:
            if self.size is None:
                for _ in self.blocks():
                    pass
            offset += self._position if self.size is None else self.size
        elif whence == os.SEEK_CUR:
            offset += self._position
        if offset < 0:
            raise OSError("seek before the start")
        if offset < self._start or (self.size and offset > self._start + len(self._buffer)):
            self.close()
            self._start = min(offset, self.size or 0)
        self._position = offset
        return offset

    @property
    def _held(self) -> int:
        """Bytes in the buffer after the position. Negative after a seek past the buffer."""
        return self._start + len(self._buffer) - self._position

    def _fill(self, count: int) -> Iterator[bytes]:
        """Buffer `count` bytes, unless the end comes first. Yields while a pipe has no data."""
        if (held := self._held) >= count:
            return
        self._source = self._source or self.open_at(self._start)
        pieces = [self._buffer[self._position - self._start :]]
        try:
            for block in self._source:
                if held + len(block) > 0:
                    pieces.append(block[max(-held, 0) :])
                held += len(block)
                if held >= count:
                    break
                if not block and self.is_pipe:
                    yield block
            if max(held, 0) < min(count, self.left or 0):
                raise InputError(f"{self.name} was cut off while it was read. Copy it again.")
        except InputError as damage:
            self._damage = self._damage or damage
        # A single block is not copied.
        self._buffer, self._start = b"".join(filter(None, pieces)), self._position + min(held, 0)


def open_file(path: Path) -> ByteStream:
    """A file on disk, or a named pipe."""

    def open_at(offset: int) -> Iterator[bytes]:
        if stat.S_ISFIFO(status.st_mode):
            _log.info("waiting for samples from the pipe %s", name)
        with reading(name), path.open("rb", buffering=0) as file:
            yield from blocks_of(file.fileno(), None if size is None else offset)

    def beside(other: str) -> ByteStream | None:
        if not os.path.exists(found := path.parent / other):  # noqa: PTH110 (Path.exists may raise.)
            return None
        if not found.is_file():
            raise InputError(f"{found}, which belongs to {name}, is no plain file. Mend that.")
        return open_file(found)

    name = printable(str(path))
    with reading(name):
        status = path.stat()
    size = status.st_size if stat.S_ISREG(status.st_mode) else None
    return ByteStream(name, path, open_at, size, size is None, beside)


def open_standard_input() -> ByteStream:
    """A pipe, or a file that the shell has opened."""

    def open_at(offset: int) -> Iterator[bytes]:
        with reading(name):
            yield from blocks_of(descriptor, None if size is None else first + offset)

    name = "standard input"
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError(f"{name} holds no samples. Pipe some in, or name a file.")
    with reading(name):
        status = os.fstat(descriptor := sys.stdin.fileno())
    is_file = stat.S_ISREG(status.st_mode)
    first = os.lseek(descriptor, 0, os.SEEK_CUR) if is_file else 0
    size = status.st_size - first if is_file else None
    return ByteStream(name, PurePath(), open_at, size, size is None)


def joined(files: Sequence[ByteStream]) -> ByteStream:
    """Files on disk, as `cat` would give them."""

    def open_at(offset: int) -> Iterator[bytes]:
        for file, size in zip(files, sizes, strict=True):
            if offset < size:
                yield from file.open_at(max(offset, 0))
            offset -= size

    if len(files) == 1:
        return files[0]
    sizes = [file.size or 0 for file in files]
    name = f"{files[0].name} (with the {len(files) - 1} after it)"
    return replace(files[0], name=name, open_at=open_at, size=sum(sizes))


def blocks_of(descriptor: int, offset: int | None) -> Iterator[bytes]:
    """The blocks of an open file from `offset`, or those of a pipe if `offset` is None."""
    waits = 0
    while offset is None:
        if not select.select([descriptor], [], [], HEARTBEAT)[0]:
            waits += 1
            if waits == _STALL_WAITS:
                _log.warning(
                    "the pipe has stalled: no samples for %g s. Check the program that feeds it.",
                    DEAD_AFTER,
                )
            yield b""
        elif block := os.read(descriptor, BLOCK):
            if waits >= _STALL_WAITS:
                _log.info("the pipe gives samples again")
            waits = 0
            yield block
        else:
            return
    while block := os.pread(descriptor, BLOCK, offset):
        offset += len(block)
        yield block
