"""The one reader of recordings: SigMF, WAV and raw samples, from disk or standard input."""

import logging
import os
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from io import BufferedReader
from pathlib import Path
from typing import TypeVar, cast

from ..errors import InputError, check_choice, printable
from ..units import clock_factor, hertz
from . import wav
from .file_names import parse_name
from .layout import Capture, Layout
from .samples import RAW_FORMATS
from .sigmf_reader import ARCHIVE_ERRORS, DATA, find_sigmf, read_sigmf
from .source import HEARTBEAT, NO_SAMPLES, Chunk, Source

STANDARD_INPUT = "-"

_CHUNK_SAMPLES = 1 << 16  # Small enough to stay in the cache while it is converted.

Value = TypeVar("Value")
_log = logging.getLogger(__name__)


def open_recording(
    path: str | Path,
    channel: float,
    sample_format: str | None = None,
    sample_rate: float | None = None,
    frequency: float | None = None,
    ppm: float = 0.0,
) -> Source:
    """Open a file, or "-" for standard input. What is given here wins over what the file says.

    `channel` (Hz) stands in for a centre frequency that nothing gives. `ppm` is by how much the
    crystal of the radio that recorded it was fast.

    >>> _ = Path("g001_869.5M_250k.cu8").write_bytes(bytes(2000))
    >>> recording = open_recording("g001_869.5M_250k.cu8", channel=869.5e6)
    >>> recording.sample_rate, sum(len(chunk.samples) for chunk in recording.chunks())
    (250000.0, 1000)
    >>> recording.close()
    """
    with ExitStack() as resources:
        layout = _open(str(path), resources, can_be_bare=sample_format is not None)
        recording = Recording(str(path), layout, channel, sample_format, sample_rate, frequency)
        recording.correct_crystal(ppm)
        recording.resources = resources.pop_all()
    return recording


