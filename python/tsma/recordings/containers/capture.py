"""What a container says of the samples in it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from ...advice import Advice
from ...errors import InputError
from ..samples import SampleFormat
from ..streams import ByteStream, HeaderFinder


@dataclass(frozen=True, kw_only=True)
class Capture:
    """A run of samples with one tuning. What the container does not say is None."""

    origin: str  #: for messages, as in "the WAV header"
    blocks: Iterable[bytes] = ()  #: its samples, to be read before the next capture is asked for
    stream: ByteStream | None = None  #: of `blocks`, if a header may follow them
    size: int | None = None  #: bytes that the file holds
    promised: int = 0  #: bytes declared; a file with fewer is cut off
    sample_format: SampleFormat | None = None
    channels: int = 1  #: complex ones, whose samples come in turn
    sample_rate: float | None = None
    frequency: float | None = None  #: Hz at the centre of the samples
    timestamp: float | None = None  #: of its first sample, in seconds since 1970
    dated_sample: int = 0  #: the one that `timestamp` is of, if not the first
    lost: int = 0  #: samples that are missing before it
    is_timed: bool = False  #: whether `lost` comes from a clock, and holds only at this rate
    follows_break: bool = False  #: whether an unknown number may be missing before it
    note: str | Advice = ""  #: for the user, in words that follow the file's name


def unreadable(cause: str) -> InputError:
    """The error for a file that could be read as raw samples. `cause` ends in mid-sentence."""
    template = "{cause} give {sample_format} and {sample_rate}."
    return InputError(Advice("unreadable_container", template, cause=cause))


class Container(Protocol):
    """The functions that each container's module provides."""

    def recognizes(self, stream: ByteStream) -> bool:
        """Whether a stream, which is at its start, is of this kind."""

    def read(self, stream: ByteStream) -> Iterable[Capture]:
        """The stream's captures, in order."""


def up_to_header(
    stream: ByteStream, capture: Capture, until: HeaderFinder, declared: int = 0
) -> Capture:
    """Give a capture the stream's next `declared` bytes, or if 0, all before the next header."""
    size = None if stream.left is None else min(stream.left, declared or stream.left)
    blocks = stream.blocks(declared or None, until)
    return replace(capture, blocks=blocks, stream=stream, size=size, promised=declared)


def overrun(stream: ByteStream, capture: Capture, until: HeaderFinder) -> Iterator[Capture]:
    """Make another capture of the bytes past the declared end, unless they are a header."""
    if (ahead := stream.peek(1 << 8)) and until(ahead) != 0:
        note = f"goes on past the end that {capture.origin} declares. The rest is read as samples."
        rest = replace(capture, timestamp=None, lost=0, follows_break=False, note=note)
        yield up_to_header(stream, rest, until)