class Recording(Source):
    """A recording that is read piece by piece, so its length does not matter."""

    def __init__(
        self,
        name: str,
        layout: Layout,
        channel: float,
        sample_format: str | None,
        sample_rate: float | None,
        frequency: float | None,
    ) -> None:
        self.name = "standard input" if name == STANDARD_INPUT else printable(name)
        self.resources = ExitStack()
        self._layout = layout
        sizes = [capture.size for capture in layout.captures]
        self._is_pipe = None in sizes or not layout.stream.seekable()
        if set(sizes) == {0}:
            raise self._empty()

        hints = parse_name(Path(name).name)
        given = sample_format and RAW_FORMATS[check_choice("format", sample_format, RAW_FORMATS)]
        chosen, format_origin = self._first_known(
            "--format", given or None, layout.sample_format, hints.sample_format
        )
        rate, rate_origin = self._first_known(
            "--rate", sample_rate, layout.sample_rate, hints.sample_rate
        )
        if chosen is None or not rate:
            raise self._unknown(chosen is None, not rate)
        self.sample_format, self.sample_rate = chosen, rate

        centres = [
            # Recorders that do not know the tuning write 0.
            self._first_known("--freq", frequency, capture.frequency or None, hints.frequency)
            for capture in layout.captures
        ]
        self.frequencies = tuple(channel if centre is None else centre for centre, _ in centres)
        if None not in sizes:
            self.length = sum((size or 0) // chosen.size for size in sizes)
        self.is_centre_assumed = centres[0][0] is None
        centre_origin = centres[0][1] or "unknown, so taken to be the channel; --freq sets it"
        self.description = (
            f"{self.name}: {chosen.name} ({format_origin}), {hertz(rate, 'S/s')} ({rate_origin}), "
            f"centre {hertz(self.frequencies[0])} ({centre_origin})"
            + (f", {len(sizes)} captures" if len(sizes) > 1 else "")
        )

    def correct_crystal(self, ppm: float) -> None:
        """Take the rate and the centres to be so much higher than stated."""
        self.ppm = ppm
        self.sample_rate *= clock_factor(ppm)
        self.frequencies = tuple(each * clock_factor(ppm) for each in self.frequencies)

    def chunks(self) -> Iterator[Chunk]:
        """The samples. A file that proves to be cut off raises InputError after its last ones."""
        count = 0
        try:
            for index, capture in enumerate(self._layout.captures):
                frequency = self.frequencies[index]
                if index:
                    yield Chunk(NO_SAMPLES, frequency, capture.lost, not capture.lost)
                for raw in self._read(capture):
                    count += len(raw)
                    yield Chunk(self.sample_format.decode(raw), frequency)
                    if self.is_stopping:
                        return
        except (*ARCHIVE_ERRORS, OSError) as error:
            raise InputError(f"cannot read all of {self.name}: {error}. Copy it again.") from None
        if not count:
            raise self._empty()
        # An archive's index can be wrong, and a file can shrink while it is read.
        unread = max((self.length or 0) - count // self.sample_format.size, 0)
        if missing := unread + self._layout.missing // self.sample_format.size:
            raise InputError(
                f"{self.name} is cut off: {self._layout.container} promises at least "
                f"{missing / self.sample_rate:.3g} s more. All that it holds has been read; "
                "copy it again for the rest."
            )

    def close(self) -> None:
        self.resources.close()

    def _read(self, capture: Capture) -> Iterator[bytes]:
        """A capture's whole samples, as soon as they are there."""
        stream, sample_size = self._layout.stream, self.sample_format.size
        if capture.header:
            stream.seek(capture.header, os.SEEK_CUR)
        left = sys.maxsize if capture.size is None else capture.size
        rest = b""
        while left:
            if self._is_pipe and not select.select([stream], [], [], HEARTBEAT)[0]:
                yield b""
                continue
            read = stream.read1 if self._is_pipe else stream.read
            if not (raw := read(min(left, _CHUNK_SAMPLES * sample_size))):
                break
            left -= len(raw)
            raw = rest + raw
            whole = len(raw) - len(raw) % sample_size
            rest = raw[whole:]
            yield raw[:whole]
        if rest:
            _log.warning(
                "%s is cut off within a sample: its last %d byte(s) are ignored",
                self.name,
                len(rest),
            )

    def _first_known(
        self, flag: str, given: Value | None, in_header: Value | None, in_name: Value | None
    ) -> tuple[Value | None, str]:
        """The value that wins, and where it came from."""
        ranked = ((given, flag), (in_header, self._layout.container), (in_name, "the file name"))
        known = ((value, f"from {origin}") for value, origin in ranked if value is not None)
        return next(known, (None, ""))

    def _unknown(self, lacks_format: bool, lacks_rate: bool) -> InputError:
        needs = {"sample format": f"--format ({', '.join(RAW_FORMATS)})"} if lacks_format else {}
        needs |= {"sample rate": "--rate (as in 250k or 2.048M)"} if lacks_rate else {}
        return InputError(
            f"nothing tells the {' or the '.join(needs)} of {self.name}. "
            f"Give {' and '.join(needs.values())}."
        )

    def _empty(self) -> InputError:
        return InputError(f"{self.name} is empty: it holds no samples. Record or copy it again.")


def _open(name: str, resources: ExitStack, can_be_bare: bool) -> Layout:
    """`can_be_bare` lets a SigMF dataset stand without its metadata."""
    if name == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input holds no samples. Pipe some in, or name a file.")
        return _sniff(cast(BufferedReader, sys.stdin.buffer), "standard input")
    path = Path(name)
    try:
        if sigmf := find_sigmf(path):
            if path.suffix.lower() != DATA or sigmf.exists():
                return read_sigmf(sigmf, resources)
            if path.exists() and not can_be_bare:
                raise InputError(
                    f"{sigmf} is missing. Put it beside {path.name}, or give --format and --rate."
                )
        if path.is_fifo():
            _log.info("waiting for samples from the pipe %s", printable(name))
        return _sniff(resources.enter_context(path.open("rb")), name)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}. Check the path.") from None


def _sniff(stream: BufferedReader, name: str) -> Layout:
    status = os.fstat(stream.fileno())
    size = status.st_size if stat.S_ISREG(status.st_mode) else None
    if stream.peek(4)[:4] in wav.MAGICS:
        return wav.read_wav(stream, name, size)
    if size and name.lower().endswith(".wav"):
        raise InputError(
            f"{name} has no WAV header. If it holds raw samples, rename it and give --format "
            "and --rate."
        )
    return Layout(stream, "the file", (Capture(size),))
